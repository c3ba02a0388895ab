//! The `polyshare` command.

mod cli;

use std::alloc::System;
use std::process::ExitCode;

use clap::Parser;
use zeroizing_alloc::ZeroAlloc;

/// Wipes all that is freed: inputs, shares and keys, and each copy of them that a library made.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

fn main() -> ExitCode {
    match cli::Command::parse().execute() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            cli::terminal::error(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
