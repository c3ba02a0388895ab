//! The formula language: text to tokens, to syntax, to a shape-checked expression over integers.

mod check;
mod functions;
mod names;
mod number;
mod parse;
mod syntax;
mod tokens;
mod tree;
mod value;

pub(crate) use check::{Checker, Outcome, TOO_LARGE, check, check_for_any_inputs};
pub(crate) use number::Number;
pub(crate) use parse::parse;
pub(crate) use syntax::{Function, Ridge, Syntax};
pub use tree::Tree;
pub(crate) use value::{MAX_BITS, Term, Value};
