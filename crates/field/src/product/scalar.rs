use super::floats::{Floats, Lanes, tile};
use super::kernel::Kernel;
use crate::{Prime, ROUNDER};

#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl Kernel for Scalar {
    const ROWS: usize = 4;
    const COLS: usize = 4;
    type Packing = Floats;

    fn tile(self, prime: Prime, left: &[f64], right: &[f64], out: &mut [i32], stride: usize) {
        // SAFETY: plain `f64` needs no special instructions.
        unsafe { tile::<f64, 4, 4>(prime, left, right, out, stride) }
    }
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    unsafe fn splat(value: f64) -> Self {
        value
    }

    unsafe fn load(from: &[f64]) -> Self {
        from[0]
    }

    unsafe fn load_residues(from: &[i32]) -> Self {
        from[0].into()
    }

    unsafe fn store_residues(self, prime: Prime, to: &mut [i32]) {
        to[0] = prime.centre(self as i32);
    }

    unsafe fn plus_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    unsafe fn rounded_product(self, factor: Self) -> Self {
        (self * factor + ROUNDER) - ROUNDER
    }
}
