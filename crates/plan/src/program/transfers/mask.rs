//! t workers each deal zero with random masks, and everyone adds them. In the baseline each group
//! has t of its own.

use serde::{Deserialize, Serialize};

use super::{Claim, Claimant, Leg, Load, Specification};
use crate::flow::FlowKind;
use crate::program::Program;
use crate::seeds::Dealing;
use crate::slot::{Placement, SlotId};
use crate::wire::Wire;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mask {
    pub to: SlotId,
}

impl Mask {
    fn dealing<'a>(&self, wire: Wire<'a>, program: &Program) -> Dealing<'a> {
        let group = wire.table.mask_recipients(0, wire.seats as usize).unwrap_or_default();
        Dealing { others: group.len() - 1, ..wire.dealing_of(&program.slots[self.to]) }
    }
}

impl Specification for Mask {
    fn reads(&self) -> Option<SlotId> {
        None
    }

    fn writes(&self) -> Option<SlotId> {
        Some(self.to)
    }

    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        let dealers = (wire.table.groups() * wire.table.t()) as u64;
        let (slot, dealing) = (&program.slots[self.to], self.dealing(wire, program));
        vec![vec![Leg::dealt(FlowKind::Mask, wire, slot, dealers, &dealing)]]
    }

    fn links(&self, wire: Wire, _: &Program, _: FlowKind, from: usize, to: usize) -> Option<bool> {
        let recipients = wire.table.mask_recipients(from, wire.seats as usize);
        Some(recipients.is_some_and(|ranks| ranks.contains(&to)))
    }

    fn claim(&self, _: &mut Claimant) -> Option<Claim> {
        Some(Claim::free((0, 0), (self.to, Placement::default())))
    }

    fn load(&self, wire: Wire, program: &Program, index: usize) -> Load {
        let (slot, dealing) = (&program.slots[self.to], self.dealing(wire, program));
        Load::dealing(wire, slot, wire.table.t() as u64, &dealing, index)
    }
}
