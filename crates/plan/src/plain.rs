//! The same formula computed in the clear with schoolbook big integers, to compare a run with.

use std::cell::RefCell;
use std::collections::HashMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use polyshare_exact::{Decimal, Entries, Matrix};

use crate::formula::{check, parse};
use crate::operations::{Key, Shape};
use crate::{Job, Plan, PlanError, SOLVE_DIGITS};

pub(crate) type Rows = Vec<Vec<BigInt>>;

/// What a run of `job` must give. It shares the formula's parser with the protocol, and nothing else.
pub fn evaluate_plainly(job: &Job, inputs: &[&Matrix]) -> Result<Matrix, PlanError> {
    let plan = Plan::new(job)?;
    let described = |(at, spec): (usize, &crate::InputSpec)| {
        inputs.get(at).is_some_and(|matrix| spec.covers(matrix.figures()))
    };
    if !job.inputs.iter().enumerate().all(described) {
        return Err(PlanError::Inputs("the matrices are not the ones that were described".into()));
    }
    let clear = Clear {
        job,
        inputs,
        modulus: job.options.prime.map(BigInt::from),
        known: RefCell::default(),
    };
    let value = check(&parse(&job.formula, &job.names())?, job)?.expr.plain(&clear);
    let (rows, cols) = plan.result_shape();
    let matrix = if plan.solves() {
        let singular = || PlanError::Inputs("the system has no single solution".into());
        Matrix::from_decimals(rows, cols, &clear.solve(value).ok_or_else(singular)?)
    } else {
        Matrix::new(rows, cols, plan.result_places(), Entries::Big(value.concat()))
            .map(|opened| plan.divided(opened))
    };
    Ok(matrix.expect("the entries were made in the plan's shape"))
}

/// A job's inputs and arithmetic, with no shares.
pub(crate) struct Clear<'a> {
    job: &'a Job,
    inputs: &'a [&'a Matrix],
    modulus: Option<BigInt>,
    pub(crate) known: RefCell<HashMap<Key, Rows>>,
}

impl Clear<'_> {
    /// An input, and the decimal places that were published for it.
    pub(crate) fn input(&self, index: u16) -> (&Matrix, u32) {
        (self.inputs[usize::from(index)], self.job.inputs[usize::from(index)].places)
    }

    pub(crate) fn reduced(&self, number: BigInt) -> BigInt {
        self.modulus.as_ref().map(|modulus| number.mod_floor(modulus)).unwrap_or(number)
    }

    pub(crate) fn build(
        &self,
        (rows, cols): Shape,
        entry: impl Fn(usize, usize) -> BigInt,
    ) -> Rows {
        (0..rows).map(|r| (0..cols).map(|c| self.reduced(entry(r, c))).collect()).collect()
    }

    pub(crate) fn product(&self, a: &Rows, b: &Rows) -> Rows {
        self.build((a.len(), b[0].len()), |r, c| a[r].iter().zip(b).map(|(x, y)| x * &y[c]).sum())
    }

    /// Fraction-free Gauss-Jordan on `[G, B]`, which ends with `[d·I, d·X]` for d = ±det G.
    fn solve(&self, mut system: Rows) -> Option<Vec<Decimal>> {
        let (size, mut scale) = (system.len(), BigInt::one());
        for col in 0..size {
            let found = (col..size).find(|&row| !system[row][col].is_zero())?;
            system.swap(col, found);
            let pivot = system[col].clone();
            for (_, row) in system.iter_mut().enumerate().filter(|(at, _)| *at != col) {
                let factor = row[col].clone();
                for (entry, above) in row.iter_mut().zip(&pivot) {
                    *entry = (&*entry * &pivot[col] - &factor * above) / &scale;
                }
            }
            scale = pivot[col].clone();
        }
        let divide = |entry: &BigInt| match &self.modulus {
            Some(modulus) => Some(Decimal::new(self.reduced(entry * scale.modinv(modulus)?), 0)),
            None => Decimal::from_ratio(entry, &scale, SOLVE_DIGITS),
        };
        system.iter().flat_map(|row| &row[size..]).map(divide).collect()
    }
}
