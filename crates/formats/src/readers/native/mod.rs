//! The formats whose crates are too large for the page.

pub(crate) mod arrow;
mod arrow_cells;
mod arrow_schema;
pub(crate) mod folder;
mod guarded;
pub(crate) mod parquet;
pub(crate) mod sas;
mod thrift;
