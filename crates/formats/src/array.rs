//! The way out for formats that hold a bare array, with no names or prose to detect.

use std::ops::Range;

use polyshare_exact::MAX_ENTRIES;

use crate::collect::{Column, too_many_entries};
use crate::error::ReadError;
use crate::names::LineSet;
use crate::number::Number;
use crate::output::{Output, no_numbers};

/// A shape that a file claims, checked before anything is allocated for it.
pub(crate) fn checked_shape(rows: u128, cols: u128) -> Result<(usize, usize), ReadError> {
    match rows.checked_mul(cols) {
        Some(0) => Err(no_numbers()),
        Some(count) if count <= MAX_ENTRIES as u128 => Ok((rows as usize, cols as usize)),
        _ => Err(too_many_entries(&format!("the file claims a {rows}×{cols} matrix"))),
    }
}

/// Bounds the bookkeeping for one row, as the limit on a line does in text.
const MAX_COLUMNS: usize = 1 << 24;

/// Asks `entry` for each row and column in turn. It gives `None` for a missing value.
pub(crate) fn emit(
    shape: (usize, usize),
    output: &mut Output,
    mut entry: impl FnMut(usize, usize) -> Option<Number>,
) -> Result<(), ReadError> {
    let mut array = Array::begin(shape, output)?;
    array.rows.clone().try_for_each(|row| array.emit(row, output, |col| entry(row, col)))
}

/// The rows and columns that are to be read.
pub(crate) struct Array {
    pub(crate) rows: Range<usize>,
    pub(crate) columns: Vec<Column>,
    numbers: Vec<Number>,
}

impl Array {
    pub(crate) fn emit(
        &mut self,
        row: usize,
        output: &mut Output,
        mut entry: impl FnMut(usize) -> Option<Number>,
    ) -> Result<(), ReadError> {
        if output.sink.frame().is_some() {
            return crate::frame::add_numbers(output, |at| entry(self.columns[at].index));
        }
        self.numbers.clear();
        self.numbers.extend(self.columns.iter().map_while(|column| entry(column.index)));
        match self.columns.get(self.numbers.len()) {
            Some(column) => output.missing(row + 1, column),
            None => output.row(row + 1, &mut self.numbers).map(drop),
        }
    }

    pub(crate) fn begin(
        (rows, cols): (usize, usize),
        output: &mut Output,
    ) -> Result<Self, ReadError> {
        if cols > MAX_COLUMNS {
            let cause = format!("{cols} columns are past the limit of {MAX_COLUMNS}");
            return Err(ReadError::new(cause, "Save the transpose instead"));
        }
        let options = output.options;
        let mut columns: Vec<Column> =
            (0..cols).map(|index| Column { index, name: String::new() }).collect();
        let (ignored, labels) = (output.ignored(&columns)?, options.label_columns.unwrap_or(0));
        let chosen = output.chosen(&columns)?;
        columns.retain(|column| chosen.is_empty() || chosen.contains(&column.index));
        columns.retain(|column| column.index >= labels && !ignored.contains(&column.index));
        output.begin(&columns)?;
        output.account.detected.label_columns = labels;
        if labels > 0 {
            let labels = LineSet::of_run(1, labels).described("column");
            output.notice(format!("Took {labels} as row labels."));
        }
        let first = options.skip_rows.min(rows);
        let end = rows.saturating_sub(options.skip_last).max(first);
        let mut skipped = LineSet::default();
        (1..=first).chain(end + 1..=rows).for_each(|row| skipped.add(row));
        output.skipped(&skipped, "as asked");
        Ok(Self { rows: first..end, columns, numbers: Vec::new() })
    }
}
