use std::arch::x86_64::*;
use std::mem::transmute;

use super::Dimensions;
use super::kernel::Kernel;
use super::limbs::{Limbs, add_joined};
use crate::Prime;

// Twenty-four sums leave eight of the thirty-two registers for operands.
const ROWS: usize = 12;
const VECTORS: usize = 2;
const WIDTH: usize = 16;
const COLS: usize = VECTORS * WIDTH;

/// Proof that the processor has AVX-512 with VNNI.
#[derive(Clone, Copy)]
pub(super) struct Avx512(());

impl Avx512 {
    /// `None` also for a result so narrow that most of a tile would be padding.
    pub(super) fn detect_for(size: Dimensions) -> Option<Self> {
        let present =
            is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vnni");
        (present && size.cols > Self::COLS / 2).then_some(Self(()))
    }
}

impl Kernel for Avx512 {
    const ROWS: usize = ROWS;
    const COLS: usize = COLS;
    type Packing = Limbs;

    #[inline(always)]
    fn enter(self, work: impl FnOnce()) {
        #[target_feature(enable = "avx512bw,avx512vnni")]
        fn wide(work: impl FnOnce()) {
            work();
        }
        // SAFETY: `self` exists only where `detect_for` found those instructions.
        unsafe { wide(work) }
    }

    #[inline(always)]
    fn tile(self, prime: Prime, left: &[i32], right: &[i32], out: &mut [i32], stride: usize) {
        let mut products = [[[0; COLS]; ROWS]; 3];
        let planes = left.chunks_exact(left.len() / 3).zip(right.chunks_exact(right.len() / 3));
        for ((left, right), product) in planes.zip(&mut products) {
            // SAFETY: as above.
            unsafe { multiply_planes(left, right, product) };
        }
        let [lows, highs, sums] = &products;
        for r in 0..ROWS {
            add_joined(prime, [&lows[r], &highs[r], &sums[r]], &mut out[r * stride..]);
        }
    }
}

/// Sums the products of the low halves and of the high halves of the words, wrapping.
#[inline]
#[target_feature(enable = "avx512bw,avx512vnni")]
fn multiply_planes(left: &[i32], right: &[i32], product: &mut [[i32; COLS]; ROWS]) {
    let mut sums = [[_mm512_setzero_si512(); VECTORS]; ROWS];
    for (a, b) in left.as_chunks::<ROWS>().0.iter().zip(right.as_chunks::<COLS>().0) {
        // SAFETY: the sizes are equal, and any bits are valid for both types.
        let b: [__m512i; VECTORS] = unsafe { transmute(*b) };
        for r in 0..ROWS {
            let a = _mm512_set1_epi32(a[r]);
            for v in 0..VECTORS {
                sums[r][v] = _mm512_dpwssd_epi32(sums[r][v], a, b[v]);
            }
        }
    }
    // SAFETY: as above.
    *product = unsafe { transmute::<[[__m512i; VECTORS]; ROWS], [[i32; COLS]; ROWS]>(sums) };
}
