//! `pec-asp licences`.

use clap::Args;

use crate::output::Output;
use crate::run::Stop;

/// Print the licences of pec-asp and of all that is linked into it
#[derive(Args)]
#[command(alias = "licenses", after_help = "Example:\n  pec-asp licences | less")]
pub struct Licences;

impl Licences {
    pub fn run(self) -> Result<(), Stop> {
        Ok(Output::open(None)?.finish_with(include_str!("../../../../NOTICES.txt"))?)
    }
}
