//! The public linear maps that a dealer applies to a matrix, or to its piece of one, before dealing it.

use serde::{Deserialize, Serialize};

/// Each entry of the result is a sum of some entries of the argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Map {
    pub kind: MapKind,
    /// Of the result.
    pub shape: (usize, usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MapKind {
    /// Sums along a side that becomes 1, and repeats along one that was 1.
    Resize,
    /// The diagonal, as a column.
    Diagonal,
    /// A row or a column, put on a diagonal.
    OnDiagonal,
    /// The diagonal blocks of a grid of blocks of this size, side by side.
    Blocks { height: usize, width: usize },
}

type Position = (usize, usize);

impl Map {
    /// Calls `add` with each entry of an argument of this shape, and each place that it is added to.
    pub fn each(self, (rows, cols): (usize, usize), mut add: impl FnMut(Position, Position)) {
        let (down, across) = self.shape;
        let grid = |rows, cols| (0..rows).flat_map(move |row| (0..cols).map(move |col| (row, col)));
        let within =
            |(row, col): Position, rows: usize, cols: usize| (row.min(rows - 1), col.min(cols - 1));
        match self.kind {
            MapKind::Resize => grid(rows.max(down), cols.max(across))
                .for_each(|at| add(within(at, rows, cols), within(at, down, across))),
            MapKind::Diagonal => (0..down).for_each(|at| add((at, at), (at, 0))),
            MapKind::OnDiagonal => {
                (0..down).for_each(|at| add(within((at, at), rows, cols), (at, at)))
            }
            MapKind::Blocks { height, width } => grid(down, across)
                .for_each(|(row, col)| add((col / width * height + row, col), (row, col))),
        }
    }
}
