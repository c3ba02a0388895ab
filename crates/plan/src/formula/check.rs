//! Has each operation check its part of a formula, and keeps every part within the limits.

use std::cell::Cell;
use std::ops::Range;

use num_bigint::BigInt;
use polyshare_exact::MAX_DIGITS;

use super::syntax::{Form, Syntax};
use super::value::{MAX_BITS, Term, Value};
use crate::operations::{Expr, identity, input, power, product, solve, stack, sum, transpose};
use crate::{FormulaError, InputSpec, Job};

/// What the workers compute: `expr / 10^places`, or for `solve` a random multiple of `[G, B]`.
pub(crate) struct Checked {
    pub(crate) expr: Expr,
    pub(crate) places: u32,
    /// A bound on the entries of `expr`, or for `solve` on those of `[G, B]`.
    pub(crate) bound: BigInt,
}

pub(crate) type Outcome<T> = Result<T, Box<FormulaError>>;

pub(crate) const TOO_LARGE: &str = "the numbers here could need more than the limit of 1,024 primes; \
                         use a lower power or fewer decimal places";

/// Products of machine words that one formula's numbers may cost: some sixty of the longest.
const ARITHMETIC_BUDGET: u64 = 10_000_000;

pub(crate) fn check(syntax: &Syntax, job: &Job) -> Result<Checked, FormulaError> {
    let checker = Checker {
        formula: &job.formula,
        inputs: &job.inputs,
        modular: job.options.prime.is_some(),
        spent: Cell::new(0),
    };
    let value = match &syntax.form {
        Form::Solve(arguments, ridge) => solve::check(&checker, arguments, ridge),
        _ => checker.matrix(syntax, None),
    };
    let Value { expr, places, bound, .. } = value.map_err(|error| *error)?;
    Ok(Checked { expr, places: places as u32, bound })
}

pub(crate) struct Checker<'a> {
    formula: &'a str,
    pub(crate) inputs: &'a [InputSpec],
    pub(crate) modular: bool,
    spent: Cell<u64>,
}

impl Checker<'_> {
    pub(crate) fn refuse<T>(&self, span: &Range<usize>, message: impl Into<String>) -> Outcome<T> {
        Err(FormulaError::new(self.formula, span.clone(), message).into())
    }

    /// "AᵀB is 3×4", quoting the formula.
    pub(crate) fn describe(&self, span: &Range<usize>, (rows, cols): (usize, usize)) -> String {
        let words: Vec<&str> = self.formula[span.clone()].split_whitespace().collect();
        format!("{} is {rows}×{cols}", crate::program::shortened(words.join(" ")))
    }

    pub(crate) fn matrix(&self, syntax: &Syntax, size: Option<usize>) -> Outcome<Value> {
        self.sized(self.term(syntax)?, size, &syntax.span)
    }

    pub(crate) fn sized(
        &self,
        term: Term,
        size: Option<usize>,
        span: &Range<usize>,
    ) -> Outcome<Value> {
        match (term, size) {
            (Term::Matrix(value), _) => Ok(*value),
            (Term::Identity(by), Some(size)) => {
                Ok(sum::scaled(identity::value(size, self.modular), &by))
            }
            (Term::Identity(_), None) => self.refuse(span, "nothing here says how large I is"),
            (Term::Number(_), _) => self.refuse(
                span,
                "this is a number where a matrix is needed; for the diagonal, multiply it by I",
            ),
        }
    }

    pub(crate) fn term(&self, syntax: &Syntax) -> Outcome<Term> {
        let span = &syntax.span;
        let term = match &syntax.form {
            Form::Name(name) => input::check(self, name, span),
            Form::Number(number) => Ok(Term::Number(number.clone())),
            Form::Identity => Ok(Term::Identity(1.into())),
            Form::Negate(inner) => self.term(inner).map(negated),
            Form::Reciprocal(inner) => product::reciprocal(self, inner),
            Form::Transpose(inner) => self.term(inner).map(transpose::of),
            Form::Power(base, exponent) => power::check(self, base, *exponent, span),
            Form::Sum(terms) => sum::check(self, terms),
            Form::Product(factors) => product::check(self, factors),
            Form::Stack(rows) => stack::check(self, rows),
            Form::Solve(..) => self.refuse(span, "solve must be the outermost operation"),
            Form::Keyword(..) => self.refuse(span, "= has no meaning here"),
        };
        self.within_limits(term?, span)
    }

    pub(crate) fn within_limits(&self, term: Term, span: &Range<usize>) -> Outcome<Term> {
        match &term {
            Term::Matrix(value) => self.charge(value.bound.bits(), value.places, span)?,
            Term::Number(n) | Term::Identity(n) => {
                self.charge(n.units().bits(), n.places().into(), span)?
            }
        }
        match &term {
            Term::Matrix(value) if value.too_large() => self.refuse(span, TOO_LARGE),
            Term::Number(n) | Term::Identity(n)
                if n.units().bits() > MAX_BITS || n.places() > MAX_DIGITS =>
            {
                self.refuse(span, TOO_LARGE)
            }
            Term::Number(n) if self.modular && n.places() > 0 => {
                self.refuse(span, "arithmetic modulo a prime takes whole numbers only")
            }
            _ => Ok(term),
        }
    }

    /// Counts the work on a number of so many bits and places.
    fn charge(&self, bits: u64, places: u64, span: &Range<usize>) -> Outcome<()> {
        let words = bits.max(places.saturating_mul(4)).min(MAX_BITS) / 64;
        self.spent.set(self.spent.get() + words * words);
        if self.spent.get() > ARITHMETIC_BUDGET {
            return self.refuse(span, "the formula has too many very long numbers to plan");
        }
        Ok(())
    }

    pub(crate) fn terms(&self, all: &[Syntax]) -> Outcome<Vec<Term>> {
        all.iter().map(|syntax| self.term(syntax)).collect()
    }
}

fn negated(term: Term) -> Term {
    match term {
        Term::Number(n) => Term::Number(&n * &(-1).into()),
        Term::Identity(n) => Term::Identity(&n * &(-1).into()),
        Term::Matrix(value) => sum::scaled(*value, &(-1).into()).into(),
    }
}
