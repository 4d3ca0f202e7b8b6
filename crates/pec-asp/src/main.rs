//! The `pec-asp` program.

fn main() {
    pec_asp::cli::main()
}
