//! Refusals: where, why, and what to do. None repeats a cell, which may be private.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::collect::Column;
use polyshare_text::quoted;

/// The setting that would get past a refusal, so that a front end can point at its own control.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Setting {
    Header,
    LabelColumns,
    SkipRows,
    SkipLast,
    Delimiter,
    DecimalMark,
    Sheet,
    Encoding,
    /// Ignoring the column with this name or number.
    Ignore(String),
    DropMissing,
    Decimals,
    /// A regression's target column.
    Target,
}

/// Why a file was refused.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReadError(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    line: Option<usize>,
    /// Set where the file has rows rather than lines.
    in_rows: bool,
    column: Option<usize>,
    column_name: Option<String>,
    cause: String,
    remedy: String,
    setting: Option<Setting>,
    sheets: Vec<String>,
}

impl ReadError {
    #[doc(hidden)] // For analyses, and no part of the supported interface.
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), remedy: remedy.into(), ..Details::default() }))
    }

    pub(crate) fn and_also(mut self, cause: &str) -> Self {
        self.0.cause += &format!("; {cause}");
        self
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Takes the column's index from 0, and its name if it has one.
    pub(crate) fn in_column(mut self, index: usize, name: Option<&String>) -> Self {
        self.0.column = Some(index + 1);
        self.0.column_name = name.filter(|name| !name.is_empty()).cloned();
        self
    }

    pub(crate) fn at(self, line: usize, column: &Column) -> Self {
        self.on_line(line).in_column(column.index, Some(&column.name))
    }

    /// Takes what the file has, `line` or `row`, and the sheets of a workbook.
    pub(crate) fn within(mut self, unit: &str, sheets: Vec<String>) -> Self {
        (self.0.in_rows, self.0.sheets) = (unit == "row", sheets);
        self
    }

    #[doc(hidden)]
    pub fn fixed_by(mut self, setting: Setting) -> Self {
        self.0.setting = Some(setting);
        self
    }

    /// The line of a text file, or the row of a sheet or array, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column, from 1, counting labels and empty columns too.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// The sheets of the refused workbook, so that the user can try another.
    pub fn sheets(&self) -> &[String] {
        &self.0.sheets
    }

    /// The setting that the remedy speaks of, if any.
    pub fn setting(&self) -> Option<&Setting> {
        self.0.setting.as_ref()
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { line, in_rows, column, column_name, cause, remedy, .. } = &*self.0;
        let unit = if *in_rows { "row" } else { "line" };
        let name = column_name.as_ref().map(|name| format!(" ({})", quoted(name)));
        let name = name.unwrap_or_default();
        match (line, column) {
            (Some(line), Some(column)) => write!(f, "{unit} {line}, column {column}{name}: ")?,
            (Some(line), None) => write!(f, "{unit} {line}: ")?,
            (None, Some(column)) => write!(f, "column {column}{name}: ")?,
            (None, None) => {}
        }
        write!(f, "{cause}. {remedy}.")
    }
}

impl std::error::Error for ReadError {}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        Self::new(format!("the file could not be read: {error}"), "Check it and try again")
    }
}
