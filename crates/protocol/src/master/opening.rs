//! Decodes the result tile by tile, as soon as every sender's share of a tile is in.

use std::collections::HashMap;
use std::ops::Range;

use polyshare_field::combine;
use polyshare_plan::program::{Placement, SlotId, Transfer};

use super::result::{Assembly, Outcome};
use crate::placing::runs;
use crate::round::{ActiveRound, FlowRoute};
use crate::stream::{Receipts, Stream};
use crate::{Fault, JobError, Party, Payload, Setup};

pub(super) struct Opening {
    slot: SlotId,
    stream: Stream,
    receipts: Receipts,
    /// For each unfinished tile: how many shares have come, and the shares, sender by sender.
    pending: HashMap<usize, (usize, Vec<i32>)>,
    assembly: Assembly,
    residues: Vec<i32>,
}

impl Opening {
    /// `None` unless this turn is the opening.
    pub(super) fn new(setup: &Setup, active: &ActiveRound) -> Option<Self> {
        let [FlowRoute { transfer: Transfer::Open { from }, senders, .. }] = active.routes[..]
        else {
            return None;
        };
        let (stream, slot) = (setup.stream(from), setup.slot(from));
        Some(Self {
            slot: from,
            stream,
            receipts: Receipts::expecting(senders * stream.tiles()),
            pending: HashMap::new(),
            assembly: Assembly::new(setup, slot.rows, slot.cols),
            residues: Vec::new(),
        })
    }

    pub(super) fn complete(&self) -> bool {
        self.receipts.complete()
    }

    pub(super) fn needs_nothing_from(&self, active: &ActiveRound, worker: u16) -> bool {
        let sends = active.rank(worker).is_some_and(|rank| rank < active.routes[0].senders);
        !sends || self.receipts.count_from(worker) == self.stream.tiles()
    }

    pub(super) fn take(
        &mut self,
        setup: &Setup,
        active: &ActiveRound,
        worker: u16,
        payload: &Payload,
    ) -> Result<(), JobError> {
        let (route, blame) = (&active.routes[0], |fault: Fault| fault.by(Party::Worker(worker)));
        let rank = active.rank(worker).filter(|&rank| rank < route.senders && payload.flow == 0);
        let rank = rank.ok_or(Fault::OutOfTurn).map_err(blame)?;
        active.check_history(payload).map_err(blame)?;
        let positions = self
            .receipts
            .accept(payload, worker, self.stream, setup.primes().len())
            .map_err(blame)?;
        payload.unpack(setup.primes(), &mut self.residues).map_err(blame)?;
        let size = self.residues.len();
        let (count, shares) =
            self.pending.entry(payload.tile).or_insert_with(|| (0, vec![0; route.senders * size]));
        shares[rank * size..][..size].copy_from_slice(&self.residues);
        *count += 1;
        if *count == route.senders
            && let Some((_, shares)) = self.pending.remove(&payload.tile)
        {
            self.decode(setup, route, positions, &shares)?;
        }
        Ok(())
    }

    fn decode(
        &mut self,
        setup: &Setup,
        route: &FlowRoute,
        positions: Range<usize>,
        shares: &[i32],
    ) -> Result<(), JobError> {
        let (slot, length, size) = (setup.slot(self.slot), positions.len(), self.residues.len());
        let weigh = |index: usize, weights: &[i32], out: &mut [i32]| {
            combine(setup.primes()[index], weights, &shares[index * length..], size, out);
        };
        for (index, decoder) in route.decoders.iter().enumerate() {
            for check in 0..decoder.checks.rows() {
                weigh(index, &decoder.checks[check], &mut self.residues[..length]);
                if self.residues[..length].iter().any(|&residue| residue != 0) {
                    return Err(JobError::Inconsistent);
                }
            }
        }
        for block in 0..setup.table().blocks(slot.layout) {
            for (index, out) in self.residues.chunks_mut(length).enumerate() {
                weigh(index, &route.decoders[index].weights[block], out);
            }
            let runs = runs(
                setup,
                self.slot,
                block,
                positions.clone(),
                (slot.rows, slot.cols),
                Placement::default(),
            );
            self.assembly.place(&mut self.residues, runs);
        }
        Ok(())
    }

    pub(super) fn finish(self, setup: &Setup) -> Result<Outcome, JobError> {
        self.assembly.finish(setup)
    }
}
