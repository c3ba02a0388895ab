//! Arithmetic on a row's cells, as in `log(income)` and `I(age^2)`.
//!
//! Sums, products, whole powers and comparisons are exact. The rest use floating point.

use polyshare_exact::Number;
use polyshare_formats::{Cells, is_level, is_too_long};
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
/// Operations in one expression, which also bounds its depth.
const MOST_PARTS: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Expression {
    /// By the key of its name.
    Column(String),
    Number(polyshare_exact::Decimal),
    /// Whether a column holds this word.
    Is(String, String),
    Not(Box<Self>),
    /// Whether any of these conditions is true. As with R's `%in%`, a missing value makes it false.
    Any(Vec<Self>),
    /// The same value, but never a condition or a label.
    Numeric(Box<Self>),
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
        self.chain(&["|"], |parser| parser.chain(&["&"], Self::negated))
    }

    fn count_part(&mut self) -> Result<(), AnalysisError> {
        self.parts += 1;
        if self.parts > MOST_PARTS {
            Err(self.tokens.refusal("this term is too long"))
        } else {
            Ok(())
        }
    }

    fn negated(&mut self) -> Result<Expression, AnalysisError> {
        if self.tokens.takes("!") {
            self.count_part()?;
            return Ok(Expression::Not(self.negated()?.into()));
        }
        let left = self.sum()?;
        match COMPARISONS.into_iter().find(|sign| self.tokens.takes(sign)) {
            Some(sign) => self.compared(left, sign),
            None => Ok(left),
        }
    }

    fn sum(&mut self) -> Result<Expression, AnalysisError> {
        self.chain(&["+", "-"], |parser| parser.chain(&["*", "/"], Self::member))
    }

    fn compared(
        &mut self,
        left: Expression,
        sign: &'static str,
    ) -> Result<Expression, AnalysisError> {
        match (left, self.tokens.peek().clone()) {
            (Expression::Column(column), Token::Text(word)) if sign.starts_with(['=', '!']) => {
                self.count_part()?;
                self.tokens.take();
                let is = Expression::Is(column, word);
                Ok(if sign == "==" { is } else { Expression::Not(is.into()) })
            }
            (left, _) => Ok(Expression::Both(sign, [left, self.sum()?].into())),
        }
    }

    /// Perhaps with `%in% c(…)` after it.
    fn member(&mut self) -> Result<Expression, AnalysisError> {
        let (before, left) = (self.parts, self.signed()?);
        if !self.tokens.takes("%in%") {
            return Ok(left);
        } else if self.tokens.take() != Token::Name("c".into()) || !self.tokens.takes("(") {
            return Err(self.tokens.refusal("list the values after %in%, as in c(\"a\", \"b\")"));
        }
        let (size, mut conditions) = (self.parts - before, Vec::new());
        while conditions.is_empty() || self.tokens.takes(",") {
            // Each condition has its own copy.
            self.parts += size - 1;
            conditions.push(self.compared(left.clone(), "==")?);
        }
        self.tokens.expect(")").map(|()| Expression::Any(conditions))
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
        self.count_part()?;
        if self.tokens.takes("-") {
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
            ("as.numeric", _) => return Ok(Expression::Numeric(self.bracketed()?.into())),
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
                "a model may use I, factor, as.numeric, offset, abs, {}",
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
                Self::Absolute(inner)
                | Self::Call(_, inner)
                | Self::Not(inner)
                | Self::Numeric(inner) => inner.any(test),
                Self::Any(all) => all.iter().any(|part| part.any(test)),
                Self::Both(_, both) => both.iter().any(|part| part.any(test)),
                _ => false,
            }
    }

    /// Whether it is true or false, as R has it.
    pub(super) fn is_condition(&self) -> bool {
        match self {
            Self::Both(sign, _) => COMPARISONS.contains(sign) || ["&", "|"].contains(sign),
            other => matches!(other, Self::Is(..) | Self::Not(_) | Self::Any(_)),
        }
    }

    /// Whether it can have a value in a row that lacks one of its columns.
    pub(super) fn may_outlast_a_gap(&self) -> bool {
        self.joins_conditions() || self.any(&mut |part| matches!(part, Self::Any(_)))
    }

    /// Then a row's other values decide whether a gap leaves it out.
    pub(super) fn joins_conditions(&self) -> bool {
        self.any(&mut |part| matches!(part, Self::Both("&" | "|", _)))
    }

    pub(super) fn probing(&self) -> Probing {
        let is_of_one_column = match self {
            Self::Column(_) => return Probing::Nothing,
            Self::Call(_, inner) | Self::Numeric(inner) => matches!(**inner, Self::Column(_)),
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
            Self::Absolute(inner) | Self::Numeric(inner) => inner.degree(),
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

    /// Its value in each of these rows. `None` where that is missing, or is not finite.
    pub(super) fn values<'a>(
        &self,
        column: &dyn Fn(&str) -> Option<&'a Cells>,
        rows: &[u32],
    ) -> Vec<Option<Number>> {
        let each = |inner: &Self, map: &dyn Fn(Number) -> Option<Number>| {
            inner.values(column, rows).into_iter().map(|value| map(value?)).collect()
        };
        match self {
            Self::Column(key) => {
                let column = column(key);
                rows.iter().map(|&row| column?.number(row as usize)).collect()
            }
            Self::Number(number) => vec![Number::parse(&number.to_string()); rows.len()],
            Self::Is(key, word) => {
                let Some((labels, of_row)) = column(key).map(|cells| cells.labels(rows)) else {
                    return vec![None; rows.len()];
                };
                let of_label = Vec::from_iter(
                    labels
                        .iter()
                        .map(|label| (!label.is_empty()).then(|| truth(is_level(label, word)))),
                );
                of_row.into_iter().map(|label| of_label[label as usize].clone()).collect()
            }
            Self::Not(inner) => each(inner, &|value| Some(truth(value.is_zero()))),
            Self::Numeric(inner) => inner.values(column, rows),
            Self::Any(conditions) => {
                let all = Vec::from_iter(
                    conditions.iter().map(|condition| condition.values(column, rows)),
                );
                let holds = |row: usize| {
                    all.iter()
                        .any(|values| values[row].as_ref().is_some_and(|value| !value.is_zero()))
                };
                (0..rows.len()).map(|row| Some(truth(holds(row)))).collect()
            }
            // One side can settle either, whatever the other lacks.
            Self::Both(sign @ ("&" | "|"), both) => {
                let [left, right] = both.each_ref().map(|part| part.values(column, rows));
                let join = |(a, b): (Option<Number>, Option<Number>)| {
                    let (sides, settling) =
                        ([a, b].map(|side| side.map(|side| !side.is_zero())), *sign == "|");
                    let is_settled = sides.contains(&Some(settling));
                    (is_settled || !sides.contains(&None)).then(|| truth(is_settled == settling))
                };
                left.into_iter().zip(right).map(join).collect()
            }
            Self::Absolute(inner) => each(inner, &|value| {
                Some(if value.is_negative() { value.negated() } else { value })
            }),
            Self::Call(function, inner) => {
                each(inner, &|value| Number::of_float(FUNCTIONS[*function].1(value.to_f64())))
            }
            Self::Both(operation, both) => {
                match exact_power(&both[1]).filter(|_| *operation == "^") {
                    Some(power) => each(&both[0], &|base| {
                        (0..power).try_fold(Number::whole(1), |all, _| short(all.times(&base)))
                    }),
                    None => {
                        let [left, right] = both.each_ref().map(|part| part.values(column, rows));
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
    Some(number).filter(|number| !is_too_long(number))
}

fn truth(is_true: bool) -> Number {
    Number::whole(is_true.into())
}

fn sign(number: &Number) -> i8 {
    if number.is_negative() { -1 } else { (!number.is_zero()).into() }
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
