//! How long a plan would take between devices, and which plan to choose.

use polyshare_plan::{Group, Plan, RoleCost, Scheme};
use serde::{Deserialize, Serialize};

use super::schemes::SCHEMES;
use super::surveyor::Surveyor;
use super::view::View;
use crate::script::MOST_SEATS;

/// The master asks who is ready and then says go, and hears of the end.
const TRIPS_IN_A_ROUND: f64 = 2.5;
/// A plan that is this much slower is worth it for a higher t.
const PRICE_OF_PRIVACY: f64 = 1.1;

/// The devices and links that a job would run on. Each device has a link of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Equipment {
    /// Each way.
    pub megabits: usize,
    pub round_trip_ms: usize,
    pub memory_mb: usize,
    pub is_native: bool,
}

impl Default for Equipment {
    fn default() -> Self {
        Self { megabits: 50, round_trip_ms: 20, memory_mb: 1000, is_native: false }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// In seconds.
    pub sending: f64,
    pub waiting: f64,
    pub computing: f64,
    /// The busiest source, a worker and the master.
    pub roles: [RoleCost; 3],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub scheme: Scheme,
    pub k: usize,
    pub t: usize,
    pub workers: u64,
    pub estimate: Estimate,
}

impl Equipment {
    /// The multiply-adds, and the bytes through its links, that one device manages in a second.
    /// docs/benchmarks.md says where these come from.
    fn speeds(self) -> (f64, f64) {
        let (work, bytes): (f64, f64) = if self.is_native { (30e9, 250e6) } else { (7e9, 15e6) };
        (work, bytes.min(self.megabits as f64 * 1e6 / 8.0))
    }

    /// Each round lasts as long as its busiest link needs, and the roles compute one after another.
    pub fn estimate(self, plan: &Plan) -> Estimate {
        let busiest_link = |round: &polyshare_plan::Round| {
            let mut loads = std::collections::BTreeMap::<_, f64>::new();
            for flow in &round.flows {
                for (is_sent, group) in [(true, flow.from), (false, flow.to)] {
                    let (party, count) = match group {
                        Group::Source(source) => ((0, source), 1),
                        Group::Workers(count) => ((1, 0), count),
                        Group::Master => ((2, 0), 1),
                    };
                    *loads.entry((is_sent, party)).or_default() += flow.bytes as f64 / count as f64;
                }
            }
            loads.into_values().fold(0.0, f64::max)
        };
        let (cost, (work, bytes)) = (plan.cost(), self.speeds());
        let source =
            cost.sources.iter().max_by_key(|source| (source.peak_memory, source.bytes_sent));
        let mut roles = [source.copied().unwrap_or_default(), cost.worker, cost.master];
        roles.iter_mut().for_each(|role| role.peak_memory += cost.table_memory);
        let rounds = plan.rounds().len() + plan.program().batch_count() - 1;
        Estimate {
            sending: plan.rounds().iter().map(busiest_link).sum::<f64>() / bytes,
            waiting: rounds as f64 * TRIPS_IN_A_ROUND * self.round_trip_ms as f64 / 1000.0,
            computing: roles.iter().map(|role| role.multiply_adds as f64).sum::<f64>() / work,
            roles,
        }
    }

    pub fn holds(self, role: &RoleCost) -> bool {
        role.peak_memory <= self.memory_mb as u128 * 1_000_000
    }

    pub fn holds_all(self, estimate: &Estimate) -> bool {
        estimate.roles.iter().all(|role| self.holds(role))
    }
}

impl Estimate {
    pub fn seconds(&self) -> f64 {
        self.sending + self.waiting + self.computing
    }
}

/// The fastest plan that a room can run at the view's t, or at the highest t that fits. Then t rises
/// for as long as that costs little. An error says what is lacking.
pub(super) fn recommend(surveyor: &Surveyor) -> Result<Choice, String> {
    let View { equipment, machines, t: wanted, .. } = *surveyor.view;
    let seats = machines.min(MOST_SEATS);
    let planned = |scheme, k, t| {
        let workers =
            Some(surveyor.workers(scheme, k, t)).filter(|&workers| workers <= seats as u64)?;
        Some(Choice {
            scheme,
            k,
            t,
            workers,
            estimate: equipment.estimate(&surveyor.plan(scheme, k, t).ok()?),
        })
    };
    let fits = |choice: &Choice| equipment.holds_all(&choice.estimate);
    let all_at = |t: usize| {
        let schemes = SCHEMES.into_iter().filter(|&scheme| scheme != Scheme::SplitBgw);
        // At k = 1 every scheme is BGW or worse, and workers only rise with k.
        let sizes = move |scheme| if scheme == Scheme::Polynomial { 1..=16 } else { 2..=16 };
        schemes.flat_map(move |scheme| sizes(scheme).map_while(move |k| planned(scheme, k, t)))
    };
    let fastest_at = |t| {
        all_at(t).filter(fits).min_by(|a, b| a.estimate.seconds().total_cmp(&b.estimate.seconds()))
    };
    let Some(fastest) = (2..=wanted.clamp(2, MOST_SEATS)).rev().find_map(fastest_at) else {
        let needs =
            |choice: Choice| choice.estimate.roles.map(|role| role.peak_memory).into_iter().max();
        return Err(match all_at(2).filter_map(needs).min() {
            Some(bytes) => format!(
                "no plan on {seats} workers fits that memory; the leanest would fit devices of {} MB",
                bytes.div_ceil(1_000_000)
            ),
            None => "those are too few machines to keep anything private".into(),
        });
    };
    let is_cheap = |choice: &Choice| {
        fits(choice) && choice.estimate.seconds() <= PRICE_OF_PRIVACY * fastest.estimate.seconds()
    };
    let safer = (fastest.t + 1..=MOST_SEATS)
        .map_while(|t| planned(fastest.scheme, fastest.k, t).filter(is_cheap))
        .last();
    Ok(safer.unwrap_or(fastest))
}
