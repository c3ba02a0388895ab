use polyshare_plan::{Mode, Plan, Scheme};
use serde::{Deserialize, Serialize};

use crate::Event;

/// What was measured in a run. Workers and rounds count from 1.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    pub scheme: Scheme,
    pub mode: Mode,
    /// N, and t − 1 more if they were checked; without spares.
    pub workers: usize,
    pub spares: usize,
    /// How many primes the job computed with.
    pub primes: usize,
    /// The last round reached.
    pub rounds: usize,
    /// Share payload delivered between different parties, repeated rounds included.
    pub bytes: u64,
    pub bytes_by_round: Vec<u64>,
    /// The workers whose loss made the others deal again.
    pub lost_workers: Vec<usize>,
    /// Whether the workers were checked.
    #[serde(default)]
    pub checked: bool,
    /// The workers whose share of the result was wrong, and was corrected.
    #[serde(default)]
    pub caught_workers: Vec<usize>,
    /// The workers who were left out for being far slower than the rest.
    #[serde(default)]
    pub slow_workers: Vec<usize>,
}

impl Report {
    /// The report of a run that has not begun.
    pub fn new(plan: &Plan) -> Self {
        let options = &plan.job().options;
        Self {
            scheme: plan.sharing().scheme,
            mode: options.mode,
            workers: plan.workers(),
            spares: options.spares,
            primes: plan.primes().len(),
            rounds: 0,
            bytes: 0,
            bytes_by_round: vec![0; plan.rounds().len()],
            lost_workers: Vec::new(),
            checked: options.check,
            caught_workers: Vec::new(),
            slow_workers: Vec::new(),
        }
    }

    pub fn record(&mut self, event: &Event) {
        match *event {
            Event::RoundBegan { round, .. } => self.rounds = self.rounds.max(round as usize),
            Event::Sent { round, bytes, .. } => {
                self.bytes += bytes;
                if let Some(total) = self.bytes_by_round.get_mut((round as usize).wrapping_sub(1)) {
                    *total += bytes;
                }
            }
            Event::WorkerLost { worker, .. } => self.lost_workers.push(usize::from(worker) + 1),
            Event::WorkerCaught { worker } => self.caught_workers.push(usize::from(worker) + 1),
            Event::WorkerSlow { worker } => self.slow_workers.push(usize::from(worker) + 1),
            Event::BatchesDone(_) | Event::SourceReleased { .. } | Event::Finished => {}
        }
    }
}
