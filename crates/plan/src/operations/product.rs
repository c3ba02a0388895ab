//! The matrix product, and the numbers among its factors.

use num_bigint::BigInt;
use num_traits::Zero;
use polyshare_exact::{Decimal, MAX_DIGITS};

use super::sum::scaled;
use super::{Expr, Operation, Shape};
use crate::PlanError;
use crate::formula::{Checker, MAX_BITS, Outcome, Syntax, TOO_LARGE, Term, Value};
use crate::lower::label::{bracketed_if, is_sum};
use crate::lower::normal::{Id, Normal};
use crate::lower::paper::{Held, Paper};
use crate::plain::{Clear, Rows};
use crate::program::shortened;

/// At least two factors.
struct Product(Vec<Expr>);

pub(crate) fn check(checker: &Checker, all: &[Syntax]) -> Outcome<Term> {
    let (mut number, mut identity) = (Decimal::from(1), false);
    let mut product: Option<(Value, &Syntax, (usize, usize))> = None;
    for (term, syntax) in checker.terms(all)?.into_iter().zip(all) {
        identity |= matches!(term, Term::Identity(_));
        match term {
            Term::Number(n) | Term::Identity(n) => number = &number * &n,
            Term::Matrix(right) => {
                let shape = right.shape();
                let value = match product {
                    None => *right,
                    Some((left, ..)) if left.shape().1 == shape.0 => times(left, *right),
                    Some((_, before, its_shape)) => {
                        let (a, b) = (
                            checker.describe(&before.span, its_shape),
                            checker.describe(&syntax.span, shape),
                        );
                        let rule =
                            "a product needs as many columns on the left as rows on the right";
                        return checker.refuse(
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
            return checker.refuse(&syntax.span, TOO_LARGE);
        }
    }
    Ok(match product {
        Some((value, ..)) => scaled(value, &number).into(),
        None if identity => Term::Identity(number),
        None => Term::Number(number),
    })
}

/// `left · right`, extending `left` if it is already a product.
fn times(mut left: Value, right: Value) -> Value {
    let (rows, inner) = left.shape();
    let shape = (rows, right.shape().1);
    let mut factors = match left.expr.operation_mut() {
        Some(Product(factors)) => std::mem::take(factors),
        None => vec![left.expr],
    };
    factors.push(right.expr);
    Value {
        expr: Expr::new(shape, Product(factors)),
        places: left.places + right.places,
        bound: left.bound * right.bound * inner,
        degree: left.degree + right.degree,
    }
}

/// The factor that `/ divisor` stands for.
pub(crate) fn reciprocal(checker: &Checker, divisor: &Syntax) -> Outcome<Term> {
    let Term::Number(number) = checker.term(divisor)? else {
        return checker
            .refuse(&divisor.span, "only a number can divide; for G⁻¹B write solve(G, B)");
    };
    // If any power of ten is a multiple of the digits, this one is.
    let places = number.units().bits() as u32;
    let ten = |exponent| BigInt::from(10).pow(exponent);
    if number.units().is_zero() || !(ten(places) % number.units()).is_zero() {
        return checker.refuse(
            &divisor.span,
            "dividing by this gives no exact decimal; multiply by a decimal instead",
        );
    }
    Ok(Term::Number(Decimal::new(ten(places + number.places()) / number.units(), places)))
}

pub(crate) fn label<'a>(factors: impl IntoIterator<Item = &'a str>) -> String {
    let mut label = String::new();
    for factor in factors {
        // Without a dot, A·B would read as the one name AB.
        if label.ends_with(|c: char| c != 'ᵀ')
            || factor.starts_with(|c: char| c.is_ascii_digit()) && !label.is_empty()
        {
            label.push('·');
        }
        label += &bracketed_if(factor, is_sum(factor));
    }
    shortened(label)
}

impl Operation for Product {
    fn plain(&self, _: Shape, clear: &Clear) -> Rows {
        let values = self.0.iter().map(|factor| factor.plain(clear));
        values.reduce(|a, b| clear.product(&a, &b)).unwrap_or_default()
    }

    fn normalise(&self, shape: Shape, normal: &mut Normal) -> Id {
        let factors = self.0.iter().map(|factor| (factor.normalise(normal), 1)).collect();
        normal.product(factors, shape)
    }

    fn follow_paper(&self, _: Shape, paper: &mut Paper) -> Result<Held, PlanError> {
        // The paper takes a product from the right.
        let (last, others) = self.0.split_last().expect("a product has factors");
        let mut product = last.follow_paper(paper)?;
        for factor in others.iter().rev() {
            let left = factor.follow_paper(paper)?;
            product = paper.multiply(&left, &product, label([&*left.label, &*product.label]))?;
        }
        Ok(product)
    }
}
