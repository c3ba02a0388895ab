//! Arithmetic modulo primes below 2²⁴.
//!
//! A residue is an `i32` in the prime's centred range, so it is below 2²³ in size. Two of them
//! multiply exactly in an `f64`, and [`EXACT_TERMS`] such products add up exactly, which lets
//! the hot loops run on floating-point SIMD units. One product kernel uses 16-bit integers instead.

mod crt;
mod digits;
mod divide;
mod eliminate;
mod memory;
mod pack;
mod prime;
mod product;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod vector;

pub use crt::{Crt, fraction_from_residue};
pub use digits::{Coins, Comparisons, Digits};
pub use divide::{Divided, Divider, Representative};
pub use eliminate::Grid;
pub use memory::zeros;
pub use pack::{RESIDUE_BYTES, fill_random, pack, unpack};
pub use prime::{PRIME_LIMIT, Prime};
#[cfg(target_arch = "wasm32")]
pub use product::use_relaxed_simd;
pub use product::{Dimensions, multiply_add, multiply_add_portable};
#[cfg(not(target_arch = "wasm32"))]
pub use threads::{among_threads, limit_threads};
pub use vector::{
    add_into, add_multiple, add_products, combine, dot, reduce_integers, subtract_from,
};

/// 128 products of at most (2²³ − 2)² and one carried residue stay below 2⁵³.
pub const EXACT_TERMS: usize = 128;

/// Adding 1.5 · 2⁵² rounds a small `f64` to a whole number and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// Defines a function whose plain loops are compiled for the widest vectors the machine has.
macro_rules! vectorised {
    ($(#[$meta:meta])* $vis:vis fn $name:ident($($arg:ident: $ty:ty),* $(,)?) $(-> $ret:ty)? $body:block) => {
        $(#[$meta])*
        #[cfg_attr(target_arch = "wasm32", target_feature(enable = "simd128"))]
        $vis fn $name($($arg: $ty),*) $(-> $ret)? {
            #[inline(always)]
            fn body($($arg: $ty),*) $(-> $ret)? $body

            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn wide($($arg: $ty),*) $(-> $ret)? {
                    body($($arg),*)
                }
                #[allow(unsafe_code)]
                // SAFETY: the processor has just reported AVX2.
                return unsafe { wide($($arg),*) };
            }
            body($($arg),*)
        }
    };
}
pub(crate) use vectorised;
