//! The master paces the rounds, decides who is still there, and is opened the result.
//!
//! Each round is `Prepare`, `Ready`, `Go`, data, `Done`. Nobody sends data before everyone is ready
//! for it, so no party ever buffers a message from the future. The next `Prepare` commits the round.

mod opening;
mod result;
mod solve;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use self::opening::Opening;
pub use self::result::Outcome;
use crate::round::{ActiveRound, stage_start};
use crate::wire::{Message, RoundId, Signal};
use crate::{Envelope, Event, Fault, JobError, Party, Setup};

pub(crate) struct Master {
    setup: Arc<Setup>,
    active: ActiveRound,
    /// In the order they left.
    lost: Vec<Party>,
    /// What the workers in `waiting` have yet to say.
    awaited: Signal,
    waiting: BTreeSet<u16>,
    sources_started: bool,
    opening: Option<Opening>,
    outbox: VecDeque<Envelope>,
    outcome: Option<Outcome>,
}

impl Master {
    pub(crate) fn new(setup: Arc<Setup>, events: &mut Vec<Event>) -> Result<Self, JobError> {
        let mut master = Self {
            setup,
            active: ActiveRound::none(),
            lost: Vec::new(),
            awaited: Signal::Ready,
            waiting: BTreeSet::new(),
            sources_started: false,
            opening: None,
            outbox: VecDeque::new(),
            outcome: None,
        };
        master.begin(RoundId { attempt: 1, round: 0 }, events)?;
        Ok(master)
    }

    fn begin(&mut self, round_id: RoundId, events: &mut Vec<Event>) -> Result<(), JobError> {
        let (plan, lost) = (self.setup.plan(), self.lost.clone());
        let live: Vec<u16> =
            (0..plan.seats() as u16).filter(|&seat| !lost.contains(&Party::Worker(seat))).collect();
        if live.len() < plan.workers() {
            return Err(JobError::TooFewWorkers {
                lost,
                remaining: live.len(),
                needed: plan.workers(),
            });
        }
        self.active = self
            .active
            .next(&self.setup, round_id, live.clone())
            .ok_or(JobError::Unsolvable { lost })?;
        let writer = self.active.writer(&self.setup, Party::Master);
        self.outbox.extend(live.iter().map(|&worker| writer.prepare(Party::Worker(worker), &live)));
        (self.awaited, self.waiting, self.opening) =
            (Signal::Ready, live.iter().copied().collect(), None);
        events.push(Event::RoundBegan {
            round: round_id.round + 1,
            attempt: round_id.attempt,
            live,
        });
        Ok(())
    }

    fn tell_workers(&mut self, signal: Signal) {
        let writer = self.active.writer(&self.setup, Party::Master);
        self.outbox.extend(
            self.active.live.iter().map(|&worker| writer.signal(Party::Worker(worker), signal)),
        );
    }

    fn tell_sources(&mut self, signal: Signal) {
        let writer = self.active.writer(&self.setup, Party::Master);
        let sources = self.setup.parties().filter(|party| matches!(party, Party::Source(_)));
        self.outbox.extend(sources.map(|source| writer.signal(source, signal)));
    }

    pub(crate) fn handle(
        &mut self,
        from: Party,
        round_id: RoundId,
        message: Message,
        events: &mut Vec<Event>,
    ) -> Result<(), JobError> {
        let Party::Worker(worker) = from else { return Err(Fault::OutOfTurn.by(from)) };
        if round_id < self.active.id || self.awaited == Signal::Finished {
            return Ok(());
        }
        match (message, &mut self.opening) {
            _ if round_id > self.active.id => Err(Fault::OutOfTurn.by(from)),
            (Message::Data(payload), Some(opening)) => {
                opening.take(&self.setup, &self.active, worker, &payload)?;
                match self.opening.take_if(|opening| opening.complete()) {
                    Some(opening) => self.finish(opening, events),
                    None => Ok(()),
                }
            }
            (Message::Signal(signal), None)
                if signal == self.awaited && self.waiting.remove(&worker) =>
            {
                if self.waiting.is_empty() { self.advance(events) } else { Ok(()) }
            }
            _ => Err(Fault::OutOfTurn.by(from)),
        }
    }

    /// Everyone has said what was awaited.
    fn advance(&mut self, events: &mut Vec<Event>) -> Result<(), JobError> {
        let round_id = self.active.id;
        if self.awaited == Signal::Done {
            if round_id.round == 0 {
                self.tell_sources(Signal::Released);
                let sources = 0..self.setup.plan().job().inputs.len() as u16;
                events.extend(sources.map(|source| Event::SourceReleased { source }));
            }
            return self.begin(RoundId { round: round_id.round + 1, ..round_id }, events);
        }
        self.tell_workers(Signal::Go);
        if !std::mem::replace(&mut self.sources_started, true) {
            self.tell_sources(Signal::Go);
        }
        (self.awaited, self.waiting) = (Signal::Done, self.active.live.iter().copied().collect());
        self.opening = Opening::new(&self.setup, &self.active);
        Ok(())
    }

    fn finish(&mut self, opening: Opening, events: &mut Vec<Event>) -> Result<(), JobError> {
        self.outcome = Some(opening.finish(&self.setup)?);
        self.awaited = Signal::Finished;
        self.tell_workers(Signal::Finished);
        self.tell_sources(Signal::Finished);
        events.push(Event::Finished);
        Ok(())
    }

    pub(crate) fn handle_lost(
        &mut self,
        party: Party,
        events: &mut Vec<Event>,
    ) -> Result<(), JobError> {
        let RoundId { attempt, round } = self.active.id;
        let worker = match party {
            _ if self.awaited == Signal::Finished || self.lost.contains(&party) => return Ok(()),
            Party::Source(_) if round > 0 => return Ok(()),
            Party::Worker(worker) if self.active.rank(worker).is_some() => worker,
            _ => return Err(JobError::Left(party)),
        };
        self.lost.push(party);
        if self
            .opening
            .as_ref()
            .is_some_and(|opening| opening.needs_nothing_from(&self.active, worker))
        {
            return Ok(());
        }
        events.push(Event::WorkerLost { worker, round: round + 1 });
        self.begin(RoundId { attempt: attempt + 1, round: stage_start(&self.setup, round) }, events)
    }

    pub(crate) fn poll(&mut self) -> Option<Envelope> {
        self.outbox.pop_front()
    }

    pub(crate) fn take_outcome(&mut self) -> Option<Outcome> {
        self.outcome.take()
    }
}
