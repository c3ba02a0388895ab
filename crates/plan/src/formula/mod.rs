//! The formula language: from text to tokens to syntax.

mod functions;
mod names;
mod number;
mod parse;
mod syntax;
mod tokens;
mod tree;

pub(crate) use number::{MAX_BITS, Number};
pub(crate) use parse::parse;
pub(crate) use syntax::{Choice, Form, Function, Relation, Ridge, Syntax};
pub use tree::Tree;
