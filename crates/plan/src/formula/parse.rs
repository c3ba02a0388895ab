use std::ops::Range;

use super::names::check_names;
use super::syntax::{Form, Ridge, Syntax};
use super::tokens::{NO_INVERSE, Token, tokens};
use crate::{FormulaError, PlanError};

const MAX_BYTES: usize = 16 * 1024;
const MAX_DEPTH: usize = 256;

type Parsed = Result<Syntax, Box<FormulaError>>;

pub(crate) fn parse(formula: &str) -> Result<Syntax, PlanError> {
    if formula.len() > MAX_BYTES {
        return Err(PlanError::Limit(format!(
            "the formula has {} bytes; the limit is 16 KiB",
            formula.len()
        )));
    }
    let tokens = tokens(formula)?;
    let names = tokens.iter().filter(|(token, _)| *token == Token::Name);
    check_names(formula, names.map(|(_, span)| span.clone()))?;
    let mut parser = Parser { formula, tokens, at: 0, open_brackets: 0 };
    let syntax = parser.sum().map_err(|error| *error)?;
    match parser.peek() {
        Token::End if syntax.names().is_empty() => Err(FormulaError::new(
            formula,
            syntax.span,
            "this names no matrix; try something like A^T B + C",
        )
        .into()),
        Token::End => Ok(syntax),
        Token::Sign(')' | ']') => Err((*parser.fault("this bracket was never opened")).into()),
        _ => Err((*parser.fault("expected +, -, * or the end of the formula")).into()),
    }
}

struct Parser<'a> {
    formula: &'a str,
    tokens: Vec<(Token, Range<usize>)>,
    at: usize,
    open_brackets: usize,
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.at].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.at].1.clone()
    }

    fn fault(&self, message: impl Into<String>) -> Box<FormulaError> {
        Box::new(FormulaError::new(self.formula, self.span(), message))
    }

    fn too_deep(&self) -> Box<FormulaError> {
        self.fault(format!("the formula is nested past the limit of {MAX_DEPTH} levels"))
    }

    fn eat(&mut self, sign: char) -> bool {
        let found = *self.peek() == Token::Sign(sign);
        self.at += usize::from(found);
        found
    }

    /// The node that runs from `start` to the last token taken.
    fn node(&self, start: usize, form: Form) -> Parsed {
        let depth = form.children().iter().map(|child| child.depth + 1).max().unwrap_or(0);
        if depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        Ok(Syntax { form, span: start..self.tokens[self.at - 1].1.end, depth })
    }

    fn list(&self, start: usize, mut items: Vec<Syntax>, form: fn(Vec<Syntax>) -> Form) -> Parsed {
        if items.len() == 1 { Ok(items.remove(0)) } else { self.node(start, form(items)) }
    }

    fn sum(&mut self) -> Parsed {
        let start = self.span().start;
        let mut terms = vec![self.product()?];
        // The sign stays for `factor`, which negates the term's first factor.
        while matches!(self.peek(), Token::Sign('+' | '-')) {
            terms.push(self.product()?);
        }
        self.list(start, terms, Form::Sum)
    }

    fn product(&mut self) -> Parsed {
        let mut factors = vec![self.factor()?];
        loop {
            if self.eat('/') {
                let divisor = self.factor()?;
                factors.push(self.node(divisor.span.start, Form::Reciprocal(Box::new(divisor)))?);
            } else if self.eat('*') || matches!(self.peek(), Token::Name | Token::Sign('(' | '[')) {
                factors.push(self.factor()?);
            } else {
                return self.list(factors[0].span.start, factors, Form::Product);
            }
        }
    }

    fn factor(&mut self) -> Parsed {
        let mut negative = false;
        while matches!(self.peek(), Token::Sign('+' | '-')) {
            negative ^= *self.peek() == Token::Sign('-');
            self.at += 1;
        }
        let start = self.span().start;
        let mut value = self.primary()?;
        loop {
            let form = match *self.peek() {
                Token::Transpose => Form::Transpose(Box::new(value)),
                // Notations disagree on whether A^2^3 is A⁶ or A⁸.
                Token::Power(_) if matches!(self.tokens[self.at - 1].0, Token::Power(_)) => {
                    return Err(self.fault("a power of a power needs brackets, as in (A^2)^3"));
                }
                Token::Power(exponent) => Form::Power(Box::new(value), exponent),
                _ if negative => return self.node(start, Form::Negate(Box::new(value))),
                _ => return Ok(value),
            };
            self.at += 1;
            value = self.node(start, form)?;
        }
    }

    fn primary(&mut self) -> Parsed {
        let start = self.span().start;
        let form = match (self.peek(), &self.formula[self.span()]) {
            (Token::Number(value), _) => Form::Number(value.clone()),
            (Token::Name, "I") => Form::Identity,
            (Token::Name, "inv") => return Err(self.fault(NO_INVERSE)),
            (Token::Name, "solve") => return self.solve(),
            (Token::Name, name) => Form::Name(name.into()),
            (Token::Sign('('), _) => {
                let inner = self.bracketed(')', &[])?.remove(0).remove(0);
                return Ok(Syntax { span: start..self.tokens[self.at - 1].1.end, ..inner });
            }
            (Token::Sign('['), _) => {
                let rows = self.bracketed(']', &[',', ';'])?;
                return self.node(start, Form::Stack(rows));
            }
            (Token::End, _) => {
                return Err(self.fault("the formula ends where a matrix or a number should be"));
            }
            _ => return Err(self.fault("expected a matrix, a number or an opening bracket")),
        };
        self.at += 1;
        self.node(start, form)
    }

    fn solve(&mut self) -> Parsed {
        let (start, usage) =
            (self.span().start, self.fault("write solve(G, B), or solve(M) for M = [G, B]"));
        self.at += 1;
        if *self.peek() != Token::Sign('(') {
            return Err(usage);
        }
        let mut ridge = Ridge::default();
        let mut arguments = Vec::new();
        for argument in self.bracketed(')', &[','])?.remove(0) {
            let Form::Keyword(keyword, value) = &argument.form else {
                arguments.push(argument);
                continue;
            };
            let row = value.to_string().parse::<usize>().ok().and_then(|row| row.checked_sub(1));
            match (keyword.as_str(), row) {
                ("ridge", _) => ridge.weight = value.clone(),
                ("from", Some(row)) => ridge.skipped = row,
                _ => {
                    let usage = "solve takes ridge=NUMBER, and from=ROW with rows counted from 1";
                    return Err(FormulaError::new(self.formula, argument.span, usage).into());
                }
            }
        }
        match arguments.len() {
            1 | 2 => self.node(start, Form::Solve(arguments, ridge)),
            _ => Err(usage),
        }
    }

    /// A sum, or `name=number`.
    fn argument(&mut self) -> Parsed {
        let [(Token::Name, name), (Token::Sign('='), _), (Token::Number(value), _), ..] =
            &self.tokens[self.at..]
        else {
            return self.sum();
        };
        let start = name.start;
        let form = Form::Keyword(self.formula[name.clone()].into(), value.clone());
        self.at += 3;
        self.node(start, form)
    }

    /// From an opening bracket to `close`: rows of sums, if `separators` allows more than one.
    fn bracketed(
        &mut self,
        close: char,
        separators: &[char],
    ) -> Result<Vec<Vec<Syntax>>, Box<FormulaError>> {
        if self.open_brackets == MAX_DEPTH {
            return Err(self.too_deep());
        }
        let opening = self.span();
        (self.at, self.open_brackets) = (self.at + 1, self.open_brackets + 1);
        let (mut rows, mut row) = (Vec::new(), Vec::new());
        loop {
            row.push(self.argument()?);
            match *self.peek() {
                Token::Sign(',') if separators.contains(&',') => {}
                Token::Sign(';') if separators.contains(&';') => {
                    rows.push(std::mem::take(&mut row))
                }
                Token::Sign(sign) if sign == close => break,
                Token::End => {
                    return Err(FormulaError::new(
                        self.formula,
                        opening,
                        "this bracket is never closed",
                    )
                    .into());
                }
                _ => return Err(self.fault(format!("expected {close} here"))),
            }
            self.at += 1;
        }
        (self.at, self.open_brackets) = (self.at + 1, self.open_brackets - 1);
        rows.push(row);
        Ok(rows)
    }
}
