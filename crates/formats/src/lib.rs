//! Users' files as exact decimal matrices, and back.
//!
//! ```
//! use polyshare_formats::{ReadOptions, read};
//!
//! let table = read("a.csv", b"x,y\n1.5,2\n-3,4e2\n", &ReadOptions::default())?;
//! assert_eq!(table.column_names, ["x", "y"]);
//! assert_eq!(table.matrix.to_string(), "1.5,2\n-3,400\n");
//! # Ok::<(), polyshare_formats::ReadError>(())
//! ```

mod array;
mod bytes;
mod cell;
mod collect;
mod error;
mod fingerprint;
mod frame;
mod json;
mod long;
mod market;
mod names;
mod npy;
mod npz;
mod number;
mod options;
mod output;
mod pause;
mod preview;
mod read;
mod row;
mod sheets;
mod sums;
mod table;
mod text;
mod typed;
mod write;

pub use collect::Column;
pub use error::{ReadError, Setting};
pub use frame::{Frame, FrameColumn, Wanted};
pub use long::{Names, Open, reopener, scan, scan_named};
pub use number::Number;
pub use options::{AllOptions, DecimalMark, Delimiter, Detected, ReadOptions, UnknownChoice};
pub use preview::{LoadRequest, Preview};
pub use read::{Table, read, read_from};
pub use sums::{ColumnSums, Gram};
pub use write::{Format, WriteError, write};
