//! A worker follows the master through the rounds, checking that each step is one the plan allows.

mod exchange;
mod piece;
mod shares;
mod two_hop;

use std::cmp::Ordering;
use std::sync::Arc;

use polyshare_plan::program::SlotId;

use self::exchange::{Exchange, Store};
use crate::round::{ActiveRound, stage_start};
use crate::wire::{Message, RoundId, Signal};
use crate::{Envelope, Event, Fault, Masks, Party, Setup};

/// How far a worker is in its turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Prepared,
    SaidReady,
    Sending,
    SaidDone,
    Finished,
}

pub(crate) struct Worker {
    setup: Arc<Setup>,
    seat: u16,
    masks: Box<dyn Masks>,
    store: Store,
    exchange: Option<Exchange>,
    phase: Phase,
}

impl Worker {
    pub(crate) fn new(setup: Arc<Setup>, seat: u16, masks: Box<dyn Masks>) -> Self {
        Self {
            store: Store::new(&setup),
            setup,
            seat,
            masks,
            exchange: None,
            phase: Phase::Prepared,
        }
    }

    pub(crate) fn shares(&self) -> impl Iterator<Item = (SlotId, &[i32])> {
        self.store.shares.held()
    }

    pub(crate) fn handle(
        &mut self,
        from: Party,
        round_id: RoundId,
        message: Message,
        events: &mut Vec<Event>,
    ) -> Result<(), Fault> {
        if self.phase == Phase::Finished {
            return Ok(());
        }
        let age = self
            .exchange
            .as_ref()
            .map_or(Ordering::Greater, |exchange| round_id.cmp(&exchange.active.id));
        match (from, message, age, &mut self.exchange) {
            (Party::Source(source), Message::Data(payload), _, Some(_)) => {
                self.store.take_input(&self.setup, source, &payload)?;
            }
            (Party::Master, Message::Signal(Signal::Finished), ..) => {
                (self.store, self.exchange, self.phase) =
                    (Store::new(&self.setup), None, Phase::Finished);
                events.push(Event::Finished);
            }
            (_, _, Ordering::Less, _) => {}
            (Party::Master, Message::Prepare(live), Ordering::Greater, _) => {
                self.prepare(round_id, live, events)?
            }
            (Party::Master, Message::Signal(Signal::Go), Ordering::Equal, _)
                if self.phase == Phase::SaidReady =>
            {
                self.phase = Phase::Sending;
            }
            (Party::Worker(sender), Message::Data(payload), Ordering::Equal, Some(exchange)) => {
                exchange.take(&self.setup, &mut self.store, sender, &payload)?;
            }
            _ => return Err(Fault::OutOfTurn),
        }
        Ok(())
    }

    /// A master can move on only from a complete round, and go back only to the start of the stage,
    /// where all masks and pairs are drawn afresh. Workers can drop out, never return.
    fn may_enter(&self, round_id: RoundId, live: &[u16]) -> bool {
        let plan = self.setup.plan();
        let roster = live.is_sorted_by(|a, b| a < b) && live.len() >= plan.workers();
        let Some(Exchange { active, .. }) = &self.exchange else {
            return roster
                && round_id.round == 0
                && live.iter().all(|&worker| usize::from(worker) < plan.seats());
        };
        let starts_stage = |round| round == stage_start(&self.setup, round);
        let onward = round_id.round == active.id.round + 1
            && (round_id.round as usize) < plan.rounds().len()
            && self.phase == Phase::SaidDone
            && (starts_stage(round_id.round) || live == active.live);
        let again = round_id.round == stage_start(&self.setup, active.id.round)
            && live.len() < active.live.len();
        roster && (onward || again) && live.iter().all(|&worker| active.rank(worker).is_some())
    }

    fn prepare(
        &mut self,
        round_id: RoundId,
        live: Vec<u16>,
        events: &mut Vec<Event>,
    ) -> Result<(), Fault> {
        let setup = &*self.setup;
        let first = ActiveRound::none();
        let before = self.exchange.as_ref().map_or(&first, |exchange| &exchange.active);
        let active = self
            .may_enter(round_id, &live)
            .then(|| before.next(setup, round_id, live))
            .flatten()
            .ok_or(Fault::OutOfTurn)?;
        let rank = active.rank(self.seat).ok_or(Fault::OutOfTurn)?;
        let (stages, stage_of) = (&setup.plan().program().stages, |round_id: RoundId| {
            setup.plan().rounds()[round_id.round as usize].stage
        });
        match self.exchange.take().map(|before| stage_of(before.active.id)) {
            None => self.store.expect_sources(setup),
            Some(before) if before < stage_of(round_id) => {
                self.store.commit(&stages[before]);
                stages[before + 1]
                    .gates
                    .iter()
                    .for_each(|gate| self.store.shares.evaluate(setup, self.seat, gate));
            }
            Some(_) => {}
        }
        events.push(Event::RoundBegan {
            round: round_id.round + 1,
            attempt: round_id.attempt,
            live: active.live.clone(),
        });
        (self.exchange, self.phase) =
            (Some(Exchange::new(setup, active, rank, &mut self.store)), Phase::Prepared);
        Ok(())
    }

    pub(crate) fn poll(&mut self) -> Option<Envelope> {
        let exchange = self.exchange.as_mut()?;
        let writer = exchange.active.writer(&self.setup, Party::Worker(self.seat));
        match self.phase {
            Phase::Prepared => {
                self.phase = Phase::SaidReady;
                Some(writer.signal(Party::Master, Signal::Ready))
            }
            Phase::Sending => {
                exchange.poll(&self.setup, &mut self.store, writer, &mut *self.masks).or_else(
                    || {
                        // In the opening only the master receives, so it needs no word from us.
                        let opening =
                            writer.round_id.round as usize + 1 == self.setup.plan().rounds().len();
                        (!opening && exchange.complete(&self.store)).then(|| {
                            self.phase = Phase::SaidDone;
                            writer.signal(Party::Master, Signal::Done)
                        })
                    },
                )
            }
            _ => None,
        }
    }
}
