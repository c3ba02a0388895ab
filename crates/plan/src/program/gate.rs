//! What each worker computes from its own shares, with no message.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::maps::Move;
use crate::slot::{Placement, SlotId};

/// A weighted sum that each worker takes of its own shares.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Gate {
    pub terms: Vec<(BigInt, Operand)>,
    pub to: SlotId,
    /// Slots that nothing needs after this gate.
    pub frees: Vec<SlotId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    Slot(SlotId),
    /// A share transposed in place, which is right only when a value is a single block.
    Transposed(SlotId),
    /// `leftᵀ · right`.
    Product {
        left: SlotId,
        right: SlotId,
    },
    /// The two shares multiplied entry by entry. Block (c, d) of the value is then block c of one
    /// matrix times block d of the other.
    Entrywise {
        left: SlotId,
        right: SlotId,
    },
    /// An input that is no secret. Its placement has no map.
    Public {
        input: u16,
        placement: Placement,
    },
    /// Ones, in these rows and columns.
    Ones {
        shape: (usize, usize),
        row: usize,
        col: usize,
    },
    /// An identity matrix with its top left corner at `row` and `col`.
    Identity {
        size: usize,
        row: usize,
        col: usize,
    },
    /// Some entries of a share in other places, which is right only when a value is a single block.
    Moved(SlotId, Move),
    Bitwise(Bitwise),
}

/// The steps of a division in the general way, and of a proof. All their values are single blocks. A *plane*
/// is a run of one number for each entry that is divided.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bitwise {
    /// The numbers whose bits are so many planes, of which the lowest begins at `first`.
    Number { bits: SlotId, first: usize, planes: usize },
    /// An opened whole number, without so many low bits.
    Above { opened: SlotId, bits: usize },
    /// The planes of factors that compare the low bits of an opened whole number with shared `bits`. The last
    /// plane of those is the random sign.
    Factors { opened: SlotId, bits: SlotId },
    /// 1 where an opened value is zero in the first prime, and otherwise 0.
    IsZero(SlotId),
    /// The same for whole columns of it, repeated in every row.
    IsZeroColumn(SlotId),
    /// In each row, a sum of the slot's entries under weights from the last check's challenge: of all of them,
    /// or of each column if the outcome has several.
    Squeezed(SlotId),
    /// In each of up to 64 rows, the sum of a subset from that challenge, which is the same in every prime.
    Subsets(SlotId),
}

impl Operand {
    pub fn reads(self) -> Vec<SlotId> {
        match self {
            Self::Slot(slot) | Self::Transposed(slot) | Self::Moved(slot, _) => vec![slot],
            Self::Bitwise(Bitwise::Factors { opened, bits }) => vec![opened, bits],
            Self::Bitwise(
                Bitwise::Number { bits: slot, .. }
                | Bitwise::Above { opened: slot, .. }
                | Bitwise::IsZero(slot)
                | Bitwise::IsZeroColumn(slot)
                | Bitwise::Squeezed(slot)
                | Bitwise::Subsets(slot),
            ) => vec![slot],
            Self::Product { left, right } | Self::Entrywise { left, right } => vec![left, right],
            Self::Identity { .. } | Self::Ones { .. } | Self::Public { .. } => Vec::new(),
        }
    }
}

impl Gate {
    /// A term whose share the result can be built in, since nothing else reads it.
    pub fn reusable(&self) -> Option<(usize, SlotId)> {
        let readers =
            |slot| self.terms.iter().filter(|term| term.1.reads().contains(&slot)).count();
        self.terms.iter().enumerate().find_map(|(at, (factor, operand))| match *operand {
            Operand::Slot(slot)
                if *factor == 1.into() && self.frees.contains(&slot) && readers(slot) == 1 =>
            {
                Some((at, slot))
            }
            _ => None,
        })
    }
}
