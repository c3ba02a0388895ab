//! What a worker deals in one hop: its additive piece of a value, or something random.
//!
//! This is the one step behind the paper's multiplication, transposing and change of parameter
//! (§7.3 to §7.5). Let a value Y be shared by the polynomial F, so that worker n holds F(αₙ).
//! Block b of Y is a coefficient of F, and so a fixed combination of the senders' shares:
//!
//! ```text
//! Y_b = Σₙ w(b, n) · F(αₙ)                 w from inverting the senders' powers; the paper's r
//! Y⁽ⁿ⁾ = the matrix whose block b is w(b, n) · F(αₙ), so that Y = Σₙ Y⁽ⁿ⁾
//! Gₙ(x) = Σ_c P(Y⁽ⁿ⁾)_c · x^e(c) + Σ_q Rₙ,q · x^m(q)      fresh masks R, the target's exponents
//! ```
//!
//! P maps, transposes or places a matrix, and is linear. Worker n sends Gₙ(αⱼ) to each worker j, who adds
//! what it gets. That is the value at αⱼ of Σₙ Gₙ, whose data is P(Y) and whose masks are Σₙ Rₙ.

use std::ops::Range;

use polyshare_field::add_multiple;
use polyshare_plan::program::{Placement, SlotId, Transfer};

use super::shares::Shares;
use crate::dealing::Dealing;
use crate::mapped::Mapped;
use crate::placing::{Run, runs};
use crate::round::FlowRoute;
use crate::{Masks, Setup};

/// Puts the data into one tile of the dealing that `route` asks of the worker at `rank`. Only that
/// tile of the piece is ever built, never the full-size matrix.
pub(super) fn fill(
    setup: &Setup,
    (route, rank): (&FlowRoute, usize),
    shares: &Shares,
    (to, positions): (SlotId, Range<usize>),
    (masks, mapped): (&mut (dyn Masks + 'static), &mut Option<Mapped>),
    dealing: &mut Dealing,
) {
    let target = setup.slot(to);
    let (origin, placement) = match route.transfer {
        Transfer::Reshare { from, placement, .. } => (Some(from), placement),
        Transfer::Random { .. } => (None, Placement::default()),
        Transfer::Mask { .. } => return,
        Transfer::Input { .. } | Transfer::TwoHop { .. } | Transfer::Open { .. } => {
            unreachable!("no worker deals it in one hop")
        }
    };
    let placed = setup.slot(origin.unwrap_or(to));
    if let (Some(map), Some(from)) = (placement.map, origin) {
        let locate = setup.locator(from);
        let entry = |index: usize, row, col| {
            let (block, at) = locate(row, col);
            setup.primes()[index]
                .mul(route.decoders[index].weights[block][rank], shares.get(from, index)[at])
        };
        let piece = mapped
            .get_or_insert_with(|| Mapped::new(setup, map, (placed.rows, placed.cols), entry));
        return piece.fill(setup, (to, placement), positions, dealing);
    }
    for (index, &prime) in setup.primes().iter().enumerate() {
        for block in 0..setup.table().blocks(target.layout) {
            let tile = dealing.block(index, block);
            for run in
                runs(setup, to, block, positions.clone(), (placed.rows, placed.cols), placement)
            {
                let out = &mut tile[run.at.clone()];
                match origin {
                    None => masks.fill(route.kind, prime, out),
                    Some(from) => {
                        let weight = |block: usize| route.decoders[index].weights[block][rank];
                        let add = |block, entries: &[i32], out: &mut [i32]| {
                            add_multiple(prime, weight(block), entries, out)
                        };
                        read(
                            setup,
                            from,
                            shares.get(from, index),
                            &run,
                            placement.transposed,
                            out,
                            add,
                        );
                    }
                }
            }
        }
    }
}

/// Block b of the piece is the share times b's weight. Calls `add` for each block that a run crosses,
/// with the share's entries there and their place in `out`.
fn read(
    setup: &Setup,
    from: SlotId,
    share: &[i32],
    run: &Run,
    transposed: bool,
    mut out: &mut [i32],
    add: impl Fn(usize, &[i32], &mut [i32]),
) {
    let (height, width) = setup.share_shape(from);
    let across = setup.table().grid(setup.slot(from).layout).1;
    let mut along = run.col;
    while !out.is_empty() {
        let (row, col) = if transposed { (along, run.row) } else { (run.row, along) };
        let room = if transposed { height - row % height } else { width - col % width };
        let (head, tail) = out.split_at_mut(room.min(out.len()));
        let (block, entries) =
            (row / height * across + col / width, &share[row % height * width + col % width..]);
        if transposed {
            let column: Vec<i32> =
                entries.iter().step_by(width).take(head.len()).copied().collect();
            add(block, &column, head);
        } else {
            add(block, &entries[..head.len()], head);
        }
        along += head.len();
        out = tail;
    }
}
