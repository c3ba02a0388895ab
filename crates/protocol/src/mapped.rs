//! A linear map of a matrix, or of a worker's piece of one, while it is being dealt.

use std::ops::Range;

use polyshare_plan::maps::Map;
use polyshare_plan::program::{Placement, SlotId};

use crate::Setup;
use crate::dealing::Dealing;
use crate::placing::{Run, runs};

pub(crate) struct Mapped {
    shape: (usize, usize),
    /// For each prime, row by row.
    residues: Vec<Vec<i32>>,
}

impl Mapped {
    /// `entry` gives the argument's residue for a prime's index, at a row and column.
    pub(crate) fn new(
        setup: &Setup,
        map: Map,
        from: (usize, usize),
        entry: impl Fn(usize, usize, usize) -> i32,
    ) -> Self {
        let apply = |(index, &prime): (usize, &polyshare_field::Prime)| {
            let mut sums = vec![0; map.shape.0 * map.shape.1];
            map.each(from, |(row, col), to| {
                let sum = &mut sums[to.0 * map.shape.1 + to.1];
                *sum = prime.add(*sum, entry(index, row, col));
            });
            sums
        };
        Self { shape: map.shape, residues: setup.primes().iter().enumerate().map(apply).collect() }
    }

    pub(crate) fn fill(
        &self,
        setup: &Setup,
        (to, placement): (SlotId, Placement),
        positions: Range<usize>,
        dealing: &mut Dealing,
    ) {
        let (down, across) =
            if placement.transposed { (1, self.shape.1) } else { (self.shape.1, 1) };
        for (index, residues) in self.residues.iter().enumerate() {
            for block in 0..setup.table().blocks(setup.slot(to).layout) {
                for Run { at, row, col } in
                    runs(setup, to, block, positions.clone(), self.shape, placement)
                {
                    let entries = residues[row * down + col * across..].iter().step_by(across);
                    dealing.block(index, block)[at]
                        .iter_mut()
                        .zip(entries)
                        .for_each(|(out, entry)| *out = *entry);
                }
            }
        }
    }
}
