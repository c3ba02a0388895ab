//! The front door: tells the formats apart by their content, and runs the right reader.

use std::io::Read;

use polyshare_exact::Matrix;

use crate::collect::{Collector, Sink};
use crate::error::ReadError;
use crate::options::{AllOptions, Detected, ReadOptions};
use crate::output::{Account, Output};
use crate::text::{self, Lines};
use crate::typed::{spss, stata};
use crate::{json, market, npy, npz, pause, sheets};

/// A file's numbers, and how they were found.
#[derive(Clone)]
#[non_exhaustive]
pub struct Table {
    pub matrix: Matrix,
    /// One for each column of the matrix; empty if the table has no header.
    pub column_names: Vec<String>,
    /// The labels of the first thousand rows; empty if the table has none.
    pub row_labels: Vec<String>,
    /// What was taken as header or label, and what was skipped.
    pub notices: Vec<String>,
    pub detected: Detected,
    pub(crate) column_numbers: Vec<usize>,
}

/// Labels may name people, so they do not show.
impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table").field("matrix", &self.matrix).finish_non_exhaustive()
    }
}

/// Reads delimited text, a workbook, Matrix Market, NumPy's, Stata's or SPSS's files, Parquet or JSON.
///
/// The content decides the format. The name only improves a refusal, and may be empty.
pub fn read(file_name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Table, ReadError> {
    read_from(file_name, bytes, options)
}

/// [`read`] from a file or a pipe. Delimited text is never held in memory as a whole.
pub fn read_from(
    file_name: &str,
    file: impl Read,
    options: &ReadOptions,
) -> Result<Table, ReadError> {
    read_whole(file_name, file, &options.clone().into())
}

pub(crate) fn read_whole(
    file_name: &str,
    mut file: impl Read,
    options: &AllOptions,
) -> Result<Table, ReadError> {
    let mut collector = Collector::default();
    let account = stream(file_name, &mut file, options, &[], &mut collector)?;
    Ok(Table::new(collector.take()?, collector.column_names(), account))
}

impl Table {
    pub(crate) fn new(matrix: Matrix, column_names: Vec<String>, account: Account) -> Self {
        let Account { notices, detected, row_labels, column_numbers, .. } = account;
        Self { matrix, column_names, row_labels, notices, detected, column_numbers }
    }
}

/// Sends a file's rows to `sink`.
pub(crate) fn stream(
    file_name: &str,
    file: &mut dyn Read,
    options: &AllOptions,
    ignore_if_present: &[String],
    sink: &mut dyn Sink,
) -> Result<Account, ReadError> {
    pause::finish(stream_pausing(file_name, file, options, ignore_if_present, sink))
}

/// The same, but delimited text and most `.npy` files pause whenever the sink is full.
pub(crate) async fn stream_pausing(
    file_name: &str,
    file: &mut dyn Read,
    options: &AllOptions,
    ignore_if_present: &[String],
    sink: &mut dyn Sink,
) -> Result<Account, ReadError> {
    let mut output = Output::new(options, ignore_if_present, sink);
    let read = dispatch(file_name, file, &mut output).await;
    let (unit, sheets) = (output.unit, output.account.detected.sheets.clone());
    read.and_then(|()| output.finish()).map_err(|error| error.within(unit, sheets))
}

/// Enough to tell the encoding, and to hold any header of a `.npy` file.
const HEAD_BYTES: u64 = 1 << 16;

const FOREIGN: [(&[u8], &str, &str); 5] = [
    (b"\x1f\x8b", "compressed with gzip", "Unpack it first"),
    (b"\xfd7zXZ", "compressed with xz", "Unpack it first"),
    (b"%PDF-", "a PDF", "Copy its table into a spreadsheet"),
    (b"MATLAB 5.0 MAT", "a MATLAB workspace", "Export the matrix with writematrix"),
    (b"\x89HDF", "in HDF5 format", "Export the matrix as .npy or CSV"),
];

async fn dispatch(
    file_name: &str,
    file: &mut dyn Read,
    output: &mut Output<'_>,
) -> Result<(), ReadError> {
    let mut head = Vec::new();
    file.take(HEAD_BYTES).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(ReadError::new("the file is empty", "Choose another, or export it again"));
    }
    if let Some((_, what, remedy)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Err(ReadError::new(format!("this file is {what}"), *remedy));
    }
    if head.starts_with(npy::MAGIC) {
        return npy::read(&head, file, output).await;
    }
    if head.starts_with(b"PAR1\x15") {
        #[cfg(not(feature = "parquet"))]
        return Err(ReadError::new(
            "this file is in Parquet format, which the page does not read",
            "Use the polyshare command, or export it as CSV",
        ));
        #[cfg(feature = "parquet")]
        {
            file.read_to_end(&mut head)?;
            return crate::typed::parquet::read(head, output);
        }
    }
    type Whole = fn(&[u8], &mut Output) -> Result<(), ReadError>;
    let readers: [(bool, Whole); _] = [
        #[cfg(feature = "columns")]
        (head.starts_with(crate::typed::columns::MAGIC), crate::typed::columns::read),
        (head.starts_with(sheets::xls::MAGIC), sheets::read),
        (stata::is_likely(&head), stata::read),
        (spss::is_likely(&head), spss::read),
    ];
    if let Some((_, read)) = readers.into_iter().find(|reader| reader.0) {
        file.read_to_end(&mut head)?;
        return read(&head, output);
    }
    if head.starts_with(b"PK\x03\x04") {
        file.read_to_end(&mut head)?;
        return if npz::read(&head, output).await? { Ok(()) } else { sheets::read(&head, output) };
    }
    let extension = file_name.rsplit_once('.').map_or("", |(_, end)| end).to_ascii_lowercase();
    let (start, mut decoded) = text::decode(&head, file, output).map_err(|error| {
        let claimed =
            ["xlsx", "xls", "ods", "npy", "dta", "sav", "parquet"].contains(&extension.as_str());
        let cause = format!("this is not a .{extension} file, or its beginning is damaged");
        if claimed { ReadError::new(cause, "Save it again") } else { error }
    })?;
    if market::has_banner(&start) {
        market::read(Lines::new(decoded), output)
    } else if extension == "mtx" {
        let remedy = "Add one, or name the file .txt to read it as a plain table";
        Err(ReadError::new("this file has no %%MatrixMarket line at the top", remedy))
    } else if json::is_likely(&start, &extension) {
        let mut bytes = Vec::new();
        decoded.read_to_end(&mut bytes)?;
        json::read(&String::from_utf8_lossy(&bytes), output)
    } else {
        text::read(Lines::new(decoded), output).await
    }
}
