//! Loading across a thread boundary: a request goes to the reader and a preview comes back.

use std::fmt;
use std::rc::Rc;

use polyshare_exact::Matrix;
use polyshare_text::name_key;
use serde::{Deserialize, Serialize};

use crate::read::read_whole;
use crate::{AllOptions, Detected, ReadError, Table};

pub(crate) const PREVIEW_ROWS: usize = 6;
pub(crate) const PREVIEW_COLUMNS: usize = 12;
const LONGEST_CELL: usize = 48;

/// A file, or typed text, with the user's overrules. Cloning it does not copy the bytes.
#[derive(Clone, Eq, Serialize, Deserialize)]
pub struct LoadRequest {
    /// The file's name; empty for typed text.
    pub name: String,
    #[serde(with = "shared_bytes")]
    pub bytes: Rc<[u8]>,
    /// For a file that is too large for `bytes`: the page's number for it.
    pub on_disk: Option<u32>,
    pub options: AllOptions,
}

impl LoadRequest {
    pub fn new(name: impl Into<String>, bytes: impl Into<Rc<[u8]>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
            on_disk: None,
            options: AllOptions::default(),
        }
    }

    /// Text that was typed or pasted.
    pub fn typed(text: &str) -> Self {
        Self::new("", text.as_bytes())
    }

    /// Reads the table as a matrix.
    pub fn matrix(&self) -> Result<(Matrix, Preview), ReadError> {
        Ok(read_whole(&self.name, &*self.bytes, &self.options)?.into_matrix_and_preview())
    }
}

impl Table {
    #[doc(hidden)] // For the page, and no part of the supported interface.
    pub fn into_matrix_and_preview(mut self) -> (Matrix, Preview) {
        self.column_names.truncate(PREVIEW_COLUMNS);
        self.row_labels.truncate(PREVIEW_ROWS);
        let preview = Preview {
            column_names: self.column_names,
            row_labels: self.row_labels,
            column_numbers: self.column_numbers,
            notices: self.notices,
            detected: self.detected,
            ..Preview::of(&self.matrix)
        };
        (self.matrix, preview)
    }
}

/// A page compares requests at every render, so shared bytes are not read again.
impl PartialEq for LoadRequest {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.on_disk, &self.options) == (&other.name, other.on_disk, &other.options)
            && (Rc::ptr_eq(&self.bytes, &other.bytes) || self.bytes == other.bytes)
    }
}

impl fmt::Debug for LoadRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LoadRequest({} bytes)", self.bytes.len())
    }
}

/// The top left corner of a table, and how the table was read. It is as private as the table.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Preview {
    /// The size of the whole table.
    pub rows: usize,
    pub cols: usize,
    /// Names and labels of the corner; empty if the table has none.
    pub column_names: Vec<String>,
    pub row_labels: Vec<String>,
    /// Where the corner's columns are in the file, from 1; empty if they cannot be chosen by that.
    #[serde(default)]
    pub column_numbers: Vec<usize>,
    /// Rows of plain decimals. A very long one has its middle left out.
    pub cells: Vec<Vec<String>>,
    pub notices: Vec<String>,
    pub detected: Detected,
}

impl Preview {
    /// What to put among [`AllOptions::columns`] to read this column of the corner, and no other.
    pub fn choice_of(&self, col: usize) -> Option<String> {
        let is_unique = |name: &&String| {
            self.column_names.iter().filter(|other| name_key(other) == name_key(name)).count() == 1
        };
        let name = self.column_names.get(col).filter(|name| !name.is_empty()).filter(is_unique);
        name.cloned().or_else(|| Some(format!("column {}", self.column_numbers.get(col)?)))
    }

    /// The corner of a matrix that came from no file.
    pub fn of(matrix: &Matrix) -> Self {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        let row = |row| (0..cols.min(PREVIEW_COLUMNS)).map(move |col| matrix.get(row, col));
        let cells = (0..rows.min(PREVIEW_ROWS)).map(|at| row(at).map(shortened).collect());
        Self { rows, cols, cells: cells.collect(), ..Self::default() }
    }
}

pub(crate) fn shortened(number: impl ToString) -> String {
    let text = number.to_string();
    if text.len() <= LONGEST_CELL {
        return text;
    }
    format!("{}…{}", &text[..LONGEST_CELL / 2], &text[text.len() - LONGEST_CELL / 4..])
}

impl fmt::Debug for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Preview({}×{})", self.rows, self.cols)
    }
}

/// One block of bytes rather than a sequence of numbers.
mod shared_bytes {
    use std::rc::Rc;

    use serde::{Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(bytes: &Rc<[u8]>, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(bytes)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Rc<[u8]>, D::Error> {
        serde_bytes::deserialize::<Vec<u8>, D>(from).map(Rc::from)
    }
}

#[test]
fn the_choice_of_a_previewed_column_reads_that_column() {
    for (text, ignored) in [
        ("1,,20,300\n4,,50,600", None),
        ("1,20,300\n4,50,600", Some("2")),
        ("a,a,\n1,2,3\n4,5,6", None),
        ("x,2,,y\n7,8,9,1\n1,2,3,4", None),
        ("name,x,note,y\nAnn,1,hi,2\nBob,3,ho,4", None),
    ] {
        let mut request = LoadRequest::typed(text);
        request.options.header = text.starts_with(char::is_alphabetic).then_some(true);
        request.options.ignore.extend(ignored.map(String::from));
        let (whole, preview) = request.matrix().unwrap();
        for col in 0..preview.cols {
            request.options.columns = vec![preview.choice_of(col).unwrap()];
            let chosen = request.matrix().unwrap().0;
            assert_eq!((chosen.cols(), chosen.get(0, 0)), (1, whole.get(0, col)), "{text}: {col}");
        }
    }
}
