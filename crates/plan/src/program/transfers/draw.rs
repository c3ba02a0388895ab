//! Each of t workers draws a row of random numbers of some kind, and deals it as its own row of a slot.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, Specification};
use crate::flow::FlowKind;
use crate::program::Program;
use crate::slot::{Placement, Slot, SlotId};
use crate::wire::{RESIDUE_MEMORY, Wire};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Draw {
    pub drawn: Drawn,
    /// It is a single block, with t rows.
    pub to: SlotId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Drawn {
    /// 0 or 1, the same in every prime.
    Bits,
    /// Whole numbers of up to so many bits.
    Numbers(usize),
    Nonzero,
    /// The row's second half holds the inverses of its first.
    NonzeroAndInverses,
}

impl Draw {
    fn row(&self, program: &Program) -> Slot {
        Slot { rows: 1, ..program.slots[self.to].clone() }
    }
}

impl Specification for Draw {
    fn reads(&self) -> Option<SlotId> {
        None
    }

    fn writes(&self) -> Option<SlotId> {
        Some(self.to)
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let kind = match self.drawn {
            Drawn::Bits => FlowKind::Bits,
            Drawn::Numbers(_) => FlowKind::Numbers,
            Drawn::Nonzero | Drawn::NonzeroAndInverses => FlowKind::Nonzero,
        };
        let row = self.row(program);
        vec![vec![Leg::dealt(kind, wire, &row, wire.table.t() as u64, &wire.dealing_of(&row))]]
    }

    /// That the numbers are of their kind is no linear claim, so it has tests of its own.
    fn claim(&self, claimant: &mut Claimant) -> Option<Claim> {
        Some(Claim::free(claimant.program.slots[self.to].shape(), (self.to, Placement::default())))
    }

    fn load(&self, wire: Wire, program: &Program, index: usize) -> Load {
        let row = self.row(program);
        let load = Load::dealing(wire, &row, wire.table.t() as u64, &wire.dealing_of(&row), index);
        let held = if self.drawn == Drawn::NonzeroAndInverses { row.cols as u128 } else { 0 };
        Load { kept: held * RESIDUE_MEMORY, ..load }
    }
}
