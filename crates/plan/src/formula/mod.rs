//! The formula language: text to tokens, to syntax, to a shape-checked expression over integers.

mod check;
mod names;
mod parse;
mod syntax;
mod tokens;
mod value;

pub(crate) use check::check;
pub(crate) use parse::parse;
pub(crate) use value::{Expr, Node, Placed};
