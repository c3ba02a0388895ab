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

const LIMB_MASK: u128 = (1 << LIMB_BITS) - 1;

pub struct Gram {
    /// The rows not yet summed, column by column.
    block: Vec<Vec<Number>>,
    /// Entry `[i][j]`, for `j <= i`, is a whole number over `10^(places[0][i] + places[1][j])`.
    sums: Vec<Vec<BigInt>>,
    places: [Vec<u32>; 2],
    tens: BigTens,
}

impl Gram {
    pub const BLOCK_ROWS: usize = 1 << 10;

    pub fn new(columns: usize) -> Self {
        Self {
            block: vec![Vec::new(); columns],
            sums: (1..=columns).map(|length| vec![BigInt::ZERO; length]).collect(),
            places: [vec![0; columns], vec![0; columns]],
            tens: BigTens::default(),
        }
    }

    pub(super) fn add_row<'a>(&mut self, row: impl Iterator<Item = &'a Number>) {
        self.block.iter_mut().zip(row).for_each(|(column, number)| column.push(number.clone()));
        if self.block[0].len() == Self::BLOCK_ROWS {
            self.flush();
        }
    }

    /// Adds the waiting rows to the sums.
    pub(super) fn flush(&mut self) {
        let mut block = std::mem::take(&mut self.block);
        self.add_block(&block, None);
        block.iter_mut().for_each(Vec::clear);
        self.block = block;
    }

    /// Adds up to [`Self::BLOCK_ROWS`] rows, given column by column, each with its weight.
    pub fn add_block(&mut self, columns: &[Vec<Number>], weights: Option<&[Number]>) {
        // The block's own scale, so that one long fraction slows one block only.
        let mut cut = |column: &[Number]| {
            let places = column.iter().map(Number::places).max().unwrap_or(0);
            (places, cut_into_limbs(column, places, &mut self.tens))
        };
        let right: Vec<_> = columns.iter().map(|column| cut(column)).collect();
        let weighted = weights.map(|weights| {
            let weigh = |column: &Vec<Number>| {
                Vec::from_iter(column.iter().zip(weights).map(|(x, w)| x.times(w)))
            };
            Vec::from_iter(columns.iter().map(|column| cut(&weigh(column))))
        });
        let left = weighted.as_ref().unwrap_or(&right);
        let raised = [0, 1].map(|side| {
            Vec::from_iter(
                [left, &right][side]
                    .iter()
                    .zip(&self.places[side])
                    .map(|(new, old)| new.0.max(*old)),
            )
        });
        for (i, sums) in self.sums.iter_mut().enumerate() {
            for (j, sum) in sums.iter_mut().enumerate() {
                let scale = raised[0][i] + raised[1][j];
                *sum *= self.tens.get(scale - self.places[0][i] - self.places[1][j]);
                *sum +=
                    dot(&left[i].1, &right[j].1) * self.tens.get(scale - left[i].0 - right[j].0);
            }
        }
        self.places = raised;
    }

    /// The sum of column `i` times column `j` over the flushed rows.
    pub fn get(&self, i: usize, j: usize) -> Decimal {
        let (i, j) = (i.max(j), i.min(j));
        Decimal::new(self.sums[i][j].clone(), self.places[0][i] + self.places[1][j])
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
