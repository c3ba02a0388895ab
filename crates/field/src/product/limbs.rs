//! The innermost loop on 16-bit integers, written once for any vector type.
//!
//! A residue is `high · 2¹² + low`, with both limbs at most 2¹¹ in size. By Karatsuba's identity a
//! product takes three products of limbs: the lows, the highs and their sums. VNNI multiplies and
//! adds four times as many 16-bit numbers as `f64`s at once, so three of these beat one of those.

use super::kernel::{DEPTH, Packing};
use crate::Prime;

const LIMB_BITS: u32 = 12;
const HALF_LIMB: i32 = 1 << (LIMB_BITS - 1);

// The cross terms are the largest sum that must fit an `i32`. They reach −2³¹ but not 2³¹, since
// no residue has both limbs at −2¹¹ or both at 2¹¹.
const _: () = assert!(2 * DEPTH as i64 * (HALF_LIMB as i64).pow(2) <= 1 << 31);

/// A strip is three planes: lows, highs and their sums. A word holds the limbs of two terms.
pub(super) struct Limbs;

impl Packing for Limbs {
    type Word = i32;
    const WORDS: usize = 3;

    #[inline(always)]
    fn put([first, second]: [&[i32]; 2], index: usize, strip: &mut [i32]) {
        let (width, plane) = (first.len(), strip.len() / 3);
        let (lows, rest) = strip[index * width..].split_at_mut(plane);
        let (highs, sums) = rest.split_at_mut(plane);
        planes(first, second, &mut lows[..width], &mut highs[..width], &mut sums[..width]);
    }
}

#[inline(always)]
fn planes(first: &[i32], second: &[i32], lows: &mut [i32], highs: &mut [i32], sums: &mut [i32]) {
    let word = |first: i32, second: i32| first & 0xffff | second << 16;
    for at in 0..first.len() {
        let (x, y) = (first[at], second[at]);
        let (x_high, y_high) = ((x + HALF_LIMB) >> LIMB_BITS, (y + HALF_LIMB) >> LIMB_BITS);
        let (x_low, y_low) = (x - (x_high << LIMB_BITS), y - (y_high << LIMB_BITS));
        lows[at] = word(x_low, y_low);
        highs[at] = word(x_high, y_high);
        sums[at] = word(x_low + x_high, y_low + y_high);
    }
}

/// A vector of 32-bit words. Slices passed to it hold at least `WIDTH` of them.
///
/// # Safety
/// The processor must have the instruction set that the implementation uses.
pub(super) trait Words: Copy {
    const WIDTH: usize;
    unsafe fn splat(word: i32) -> Self;
    unsafe fn load(from: &[i32]) -> Self;
    unsafe fn store(self, to: &mut [i32]);
    /// Adds the products of the low halves and of the high halves to each word, wrapping.
    unsafe fn plus_dot(self, a: Self, b: Self) -> Self;
}

/// [`Kernel::tile`](super::kernel::Kernel::tile) for `ROWS` rows of `VECTORS` vectors, which make
/// `COLS` words.
///
/// # Safety
/// The processor must have the instruction set of `V`.
#[inline(always)]
pub(super) unsafe fn tile<V: Words, const ROWS: usize, const VECTORS: usize, const COLS: usize>(
    prime: Prime,
    left: &[i32],
    right: &[i32],
    out: &mut [i32],
    stride: usize,
) {
    const { assert!(COLS == VECTORS * V::WIDTH) };
    let mut products = [[[0; COLS]; ROWS]; 3];
    let planes = left.chunks_exact(left.len() / 3).zip(right.chunks_exact(right.len() / 3));
    for ((left, right), product) in planes.zip(&mut products) {
        // SAFETY: the caller vouches for the instruction set. No closures are used, because they
        // would not inherit it.
        unsafe {
            let mut sums = [[V::splat(0); VECTORS]; ROWS];
            for (a, b) in left.as_chunks::<ROWS>().0.iter().zip(right.as_chunks::<COLS>().0) {
                let mut vectors = [V::splat(0); VECTORS];
                for (v, vector) in vectors.iter_mut().enumerate() {
                    *vector = V::load(&b[v * V::WIDTH..]);
                }
                for r in 0..ROWS {
                    let a = V::splat(a[r]);
                    for v in 0..VECTORS {
                        sums[r][v] = sums[r][v].plus_dot(a, vectors[v]);
                    }
                }
            }
            for r in 0..ROWS {
                for v in 0..VECTORS {
                    sums[r][v].store(&mut product[r][v * V::WIDTH..]);
                }
            }
        }
    }
    let [lows, highs, sums] = &products;
    for r in 0..ROWS {
        for (c, out) in out[r * stride..][..COLS].iter_mut().enumerate() {
            let (low, high) = (lows[r][c], highs[r][c]);
            let cross = sums[r][c].wrapping_sub(low).wrapping_sub(high);
            *out = prime.centre(shift_in(prime, shift_in(prime, high, cross), low + *out));
        }
    }
}

/// `high · 2¹² + low`, less about the nearest multiple of the prime. Quotients here are below 2¹⁹,
/// so an `f32` is off by less than a quarter, and the small remainder survives wrapping.
#[inline(always)]
fn shift_in(prime: Prime, high: i32, low: i32) -> i32 {
    /// Adding 1.5 · 2²³ rounds a small `f32` to a whole number and leaves it in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let estimate = (high as f32 * (1 << LIMB_BITS) as f32 + low as f32) * prime.reciprocal() as f32;
    let quotient = (estimate + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32;
    (high << LIMB_BITS).wrapping_add(low).wrapping_sub(quotient.wrapping_mul(prime.get() as i32))
}
