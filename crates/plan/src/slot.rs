//! A shared value, and where a matrix lies in one.

use polyshare_sharing::Layout;
use serde::{Deserialize, Serialize};

use crate::maps::Map;

/// An index into a program's slots.
pub type SlotId = usize;

/// Rows and columns.
pub(crate) type Shape = (usize, usize);

/// The primes that a value is held modulo.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Primes {
    All,
    /// For a value that is only a residue, and stands for no whole number.
    First,
}

impl Primes {
    /// How many that is, in a job that has `all`.
    pub fn count(self, all: usize) -> usize {
        match self {
            Self::All => all,
            Self::First => 1,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slot {
    pub layout: Layout,
    pub primes: Primes,
    /// The value's size before padding.
    pub rows: usize,
    pub cols: usize,
    /// The value in the formula's terms, such as `AᵀB`.
    pub label: String,
}

impl Slot {
    pub(crate) fn new(layout: Layout, (rows, cols): Shape, label: impl Into<String>) -> Self {
        Self { layout, primes: Primes::All, rows, cols, label: label.into() }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }
}

/// Where a matrix lands in a slot: mapped or not, transposed or not, then moved down and across.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Placement {
    pub map: Option<Map>,
    pub transposed: bool,
    pub row: usize,
    pub col: usize,
}
