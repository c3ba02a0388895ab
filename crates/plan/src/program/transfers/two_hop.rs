//! A resharing through random pairs and collectors, in three rounds.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, Specification};
use crate::flow::FlowKind;
use crate::geometry::{Lanes, share_entries, tile_positions};
use crate::program::Program;
use crate::seeds::Dealing;
use crate::slot::{Placement, SlotId};
use crate::wire::Wire;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct TwoHop {
    pub from: SlotId,
    pub transposed: bool,
    pub to: SlotId,
}

impl TwoHop {
    fn lanes(&self, wire: Wire, program: &Program) -> Lanes {
        Lanes::new(wire.table, program.slots[self.from].layout, &program.slots[self.to], wire.seats)
    }

    fn pairs<'a>(&self, wire: Wire<'a>, program: &Program) -> Dealing<'a> {
        let lanes = self.lanes(wire, program);
        let parts = lanes.pair(program.slots[self.from].layout, program.slots[self.to].layout);
        wire.dealing(parts.into(), lanes.slice(), 1)
    }
}

impl Specification for TwoHop {
    fn reads(&self) -> Option<SlotId> {
        Some(self.from)
    }

    fn writes(&self) -> Option<SlotId> {
        Some(self.to)
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let (slot, lanes) = (&program.slots[self.to], self.lanes(wire, program));
        let senders = self.readers(wire, program);
        let kept = lanes.stripe(senders - 1).end;
        let collected = u128::from(senders) * u128::from(lanes.count()) - u128::from(kept);
        let collected = wire.bytes(lanes.source_cells as u128 * collected);
        let spread =
            u128::from(wire.seats - 1) * wire.bytes(share_entries(wire.table, slot).into());
        vec![
            vec![Leg::dealt(FlowKind::Pairs, wire, slot, wire.seats, &self.pairs(wire, program))],
            vec![Leg::among_workers(FlowKind::Collect, wire, slot, senders, collected)],
            vec![Leg::among_workers(FlowKind::Spread, wire, slot, wire.seats, spread)],
        ]
    }

    /// A small value has fewer stripes than there are workers to collect them.
    fn links(
        &self,
        wire: Wire,
        program: &Program,
        kind: FlowKind,
        from: usize,
        to: usize,
    ) -> Option<bool> {
        let collects = |rank: usize| !self.lanes(wire, program).stripe(rank as u64).is_empty();
        match kind {
            FlowKind::Collect => Some((from as u64) < self.readers(wire, program) && collects(to)),
            FlowKind::Spread => Some(collects(from)),
            _ => None,
        }
    }

    fn claim(&self, claimant: &mut Claimant) -> Option<Claim> {
        let placement = Placement { transposed: self.transposed, ..Placement::default() };
        Some(Claim::moved(claimant.program, self.from, (self.to, placement)))
    }

    fn load(&self, wire: Wire, program: &Program, index: usize) -> Load {
        let (table, seats) = (wire.table, u128::from(wire.seats));
        let [from, to] = [self.from, self.to].map(|slot| program.slots[slot].layout);
        let (lanes, dealing) = (self.lanes(wire, program), self.pairs(wire, program));
        let senders = u128::from(self.readers(wire, program));
        let (source_cells, target_cells) = (lanes.source_cells as u128, lanes.target_cells as u128);
        let (count, own) = (u128::from(lanes.count()), u128::from(lanes.stripe(0).end));
        let sent = source_cells * (count - own) + (seats - 1) * target_cells * own;
        let received = (senders - 1) * source_cells * own + target_cells * (count - own);

        let in_both = |terms: &dyn Fn(_) -> u64| {
            source_cells * u128::from(terms(from)) + target_cells * u128::from(terms(to))
        };
        let (cells, pairs) =
            ((table.padding() as u128).pow(2), (source_cells + target_cells) * count);
        let dealt = in_both(&|layout| table.terms_in_a_share(layout)) * u128::from(lanes.slice());
        let width = (lanes.source_cells + lanes.target_cells) * wire.primes;
        let tile = lanes.slice().min(tile_positions(lanes.slice(), width, 1) as u64);
        Load {
            sent: dealing.bytes() + wire.bytes(sent),
            received: dealing.bytes_to_first_in(index, 1..seats as usize) + wire.bytes(received),
            multiply_adds: wire.residues(seats * (dealt + pairs) + 2 * cells * count),
            kept: wire.memory(pairs + cells * count.div_ceil(seats)),
            tile: wire.memory(in_both(&|layout| table.terms(layout)) * u128::from(tile)),
            other: None,
        }
    }
}
