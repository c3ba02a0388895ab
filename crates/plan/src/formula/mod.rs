//! The formula language: text to tokens, to syntax, to a shape-checked expression over integers.

mod check;
mod names;
mod parse;
mod syntax;
mod tokens;
mod value;

pub(crate) use check::{Checker, Outcome, TOO_LARGE, check};
pub(crate) use parse::parse;
pub(crate) use syntax::{Ridge, Syntax};
pub(crate) use value::{MAX_BITS, Term, Value};
