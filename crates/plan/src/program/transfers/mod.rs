//! The ways in which shares move between parties, one to a file. Each states its hops, with their
//! senders, recipients and sizes; what it claims; and what it costs. The protocol crate has a module of
//! the same name that sends and receives it.

mod claim;
mod divide;
mod draw;
mod input;
mod mask;
mod open;
mod random;
mod reshare;
mod two_hop;

use serde::{Deserialize, Serialize};

pub use self::claim::Claim;
pub(crate) use self::claim::Claimant;
pub use self::divide::Divide;
pub use self::draw::{Draw, Drawn};
pub use self::input::Input;
pub use self::mask::Mask;
pub use self::open::{Audience, Open, Test};
pub use self::random::Random;
pub use self::reshare::Reshare;
pub use self::two_hop::TwoHop;
use super::Program;
use crate::Party;
use crate::flow::{Alphabet, FlowKind, Group};
use crate::seeds::Dealing;
use crate::slot::{Placement, Slot, SlotId};
use crate::wire::Wire;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    Input(Input),
    Random(Random),
    Mask(Mask),
    Reshare(Reshare),
    TwoHop(TwoHop),
    Draw(Draw),
    Divide(Divide),
    Open(Open),
}

/// All that the planner knows of one kind of transfer.
trait Specification {
    fn reads(&self) -> Option<SlotId>;

    fn writes(&self) -> Option<SlotId>;

    /// How many of the first live workers send what they hold of the value that it reads.
    fn readers(&self, wire: Wire, program: &Program) -> u64 {
        self.reads().map_or(0, |from| wire.senders(program.slots[from].layout))
    }

    /// Its flows, round by round.
    fn hops(&self, wire: Wire, program: &Program) -> Vec<Vec<Leg>>;

    /// Whether one worker sends to another in a flow, by rank. `None` if the flow's groups say it all.
    fn links(&self, _: Wire, _: &Program, _: FlowKind, _from: usize, _to: usize) -> Option<bool> {
        None
    }

    /// What a checked job tests of the shares that it delivers.
    fn claim(&self, claimant: &mut Claimant) -> Option<Claim>;

    /// `index` is its place among its stage's transfers.
    fn load(&self, wire: Wire, program: &Program, index: usize) -> Load;
}

/// One flow of a transfer.
pub(crate) struct Leg {
    pub(crate) kind: FlowKind,
    pub(crate) from: Group,
    pub(crate) to: Group,
    pub(crate) alphabet: Alphabet,
    pub(crate) bytes: u128,
}

impl Leg {
    /// Residues of a slot, from so many of the first workers to all.
    fn among_workers(kind: FlowKind, wire: Wire, slot: &Slot, senders: u64, bytes: u128) -> Self {
        let (from, to) = (Group::Workers(senders), Group::Workers(wire.seats));
        Self { kind, from, to, alphabet: Alphabet::Residues(slot.primes), bytes }
    }

    /// The same where each of them makes this dealing.
    fn dealt(kind: FlowKind, wire: Wire, slot: &Slot, dealers: u64, dealing: &Dealing) -> Self {
        Self::among_workers(kind, wire, slot, dealers, u128::from(dealers) * dealing.bytes())
    }
}

/// What a transfer costs the first worker.
#[derive(Default)]
pub(crate) struct Load {
    pub(crate) sent: u128,
    pub(crate) received: u128,
    pub(crate) multiply_adds: u128,
    /// Memory that lasts the whole stage, beside the slot that is written.
    pub(crate) kept: u128,
    /// Memory for the tile that is being sent.
    pub(crate) tile: u128,
    pub(crate) other: Option<OtherLoad>,
}

/// What it costs a source or the master.
pub(crate) struct OtherLoad {
    pub(crate) party: Party,
    pub(crate) multiply_adds: u128,
    pub(crate) memory: u128,
}

impl Load {
    /// Of being the first of so many workers who each make this dealing of a slot.
    fn dealing(wire: Wire, slot: &Slot, dealers: u64, dealing: &Dealing, index: usize) -> Self {
        Self {
            sent: dealing.bytes(),
            received: dealing.bytes_to_first_in(index, 1..dealers as usize),
            multiply_adds: wire.dealing_work(slot, dealing.others + 1),
            tile: wire.dealing_memory(slot),
            ..Self::default()
        }
    }
}

/// A dealer holds the whole outcome of a map while it deals it.
fn mapped_memory(wire: Wire, placement: Placement) -> u128 {
    placement.map.map_or(0, |map| wire.memory(map.shape.0 as u128 * map.shape.1 as u128))
}

impl Transfer {
    fn specification(&self) -> &dyn Specification {
        match self {
            Self::Input(input) => input,
            Self::Random(random) => random,
            Self::Mask(mask) => mask,
            Self::Reshare(reshare) => reshare,
            Self::TwoHop(two_hop) => two_hop,
            Self::Draw(draw) => draw,
            Self::Divide(divide) => divide,
            Self::Open(open) => open,
        }
    }

    pub fn input(self) -> Option<Input> {
        if let Self::Input(input) = self { Some(input) } else { None }
    }

    pub fn reads(self) -> Option<SlotId> {
        self.specification().reads()
    }

    pub fn writes(self) -> Option<SlotId> {
        self.specification().writes()
    }

    pub(crate) fn readers(self, wire: Wire, program: &Program) -> u64 {
        self.specification().readers(wire, program)
    }

    pub(crate) fn hops(self, wire: Wire, program: &Program) -> Vec<Vec<Leg>> {
        self.specification().hops(wire, program)
    }

    pub(crate) fn links(
        self,
        wire: Wire,
        program: &Program,
        kind: FlowKind,
        (from, to): (usize, usize),
    ) -> Option<bool> {
        self.specification().links(wire, program, kind, from, to)
    }

    pub(crate) fn claim(self, claimant: &mut Claimant) -> Option<Claim> {
        self.specification().claim(claimant)
    }

    pub(crate) fn load(self, wire: Wire, program: &Program, index: usize) -> Load {
        self.specification().load(wire, program, index)
    }
}
