//! Exact sums of products of columns, a block of rows at a time.
//!
//! Within a block each column is scaled to whole numbers and cut into signed limbs, so that a dot
//! product is machine arithmetic however long the numbers are. Big integers are touched once for
//! each pair of limbs and block.

use num_traits::Signed;
use polyshare_exact::{BigInt, Decimal};

use crate::number::{BigTens, Number};

/// A product of limbs is below 2^116, so 2^10 of them fit an `i128`.
const LIMB_BITS: usize = 58;
const BLOCK_ROWS: usize = 1 << 10;
const LIMB_MASK: u128 = (1 << LIMB_BITS) - 1;

pub(super) struct Gram {
    /// The rows not yet summed, column by column.
    block: Vec<Vec<Number>>,
    /// Entry `[i][j]`, for `j <= i`, is a whole number over `10^(places[i] + places[j])`.
    sums: Vec<Vec<BigInt>>,
    places: Vec<u32>,
    tens: BigTens,
}

impl Gram {
    pub(super) fn new(columns: usize) -> Self {
        Self {
            block: vec![Vec::new(); columns],
            sums: (1..=columns).map(|length| vec![BigInt::ZERO; length]).collect(),
            places: vec![0; columns],
            tens: BigTens::default(),
        }
    }

    pub(super) fn add_row<'a>(&mut self, row: impl Iterator<Item = &'a Number>) {
        self.block.iter_mut().zip(row).for_each(|(column, number)| column.push(number.clone()));
        if self.block[0].len() == BLOCK_ROWS {
            self.flush();
        }
    }

    /// Adds the waiting rows to the sums.
    pub(super) fn flush(&mut self) {
        // The block's own scale, so that one long fraction slows one block only.
        let places: Vec<u32> = (self.block.iter())
            .map(|column| column.iter().map(Number::places).max().unwrap_or(0))
            .collect();
        let limbs: Vec<_> = (self.block.iter().zip(&places))
            .map(|(column, &places)| cut_into_limbs(column, places, &mut self.tens))
            .collect();
        let raised: Vec<u32> = places.iter().zip(&self.places).map(|(a, b)| *a.max(b)).collect();
        for (i, sums) in self.sums.iter_mut().enumerate() {
            for (j, sum) in sums.iter_mut().enumerate() {
                let scale = raised[i] + raised[j];
                *sum *= self.tens.get(scale - self.places[i] - self.places[j]);
                *sum += dot(&limbs[i], &limbs[j]) * self.tens.get(scale - places[i] - places[j]);
            }
        }
        self.places = raised;
        self.block.iter_mut().for_each(Vec::clear);
    }

    /// The sum of column `i` times column `j` over the flushed rows.
    pub(super) fn get(&self, i: usize, j: usize) -> Decimal {
        Decimal::new(self.sums[i.max(j)][i.min(j)].clone(), self.places[i] + self.places[j])
    }
}

/// Limb `l` of every row, for each `l` from the least significant. Limbs carry the number's sign.
fn cut_into_limbs(column: &[Number], places: u32, tens: &mut BigTens) -> Vec<Vec<i64>> {
    let mut limbs: Vec<Vec<i64>> = Vec::new();
    let mut set = |limb: usize, row: usize, magnitude: u128, negative: bool| {
        if limb == limbs.len() {
            limbs.push(vec![0; column.len()]);
        }
        let magnitude = (magnitude & LIMB_MASK) as i64;
        limbs[limb][row] = if negative { -magnitude } else { magnitude };
    };
    for (row, number) in column.iter().enumerate() {
        if let Some(units) = number.scaled(places) {
            let (mut rest, mut limb) = (units.unsigned_abs(), 0);
            while rest != 0 {
                set(limb, row, rest, units < 0);
                (rest, limb) = (rest >> LIMB_BITS, limb + 1);
            }
        } else {
            let units = number.scaled_big(places, tens);
            let words = units.magnitude().to_u64_digits();
            let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
            for (limb, bit) in (0..units.bits() as usize).step_by(LIMB_BITS).enumerate() {
                let window = word(bit / 64 + 1) << 64 | word(bit / 64);
                set(limb, row, window >> (bit % 64), units.is_negative());
            }
        }
    }
    limbs
}

fn dot(left: &[Vec<i64>], right: &[Vec<i64>]) -> BigInt {
    let mut total = BigInt::ZERO;
    for (l, left) in left.iter().enumerate() {
        for (r, right) in right.iter().enumerate() {
            let products = left.iter().zip(right).map(|(&a, &b)| i128::from(a) * i128::from(b));
            total += BigInt::from(products.fold(0, i128::wrapping_add)) << ((l + r) * LIMB_BITS);
        }
    }
    total
}
