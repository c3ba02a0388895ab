//! `polyshare worker`.

use anyhow::Result;
use clap::{Args, value_parser};
use polyshare_room::MAX_SEATS;

use super::attending::{Guest, Terminal};
use crate::rooms;

const EXAMPLES: &str = "\
Examples:
  polyshare worker 'https://mpc.example.org/#/join/1.…'
  polyshare worker invitation.txt --name 'Lab 3' --memory 2048";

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
    /// Leave after one job
    #[arg(long)]
    once: bool,
}

impl Worker {
    pub(crate) fn execute(self) -> Result<()> {
        let Guest { invitation, name, log } = self.guest;
        log.start();
        let worker = rooms::Worker::new(invitation).name(name).memory(self.memory);
        Terminal::enter(|| worker.seats(self.seats.into()).once(self.once).join())?.next().map(drop)
    }
}
