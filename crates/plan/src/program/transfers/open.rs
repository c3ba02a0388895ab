//! Workers send their shares of a value to those who are to learn it.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, OtherLoad, Specification};
use crate::Party;
use crate::flow::{FlowKind, Group};
use crate::geometry::share_entries;
use crate::program::Program;
use crate::slot::SlotId;
use crate::wire::{Wire, entry_memory};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Open {
    pub from: SlotId,
}

impl Specification for Open {
    fn reads(&self) -> Option<SlotId> {
        Some(self.from)
    }

    fn writes(&self) -> Option<SlotId> {
        None
    }

    /// With spares everyone sends, and the master checks that the surplus agrees.
    fn readers(&self, wire: Wire, program: &Program) -> u64 {
        let has_surplus = wire.seats > wire.table.workers();
        if has_surplus { wire.seats } else { wire.senders(program.slots[self.from].layout) }
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let (slot, senders) = (&program.slots[self.from], self.readers(wire, program));
        let share = wire.bytes(share_entries(wire.table, slot).into());
        let bytes = wire.receivers * u128::from(senders) * share;
        let leg = Leg::among_workers(FlowKind::Open, wire, slot, senders, bytes);
        vec![vec![Leg { to: Group::Master, ..leg }]]
    }

    fn claim(&self, _: &mut Claimant) -> Option<Claim> {
        None
    }

    fn load(&self, wire: Wire, program: &Program, _: usize) -> Load {
        let (table, slot) = (wire.table, &program.slots[self.from]);
        let entries = u128::from(share_entries(table, slot));
        let shares = u128::from(self.readers(wire, program)) * entries;
        let decoding = shares * table.blocks(slot.layout).div_ceil(table.groups()) as u128;
        let result = slot.rows as u128 * slot.cols as u128;
        let master = OtherLoad {
            party: Party::Master,
            received: 0,
            multiply_adds: wire.residues(decoding + result * wire.primes as u128 / 2),
            // At worst one worker's shares come last, and all the others wait for them.
            memory: wire.memory(shares) + result * entry_memory(3 * wire.primes as u128),
        };
        Load { sent: wire.bytes(wire.receivers * entries), other: Some(master), ..Load::default() }
    }
}
