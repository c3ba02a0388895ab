//! Sums and multiples, and the placing of parts that stacks are made of.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use polyshare_exact::Decimal;

use super::{Expr, Operation, Shape};
use crate::PlanError;
use crate::formula::{Checker, Outcome, Syntax, Term, Value};
use crate::lower::label::{bracketed_if, is_sum};
use crate::lower::normal::{self, Id, Normal};
use crate::lower::paper::{Held, Paper};
use crate::plain::{Clear, Rows};
use crate::program::shortened;

struct Sum(Vec<Placed>);

/// `factor · expr`, with its top left corner at `row` and `col`.
struct Placed {
    factor: BigInt,
    expr: Expr,
    row: usize,
    col: usize,
}

pub(crate) fn check(checker: &Checker, all: &[Syntax]) -> Outcome<Term> {
    let terms = checker.terms(all)?;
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
                    return checker.refuse(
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
        let value = checker.sized(term, Some(shape.0), &syntax.span)?;
        if value.shape() != shape {
            let (a, b) = (
                checker.describe(&all[first].span, shape),
                checker.describe(&syntax.span, value.shape()),
            );
            return checker.refuse(
                &syntax.span,
                format!("terms of a sum must have the same shape, but {a} and {b}"),
            );
        }
        parts.push((value, 0, 0));
    }
    Ok(assembled(shape, parts, true).into())
}

pub(crate) fn scaled(value: Value, by: &Decimal) -> Value {
    if *by == Decimal::from(1) {
        return value;
    }
    let shape = value.shape();
    let term = Placed { factor: by.units().clone(), expr: value.expr, row: 0, col: 0 };
    Value {
        expr: Expr::new(shape, Sum(vec![term])),
        places: value.places + u64::from(by.places()),
        bound: value.bound * by.units().abs(),
        degree: value.degree,
    }
}

/// Brings `parts` to the same places and puts each at its row and column. Parts that `overlap` add up.
pub(super) fn assembled(shape: Shape, parts: Vec<(Value, usize, usize)>, overlap: bool) -> Value {
    let places = parts.iter().map(|part| part.0.places).max().unwrap_or(0);
    let mut terms = Vec::new();
    let mut bound = BigInt::zero();
    let mut degree = 1;
    for (part, row, col) in parts {
        let factor = BigInt::from(10).pow((places - part.places) as u32);
        let size = part.bound * &factor;
        bound = if overlap { bound + size } else { bound.max(size) };
        degree = degree.max(part.degree);
        terms.push(Placed { factor, expr: part.expr, row, col });
    }
    Value { expr: Expr::new(shape, Sum(terms)), places, bound, degree }
}

/// Terms with their factors and positions: a sum, or a stack where the positions differ.
pub(crate) fn label<'a>(
    terms: impl IntoIterator<Item = (&'a BigInt, &'a str, (usize, usize))>,
) -> String {
    let mut terms: Vec<_> = terms.into_iter().collect();
    terms.sort_by_key(|term| term.2);
    let mut label = String::new();
    for (i, &(factor, text, position)) in terms.iter().enumerate() {
        let negative = factor.is_negative();
        label += match i.checked_sub(1).map(|before| terms[before].2) {
            Some(before) if before == position => [" + ", " − "],
            Some(before) if before.0 == position.0 => [", ", ", −"],
            Some(_) => ["; ", "; −"],
            None => ["", "−"],
        }[usize::from(negative)];
        let scaled = !factor.abs().is_one();
        if scaled {
            label += &if factor.bits() > 64 { "c·".into() } else { format!("{}·", factor.abs()) };
        }
        label += &bracketed_if(text, (scaled || negative) && is_sum(text));
    }
    match terms.last() {
        None => "0".into(),
        Some(last) if last.2 == (0, 0) => shortened(label),
        Some(_) => shortened(format!("[{label}]")),
    }
}

impl Operation for Sum {
    fn plain(&self, shape: Shape, clear: &Clear) -> Rows {
        let mut sum = clear.build(shape, |_, _| BigInt::zero());
        for term in &self.0 {
            for (to, from) in sum[term.row..].iter_mut().zip(term.expr.plain(clear)) {
                for (to, from) in to[term.col..].iter_mut().zip(from) {
                    *to = clear.reduced(&*to + from * &term.factor);
                }
            }
        }
        sum
    }

    fn normalise(&self, shape: Shape, normal: &mut Normal) -> Id {
        let term = |Placed { factor, expr, row, col }: &Placed| normal::Term {
            factor: factor.clone(),
            atom: expr.normalise(normal),
            row: *row,
            col: *col,
        };
        let terms = self.0.iter().map(term).collect();
        normal.sum(terms, shape)
    }

    fn follow_paper(&self, shape: Shape, paper: &mut Paper) -> Result<Held, PlanError> {
        let mut terms = Vec::new();
        let mut labels = Vec::new();
        // The paper takes a sum from the right.
        for Placed { factor, expr, row, col } in self.0.iter().rev() {
            let held = expr.follow_paper(paper)?;
            terms
                .push(Paper::multiply_by_constant(factor, paper.place(&held, shape, (*row, *col))));
            labels.push((factor, held.label, (*row, *col)));
        }
        terms.reverse();
        let labels =
            labels.iter().rev().map(|(factor, text, position)| (*factor, &**text, *position));
        Ok(paper.add(terms, shape, label(labels)))
    }
}
