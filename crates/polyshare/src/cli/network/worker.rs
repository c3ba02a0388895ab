//! `polyshare worker`.

use std::time::Instant;

use anyhow::Result;
use clap::{Args, value_parser};
use polyshare_room::{Closed, Contribution, MAX_SEATS, Room, measure_speed};
use polyshare_text::counted;
use polyshare_text::{byte_size, grouped};

use super::process::memory_cap;
use super::visit::{Guest, Visit, attend, failure};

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
        let room = volunteering(self.guest.room()?, self.seats.into(), self.memory);
        attend(room, async |visit| work(visit, self.once).await).map(drop)
    }
}

pub(super) fn volunteering(mut room: Room, seats: usize, mebibytes: Option<u32>) -> Room {
    let began = Instant::now();
    room.set_speed(measure_speed(|| began.elapsed()));
    room.volunteer(seats, memory_cap(mebibytes));
    room
}

pub(super) async fn work(visit: &mut Visit, once: bool) -> Result<()> {
    let mut last = None;
    loop {
        let (view, ended) = match visit.next().await {
            Ok(next) => next,
            // A host that has its result closes the room, and that is no failure.
            Err(closed) => match (closed.downcast_ref(), last) {
                (Some(Closed::HostLeft(_)), Some(outcome)) => return outcome,
                _ => return Err(closed),
            },
        };
        if view.run.as_ref().is_some_and(|run| run.progress.is_some()) {
            last = None;
        }
        let Some(ended) = ended else { continue };
        let outcome = failure(&ended);
        match &outcome {
            Ok(()) => visit.narrator.say(&contributed(view.contribution)),
            Err(why) if !once => visit.narrator.say(&why.to_string()),
            Err(_) => {}
        }
        if once && ended.took_part {
            return outcome;
        }
        last = Some(outcome);
    }
}

fn contributed(total: Contribution) -> String {
    format!(
        "So far you have contributed to {}: {} multiply-adds, {} received and {} sent.",
        counted(total.jobs as usize, "job"),
        grouped(total.multiply_adds),
        byte_size(total.bytes_received.into()),
        byte_size(total.bytes_sent.into())
    )
}
