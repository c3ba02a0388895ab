//! `polyshare worker`.

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use polyshare_room::MAX_SEATS;

use super::attending::{Guest, Terminal};
use crate::rooms;

const EXAMPLES: &str = "\
Examples:
  polyshare worker 'https://mpc.example.org/#/join/1.…'
  polyshare worker invitation.txt --name 'Lab 3' --memory 2048
  polyshare worker invitation.txt --stay --identity lab3.key --cores 2 --mbit 20";

/// Volunteer this machine as a worker, for every job until the room closes
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Worker {
    #[command(flatten)]
    guest: Guest,
    /// Take no job that needs more than this [default: the machine's memory]
    #[arg(long, value_name = "MIB", value_parser = value_parser!(u32).range(1..))]
    memory: Option<u32>,
    /// For demos: run this many workers, which every source is shown as colluding
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u16).range(1..=MAX_SEATS as i64))]
    seats: u16,
    /// Do arithmetic on at most this many cores [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    cores: Option<u16>,
    /// Send and receive shares at no more than this many Mbit/s each way [default: no cap]
    #[arg(long, value_name = "MBIT")]
    mbit: Option<f64>,
    /// Wait for the room whenever it is closed or cannot be reached, however long that takes
    #[arg(long)]
    stay: bool,
    /// Leave after one job
    #[arg(long)]
    once: bool,
}

impl Worker {
    pub(crate) fn execute(self) -> Result<()> {
        let Guest { invitation, name, identity, log } = self.guest;
        log.start();
        if self.cores.is_some_and(|cores| !polyshare_field::limit_threads(cores.into())) {
            bail!("--cores comes too late, since this process has already started its threads");
        }
        let worker = rooms::Worker::new(invitation)
            .name(name)
            .identity(identity)
            .memory(self.memory)
            .megabits(self.mbit)
            .seats(self.seats.into())
            .stay(self.stay)
            .once(self.once);
        Terminal::enter(|| worker.join())?.next(|_| {}).map(drop)
    }
}
