//! Finds the table among a file's rows, or takes one that its file declares.

pub(crate) mod array;
mod body;
pub(crate) mod cautions;
mod columns;
mod header;
mod layout;
mod marks;
mod numbers;
mod prose;
mod read_column;
pub(crate) mod reader;
mod records;
mod shape;
mod top;
pub(crate) mod typed;
