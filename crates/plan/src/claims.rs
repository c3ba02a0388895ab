//! What a stage's transfers claim about the shares that they deliver, for a checked job to test.

use std::collections::{BTreeSet, HashMap};

use num_bigint::BigInt;
use polyshare_field::Prime;
use polyshare_sharing::{DegreeTable, Layout};

use crate::maps::Map;
use crate::program::{Placement, Program, SlotId, Stage, Transfer};
use crate::{InputSpec, Options};

/// A lie survives with a chance below two to the minus this.
pub const SOUNDNESS_BITS: u32 = 40;

/// The shares in `new` lie on one polynomial. Its data is zero but for one matrix of `shape`, and
/// that is the matrix in `old`, if there is one.
#[derive(Debug, Clone, Copy)]
pub struct Claim {
    pub shape: (usize, usize),
    pub new: (SlotId, Placement),
    pub old: Option<(SlotId, Placement)>,
    /// If set, it is this map of the whole of `old` instead.
    pub through: Option<Map>,
}

/// One claim for each of `transfers` but an opening.
pub fn claims(
    program: &Program,
    transfers: &[Transfer],
    inputs: &[InputSpec],
    batch: usize,
) -> Vec<Claim> {
    let (whole, mut first_copies) = (Placement::default(), HashMap::new());
    let shape = |slot: SlotId| (program.slots[slot].rows, program.slots[slot].cols);
    let free = |shape, new| Claim { shape, new, old: None, through: None };
    let moved = |from, new: (SlotId, Placement)| {
        let through = new.1.map;
        Claim {
            old: Some((from, whole)),
            through,
            ..free(through.map_or(shape(from), |map| map.shape), new)
        }
    };
    let claim = |transfer: &Transfer| {
        Some(match *transfer {
            Transfer::Input { input, placement, to } => {
                let spec = &inputs[usize::from(input)];
                let part = program.part(to, (spec.rows, spec.cols), placement, batch);
                let new = (to, part.placement);
                let first = *first_copies.entry((input, placement.map)).or_insert(new);
                Claim {
                    old: (first != new).then_some(first),
                    ..free(placement.map.map_or(part.shape, |map| map.shape), new)
                }
            }
            Transfer::Random { to } => free(shape(to), (to, whole)),
            Transfer::Mask { to } => free((0, 0), (to, whole)),
            Transfer::Reshare { from, placement, to } => moved(from, (to, placement)),
            Transfer::TwoHop { from, transposed, to } => {
                moved(from, (to, Placement { transposed, ..whole }))
            }
            Transfer::Open { .. } => return None,
        })
    };
    transfers.iter().filter_map(claim).collect()
}

/// The layouts that a stage's check has numbers in, each with how many: one for each block, whose
/// coefficients must add up to zero over all layouts, and a last one that need only be consistent.
pub fn check_lists(table: &DegreeTable, program: &Program, stage: &Stage) -> Vec<(Layout, usize)> {
    let delivering = stage.transfers.iter().filter(|transfer| transfer.writes().is_some());
    let slots = delivering.flat_map(|transfer| [transfer.reads(), transfer.writes()]).flatten();
    let layouts: BTreeSet<Layout> = slots.map(|slot| program.slots[slot].layout).collect();
    layouts.into_iter().map(|layout| (layout, table.blocks(layout) + 1)).collect()
}

/// A lie survives one repetition with a chance of at most (2p − 1)/p². A liar who sees the challenge
/// can leave and so have it drawn again, but only once for each spare.
pub(crate) fn repetitions(primes: &[Prime], options: &Options) -> usize {
    let Some(least) = primes.iter().map(|prime| u64::from(prime.get())).min() else { return 0 };
    let (mut forgeries, mut challenges) =
        (BigInt::from(options.spares + 1) << SOUNDNESS_BITS, BigInt::from(1));
    let mut count = 0;
    while options.check && forgeries >= challenges {
        forgeries *= 2 * least - 1;
        challenges *= least * least;
        count += 1;
    }
    count
}
