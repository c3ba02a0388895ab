//! A data frame as the Python package hands it over. It is never stored.
//!
//! After the magic come the rows and the columns, counted. Each column has its name, a letter for its
//! kind, and a value for each row. Words, and numbers in digits, are a list of texts and then an index
//! for each row, where −1 is no value. A text has its length before it. All integers but the values
//! take eight bytes, least first.

use super::{Cells, MAX_COLUMNS};
use crate::bytes::{Bytes, damaged};
use crate::error::ReadError;
use crate::output::Output;
use crate::row::Origin;

pub(crate) const MAGIC: &[u8] = b"\x93polyshare columns\n";

fn text<'a>(bytes: &mut Bytes<'a>) -> Result<&'a str, ReadError> {
    let length = bytes.unsigned(8)?;
    str::from_utf8(bytes.take(length)?).map_err(|_| damaged())
}

pub(crate) fn read(file: &[u8], output: &mut Output) -> Result<(), ReadError> {
    let mut bytes = Bytes::little_endian(&file[MAGIC.len()..]);
    let (rows, count, mut columns) = (bytes.unsigned(8)?, bytes.unsigned(8)?, Vec::new());
    for _ in 0..count.clamp(1, MAX_COLUMNS as u64) {
        let (name, kind) = (text(&mut bytes)?, bytes.take(1)?[0]);
        let listed = if b"wd".contains(&kind) { bytes.unsigned(8)? } else { 0 };
        let texts = (0..listed).map(|_| text(&mut bytes)).collect::<Result<Vec<_>, _>>()?;
        let size = if b"iuf".contains(&kind) { 8 } else { 4 };
        columns.push((name, kind, texts, bytes.part(rows.saturating_mul(size))?));
    }
    let mut cells = Cells::new(columns.iter().map(|column| column.0), output)?;
    for _ in 0..rows {
        for (_, kind, texts, values) in &mut columns {
            match kind {
                b'i' => cells.number(values.signed(8)?),
                b'u' => cells.number(values.unsigned(8)?),
                b'f' => cells.float(values.float()?),
                b's' => cells.float(f32::from_bits(values.unsigned(4)? as u32)),
                _ => match texts.get(values.unsigned(4)? as usize) {
                    Some(word) if *kind == b'w' => cells.text(word),
                    Some(truth @ (&"True" | &"False")) => {
                        cells.row.push(cells.row.width, truth, Origin::Bare)
                    }
                    Some(digits) => cells.number(digits),
                    None => cells.missing(),
                },
            }?;
        }
        cells.end_row()?;
    }
    cells.table.finish()
}
