//! What a long-running network command needs of its process.

use anyhow::{Context, Result};
use clap::Args;
use tokio::runtime::Runtime;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

#[derive(Args)]
pub(super) struct Log {
    /// Log how each link is made, moved to the relay and lost
    #[arg(short, long)]
    verbose: bool,
}

impl Log {
    pub(super) fn start(&self) {
        if self.verbose {
            log_crates(&["polyshare_room", "polyshare_peer"], Level::DEBUG);
        }
    }
}

/// Only our own: the libraries below them would log what they carry.
pub(super) fn log_crates(crates: &[&str], level: Level) {
    let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let own = Targets::new().with_targets(crates.iter().map(|name| (*name, level)));
    tracing_subscriber::registry().with(log).with(own).init();
}

/// In bytes: what the user gave in MiB, or else the machine's memory.
pub(super) fn memory_cap(mebibytes: Option<u32>) -> Option<u64> {
    let given = mebibytes.map(|mebibytes| u64::from(mebibytes) << 20);
    given.or_else(|| crate::installed_memory()?.try_into().ok())
}

pub(super) fn runtime() -> Result<Runtime> {
    // The usual soft limits, 256 and 1,024 files, are less than a full room or server takes.
    let _ = rlimit::increase_nofile_limit(65_536);
    Runtime::new().context("cannot start the network threads")
}

/// Completes at Ctrl-C or SIGTERM, which are caught from this call on.
#[cfg(unix)]
pub(super) fn interruption() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Completes at Ctrl-C.
#[cfg(not(unix))]
pub(super) fn interruption() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
