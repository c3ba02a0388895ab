//! Workers send their shares of a value to those who are to learn it.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, OtherLoad, Specification};
use crate::Party;
use crate::flow::{FlowKind, Group};
use crate::geometry::share_entries;
use crate::program::Program;
use crate::slot::SlotId;
use crate::wire::{RESIDUE_MEMORY, Wire, entry_memory};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Open {
    pub from: SlotId,
    pub audience: Audience,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Audience {
    /// Those who get the result: the master, and any sources.
    Receivers,
    /// Every worker, who keeps the value in `to`. The value is a single block.
    Workers { to: SlotId, test: Option<Test> },
}

/// What an opened value must be for the job to go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    Zero,
    /// A whole number of at most so many bits.
    Within(usize),
    /// It has a column for each proved input, which is zero if that input is in range. The job goes on without those
    /// that are not, unless fewer than two remain.
    InputsInRange,
}

impl Open {
    pub fn test(&self) -> Option<Test> {
        if let Audience::Workers { test, .. } = self.audience { test } else { None }
    }

    fn share_bytes(&self, wire: Wire, program: &Program) -> u128 {
        let slot = &program.slots[self.from];
        wire.of(slot).bytes(share_entries(wire.table, slot).into())
    }

    /// How many others each sender sends its share to.
    fn recipients(&self, wire: Wire) -> u128 {
        match self.audience {
            Audience::Receivers => wire.receivers,
            Audience::Workers { .. } => u128::from(wire.seats) - 1,
        }
    }

    fn decoding_result(&self, wire: Wire, program: &Program) -> OtherLoad {
        let (table, slot) = (wire.table, &program.slots[self.from]);
        let shares =
            u128::from(self.readers(wire, program)) * u128::from(share_entries(table, slot));
        let decoding = shares * table.blocks(slot.layout).div_ceil(table.groups()) as u128;
        let result = slot.rows as u128 * slot.cols as u128;
        OtherLoad {
            party: Party::Master,
            multiply_adds: wire.residues(decoding + result * wire.primes as u128 / 2),
            // At worst one worker's shares come last, and all the others wait for them.
            memory: wire.memory(shares) + result * entry_memory(3 * wire.primes as u128),
        }
    }
}

impl Specification for Open {
    fn reads(&self) -> Option<SlotId> {
        Some(self.from)
    }

    fn writes(&self) -> Option<SlotId> {
        if let Audience::Workers { to, .. } = self.audience { Some(to) } else { None }
    }

    /// Where there is a surplus to test, everyone sends. The result has one with spares too.
    fn readers(&self, wire: Wire, program: &Program) -> u64 {
        let has_surplus = match self.audience {
            Audience::Receivers => wire.seats > wire.table.workers(),
            Audience::Workers { .. } => wire.table.is_checked(),
        };
        if has_surplus { wire.seats } else { wire.senders(program.slots[self.from].layout) }
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let (slot, senders) = (&program.slots[self.from], self.readers(wire, program));
        let bytes = u128::from(senders) * self.recipients(wire) * self.share_bytes(wire, program);
        let leg = |kind| Leg::among_workers(kind, wire, slot, senders, bytes);
        vec![vec![match (self.audience, self.test()) {
            (Audience::Receivers, _) => Leg { to: Group::Master, ..leg(FlowKind::Open) },
            (_, None) => leg(FlowKind::Reveal),
            (_, Some(Test::Zero | Test::Within(_))) => leg(FlowKind::Proof),
            (_, Some(Test::InputsInRange)) => leg(FlowKind::Verdict),
        }]]
    }

    fn claim(&self, _: &mut Claimant) -> Option<Claim> {
        None
    }

    fn load(&self, wire: Wire, program: &Program, _: usize) -> Load {
        let (slot, share) = (&program.slots[self.from], self.share_bytes(wire, program));
        let (sent, senders) =
            (self.recipients(wire) * share, u128::from(self.readers(wire, program)));
        if self.audience == Audience::Receivers {
            return Load {
                sent,
                other: Some(self.decoding_result(wire, program)),
                ..Load::default()
            };
        }
        let surplus = senders - u128::from(wire.table.quorum(slot.layout));
        Load {
            sent,
            received: (senders - 1) * share,
            multiply_adds: senders * (1 + surplus) * wire.share_residues(slot),
            kept: (1 + surplus) * wire.share_residues(slot) * RESIDUE_MEMORY,
            tile: 0,
            other: None,
        }
    }
}
