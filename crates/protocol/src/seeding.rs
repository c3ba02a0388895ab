//! Which workers draw their shares of a dealing from seeds, and how the other shares follow.

use polyshare_field::Grid;
use polyshare_plan::seeds::{Dealt, first_seeded};
use polyshare_sharing::Codes;

use crate::Setup;

/// With a small prime the first choice of points may not determine the masks.
const TRIES: usize = 8;

pub(crate) struct Seeding {
    /// Ranks. Each part's seeds go to as many of the first as it has free terms.
    pub(crate) order: Vec<usize>,
    /// For each part and prime. A row weighs the part's blocks, unless they are noise, and then the
    /// seeded shares: first a row for each worker's share, then one for each block.
    pub(crate) weights: Vec<Vec<Grid>>,
}

impl Seeding {
    /// A seed saves nothing on the `dealer` itself or on its `neighbours` in the same process, so
    /// they come last.
    pub(crate) fn new(
        setup: &Setup,
        parts: &[Dealt],
        workers: &[u16],
        (dealer, neighbours): (Option<usize>, &[u16]),
        turn: usize,
    ) -> Option<Self> {
        let mut others: Vec<usize> =
            (0..workers.len()).filter(|&rank| Some(rank) != dealer).collect();
        let count = others.len();
        others.rotate_left(first_seeded(setup.table(), turn, count));
        others.sort_by_key(|&rank| neighbours.contains(&workers[rank]));
        (0..TRIES.min(count)).find_map(|shift| {
            let order: Vec<usize> =
                others.iter().cycle().skip(shift).take(count).copied().chain(dealer).collect();
            let solve = |&part: &Dealt| {
                let seeded = order.get(..part.free_terms(setup.table()))?;
                let blocks = setup.table().blocks(part.layout);
                setup
                    .codes()
                    .iter()
                    .map(|codes| weights(codes, part, blocks, workers, seeded))
                    .collect()
            };
            Some(Self { weights: parts.iter().map(solve).collect::<Option<_>>()?, order })
        })
    }
}

fn weights(
    codes: &Codes,
    part: Dealt,
    blocks: usize,
    workers: &[u16],
    seeded: &[usize],
) -> Option<Grid> {
    let power = |rank: usize, term: usize| codes.encoder(part.layout, workers[rank].into())[term];
    let given = if part.is_noise { 0 } else { blocks };
    let (terms, wanted) = (given + seeded.len(), workers.len() + blocks);
    let mut system = Grid::from_fn(terms, terms + wanted, |term, col| match col {
        _ if col < given => i32::from(col == term),
        _ if col < terms => power(seeded[col - given], term),
        _ if col < terms + workers.len() => power(col - terms, term),
        _ => i32::from(col - terms - workers.len() == term),
    });
    let is_solved = system.reduce(codes.prime(), terms).len() == terms;
    is_solved.then(|| Grid::from_fn(wanted, terms, |row, known| system[known][terms + row]))
}
