//! Where the entries of a share's tile lie in the matrix that is shared.

use std::ops::Range;

use polyshare_exact::{Entries, Matrix};
use polyshare_field::{Prime, reduce_integers};
use polyshare_plan::program::{Placement, SlotId};

use crate::Setup;

/// Entries that are neighbours both in a tile and in a row of the shared value.
pub(crate) struct Run {
    /// Where they are in the tile.
    pub(crate) at: Range<usize>,
    /// Where the first is in the placed matrix, after any transposing.
    pub(crate) row: usize,
    pub(crate) col: usize,
}

/// The runs of one block's tile that a matrix covers. `shape` is the matrix's own, before
/// `placement`; the rest of the tile is padding or belongs to another part of a stack.
pub(crate) fn runs(
    setup: &Setup,
    slot: SlotId,
    block: usize,
    positions: Range<usize>,
    shape: (usize, usize),
    placement: Placement,
) -> impl Iterator<Item = Run> + use<> {
    let (height, width) = setup.share_shape(slot);
    let across = setup.table().grid(setup.slot(slot).layout).1;
    let (top, left) = (block / across * height, block % across * width);
    let (rows, cols) = if placement.transposed { (shape.1, shape.0) } else { shape };
    (positions.start / width..positions.end.div_ceil(width)).filter_map(move |line| {
        let row = (top + line).checked_sub(placement.row).filter(|&row| row < rows)?;
        let start = (left + positions.start.saturating_sub(line * width)).max(placement.col);
        let end = (left + width.min(positions.end - line * width)).min(placement.col + cols);
        (start < end).then(|| {
            let at = line * width + (start - left) - positions.start;
            Run { at: at..at + end - start, row, col: start - placement.col }
        })
    })
}

/// The residues of a run of entries.
pub(crate) fn read(matrix: &Matrix, prime: Prime, run: &Run, transposed: bool, out: &mut [i32]) {
    let cols = matrix.cols();
    let (start, step) =
        if transposed { (run.col * cols + run.row, cols) } else { (run.row * cols + run.col, 1) };
    let places = out.iter_mut().zip((start..).step_by(step));
    match matrix.entries() {
        Entries::Narrow(entries) if step == 1 => {
            reduce_integers(prime, &entries[start..][..out.len()], out)
        }
        Entries::Narrow(entries) => places.for_each(|(out, at)| *out = prime.reduce(entries[at])),
        Entries::Wide(entries) => {
            places.for_each(|(out, at)| *out = prime.reduce_wide(entries[at]))
        }
        Entries::Big(entries) => places.for_each(|(out, at)| *out = prime.reduce_big(&entries[at])),
    }
}
