//! One row of any tabular file, before its cells have a meaning.

use crate::cell::{Class, classify};
use crate::error::ReadError;
use crate::names::tidy;

/// Bounds the memory of one row, whatever the file claims.
pub(crate) const MAX_ROW_BYTES: usize = 1 << 26;
/// Not NA, which someone may list as a level.
pub(crate) const NO_VALUE: &str = "NaN";
const LONGEST_NAME: usize = 200;

/// How a cell's text came to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Bare,
    Quoted,
    /// The file stores a number as such, so no decimal mark applies to it.
    Typed,
    /// A spreadsheet formula that was saved without its value.
    Uncomputed,
    /// A name, whatever it looks like.
    Key,
    /// A number, a space, and the label that the file gives that number.
    Labelled,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) column: usize,
    pub(crate) text: &'a str,
    pub(crate) origin: Origin,
}

impl<'a> Cell<'a> {
    pub(crate) fn labelled(self) -> Option<(&'a str, &'a str)> {
        (self.origin == Origin::Labelled).then(|| self.text.split_once(' '))?
    }

    /// The cell as a column name or a row label.
    pub(crate) fn name(self) -> String {
        let text = self.labelled().map_or(self.text, |(_, label)| label);
        let name: String = text.chars().take(LONGEST_NAME).collect();
        tidy(&if self.origin == Origin::Quoted { name.replace("\"\"", "\"") } else { name })
    }
}

#[derive(Clone, Copy)]
struct Span {
    column: u32,
    start: u32,
    end: u32,
    origin: Origin,
}

/// Holds filled cells only, so a far-away cell costs no more than a near one.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// From 1. Names that stand on no line, such as the keys of JSON objects, are on line 0.
    pub(crate) line: usize,
    /// A comment's cells are those of its text, which may turn out to be the header.
    pub(crate) is_comment: bool,
    /// Whether an empty row stands directly above.
    pub(crate) after_gap: bool,
    /// How many cells the line spells out, empty ones included.
    pub(crate) width: usize,
    text: String,
    spans: Vec<Span>,
}

/// Spaces of every kind, and the invisible marks that copying and exporting leave behind.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}'..='\u{200f}' | '\u{feff}')
}

impl Row {
    pub(crate) fn start(&mut self, line: usize) {
        (self.line, self.is_comment, self.after_gap, self.width) = (line, false, false, 0);
        self.text.clear();
        self.spans.clear();
    }

    /// Adds a cell to the right of those so far.
    pub(crate) fn push(
        &mut self,
        column: usize,
        text: &str,
        origin: Origin,
    ) -> Result<(), ReadError> {
        self.width = column + 1;
        let bytes = text.as_bytes();
        let clean = matches!((bytes.first(), bytes.last()), (Some(b'!'..=b'~'), Some(b'!'..=b'~')));
        let text = if clean { text } else { text.trim_matches(is_padding) };
        if text.is_empty() {
            return Ok(());
        }
        let start = self.text.len();
        if start + text.len() + self.spans.len() > MAX_ROW_BYTES {
            return Err(row_too_long(self.line));
        }
        self.text.push_str(text);
        let (column, start, end) = (column as u32, start as u32, self.text.len() as u32);
        self.spans.push(Span { column, start, end, origin });
        Ok(())
    }

    fn cell(&self, span: &Span) -> Cell<'_> {
        let text = &self.text[span.start as usize..span.end as usize];
        Cell { column: span.column as usize, text, origin: span.origin }
    }

    /// The filled cells, from the left.
    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = Cell<'_>> {
        self.spans.iter().map(|span| self.cell(span))
    }

    pub(crate) fn get(&self, column: usize) -> Option<Cell<'_>> {
        let at = self.spans.binary_search_by_key(&column, |span| span.column as usize).ok()?;
        Some(self.cell(&self.spans[at]))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    pub(crate) fn has_number(&self) -> bool {
        self.cells().any(|cell| classify(cell) == Class::Number)
    }

    /// The number of columns up to the last filled one.
    pub(crate) fn extent(&self) -> usize {
        self.spans.last().map_or(0, |span| span.column as usize + 1)
    }

    /// Roughly the memory that the row takes.
    pub(crate) fn weight(&self) -> usize {
        size_of::<Self>() + self.text.len() + self.spans.len() * size_of::<Span>()
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(Cell) -> bool) {
        let mut spans = std::mem::take(&mut self.spans);
        spans.retain(|span| keep(self.cell(span)));
        self.spans = spans;
    }

    /// Spells each of these words as a missing value.
    pub(crate) fn mark_missing(&mut self, words: &[String]) {
        for at in 0..self.spans.len() {
            if words
                .iter()
                .any(|word| self.cell(&self.spans[at]).text.eq_ignore_ascii_case(word.trim()))
            {
                let start = self.text.len() as u32;
                self.text.push_str(NO_VALUE);
                self.spans[at] = Span {
                    start,
                    end: self.text.len() as u32,
                    origin: Origin::Bare,
                    ..self.spans[at]
                };
            }
        }
    }

    /// The same row with an empty cell put in front.
    pub(crate) fn shifted_right(mut self) -> Self {
        self.spans.iter_mut().for_each(|span| span.column += 1);
        self.width += 1;
        self
    }

    /// The same row without its first column.
    pub(crate) fn shifted_left(mut self) -> Self {
        self.spans.retain(|span| span.column > 0);
        self.spans.iter_mut().for_each(|span| span.column -= 1);
        self.width = self.width.saturating_sub(1);
        self
    }
}

pub(crate) fn row_too_long(line: usize) -> ReadError {
    let remedy = "Break it into rows, or save a long vector as a column";
    ReadError::new("this row is past the limit of 64 MiB", remedy).on_line(line)
}
