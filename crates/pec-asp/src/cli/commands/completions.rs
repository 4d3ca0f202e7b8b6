//! `pec-asp completions`.

use anyhow::Result;
use clap::Args;
use clap_complete::Shell;

use crate::cli::output::Output;

/// Print completions for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  pec-asp completions bash > ~/.local/share/bash-completion/completions/pec-asp")]
pub struct Completions {
    /// The shell that will read them
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut program: clap::Command) -> Result<()> {
        // Written to memory first, since the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "pec-asp", &mut script);
        Ok(Output::open(None)?.finish_with(script)?)
    }
}
