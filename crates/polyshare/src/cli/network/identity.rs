//! `polyshare identity`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::cli::output;
use crate::rooms;

const EXAMPLES: &str = "\
Example:
  polyshare identity lab3.key
  polyshare worker invitation.txt --identity lab3.key";

/// Make a lasting key if FILE has none, and print the public name by which others can recognise it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Identity {
    /// It is made readable by you alone
    file: PathBuf,
}

impl Identity {
    pub(crate) fn execute(self) -> Result<()> {
        output::print(format!("{}\n", rooms::identity(self.file)?).as_bytes())
    }
}
