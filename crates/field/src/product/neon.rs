use std::arch::aarch64::*;

use super::floats::{Floats, Lanes, tile};
use super::kernel::Kernel;
use crate::Prime;

#[derive(Clone, Copy)]
pub(super) struct Neon;

impl Kernel for Neon {
    // Twenty-four sums leave eight of the thirty-two registers for operands.
    const ROWS: usize = 6;
    const COLS: usize = 8;
    type Packing = Floats;

    fn tile(self, prime: Prime, left: &[f64], right: &[f64], out: &mut [i32], stride: usize) {
        // SAFETY: NEON is part of every 64-bit Arm processor.
        unsafe { tile::<float64x2_t, 6, 4>(prime, left, right, out, stride) }
    }
}

// Every body is one use of the instructions the trait's caller vouches for, on a checked slice.
#[allow(unsafe_op_in_unsafe_fn)]
impl Lanes for float64x2_t {
    const WIDTH: usize = 2;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        vdupq_n_f64(value)
    }

    #[inline(always)]
    unsafe fn load(from: &[f64]) -> Self {
        vld1q_f64(from[..2].as_ptr())
    }

    #[inline(always)]
    unsafe fn load_residues(from: &[i32]) -> Self {
        vcvtq_f64_s64(vmovl_s32(vld1_s32(from[..2].as_ptr())))
    }

    #[inline(always)]
    unsafe fn store_residues(self, prime: Prime, to: &mut [i32]) {
        let near = vcvtq_s64_f64(self);
        to[0] = prime.centre(vgetq_lane_s64::<0>(near) as i32);
        to[1] = prime.centre(vgetq_lane_s64::<1>(near) as i32);
    }

    #[inline(always)]
    unsafe fn plus_product(self, a: Self, b: Self) -> Self {
        vfmaq_f64(self, a, b)
    }

    #[inline(always)]
    unsafe fn rounded_product(self, factor: Self) -> Self {
        vrndnq_f64(vmulq_f64(self, factor))
    }
}
