//! What a worker keeps from one round to the next.

use std::collections::HashMap;

use polyshare_plan::program::{SlotId, Stage, Transfer};

use super::shares::Shares;
use super::two_hop::TwoHop;
use crate::stream::Receipts;
use crate::{Fault, Payload, Setup};

pub(super) struct Store {
    pub(super) shares: Shares,
    /// The current stage's two-hop resharings, by transfer.
    pub(super) two_hops: HashMap<usize, TwoHop>,
    pub(super) residues: Vec<i32>,
    batch: usize,
    /// For this batch and the next. The sources deal each only once, whatever becomes of its round.
    from_sources: [Receipts; 2],
    /// The sources run one batch ahead, so that sending overlaps multiplying.
    early: Shares,
}

/// The slots that the sources deal to in a batch.
fn input_slots(setup: &Setup, batch: usize) -> impl Iterator<Item = SlotId> {
    let program = setup.plan().program();
    let due = program.stages[0].transfers.iter().filter(move |&&transfer| {
        matches!(transfer, Transfer::Input { .. })
            && batch < program.batch_count()
            && program.is_due(transfer, batch)
    });
    due.filter_map(|transfer| transfer.writes())
}

impl Store {
    pub(super) fn new(setup: &Setup) -> Self {
        let (two_hops, residues, batch, from_sources) = Default::default();
        Self {
            shares: Shares::new(setup),
            early: Shares::new(setup),
            two_hops,
            residues,
            batch,
            from_sources,
        }
    }

    pub(super) fn has_inputs(&self) -> bool {
        self.from_sources[0].complete()
    }

    pub(super) fn begin(&mut self, setup: &Setup) {
        let sums = setup.plan().program().batches.iter().flat_map(|batches| &batches.sums);
        sums.for_each(|&sum| self.shares.clear(setup, sum));
        self.expect(setup, 0);
        self.enter(setup, 0);
    }

    fn expect(&mut self, setup: &Setup, batch: usize) {
        input_slots(setup, batch).for_each(|slot| self.early.make_room(setup, slot));
        let tiles = input_slots(setup, batch).map(|slot| setup.stream(slot).tiles());
        self.from_sources[1] = Receipts::expecting(tiles.sum());
    }

    /// The last batch's memory takes the one after this.
    fn enter(&mut self, setup: &Setup, batch: usize) {
        input_slots(setup, batch).for_each(|slot| self.shares.swap(&mut self.early, slot));
        self.from_sources.swap(0, 1);
        self.batch = batch;
        self.expect(setup, batch + 1);
    }

    /// Adds a committed batch to the sums.
    pub(super) fn commit_batch(&mut self, setup: &Setup, seat: u16) {
        let Some(batches) = &setup.plan().program().batches else { return };
        batches.gates.iter().for_each(|gate| self.shares.evaluate(setup, seat, gate));
        if self.batch + 1 < batches.count {
            self.enter(setup, self.batch + 1);
        } else {
            self.early = Shares::new(setup);
        }
    }

    /// Leaves a committed stage.
    pub(super) fn commit(&mut self, stage: &Stage) {
        self.two_hops.clear();
        self.shares.free(&stage.frees);
    }

    pub(super) fn take_input(
        &mut self,
        setup: &Setup,
        (source, batch): (u16, usize),
        payload: &Payload,
    ) -> Result<(), Fault> {
        let program = setup.plan().program();
        let transfer = program.stages[0].transfers.get(payload.flow);
        let is_due = |transfer: &&Transfer| {
            payload.round == 0 && batch < program.batch_count() && program.is_due(**transfer, batch)
        };
        let (ahead, to) = match (batch.checked_sub(self.batch), transfer.filter(is_due)) {
            (Some(ahead @ ..=1), Some(&Transfer::Input { input, to, .. })) if input == source => {
                (ahead, to)
            }
            _ => return Err(Fault::OutOfTurn),
        };
        let positions = self.from_sources[ahead].accept(
            payload,
            source,
            setup.stream(to),
            setup.primes().len(),
        )?;
        let shares = if ahead == 0 { &mut self.shares } else { &mut self.early };
        (0..setup.primes().len()).try_for_each(|index| {
            payload.unpack_run(
                setup.primes(),
                index,
                &mut shares.get_mut(to, index)[positions.clone()],
            )
        })
    }
}
