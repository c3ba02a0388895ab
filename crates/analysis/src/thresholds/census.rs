//! What a source counts in its own rows, for the workers to pool and test.
//!
//! A pooled count passes if it is 0 or at least the threshold. That is so just when it is so of the sources'
//! counts cut off at the threshold, so counting stops there, most often within the first rows.

use std::borrow::Cow;

use polyshare_exact::{Decimal, Number};
use serde::{Deserialize, Serialize};

use crate::sums::{Scaled, Total};

/// One for each of a block's rows.
#[derive(Clone)]
pub(crate) struct Bits {
    words: Vec<u64>,
    rows: usize,
}

impl Bits {
    pub(crate) fn from_fn(rows: usize, mut is_set: impl FnMut(usize) -> bool) -> Self {
        let mut bits = Self::none(rows);
        (0..rows).filter(|&row| is_set(row)).for_each(|row| bits.set(row));
        bits
    }

    pub(crate) fn none(rows: usize) -> Self {
        Self { words: vec![0; rows.div_ceil(64)], rows }
    }

    pub(crate) fn set(&mut self, row: usize) {
        self.words[row / 64] |= 1 << (row % 64);
    }

    pub(crate) fn has(&self, row: usize) -> bool {
        self.words[row / 64] >> (row % 64) & 1 == 1
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        let words = self.words.iter().zip(&other.words).map(|(a, b)| a & b).collect();
        Self { words, rows: self.rows }
    }

    fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn count_with(&self, other: &Self) -> usize {
        self.words.iter().zip(&other.words).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }
}

/// At most a block's rows of one column.
pub(crate) struct Column<'a> {
    ones: Bits,
    zeros: usize,
    /// `None` if each is 0 or 1.
    numbers: Option<Cow<'a, [Number]>>,
}

const ONE: Number = Number::whole(1);

impl<'a> Column<'a> {
    pub(crate) fn of_bits(ones: Bits) -> Self {
        Self { zeros: ones.rows - ones.count(), ones, numbers: None }
    }

    pub(crate) fn of_numbers(numbers: Cow<'a, [Number]>) -> Self {
        let ones = Bits::from_fn(numbers.len(), |row| numbers[row].equals(&ONE));
        let zeros = numbers.iter().filter(|number| number.is_zero()).count();
        let has_others = zeros + ones.count() < numbers.len();
        Self { ones, zeros, numbers: has_others.then_some(numbers) }
    }

    fn get(&self, row: usize) -> Cow<'_, Number> {
        match &self.numbers {
            Some(numbers) => Cow::Borrowed(&numbers[row]),
            None => Cow::Owned(Number::whole(self.ones.has(row).into())),
        }
    }

    /// The sums of its first four powers.
    fn powers(&self) -> [Decimal; 4] {
        let Some(numbers) = &self.numbers else {
            return [(); 4].map(|()| (self.ones.count() as i64).into());
        };
        let ones = Scaled::ones(numbers.len());
        let plain = Scaled::new(numbers);
        let squares = Scaled::new(&Vec::from_iter(numbers.iter().map(|x| x.times(x))));
        [(&plain, &ones), (&squares, &ones), (&squares, &plain), (&squares, &squares)].map(
            |(left, right)| {
                let mut total = Total::default();
                left.dot(right, |addend| total.add(addend));
                total.value()
            },
        )
    }
}

/// The counts of some columns over the same rows. It is as private as they are.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Census {
    rows: u64,
    columns: Vec<OfColumn>,
    /// For each column, one for each earlier column.
    pairs: Vec<Vec<OfPair>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct OfColumn {
    not_zero: u8,
    not_one: u8,
    /// Some value is neither.
    has_others: bool,
    powers: [Decimal; 4],
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct OfPair {
    unequal: u8,
    /// The rows in which the two do not add up to 1.
    not_opposite: u8,
    /// By the later column's value and then the earlier one's, while both are 0 or 1.
    joint: [[u8; 2]; 2],
}

/// What a source deals for one cell, or for one column of a model.
#[derive(Clone, Default)]
pub(crate) struct Evidence {
    pub(crate) rows: u64,
    /// The first two are of the rows that are not 0, and not 1.
    pub(crate) counts: Vec<Count>,
    pub(crate) powers: [Decimal; 4],
}

#[derive(Clone, Copy)]
pub(crate) enum Count {
    /// Pooled, it must be 0 or at least the threshold.
    Rows(u8),
    /// Pooled, it must not be 1.
    Joint(u8),
    /// The test is for columns of 0 and 1, and this source knows that it has none such.
    Waived,
}

fn raise(count: &mut u8, more: usize) {
    *count = (usize::from(*count) + more).min(u8::MAX.into()) as u8;
}

impl OfPair {
    fn add(&mut self, later: &Column, earlier: &Column, enough: u8) {
        let rows = later.ones.rows;
        let needs_rows = self.unequal.min(self.not_opposite) < enough;
        if later.numbers.is_none() && earlier.numbers.is_none() {
            let both = later.ones.count_with(&earlier.ones);
            let only_later = rows - later.zeros - both;
            let only_earlier = rows - earlier.zeros - both;
            let neither = later.zeros - only_earlier;
            raise(&mut self.unequal, only_later + only_earlier);
            raise(&mut self.not_opposite, both + neither);
            let joint = self.joint.as_flattened_mut().iter_mut();
            joint.zip([neither, only_earlier, only_later, both]).for_each(|(to, n)| raise(to, n));
        } else if needs_rows {
            let up_to_enough = |count: &mut u8, holds: fn(&Number, &Number) -> bool| {
                let found = (0..rows).filter(|&row| holds(&later.get(row), &earlier.get(row)));
                raise(count, found.take(enough.saturating_sub(*count).into()).count());
            };
            up_to_enough(&mut self.unequal, |u, v| !u.equals(v));
            up_to_enough(&mut self.not_opposite, |u, v| !u.plus(v).equals(&ONE));
        }
    }

    fn is_full(&self, enough: u8) -> bool {
        let joint = self.joint.as_flattened().iter().all(|&count| count >= 2);
        joint && self.unequal.min(self.not_opposite) >= enough
    }
}

impl Census {
    fn widen(&mut self, columns: usize) {
        self.columns.resize_with(columns.max(self.columns.len()), OfColumn::default);
        self.pairs.extend((self.pairs.len()..columns).map(|at| vec![OfPair::default(); at]));
    }

    /// Takes in a block's rows. No count need go past `min_cell`.
    pub(crate) fn add(&mut self, rows: usize, columns: &[Column], min_cell: u16) {
        let enough = min_cell.min(u8::MAX.into()) as u8;
        self.widen(columns.len());
        self.rows += rows as u64;
        for ((column, own), pairs) in columns.iter().zip(&mut self.columns).zip(&mut self.pairs) {
            raise(&mut own.not_zero, rows - column.zeros);
            raise(&mut own.not_one, rows - column.ones.count());
            own.has_others |= column.numbers.is_some();
            own.add_powers(&column.powers());
            let open = pairs.iter_mut().zip(columns).filter(|(pair, _)| !pair.is_full(enough));
            open.for_each(|(pair, earlier)| pair.add(column, earlier, enough));
        }
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn merge(&mut self, later: Self) {
        self.widen(later.columns.len());
        self.rows += later.rows;
        for (own, later) in self.columns.iter_mut().zip(later.columns) {
            raise(&mut own.not_zero, later.not_zero.into());
            raise(&mut own.not_one, later.not_one.into());
            own.has_others |= later.has_others;
            own.add_powers(&later.powers);
        }
        for (own, later) in self.pairs.iter_mut().flatten().zip(later.pairs.iter().flatten()) {
            raise(&mut own.unequal, later.unequal.into());
            raise(&mut own.not_opposite, later.not_opposite.into());
            let joint = own.joint.as_flattened_mut().iter_mut().zip(later.joint.as_flattened());
            joint.for_each(|(own, &later)| raise(own, later.into()));
        }
    }

    fn column(&self, at: usize) -> Cow<'_, OfColumn> {
        self.columns.get(at).map_or_else(Cow::default, Cow::Borrowed)
    }

    /// For the mean of its first column, in one group.
    pub(crate) fn of_a_mean(&self) -> Evidence {
        let column = self.column(0);
        let count = |rows| if column.has_others { Count::Waived } else { Count::Rows(rows) };
        let counts = vec![count(column.not_zero), count(column.not_one)];
        Evidence { rows: self.rows, counts, powers: column.powers.clone() }
    }

    /// For these of its columns, as those of a model. Where `is_weighed` is given, it tells the columns
    /// whose products are opened under each row's weight in the fit.
    pub(crate) fn of_a_model(
        &self,
        order: &[usize],
        is_weighed: Option<&dyn Fn(usize) -> bool>,
    ) -> Vec<Evidence> {
        let evidence = |(place, &at): (usize, &usize)| {
            let column = self.column(at);
            let mut counts = vec![Count::Rows(column.not_zero), Count::Rows(column.not_one)];
            for (other_place, &other) in order.iter().enumerate().filter(|(_, o)| **o != at) {
                let pairs = self.pairs.get(at.max(other));
                let pair = pairs.map_or_else(OfPair::default, |pairs| pairs[at.min(other)]);
                counts.extend([pair.unequal, pair.not_opposite].map(Count::Rows));
                let Some(is_weighed) = is_weighed else { continue };
                // Each of the two columns answers for two of the four.
                let alone = if at > other { pair.joint[1][0] } else { pair.joint[0][1] };
                let alike = if place > other_place { pair.joint[1][1] } else { pair.joint[0][0] };
                let applies = |at: usize| is_weighed(at) && !self.column(at).has_others;
                let applies = applies(at) && applies(other);
                counts.extend(
                    [alone, alike].map(|n| if applies { Count::Joint(n) } else { Count::Waived }),
                );
            }
            Evidence { rows: self.rows, counts, powers: column.powers.clone() }
        };
        order.iter().enumerate().map(evidence).collect()
    }
}

impl OfColumn {
    fn add_powers(&mut self, more: &[Decimal; 4]) {
        self.powers.iter_mut().zip(more).for_each(|(sum, more)| *sum = &*sum + more);
    }
}
