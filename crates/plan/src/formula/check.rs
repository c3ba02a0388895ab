//! Gives every part of a formula its shape, and explains the ones that do not fit.

use std::cell::Cell;
use std::ops::Range;

use num_bigint::BigInt;
use num_traits::Zero;
use polyshare_exact::{Decimal, MAX_DIGITS, MAX_ENTRIES};

use super::syntax::{Form, Ridge, Syntax};
use super::value::{Expr, MAX_BITS, Node, Value, bounded_power};
use crate::{FormulaError, InputSpec, Job};

/// What the workers compute: `expr / 10^places`, or for `solve` a random multiple of `[G, B]`.
pub(crate) struct Checked {
    pub(crate) expr: Expr,
    pub(crate) places: u32,
    /// A bound on the entries of `expr`, or for `solve` on those of `[G, B]`.
    pub(crate) bound: BigInt,
}

enum Term {
    Number(Decimal),
    /// A multiple of `I`, whose size its neighbours will give.
    Identity(Decimal),
    Matrix(Box<Value>),
}

type Outcome<T> = Result<T, Box<FormulaError>>;

const TOO_LARGE: &str = "the numbers here could need more than the limit of 1,024 primes; \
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
        Form::Solve(arguments, ridge) => checker.solve(arguments, ridge),
        _ => checker.matrix(syntax, None),
    };
    let Value { expr, places, bound, .. } = value.map_err(|error| *error)?;
    Ok(Checked { expr, places: places as u32, bound })
}

struct Checker<'a> {
    formula: &'a str,
    inputs: &'a [InputSpec],
    modular: bool,
    spent: Cell<u64>,
}

impl Checker<'_> {
    fn refuse<T>(&self, span: &Range<usize>, message: impl Into<String>) -> Outcome<T> {
        Err(FormulaError::new(self.formula, span.clone(), message).into())
    }

    /// "AᵀB is 3×4", quoting the formula.
    fn describe(&self, span: &Range<usize>, (rows, cols): (usize, usize)) -> String {
        let words: Vec<&str> = self.formula[span.clone()].split_whitespace().collect();
        format!("{} is {rows}×{cols}", crate::program::shortened(words.join(" ")))
    }

    fn matrix(&self, syntax: &Syntax, size: Option<usize>) -> Outcome<Value> {
        self.sized(self.term(syntax)?, size, &syntax.span)
    }

    fn sized(&self, term: Term, size: Option<usize>, span: &Range<usize>) -> Outcome<Value> {
        match (term, size) {
            (Term::Matrix(value), _) => Ok(*value),
            (Term::Identity(by), Some(size)) => Ok(Value::identity(size, self.modular).scaled(&by)),
            (Term::Identity(_), None) => self.refuse(span, "nothing here says how large I is"),
            (Term::Number(_), _) => self.refuse(
                span,
                "this is a number where a matrix is needed; for the diagonal, multiply it by I",
            ),
        }
    }

    fn term(&self, syntax: &Syntax) -> Outcome<Term> {
        let span = &syntax.span;
        let term = match &syntax.form {
            Form::Name(name) => self.input(name, span),
            Form::Number(number) => Ok(Term::Number(number.clone())),
            Form::Identity => Ok(Term::Identity(1.into())),
            Form::Negate(inner) => self.term(inner).map(|term| term.scaled(&(-1).into())),
            Form::Reciprocal(inner) => self.reciprocal(inner),
            Form::Transpose(inner) => self.term(inner).map(Term::transposed),
            Form::Power(base, exponent) => self.power(base, *exponent, span),
            Form::Sum(terms) => self.sum(terms),
            Form::Product(factors) => self.product(factors),
            Form::Stack(rows) => self.stack(rows),
            Form::Solve(..) => self.refuse(span, "solve must be the outermost operation"),
            Form::Keyword(..) => self.refuse(span, "= has no meaning here"),
        };
        self.within_limits(term?, span)
    }

    fn within_limits(&self, term: Term, span: &Range<usize>) -> Outcome<Term> {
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

    fn input(&self, name: &str, span: &Range<usize>) -> Outcome<Term> {
        if let Some(index) = self.inputs.iter().position(|input| input.name == name) {
            return Ok(Value::input(index as u16, &self.inputs[index], self.modular).into());
        }
        let names: Vec<&str> = self.inputs.iter().map(|input| input.name.as_str()).collect();
        let known = |part: &str| part == "I" || names.contains(&part);
        let mut cuts = name.char_indices().map(|(at, _)| name.split_at(at));
        let hint = match cuts.find(|(a, b)| known(a) && (known(b) || *b == "T")) {
            Some((a, "T")) => format!("for the transpose, write {a}^T"),
            Some((a, b)) => {
                format!("{name} is read as one name, so for the product write {a} {b} or {a}*{b}")
            }
            None if names.is_empty() => "no inputs were given".into(),
            None => format!("the inputs are {}", names.join(", ").escape_debug()),
        };
        self.refuse(span, format!("there is no input named {name}; {hint}"))
    }

    fn reciprocal(&self, divisor: &Syntax) -> Outcome<Term> {
        let Term::Number(number) = self.term(divisor)? else {
            return self
                .refuse(&divisor.span, "only a number can divide; for G⁻¹B write solve(G, B)");
        };
        // If any power of ten is a multiple of the digits, this one is.
        let places = number.units().bits() as u32;
        let ten = |exponent| BigInt::from(10).pow(exponent);
        if number.units().is_zero() || !(ten(places) % number.units()).is_zero() {
            return self.refuse(
                &divisor.span,
                "dividing by this gives no exact decimal; multiply by a decimal instead",
            );
        }
        Ok(Term::Number(Decimal::new(ten(places + number.places()) / number.units(), places)))
    }

    fn power(&self, base: &Syntax, exponent: u32, span: &Range<usize>) -> Outcome<Term> {
        let raise = |n: Decimal| {
            let places = n.places().checked_mul(exponent)?;
            Some(Decimal::new(bounded_power(n.units(), exponent)?, places))
        };
        let raised = match self.term(base)? {
            Term::Number(n) => raise(n).map(Term::Number),
            Term::Identity(n) => raise(n).map(Term::Identity),
            Term::Matrix(value) if value.expr.rows != value.expr.cols => {
                let base = self.describe(&base.span, value.shape());
                return self.refuse(span, format!("only a square matrix has powers, and {base}"));
            }
            Term::Matrix(value) => match exponent {
                0 => Some(Value::identity(value.expr.rows, self.modular).into()),
                1 => Some(Term::Matrix(value)),
                _ => value.power(exponent).map(Term::from),
            },
        };
        raised.map_or_else(|| self.refuse(span, TOO_LARGE), Ok)
    }

    fn terms(&self, all: &[Syntax]) -> Outcome<Vec<Term>> {
        all.iter().map(|syntax| self.term(syntax)).collect()
    }

    fn sum(&self, all: &[Syntax]) -> Outcome<Term> {
        let terms = self.terms(all)?;
        let Some((first, shape)) =
            terms.iter().enumerate().find_map(|(i, term)| Some((i, term.shape()?)))
        else {
            let mut total = Decimal::default();
            for (term, syntax) in terms.iter().zip(all) {
                total = match (term, &terms[0]) {
                    (Term::Number(n), Term::Number(_)) | (Term::Identity(n), Term::Identity(_)) => {
                        &total + n
                    }
                    _ => {
                        return self.refuse(
                            &syntax.span,
                            "a number and I cannot be added; multiply the number by I",
                        );
                    }
                };
            }
            return Ok(if let Term::Number(_) = terms[0] {
                Term::Number(total)
            } else {
                Term::Identity(total)
            });
        };
        let mut parts = Vec::new();
        for (term, syntax) in terms.into_iter().zip(all) {
            let value = self.sized(term, Some(shape.0), &syntax.span)?;
            if value.shape() != shape {
                let (a, b) = (
                    self.describe(&all[first].span, shape),
                    self.describe(&syntax.span, value.shape()),
                );
                return self.refuse(
                    &syntax.span,
                    format!("terms of a sum must have the same shape, but {a} and {b}"),
                );
            }
            parts.push((value, 0, 0));
        }
        Ok(Value::assembled(shape, parts, true).into())
    }

    fn product(&self, all: &[Syntax]) -> Outcome<Term> {
        let (mut number, mut identity) = (Decimal::from(1), false);
        let mut product: Option<(Value, &Syntax, (usize, usize))> = None;
        for (term, syntax) in self.terms(all)?.into_iter().zip(all) {
            identity |= matches!(term, Term::Identity(_));
            match term {
                Term::Number(n) | Term::Identity(n) => number = &number * &n,
                Term::Matrix(right) => {
                    let shape = right.shape();
                    let value = match product {
                        None => *right,
                        Some((left, ..)) if left.expr.cols == shape.0 => left.times(*right),
                        Some((_, before, its_shape)) => {
                            let (a, b) = (
                                self.describe(&before.span, its_shape),
                                self.describe(&syntax.span, shape),
                            );
                            let rule =
                                "a product needs as many columns on the left as rows on the right";
                            return self.refuse(
                                &(before.span.start..syntax.span.end),
                                format!("{rule}, but {a} and {b}"),
                            );
                        }
                    };
                    product = Some((value, syntax, shape));
                }
            }
            let too_large = number.units().bits() > MAX_BITS || number.places() > MAX_DIGITS;
            if too_large || product.as_ref().is_some_and(|so_far| so_far.0.too_large()) {
                return self.refuse(&syntax.span, TOO_LARGE);
            }
        }
        Ok(match product {
            Some((value, ..)) => value.scaled(&number).into(),
            None if identity => Term::Identity(number),
            None => Term::Number(number),
        })
    }

    fn stack(&self, all: &[Vec<Syntax>]) -> Outcome<Term> {
        let grid: Vec<Vec<Term>> = all.iter().map(|row| self.terms(row)).collect::<Outcome<_>>()?;
        let width_at = |col: usize| grid.iter().find_map(|row| Some(row.get(col)?.shape()?.1));
        let widths: Vec<_> =
            (0..grid.iter().map(Vec::len).max().unwrap_or(0)).map(width_at).collect();
        let (mut parts, mut top, mut full_width) = (Vec::new(), 0, None);
        for (terms, row) in grid.into_iter().zip(all) {
            let mut height = terms.iter().find_map(|term| Some(term.shape()?.0));
            let mut left = 0;
            for ((term, syntax), width) in terms.into_iter().zip(row).zip(&widths) {
                let value = self.sized(term, height.or(*width), &syntax.span)?;
                let (rows, cols) = value.shape();
                let wanted = *height.get_or_insert(rows);
                if rows != wanted {
                    let block = self.describe(&syntax.span, (rows, cols));
                    return self.refuse(
                        &syntax.span,
                        format!("blocks side by side need {wanted} rows each, but {block}"),
                    );
                }
                if (top + rows).max(left + cols) > MAX_ENTRIES {
                    return self.refuse(&syntax.span, "the stack is past the limit of 2²⁷ entries");
                }
                parts.push((value, top, left));
                left += cols;
            }
            let (height, wanted) = (height.unwrap_or(0), *full_width.get_or_insert(left));
            if left != wanted {
                let span = row[0].span.start..row[row.len() - 1].span.end;
                let block = self.describe(&span, (height, left));
                return self.refuse(
                    &span,
                    format!("stacked blocks need {wanted} columns each, but {block}"),
                );
            }
            top += height;
        }
        Ok(Value::assembled((top, full_width.unwrap_or(0)), parts, false).into())
    }

    fn solve(&self, arguments: &[Syntax], ridge: &Ridge) -> Outcome<Value> {
        let span = &arguments[0].span;
        let first = self.matrix(&arguments[0], None)?;
        let (size, cols) = first.shape();
        let described = self.describe(span, (size, cols));
        let system = match arguments.get(1) {
            None if cols > size => first,
            None => {
                return self.refuse(
                    span,
                    format!("solve(M) needs M = [G, B], wider than tall, but {described}"),
                );
            }
            Some(_) if cols != size => {
                return self.refuse(span, format!("solve needs a square matrix, but {described}"));
            }
            Some(second) => {
                let right = self.matrix(second, Some(size))?;
                if right.expr.rows != size {
                    let other = self.describe(&second.span, right.shape());
                    return self.refuse(
                        &second.span,
                        format!("solve needs equally many rows, but {described} and {other}"),
                    );
                }
                let shape = (size, size + right.expr.cols);
                Value::assembled(shape, vec![(first, 0, 0), (right, 0, size)], false)
            }
        };
        let system = self.with_ridge(system, ridge, span)?;
        let cols = system.expr.cols;
        let random = Expr { rows: size, cols: size, node: Node::Random };
        Ok(Value {
            expr: Expr { rows: size, cols, node: Node::Product(vec![random, system.expr]) },
            ..system
        })
    }

    fn with_ridge(&self, system: Value, ridge: &Ridge, span: &Range<usize>) -> Outcome<Value> {
        let shape = system.shape();
        if ridge.weight.units().is_zero() || ridge.skipped >= shape.0 {
            return Ok(system);
        }
        self.within_limits(Term::Number(ridge.weight.clone()), span)?;
        let diagonal = Value::identity(shape.0 - ridge.skipped, self.modular).scaled(&ridge.weight);
        let parts = vec![(system, 0, 0), (diagonal, ridge.skipped, ridge.skipped)];
        Ok(Value::assembled(shape, parts, true))
    }
}

impl Term {
    fn shape(&self) -> Option<(usize, usize)> {
        if let Self::Matrix(value) = self { Some(value.shape()) } else { None }
    }

    fn scaled(self, by: &Decimal) -> Self {
        match self {
            Self::Number(n) => Self::Number(&n * by),
            Self::Identity(n) => Self::Identity(&n * by),
            Self::Matrix(value) => value.scaled(by).into(),
        }
    }

    fn transposed(self) -> Self {
        if let Self::Matrix(value) = self { value.transposed().into() } else { self }
    }
}

impl From<Value> for Term {
    fn from(value: Value) -> Self {
        Self::Matrix(Box::new(value))
    }
}
