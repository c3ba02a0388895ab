//! An archive of NumPy vectors, each of which is a column.

use super::Cells;
use crate::error::{ReadError, Setting};
use crate::output::Output;
use crate::{AllOptions, Frame, Wanted};

pub(crate) fn read(
    names: &[String],
    mut unpack: impl FnMut(&str) -> Result<Vec<u8>, ReadError>,
    output: &mut Output,
) -> Result<(), ReadError> {
    let mut vectors: Vec<Frame> = Vec::new();
    for name in names {
        let wanted = Wanted { others: true, ..Wanted::default() };
        let vector = Frame::read("", &mut &unpack(name)?[..], &AllOptions::default(), wanted)?;
        if vector.columns.len() > 1
            || vectors.first().is_some_and(|first| first.rows != vector.rows)
        {
            let cause = "this archive holds several arrays, which are not vectors of one length";
            return Err(ReadError::new(cause, "Choose one").fixed_by(Setting::Sheet));
        }
        vectors.push(vector);
    }
    let mut cells = Cells::new(names.iter().map(String::as_str), output)?;
    for row in 0..vectors[0].rows {
        for vector in &vectors {
            match vector.columns[0].label(row) {
                Some(digits) => cells.number(digits),
                None => cells.missing(),
            }?;
        }
        cells.end_row()?;
    }
    cells.table.finish()
}
