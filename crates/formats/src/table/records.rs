//! Reads a table for the statistics: named columns, in which words and gaps are values too.

use polyshare_text::{counted, name_key, quoted};

use super::body::is_total;
use super::header::is_units;
use super::numbers::Numbers;
use crate::cell::{Class, classify, is_missing, is_number, truth};
use crate::collect::Column;
use crate::error::{ReadError, Setting};
use crate::frame::{Builder, Entry, Place};
use crate::names::LineSet;
use crate::number::Number;
use crate::output::{Output, no_numbers};
use crate::row::{Cell, Origin, Row};

/// How far down the header is looked for, and how many lines of notes may end a table.
const MOST_PROSE: usize = 200;

pub(super) struct Records {
    places: Vec<Place>,
    /// For each, the first sign other than NA that was taken for no value.
    gaps: Vec<Option<String>>,
    width: usize,
    /// Whether a text file spells out every cell, so that a short line is a fault of its own.
    is_spelt_out: bool,
    numbers: Numbers,
    /// Lines of prose, which are rows after all if data follows them.
    notes: Vec<Row>,
    total_line: Option<usize>,
}

fn builder<'a>(output: &'a mut Output) -> &'a mut Builder {
    output.sink.frame().expect("only a frame is read so")
}

/// The row that names most of the wanted columns, or else the first that is about as full as any.
fn header_at(sample: &[Row], wanted: &[String]) -> Option<usize> {
    let (top, keys) = (
        &sample[..sample.len().min(MOST_PROSE)],
        Vec::from_iter(wanted.iter().map(|name| name_key(name))),
    );
    let named = |row: &Row| row.cells().filter(|cell| keys.contains(&name_key(cell.text))).count();
    let fullest = top.iter().map(|row| row.cells().len()).max()?;
    let best = top.iter().map(named).max().filter(|&best| best > 0);
    let is_full = |row: &Row| 2 * row.cells().len() > fullest || row.line == 0;
    let by_names = top.iter().position(|row| Some(named(row)) == best && is_full(row));
    by_names
        .or_else(|| top.iter().position(|row| is_full(row) || fullest == 2 && row.get(0).is_none()))
}

/// With each name above its column.
fn aligned(header: Row, below: &[Row]) -> Row {
    let is_wider_by = |more: isize| {
        !below.is_empty()
            && 2 * below
                .iter()
                .filter(|row| row.width as isize == header.width as isize + more)
                .count()
                > below.len()
    };
    match header.get(0) {
        Some(caption) if caption.text.ends_with(':') && is_wider_by(-1) => header.shifted_left(),
        // R's `write.table` gives the column of row names no cell in the header.
        _ if header.line > 0
            && is_wider_by(1)
            && below.iter().all(|row| row.get(0).is_some())
            && below.iter().any(|row| row.extent() > header.width) =>
        {
            header.shifted_right()
        }
        _ => header,
    }
}

impl Records {
    pub(super) fn begin(
        sample: &[Row],
        comment: Option<Row>,
        output: &mut Output,
    ) -> Result<Self, ReadError> {
        let mut wanted = builder(output).wanted.columns.clone();
        wanted.retain(|_| !output.options.distrusts_names);
        let top = header_at(sample, &wanted).ok_or_else(no_numbers)?;
        let count = |class| sample[top].cells().filter(|&cell| classify(cell) == class).count();
        let is_wanted = |cell: Cell| wanted.iter().any(|name| name == cell.text);
        let is_header = output.options.header.unwrap_or(
            count(Class::Text) >= count(Class::Number) || sample[top].cells().any(is_wanted),
        );
        let is_spelt_out = output.account.detected.sheet.is_none();
        let mut rows = &sample[top + usize::from(is_header)..];
        let comment = comment
            .filter(|row| top == 0 && row.extent() == sample[0].extent() && !row.has_number());
        let header = if is_header {
            Some(sample[top].clone())
        } else {
            comment.filter(|_| output.options.header.is_none())
        };
        let header = header.map(|header| if is_spelt_out { aligned(header, rows) } else { header });

        let mut titles = LineSet::default();
        sample[..top].iter().for_each(|row| titles.add(row.line));
        output.skipped(&titles, "text above the table");
        output.account.detected.header = header.is_some();
        match header.as_ref().map(|header| header.line) {
            Some(0) => {}
            Some(line) => output.notice(format!("Took {} {line} as the header.", output.unit)),
            None => output.notice("Found no header, so the columns are called V1, V2 and so on."),
        }
        if let [units, below, ..] = rows
            && is_header
            && is_units(units)
            && below.has_number()
            && units.cells().len() > 1
        {
            output.skipped(&LineSet::of(units.line), "units");
            rows = &rows[1..];
        }
        let named = header.as_ref().unwrap_or(&sample[top]);
        let name = |cell: Cell| Column {
            index: cell.column,
            name: if header.is_some() { cell.name() } else { String::new() },
        };
        let columns: Vec<Column> =
            named.cells().map(name).filter(|column| column.name != "Unnamed: 0").collect();
        let (ignored, chosen) = (output.ignored(&columns)?, output.chosen(&columns)?);
        let mut columns: Vec<Column> = match chosen.is_empty() {
            true => columns,
            false => chosen
                .iter()
                .filter_map(|&index| columns.iter().find(|column| column.index == index).cloned())
                .collect(),
        };
        columns.retain(|column| !ignored.contains(&column.index));
        let places = builder(output).choose(&columns)?;
        let is_read = |cell: &Cell| {
            places.iter().any(|place| place.index == cell.column && !place.is_identifier)
                && is_number(cell.text)
        };
        let numbers = Numbers::new(rows.iter().flat_map(Row::cells).filter(is_read), output);
        let mut records = Self {
            gaps: vec![None; places.len()],
            places,
            width: named.width,
            is_spelt_out,
            numbers,
            notes: Vec::new(),
            total_line: None,
        };
        rows.iter().try_for_each(|row| records.take(row, output))?;
        Ok(records)
    }

    fn is_note(&self, row: &Row) -> bool {
        let Some(first) = row
            .cells()
            .next()
            .filter(|&first| first.origin != Origin::Key && classify(first) == Class::Text)
        else {
            return false;
        };
        let is_apart = row.after_gap || !self.notes.is_empty();
        let is_short = self.is_spelt_out && row.width != self.width;
        let is_alone = row.cells().len() == 1 && self.width > 1;
        is_apart && (is_alone || is_short) || is_alone && (is_short || first.text.contains(": "))
    }

    pub(super) fn take(&mut self, row: &Row, output: &mut Output) -> Result<(), ReadError> {
        if self.notes.len() < MOST_PROSE && self.is_note(row) {
            self.notes.push(row.clone());
            return Ok(());
        }
        std::mem::take(&mut self.notes)
            .iter()
            .chain([row])
            .try_for_each(|row| self.add(row, output))
    }

    fn add(&mut self, row: &Row, output: &mut Output) -> Result<(), ReadError> {
        let last_read = self.places.iter().map(|place| place.index).max().unwrap_or(0);
        if self.is_spelt_out && (row.extent() > self.width || row.width <= last_read) {
            let cause = format!(
                "this row has {}, but the table has {}",
                counted(row.width, "cell"),
                self.width
            );
            let remedy = "Give every row the same number of cells. One that holds the delimiter needs quotes around it";
            return Err(ReadError::new(cause, remedy)
                .on_line(row.line)
                .fixed_by(Setting::Delimiter));
        }
        self.total_line = row
            .cells()
            .next()
            .filter(|first| first.text.starts_with(char::is_alphabetic) && is_total(*first))
            .map(|_| row.line);
        for at in 0..self.places.len() {
            let cell = row.get(self.places[at].index);
            let entry = cell
                .map_or(Ok(Entry::Missing), |cell| self.entry(cell, at, output))
                .map_err(|error| error.on_line(row.line))?;
            builder(output).push(at, entry, row.line)?;
        }
        output.rows += 1;
        Ok(())
    }

    #[inline]
    fn entry<'a>(
        &mut self,
        cell: Cell<'a>,
        at: usize,
        output: &mut Output,
    ) -> Result<Entry<'a>, ReadError> {
        let Place { is_identifier, levels, .. } = &self.places[at];
        let is_listed = levels.iter().flatten().any(|level| level == cell.text);
        if cell.origin == Origin::Labelled || cell.origin == Origin::Key || is_listed {
            let code = Number::parse(cell.labelled().map_or(cell.text, |(code, _)| code));
            let is_missing = code.as_ref().is_some_and(|code| output.is_missing_code(code));
            return Ok(if is_missing { Entry::Missing } else { Entry::Word(cell, code) });
        }
        let is_word = *is_identifier
            || cell.text.starts_with(char::is_alphabetic) && truth(cell.text).is_none();
        let read = match is_word {
            true if is_missing(cell.text) && !Entry::may_be_a_level(cell.text) => Ok(None),
            true => return Ok(Entry::Word(cell, None)),
            false => self.numbers.read(cell),
        };
        Ok(match read {
            Ok(Some(number)) if output.is_missing_code(&number) => Entry::Missing,
            Ok(Some(number)) if cell.text.starts_with(char::is_alphabetic) => {
                Entry::Truth(!number.is_zero())
            }
            Ok(Some(number)) if levels.is_some() && has_telling_zeros(cell) => {
                Entry::Word(cell, Some(number))
            }
            Ok(Some(mut number)) => {
                output.round(&mut number);
                Entry::Number(number)
            }
            Ok(None) => {
                if self.gaps[at].is_none() && !cell.text.starts_with(['N', 'n', '#', '<']) {
                    self.gaps[at] = Some(cell.name());
                }
                Entry::Missing
            }
            Err(_) if classify(cell) == Class::Text => Entry::Word(cell, None),
            Err(error) if cell.origin == Origin::Uncomputed => {
                return Err(error.in_column(cell.column, None));
            }
            Err(error) => Entry::Unreadable(cell, error),
        })
    }

    pub(super) fn finish(self, output: &mut Output) {
        self.numbers.finish(output);
        for (at, gap) in self.gaps.iter().enumerate() {
            let column = builder(output).column(at);
            if let Some(gap) = gap.as_ref().filter(|_| column.is_text()) {
                let (gap, name) = (quoted(gap), quoted(&column.name));
                output.notice(format!("Took {gap} in {name} for no value. If it is a category, list the levels (--levels)."));
            }
        }
        if let Some(line) = self.total_line {
            output.notice(format!("Read {} {line} as data, though its label calls it a total. If it is one, skip the last row.", output.unit));
        }
        let mut notes = LineSet::default();
        self.notes.iter().for_each(|row| notes.add(row.line));
        output.skipped(&notes, "text below the table");
    }
}

/// As codes, 01 is not 1 and 250.10 is not 250.1. But 1.0 is what pandas makes of 1.
fn has_telling_zeros(cell: Cell) -> bool {
    let is_padded = matches!(cell.text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let fraction = cell.text.split_once('.').map_or("", |(_, fraction)| fraction);
    let is_extended = fraction.ends_with('0') && fraction.contains(|digit| digit != '0');
    cell.origin != Origin::Typed
        && (is_padded || is_extended)
        && cell.text.bytes().all(|byte| byte == b'.' || byte.is_ascii_digit())
}
