//! t workers each deal a random matrix, and everyone adds them.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, Specification};
use crate::flow::FlowKind;
use crate::program::Program;
use crate::slot::{Placement, SlotId};
use crate::wire::Wire;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Random {
    pub to: SlotId,
}

impl Specification for Random {
    fn reads(&self) -> Option<SlotId> {
        None
    }

    fn writes(&self) -> Option<SlotId> {
        Some(self.to)
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let (slot, dealers) = (&program.slots[self.to], wire.table.t() as u64);
        vec![vec![Leg::dealt(FlowKind::Random, wire, slot, dealers, &wire.dealing_of(slot))]]
    }

    fn claim(&self, claimant: &mut Claimant) -> Option<Claim> {
        Some(Claim::free(claimant.program.slots[self.to].shape(), (self.to, Placement::default())))
    }

    fn load(&self, wire: Wire, program: &Program, index: usize) -> Load {
        let slot = &program.slots[self.to];
        Load::dealing(wire, slot, wire.table.t() as u64, &wire.dealing_of(slot), index)
    }
}
