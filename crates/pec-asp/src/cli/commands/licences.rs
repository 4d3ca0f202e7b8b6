//! `pec-asp licences`.

use anyhow::Result;
use clap::Args;

use crate::cli::output::Output;

/// Print the licences of pec-asp and of all that is linked into it
#[derive(Args)]
#[command(alias = "licenses", after_help = "Example:\n  pec-asp licences | less")]
pub struct Licences;

impl Licences {
    pub fn run(self) -> Result<()> {
        Ok(Output::open(None)?.finish_with(include_str!("../../../NOTICES.txt"))?)
    }
}
