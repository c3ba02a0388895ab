//! Files whose columns have names and types: Stata's, SPSS's and Parquet.

#[cfg(feature = "columns")]
pub(crate) mod columns;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod spss;
pub(crate) mod stata;
#[cfg(feature = "parquet")]
mod thrift;
pub(crate) mod vectors;

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::{LowerExp, Write};

use encoding_rs::{Encoding, WINDOWS_1252};
use polyshare_text::quoted_list;

use crate::error::ReadError;
use crate::output::Output;
use crate::row::{NO_VALUE, Origin, Row};
use crate::table::TableReader;

/// Stata's own limit.
const MAX_COLUMNS: usize = 120_000;
/// Of one text; the rest is cut.
const LONGEST_TEXT: usize = 1000;

/// A column's value labels, by the bits of each code as a float.
type ValueLabels<'a> = HashMap<u64, &'a [u8]>;

/// Takes a table's cells, row by row.
struct Cells<'a, 'b> {
    table: TableReader<'a, 'b>,
    row: Row,
    scratch: String,
    /// Statistics read a code's label, since files may give one label different codes.
    wants_labels: bool,
}

impl<'a, 'b> Cells<'a, 'b> {
    fn new<'n>(
        names: impl Iterator<Item = &'n str>,
        output: &'a mut Output<'b>,
    ) -> Result<Self, ReadError> {
        let wants_labels = output.sink.frame().is_some();
        let mut cells = Self {
            table: TableReader::new(output),
            row: Row::default(),
            scratch: String::new(),
            wants_labels,
        };
        for name in names {
            cells.row.push(cells.row.width, name, Origin::Key)?;
        }
        cells.end_row()?;
        Ok(cells)
    }

    fn missing(&mut self) -> Result<(), ReadError> {
        self.row.push(self.row.width, NO_VALUE, Origin::Bare)
    }

    fn text(&mut self, text: &str) -> Result<(), ReadError> {
        if text.trim().is_empty() {
            return self.missing();
        }
        self.row.push(self.row.width, &text[..text.floor_char_boundary(LONGEST_TEXT)], Origin::Key)
    }

    fn number(&mut self, digits: impl std::fmt::Display) -> Result<(), ReadError> {
        self.scratch.clear();
        _ = write!(self.scratch, "{digits}");
        self.row.push(self.row.width, &self.scratch, Origin::Typed)
    }

    /// As the shortest decimal that gives it back, or with all its digits if it is whole.
    fn float(&mut self, float: impl LowerExp + Into<f64> + Copy) -> Result<(), ReadError> {
        match float.into() {
            wide if !wide.is_finite() => self.missing(),
            wide if wide.fract() == 0.0 && wide.abs() <= u64::MAX as f64 => {
                self.number(wide as i128)
            }
            _ => self.number(format_args!("{float:e}")),
        }
    }

    /// `None` unless the code has a label, and labels are wanted.
    fn labelled(
        &mut self,
        code: f64,
        labels: Option<&ValueLabels>,
        encoding: Option<&'static Encoding>,
    ) -> Option<Result<(), ReadError>> {
        let label = decoded(labels.filter(|_| self.wants_labels)?.get(&code.to_bits())?, encoding);
        let cell =
            (code.is_finite() && !label.trim().is_empty()).then(|| format!("{code} {label}"))?;
        Some(self.row.push(self.row.width, &cell, Origin::Labelled))
    }

    /// A moment, counted in seconds from 1970, is a label.
    fn date(&mut self, seconds: f64) -> Result<(), ReadError> {
        let seconds = seconds.clamp(-1e12, 1e12).floor() as i64;
        let (days, time) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400));
        // Years are counted from March, in cycles of 400, so that a leap day ends one.
        let (cycle, day) =
            ((days + 719_468).div_euclid(146_097), (days + 719_468).rem_euclid(146_097));
        let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
        let day = day - (365 * year + year / 4 - year / 100);
        let month = (5 * day + 2) / 153;
        let (year, day) = (400 * cycle + year + month / 10, day - (153 * month + 2) / 5 + 1);
        let mut text = format!("{year}-{:02}-{day:02}", (month + 2) % 12 + 1);
        if time > 0 {
            _ = write!(text, " {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
        }
        self.text(&text)
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        let line = self.row.line;
        self.table.push(&mut self.row, line)?;
        self.row.start(line + 1);
        Ok(())
    }
}

/// Text that ends at a zero byte. Without a known encoding it is UTF-8 if it can be.
fn decoded<'a>(bytes: &'a [u8], encoding: Option<&'static Encoding>) -> Cow<'a, str> {
    let bytes = &bytes[..bytes.len().min(4 * LONGEST_TEXT)];
    let bytes = &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())];
    match (encoding, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.into(),
        _ => encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0,
    }
}

fn chosen_encoding(output: &Output) -> Option<&'static Encoding> {
    Encoding::for_label(output.options.encoding.as_ref()?.as_bytes())
}

fn announce_codes<'n>(labelled: impl Iterator<Item = &'n str>, output: &mut Output) {
    let names = quoted_list(labelled);
    if names.is_empty() {
        return;
    }
    let notice = match output.sink.frame() {
        Some(_) => format!(
            "Where every value of {names} has a label, those are its categories. For the codes, write I(NAME) in a model."
        ),
        None => format!("Read the codes in {names}, and not their value labels."),
    };
    output.notice(notice);
}
