//! One attempt at one round: the plan's flows, worked out for the workers who are still there.

use std::ops::Range;

use polyshare_plan::FlowKind;
use polyshare_plan::geometry::Lanes;
use polyshare_plan::program::Transfer;

use crate::setup::Decoders;
use crate::stream::Stream;
use crate::wire::{History, MessageWriter, RoundId};
use crate::{Event, Fault, Party, Setup};

pub(crate) struct ActiveRound {
    pub(crate) id: RoundId,
    /// Of the committed stages.
    before: History,
    /// Of those and of this stage, up to and including this round.
    pub(crate) history: History,
    /// In rising order. A worker's *rank* is its index here.
    pub(crate) live: Vec<u16>,
    /// One for each of the round's flows, but for those of a check.
    pub(crate) routes: Vec<FlowRoute>,
}

pub(crate) struct FlowRoute {
    pub(crate) kind: FlowKind,
    pub(crate) transfer: Transfer,
    /// The transfer's index in its stage.
    pub(crate) index: usize,
    /// Only workers of lower rank than this send.
    pub(crate) senders: usize,
    /// Weights for the senders' shares; empty where none are read.
    pub(crate) decoders: Decoders,
    /// For the flows of a two-hop resharing.
    lanes: Option<Lanes>,
}

impl ActiveRound {
    /// Stands before the first round.
    pub(crate) fn none() -> Self {
        let history = History::default();
        Self {
            id: RoundId::default(),
            before: history,
            history,
            live: Vec::new(),
            routes: Vec::new(),
        }
    }

    /// The round after this one, or another attempt at this one's stage. `None` if the live
    /// workers' shares do not determine a value that it reads.
    pub(crate) fn next(&self, setup: &Setup, id: RoundId, live: Vec<u16>) -> Option<Self> {
        let round = &setup.plan().rounds()[id.round as usize];
        let is_onward = id.place() > self.id.place();
        let enters_stage = is_onward && id.round == stage_start(setup, id.round);
        let before = if enters_stage { self.history } else { self.before };
        let history = if is_onward { self.history } else { before };
        let history = history.followed_by(id, &live);
        let mut routes = Vec::new();
        for flow in round.flows.iter().filter(|flow| !flow.kind.is_check()) {
            let transfer = setup.plan().program().stages[round.stage].transfers[flow.transfer];
            let (senders, decoders) = match (flow.kind, transfer.reads()) {
                (kind, _) if kind == FlowKind::Share || !setup.is_due(transfer, id) => {
                    (0, Decoders::default())
                }
                (FlowKind::Pairs | FlowKind::Spread, _) => (live.len(), Decoders::default()),
                (FlowKind::Mask, _) => (live.len(), Decoders::default()),
                (_, None) => (setup.table().t(), Decoders::default()),
                (kind, Some(from)) => {
                    let layout = setup.slot(from).layout;
                    let usual = setup.plan().senders(layout, kind == FlowKind::Open, live.len());
                    // After a loss the usual senders' system may be singular where everyone's is not.
                    let solve =
                        |count: usize| Some((count, setup.decoders(layout, &live[..count])?));
                    solve(usual).or_else(|| solve(live.len()))?
                }
            };
            let lanes = match transfer {
                Transfer::TwoHop { from, to, .. } => Some(Lanes::new(
                    setup.table(),
                    setup.slot(from).layout,
                    setup.slot(to),
                    live.len() as u64,
                )),
                _ => None,
            };
            routes.push(FlowRoute {
                kind: flow.kind,
                transfer,
                index: flow.transfer,
                senders,
                decoders,
                lanes,
            });
        }
        Some(Self { id, before, history, live, routes })
    }

    pub(crate) fn writer(&self, setup: &Setup, from: Party) -> MessageWriter {
        MessageWriter { job: setup.id(), from, round_id: self.id, history: self.history }
    }

    /// Shares combine rightly only if their senders used the same weights in every round so far.
    pub(crate) fn check_history(&self, history: History) -> Result<(), Fault> {
        (history == self.history).then_some(()).ok_or(Fault::OtherHistory)
    }

    pub(crate) fn events(&self) -> impl Iterator<Item = Event> {
        let RoundId { attempt, round, batch } = self.id;
        let began = Event::RoundBegan { round: round + 1, attempt, live: self.live.clone() };
        std::iter::once(began).chain((batch > 0).then_some(Event::BatchesDone(batch)))
    }

    pub(crate) fn is_opening(&self) -> bool {
        self.routes.first().is_some_and(|route| route.kind == FlowKind::Open)
    }

    pub(crate) fn rank(&self, worker: u16) -> Option<usize> {
        self.live.binary_search(&worker).ok()
    }
}

impl FlowRoute {
    pub(crate) fn lanes(&self) -> Option<Lanes> {
        self.lanes
    }

    /// The ranks, among so many live workers, that the worker of rank `from` sends to, if it sends.
    pub(crate) fn recipients(
        &self,
        setup: &Setup,
        from: usize,
        live: usize,
    ) -> Option<Range<usize>> {
        match self.kind {
            _ if from >= self.senders => None,
            FlowKind::Mask => setup.table().mask_recipients(from, live),
            _ => Some(0..live),
        }
    }

    pub(crate) fn links(&self, setup: &Setup, (from, to): (usize, usize), live: usize) -> bool {
        self.recipients(setup, from, live).is_some_and(|ranks| ranks.contains(&to))
    }

    /// What the worker of rank `from` sends to that of rank `to`, or to the master.
    pub(crate) fn stream(&self, setup: &Setup, from: usize, to: usize) -> Stream {
        let Some(lanes) = self.lanes else {
            return setup
                .stream(self.transfer.writes().or(self.transfer.reads()).unwrap_or_default());
        };
        let (length, width) = match self.kind {
            FlowKind::Pairs => (lanes.slice() as usize, lanes.source_cells + lanes.target_cells),
            FlowKind::Collect => (stripe(&lanes, to).len(), lanes.source_cells),
            _ => (stripe(&lanes, from).len(), lanes.target_cells),
        };
        Stream { length, width, tile: setup.tile(length as u64, width, 1) }
    }
}

pub(crate) fn stripe(lanes: &Lanes, rank: usize) -> Range<usize> {
    let stripe = lanes.stripe(rank as u64);
    stripe.start as usize..stripe.end as usize
}

/// The first round of the stage that `round` is in, where a loss sends everyone back to.
pub(crate) fn stage_start(setup: &Setup, round: u32) -> u32 {
    let rounds = setup.plan().rounds();
    rounds.partition_point(|earlier| earlier.stage < rounds[round as usize].stage) as u32
}
