//! Has each operation check its part of a formula, and keeps every part within the limits.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use num_bigint::BigInt;

use super::{
    Expr, Term, Value, choice, entrywise, identity, input, mapped, ordered, power, product,
    rounding, solve, stack, sum, transpose,
};
use crate::division::Division;
use crate::formula::{Form, MAX_BITS, Syntax};
use crate::{FormulaError, InputSpec, Job, Options};

/// What the workers compute: `expr / (10^places · divisor)`, or for `solve` a random multiple of `[G, B]`.
pub(crate) struct Checked {
    pub(crate) expr: Expr,
    pub(crate) places: u32,
    pub(crate) divisor: BigInt,
    /// A bound on the entries of `expr`, or for `solve` on those of `[G, B]`.
    pub(crate) bound: BigInt,
    /// Each with how many entries it is taken of.
    pub(crate) divisions: Vec<(Division, u128)>,
}

pub(crate) type Outcome<T> = Result<T, Box<FormulaError>>;

pub(crate) const TOO_LARGE: &str = "the numbers here could need more than the limit of 1,024 primes; \
                         use a lower power or fewer decimal places";

/// Products of machine words that one formula's numbers may cost: some sixty of the longest.
const ARITHMETIC_BUDGET: u64 = 10_000_000;

pub(crate) fn check(syntax: &Syntax, job: &Job) -> Result<Checked, FormulaError> {
    Checker::new(&job.formula, &job.inputs, &job.options).check(syntax)
}

/// Finds a fault that no input could mend, such as a division by a matrix. The formula is tried on
/// single numbers, and whatever is said of their shapes is let pass.
pub(crate) fn check_for_any_inputs(
    syntax: &Syntax,
    formula: &str,
    options: &Options,
) -> Result<(), FormulaError> {
    let single = |name| InputSpec { name, rows: 1, cols: 1, places: 0, magnitude_bytes: 1 };
    let inputs = Vec::from_iter(syntax.names().into_iter().map(single));
    let mut checker = Checker::new(formula, &inputs, options);
    let fault = checker.check(syntax).err().filter(|_| !checker.has_blamed_a_shape.get());
    fault.map_or(Ok(()), Err)
}

pub(crate) struct Checker<'a> {
    formula: &'a str,
    pub(crate) inputs: &'a [InputSpec],
    pub(crate) prime: Option<u32>,
    pub(crate) options: &'a Options,
    divisions: RefCell<Vec<(Division, u128)>>,
    steps: Vec<Term>,
    spent: Cell<u64>,
    has_blamed_a_shape: Cell<bool>,
}

impl<'a> Checker<'a> {
    fn new(formula: &'a str, inputs: &'a [InputSpec], options: &'a Options) -> Self {
        Self {
            formula,
            inputs,
            prime: options.prime,
            options,
            divisions: RefCell::default(),
            steps: Vec::new(),
            spent: Cell::new(0),
            has_blamed_a_shape: false.into(),
        }
    }

    fn check(&mut self, syntax: &Syntax) -> Result<Checked, FormulaError> {
        let (steps, result) = syntax.steps();
        for step in steps {
            self.steps.push(self.term(step).map_err(|error| *error)?);
        }
        let value = match &result.form {
            Form::Solve(arguments, ridge) => solve::check(self, arguments, ridge),
            _ => self.matrix(result, None),
        };
        let Value { expr, places, divisor, bound, .. } = value.map_err(|error| *error)?;
        Ok(Checked {
            expr,
            places: places as u32,
            divisor,
            bound,
            divisions: self.divisions.take(),
        })
    }

    pub(crate) fn modular(&self) -> bool {
        self.prime.is_some()
    }

    pub(crate) fn refuse<T>(&self, span: &Range<usize>, message: impl Into<String>) -> Outcome<T> {
        Err(FormulaError::new(self.formula, span.clone(), message).into())
    }

    /// "AᵀB is 3×4", quoting the formula, for a refusal.
    pub(crate) fn describe(&self, span: &Range<usize>, (rows, cols): (usize, usize)) -> String {
        self.has_blamed_a_shape.set(true);
        format!("{} is {rows}×{cols}", self.quote(span))
    }

    /// A part of the formula, on one short line.
    pub(crate) fn quote(&self, span: &Range<usize>) -> String {
        let words: Vec<&str> = self.formula[span.clone()].split_whitespace().collect();
        crate::label::shortened(words.join(" "))
    }

    /// The primes must hold what is divided, as well as the result.
    pub(crate) fn note_division(&self, division: Division, entries: u128) {
        // Planning one divides its numbers several times.
        let words = division.bound.bits().max(division.divisor.bits()).min(2 * MAX_BITS) / 64;
        self.spent.set(self.spent.get() + 16 * words * words);
        self.divisions.borrow_mut().push((division, entries));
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
                Ok(sum::scaled(identity::value(size, self.modular()), &by))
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
            Form::Number(number) => Ok(Term::Number(number.clone().into())),
            Form::Identity => Ok(Term::Identity(1.into())),
            Form::Negate(inner) => self.term(inner).map(negated),
            Form::Reciprocal(inner) => product::reciprocal(self, inner),
            Form::Transpose(inner) => self.term(inner).map(transpose::of),
            Form::Power(base, exponent) => power::check(self, base, *exponent, span),
            Form::Sum(terms) => sum::check(self, terms),
            Form::Product(factors) => product::check(self, factors),
            Form::Stack(rows) => stack::check(self, rows),
            Form::Step(index) => Ok(self.steps[*index].clone()),
            Form::EntryPower(base, exponent) => entrywise::power(self, base, *exponent, span),
            Form::Entrywise(both) => entrywise::check(self, both),
            Form::Call(function, argument) => mapped::check(self, *function, argument),
            Form::Compare(relation, sides) => choice::compare(self, *relation, &sides[..]),
            Form::Choose(choice, arguments) => choice::choose(self, *choice, arguments),
            Form::Round(arguments) => rounding::round(self, arguments),
            Form::Floor(argument) => rounding::round_down(self, argument),
            Form::Order { order, axis, of } => ordered::check(self, *order, *axis, of),
            Form::Solve(..) | Form::Steps(_) => unreachable!("the parser keeps these outermost"),
            Form::Keyword(..) => self.refuse(span, "= has no meaning here"),
        };
        self.within_limits(term?, span)
    }

    pub(crate) fn within_limits(&self, term: Term, span: &Range<usize>) -> Outcome<Term> {
        match &term {
            Term::Matrix(value) => {
                self.charge(value.bound.bits().max(value.divisor.bits()), value.places, span)?
            }
            Term::Number(n) | Term::Identity(n) => {
                // Reducing a fraction costs far more than a product.
                let effort = if n.divisor == 1.into() { 1 } else { 6 };
                (0..effort * effort)
                    .try_for_each(|_| self.charge(n.bits(), n.decimal.places().into(), span))?
            }
        }
        match &term {
            Term::Matrix(value) if value.too_large() => self.refuse(span, TOO_LARGE),
            Term::Number(n) | Term::Identity(n) if n.too_large() => self.refuse(span, TOO_LARGE),
            Term::Number(n) if self.modular() && n.decimal.places() > 0 => {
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
        Term::Number(n) => Term::Number(n.times(&(-1).into())),
        Term::Identity(n) => Term::Identity(n.times(&(-1).into())),
        Term::Matrix(value) => sum::scaled(*value, &(-1).into()).into(),
    }
}
