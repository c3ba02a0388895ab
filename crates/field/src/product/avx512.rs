use std::arch::x86_64::*;

use super::Dimensions;
use super::kernel::Kernel;
use super::limbs::{Limbs, Words, tile};
use crate::Prime;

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
    // Twenty-four sums leave eight of the thirty-two registers for operands.
    const ROWS: usize = 12;
    const COLS: usize = 32;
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
        // SAFETY: as above.
        unsafe { tile::<__m512i, 12, 2, 32>(prime, left, right, out, stride) }
    }
}

// Every body is one use of the instructions the trait's caller vouches for, on a checked slice.
#[allow(unsafe_op_in_unsafe_fn)]
impl Words for __m512i {
    const WIDTH: usize = 16;

    #[inline(always)]
    unsafe fn splat(word: i32) -> Self {
        _mm512_set1_epi32(word)
    }

    #[inline(always)]
    unsafe fn load(from: &[i32]) -> Self {
        _mm512_loadu_si512(from[..16].as_ptr().cast())
    }

    #[inline(always)]
    unsafe fn store(self, to: &mut [i32]) {
        _mm512_storeu_si512(to[..16].as_mut_ptr().cast(), self);
    }

    #[inline(always)]
    unsafe fn plus_dot(self, a: Self, b: Self) -> Self {
        _mm512_dpwssd_epi32(self, a, b)
    }
}
