//! Arithmetic on a row's cells, as in `log(income)` and `I(age^2)`.
//!
//! Sums, products, whole powers and comparisons are exact. The rest use floating point.

use polyshare_formats::{Frame, FrameColumn, Number};
use polyshare_text::name_key;

use super::tokens::{Token, Tokens};
use crate::{AnalysisError, Probing};

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 8] = [
    ("log", libm::log),
    ("log2", libm::log2),
    ("log10", libm::log10),
    ("log1p", libm::log1p),
    ("exp", libm::exp),
    ("sqrt", libm::sqrt),
    ("sin", libm::sin),
    ("cos", libm::cos),
];
const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];
const HIGHEST_EXACT_POWER: i128 = 30;
const MOST_DIGITS: u32 = 400;
/// Operations in one expression, which also bounds its depth.
const MOST_PARTS: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Expression {
    /// By the key of its name.
    Column(String),
    Number(polyshare_exact::Decimal),
    /// Whether a column holds this word, or with `false` another.
    Is(String, String, bool),
    Absolute(Box<Self>),
    /// An index into the functions.
    Call(usize, Box<Self>),
    Both(&'static str, Box<[Self; 2]>),
}

pub(super) struct Parser<'t, 'a> {
    pub(super) tokens: &'t mut Tokens<'a>,
    /// The names of the columns, as they were written.
    pub(super) columns: Vec<String>,
    pub(super) parts: usize,
}

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Result<Expression, AnalysisError> {
        let left = self.chain(&["+", "-"], |parser| parser.chain(&["*", "/"], Self::signed))?;
        let Some(sign) = COMPARISONS.into_iter().find(|sign| self.tokens.takes(sign)) else {
            return Ok(left);
        };
        match (left, self.tokens.peek().clone()) {
            (Expression::Column(column), Token::Text(word)) if sign.starts_with(['=', '!']) => {
                self.tokens.take();
                Ok(Expression::Is(column, word, sign == "=="))
            }
            (left, _) => Ok(Expression::Both(
                sign,
                [left, self.chain(&["+", "-"], |parser| parser.chain(&["*", "/"], Self::signed))?]
                    .into(),
            )),
        }
    }

    fn chain(
        &mut self,
        signs: &[&'static str],
        part: fn(&mut Self) -> Result<Expression, AnalysisError>,
    ) -> Result<Expression, AnalysisError> {
        let mut left = part(self)?;
        while let Some(sign) = signs.iter().find(|sign| self.tokens.takes(sign)) {
            left = Expression::Both(sign, [left, part(self)?].into());
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Expression, AnalysisError> {
        self.parts += 1;
        if self.parts > MOST_PARTS {
            return Err(self.tokens.refusal("this term is too long"));
        } else if self.tokens.takes("-") {
            return Ok(Expression::Both(
                "-",
                [Expression::Number(0.into()), self.signed()?].into(),
            ));
        }
        let at = self.tokens.position();
        let base = match self.tokens.take() {
            Token::Number(number) => Expression::Number(number),
            Token::Name(name) if name == "TRUE" || name == "FALSE" => {
                Expression::Number(i64::from(name == "TRUE").into())
            }
            Token::Name(name) => self.named(name, at)?,
            Token::Sign("(") => self.bracketed()?,
            _ => return Err(self.tokens.refusal_at(at, "expected a column or a number here")),
        };
        Ok(if self.tokens.takes("^") {
            Expression::Both("^", [base, self.signed()?].into())
        } else {
            base
        })
    }

    pub(super) fn bracketed(&mut self) -> Result<Expression, AnalysisError> {
        let inner = self.expression()?;
        if *self.tokens.peek() == Token::Sign(",") {
            return Err(self.tokens.refusal("a function takes one argument here; a category's levels are listed apart from the model (--levels)"));
        }
        self.tokens.expect(")").map(|()| inner)
    }

    /// A column, or a function with its argument.
    pub(super) fn named(&mut self, name: String, at: usize) -> Result<Expression, AnalysisError> {
        if !self.tokens.takes("(") {
            self.columns.push(name.clone());
            return Ok(Expression::Column(name_key(&name)));
        }
        let hint = match (&*name, FUNCTIONS.iter().position(|known| known.0 == name)) {
            (_, Some(function)) => return Ok(Expression::Call(function, self.bracketed()?.into())),
            ("I", _) => return self.bracketed(),
            ("abs", _) => return Ok(Expression::Absolute(self.bracketed()?.into())),
            ("poly", _) => "write the powers out, as in x + I(x^2)".into(),
            ("cbind", _) => {
                "give the share of successes, as in I(yes / total), and the total as weights".into()
            }
            ("scale", _) => {
                "centre on numbers that all sources agree on, as in I((x - 50) / 10)".into()
            }
            ("relevel", _) => "list the levels with the reference first (--levels)".into(),
            _ => format!(
                "a model may use I, factor, offset, abs, {}",
                FUNCTIONS.map(|known| known.0).join(", ")
            ),
        };
        Err(self.tokens.refusal_at(at, &format!("there is no function {name} here; {hint}")))
    }
}

impl Expression {
    pub(super) fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Absolute(inner) | Self::Call(_, inner) => inner.any(test),
                Self::Both(_, both) => both.iter().any(|part| part.any(test)),
                _ => false,
            }
    }

    pub(super) fn probing(&self) -> Probing {
        let is_of_one_column = match self {
            Self::Column(_) => return Probing::Nothing,
            Self::Call(_, inner) => matches!(**inner, Self::Column(_)),
            Self::Both("^", both) => {
                matches!(both[0], Self::Column(_))
                    && exact_power(&both[1]).is_some_and(|power| power <= 3)
            }
            _ => false,
        };
        if is_of_one_column { Probing::Functions } else { Probing::Rows }
    }

    /// How many cells' worth of digits its value can have. A float counts as one cell.
    pub(super) fn degree(&self) -> u32 {
        match self {
            Self::Absolute(inner) => inner.degree(),
            Self::Both("+" | "-", both) => both[0].degree().max(both[1].degree()),
            Self::Both("*", both) => both[0].degree().saturating_add(both[1].degree()),
            Self::Both("^", both) => exact_power(&both[1])
                .map_or(1, |power| both[0].degree().saturating_mul(power as u32)),
            _ => 1,
        }
    }

    pub(super) fn uses_floats(&self) -> bool {
        self.any(&mut |part| match part {
            Self::Both("^", both) => exact_power(&both[1]).is_none(),
            part => matches!(part, Self::Call(..) | Self::Both("/", _)),
        })
    }

    /// Its value in each of these rows, whose cells must all be there. `None` where that is not finite.
    pub(super) fn values(&self, frame: &Frame, rows: &[u32]) -> Vec<Option<Number>> {
        let column = |key: &str| frame.find(key).map(|at| &frame.columns[at]);
        let each = |inner: &Self, map: &dyn Fn(Number) -> Option<Number>| {
            inner.values(frame, rows).into_iter().map(|value| map(value?)).collect()
        };
        match self {
            Self::Column(key) => {
                let column = column(key);
                rows.iter().map(|&row| column?.number(row as usize)).collect()
            }
            Self::Number(number) => vec![Number::parse(&number.to_string()); rows.len()],
            Self::Is(key, word, wanted) => {
                let column = column(key);
                rows.iter()
                    .map(|&row| {
                        Some(truth(
                            FrameColumn::is_level(&column?.label(row as usize)?, word) == *wanted,
                        ))
                    })
                    .collect()
            }
            Self::Absolute(inner) => {
                each(inner, &|value| Some(if sign(&value) < 0 { value.negated() } else { value }))
            }
            Self::Call(function, inner) => {
                each(inner, &|value| Number::of_float(FUNCTIONS[*function].1(value.to_f64())))
            }
            Self::Both(operation, both) => {
                match exact_power(&both[1]).filter(|_| *operation == "^") {
                    Some(power) => each(&both[0], &|base| {
                        (0..power).try_fold(Number::whole(1), |all, _| short(all.times(&base)))
                    }),
                    None => {
                        let [left, right] = both.each_ref().map(|part| part.values(frame, rows));
                        left.into_iter()
                            .zip(right)
                            .map(|(a, b)| short(apply(operation, a?, b?)?))
                            .collect()
                    }
                }
            }
        }
    }
}

fn exact_power(exponent: &Expression) -> Option<i128> {
    let Expression::Number(number) = exponent else { return None };
    i128::try_from(number.units())
        .ok()
        .filter(|&power| number.places() == 0 && power <= HIGHEST_EXACT_POWER)
}

fn short(number: Number) -> Option<Number> {
    (number.places().max(number.whole_digits()) <= MOST_DIGITS).then_some(number)
}

fn truth(is_true: bool) -> Number {
    Number::whole(is_true.into())
}

pub(super) fn sign(number: &Number) -> i8 {
    match number {
        Number::Short { units, .. } => units.signum() as i8,
        Number::Long(long) => {
            if *long.units() < 0.into() {
                -1
            } else {
                1
            }
        }
    }
}

fn apply(operation: &str, a: Number, b: Number) -> Option<Number> {
    let order = |b: Number| sign(&a.plus(&b.negated()));
    Some(match operation {
        "+" => a.plus(&b),
        "-" => a.plus(&b.negated()),
        "*" => a.times(&b),
        "/" => Number::of_float(a.to_f64() / b.to_f64())?,
        "^" => Number::of_float(libm::pow(a.to_f64(), b.to_f64()))?,
        "<" => truth(order(b) < 0),
        "<=" => truth(order(b) <= 0),
        ">" => truth(order(b) > 0),
        ">=" => truth(order(b) >= 0),
        _ => truth((order(b) == 0) == (operation == "==")),
    })
}
