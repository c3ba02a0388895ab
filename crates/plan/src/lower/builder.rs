//! Collects gates and transfers, and puts each in the earliest stage that has what it reads.

use num_bigint::BigInt;
use polyshare_sharing::Layout;

use crate::geometry::{Lanes, TILE_RESIDUES, share_shape};
use crate::maps::{Map, MapKind};
use crate::program::transfers::{Mask, Open, Reshare, TwoHop};
use crate::program::{Gate, Operand, Placement, Program, Slot, SlotId, Stage, Transfer};
use crate::wire::Wire;
use crate::{Mode, PlanError};

pub(super) struct Builder<'a> {
    wire: Wire<'a>,
    program: Program,
    /// For each slot, the first stage that can read it.
    ready: Vec<usize>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(wire: Wire<'a>) -> Self {
        Self { wire, program: Program::default(), ready: Vec::new() }
    }

    pub(super) fn slot(&self, id: SlotId) -> &Slot {
        &self.program.slots[id]
    }

    pub(super) fn rename(&mut self, id: SlotId, label: String) {
        self.program.slots[id].label = label;
    }

    fn add(&mut self, slot: Slot, ready: usize) -> SlotId {
        self.program.slots.push(slot);
        self.ready.push(ready);
        self.ready.len() - 1
    }

    fn stage(&mut self, index: usize) -> &mut Stage {
        if self.program.stages.len() <= index {
            self.program.stages.resize_with(index + 1, Stage::default);
        }
        &mut self.program.stages[index]
    }

    /// The stage for a transfer out of `from`. The paper gives each one a round of its own.
    fn stage_after(&self, from: SlotId) -> usize {
        let busy = self.program.stages.iter().rposition(|stage| !stage.transfers.is_empty());
        match self.wire.mode {
            Mode::Fast => self.ready[from],
            Mode::Paper => self.ready[from].max(busy.map_or(0, |last| last + 1)),
        }
    }

    /// A slot that is dealt in the first round.
    pub(super) fn dealt(
        &mut self,
        slot: Slot,
        transfer: impl FnOnce(SlotId) -> Transfer,
    ) -> SlotId {
        let to = self.add(slot, 1);
        self.stage(0).transfers.push(transfer(to));
        to
    }

    pub(super) fn gate(&mut self, slot: Slot, terms: Vec<(BigInt, Operand)>) -> SlotId {
        if let [(factor, Operand::Slot(only))] = &terms[..]
            && *factor == 1.into()
        {
            return *only;
        }
        let stage = self.first_stage_with(&terms);
        let to = self.add(slot, stage);
        self.stage(stage).gates.push(Gate { terms, to, frees: Vec::new() });
        to
    }

    /// Whether `from` becomes `slot` by nothing more than transposing each worker's share.
    pub(super) fn is_local(&self, from: SlotId, placement: Placement, slot: &Slot) -> bool {
        let same_layout = self.slot(from).layout == slot.layout;
        let turnable = !placement.transposed || self.wire.table.grid(slot.layout) == (1, 1);
        same_layout && turnable && self.fills(from, placement, slot)
    }

    fn fills(&self, from: SlotId, placement: Placement, slot: &Slot) -> bool {
        let from = self.slot(from);
        placement.map.is_none()
            && (slot.rows, slot.cols)
                == if placement.transposed {
                    (from.cols, from.rows)
                } else {
                    (from.rows, from.cols)
                }
    }

    /// Makes `slot` by the resharing with the fewest bytes among `origins`, which all hold its value.
    pub(super) fn reshare(&mut self, origins: &[(SlotId, Placement)], slot: Slot) -> SlotId {
        if let Some(&(from, placement)) =
            origins.iter().find(|origin| self.is_local(origin.0, origin.1, &slot))
        {
            let operand =
                if placement.transposed { Operand::Transposed(from) } else { Operand::Slot(from) };
            return self.gate(slot, vec![(1.into(), operand)]);
        }
        let to = self.add(slot, 0);
        let mut ways = Vec::new();
        for &(from, placement) in origins {
            ways.push((Transfer::Reshare(Reshare { from, placement, to }), self.stage_after(from)));
            let lanes =
                Lanes::new(self.wire.table, self.slot(from).layout, self.slot(to), self.wire.seats);
            let lane_fits_message =
                (lanes.source_cells + lanes.target_cells) * self.wire.primes <= TILE_RESIDUES;
            if self.wire.mode == Mode::Fast
                && lane_fits_message
                && self.fills(from, placement, self.slot(to))
            {
                ways.push((
                    Transfer::TwoHop(TwoHop { from, transposed: placement.transposed, to }),
                    self.stage_after(from),
                ));
            }
        }
        let price = |&(transfer, stage): &(Transfer, usize)| {
            let hops = transfer.hops(self.wire, &self.program);
            (hops.iter().flatten().map(|leg| leg.bytes).sum::<u128>(), hops.len(), stage)
        };
        ways.sort_by_key(price);
        let (transfer, stage) = ways[0];
        self.stage(stage).transfers.push(transfer);
        self.ready[to] = stage + 1;
        to
    }

    /// Multiplies two shares entry by entry, and gives the product with the map that takes its wanted
    /// blocks. The others hold products of unrelated entries, so it must be reshared, never opened.
    pub(super) fn multiply_entries(
        &mut self,
        left: SlotId,
        right: SlotId,
        label: String,
    ) -> Result<(SlotId, Map), PlanError> {
        let (table, &Slot { rows, cols, .. }) = (self.wire.table, self.slot(left));
        let (cuts, k) = table.grid(Layout::Left);
        if cuts > 1 {
            let why = "an entry-by-entry product, which a 1×1 factor is too, needs a scheme without row blocks";
            return Err(PlanError::Options(why.into()));
        }
        let (height, width) = share_shape(table, self.slot(left));
        let stacked = height.saturating_mul(k).min(u32::MAX as usize / 2);
        let slot = Slot::new(Layout::Product, (stacked, cols), label);
        let product = self.gate(slot, vec![(1.into(), Operand::Entrywise { left, right })]);
        Ok((product, Map { kind: MapKind::Blocks { height, width }, shape: (rows, cols) }))
    }

    /// The opening's mask for a sum of `terms`, where the product layout has coefficients to hide.
    ///
    /// It is dealt in the last stage before the opening, so each attempt at that stage has its own.
    /// A master could otherwise have two attempts opened under one mask, and subtract them.
    pub(super) fn mask(
        &mut self,
        (rows, cols): (usize, usize),
        terms: &[(BigInt, Operand)],
    ) -> Option<SlotId> {
        let table = self.wire.table;
        if table.terms(Layout::Product) == table.blocks(Layout::Product) as u64 {
            return None;
        }
        let ready = self.first_stage_with(terms);
        let to = self.add(Slot::new(Layout::Product, (rows, cols), "mask"), ready);
        self.stage(ready - 1).transfers.push(Transfer::Mask(Mask { to }));
        Some(to)
    }

    fn first_stage_with(&self, terms: &[(BigInt, Operand)]) -> usize {
        let reads = terms.iter().flat_map(|term| term.1.reads());
        reads.map(|read| self.ready[read]).max().unwrap_or(1)
    }

    /// Ends the program by opening `from`, and notes where each slot is last read.
    pub(super) fn open(mut self, from: SlotId) -> Program {
        let last = self.stage_after(from);
        self.stage(last).transfers.push(Transfer::Open(Open { from }));
        let mut read_later = vec![false; self.ready.len()];
        let mut last_reads = |reads: Vec<SlotId>| -> Vec<SlotId> {
            reads
                .into_iter()
                .filter(|&slot| !std::mem::replace(&mut read_later[slot], true))
                .collect()
        };
        for stage in self.program.stages.iter_mut().rev() {
            stage.frees = last_reads(
                stage.transfers.iter().filter_map(|transfer| transfer.reads()).collect(),
            );
            for gate in stage.gates.iter_mut().rev() {
                gate.frees =
                    last_reads(gate.terms.iter().flat_map(|term| term.1.reads()).collect());
            }
        }
        self.program
    }
}
