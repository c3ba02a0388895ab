//! All that the planner knows of each operation, one to a file: its shape and bound, its value in
//! the clear, how each mode computes it on shares, and its label.

mod called;
mod check;
mod checker;
mod choice;
mod entrywise;
mod expr;
mod functions;
mod identity;
mod input;
mod mapped;
mod ordered;
mod power;
mod product;
mod quotient;
mod rounding;
mod sealed;
pub(crate) mod solve;
mod stack;
mod sum;
mod transpose;
mod value;
mod weighted;

pub(crate) use self::check::{check, check_for_any_inputs};
use self::checker::{Checker, Outcome, TOO_LARGE};
pub(crate) use self::expr::Expr;
use self::expr::Operation;
use self::value::{Term, Value};
use crate::slot::Shape;
