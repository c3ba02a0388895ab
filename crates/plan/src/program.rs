//! What the parties do: stages of local gates and transfers between numbered slots. Each slot is
//! one shared value, of which every worker holds a share.

use num_bigint::BigInt;
use polyshare_sharing::Layout;
use serde::{Deserialize, Serialize};

use crate::maps::Map;

/// An index into [`Program::slots`].
pub type SlotId = usize;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Program {
    pub slots: Vec<Slot>,
    /// The first holds the sources' sharing, and the last the opening alone.
    pub stages: Vec<Stage>,
    pub batches: Option<Batches>,
}

/// How long inputs pass through the workers. The first round is held once for each batch of rows.
/// Its other transfers take place with the last.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Batches {
    pub count: usize,
    /// In one batch, and in all.
    pub rows: usize,
    pub total_rows: usize,
    /// The slots that hold one batch, in rising order.
    pub slots: Vec<SlotId>,
    /// What is evaluated on each batch. Each of `sums` starts at zero, and a gate adds to it.
    pub gates: Vec<Gate>,
    pub sums: Vec<SlotId>,
}

impl Program {
    pub fn batch_count(&self) -> usize {
        self.batches.as_ref().map_or(1, |batches| batches.count)
    }

    pub fn is_batched(&self, slot: SlotId) -> bool {
        self.batches.as_ref().is_some_and(|batches| batches.slots.binary_search(&slot).is_ok())
    }

    /// Whether a transfer of the first stage takes place with this batch.
    pub fn is_due(&self, transfer: Transfer, batch: usize) -> bool {
        batch + 1 == self.batch_count() || transfer.writes().is_some_and(|to| self.is_batched(to))
    }

    /// What a slot holds, in a batch, of a matrix of `shape` that is placed so in the whole value.
    pub fn part(
        &self,
        to: SlotId,
        (rows, cols): (usize, usize),
        placement: Placement,
        batch: usize,
    ) -> Part {
        let Some(batches) = self.batches.as_ref().filter(|_| self.is_batched(to)) else {
            return Part { skipped: 0, shape: (rows, cols), placement };
        };
        let (top, length) = (batch * batches.rows, if placement.transposed { cols } else { rows });
        let [skipped, end] =
            [top, top + batches.rows].map(|row| row.saturating_sub(placement.row).min(length));
        Part {
            skipped,
            shape: if placement.transposed { (rows, end - skipped) } else { (end - skipped, cols) },
            placement: Placement {
                row: placement.row.saturating_sub(top).min(batches.rows),
                ..placement
            },
        }
    }
}

/// Some rows of a matrix, or columns if it is placed transposed.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    /// How many come before them.
    pub skipped: usize,
    pub shape: (usize, usize),
    pub placement: Placement,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slot {
    pub layout: Layout,
    /// The value's size before padding.
    pub rows: usize,
    pub cols: usize,
    /// The value in the formula's terms, such as `AᵀB`.
    pub label: String,
}

/// Gates, then transfers that run side by side. A stage is the unit that is dealt again after a
/// loss. It takes one round, or three if it holds a two-hop resharing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Stage {
    pub gates: Vec<Gate>,
    pub transfers: Vec<Transfer>,
    /// Slots that nothing needs once the transfers have arrived.
    pub frees: Vec<SlotId>,
}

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
}

/// Where a matrix lands in a slot: mapped or not, transposed or not, then moved down and across.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Placement {
    pub map: Option<Map>,
    pub transposed: bool,
    pub row: usize,
    pub col: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    /// A source deals its matrix.
    Input { input: u16, placement: Placement, to: SlotId },
    /// t workers each deal a random matrix, and everyone adds them.
    Random { to: SlotId },
    /// t workers each deal zero with random masks, and everyone adds them.
    Mask { to: SlotId },
    /// Workers deal their additive pieces of a value, and everyone adds them.
    Reshare { from: SlotId, placement: Placement, to: SlotId },
    /// The same result through random pairs and collectors, in three rounds.
    TwoHop { from: SlotId, transposed: bool, to: SlotId },
    /// Workers send their shares to the master, and to any other receivers.
    Open { from: SlotId },
}

impl Operand {
    pub fn reads(self) -> Vec<SlotId> {
        match self {
            Self::Slot(slot) | Self::Transposed(slot) => vec![slot],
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

impl Transfer {
    pub fn reads(self) -> Option<SlotId> {
        match self {
            Self::Reshare { from, .. } | Self::TwoHop { from, .. } | Self::Open { from } => {
                Some(from)
            }
            Self::Input { .. } | Self::Random { .. } | Self::Mask { .. } => None,
        }
    }

    pub fn writes(self) -> Option<SlotId> {
        match self {
            Self::Input { to, .. } | Self::Random { to } | Self::Mask { to } => Some(to),
            Self::Reshare { to, .. } | Self::TwoHop { to, .. } => Some(to),
            Self::Open { .. } => None,
        }
    }
}

/// Cuts a label that has grown too long to read.
pub(crate) fn shortened(mut label: String) -> String {
    if let Some((end, _)) = label.char_indices().nth(60) {
        label.truncate(end);
        label.push('…');
    }
    label
}
