//! Judges from a sample where the data begins, and what stands above it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use polyshare_text::counted;

use super::header;
use super::prose::{Pattern, count};
use crate::cell::{Class, classify, is_joined};
use crate::error::{ReadError, Setting};
use crate::names::LineSet;
use crate::options::Delimiter;
use crate::output::{Output, no_numbers};
use crate::row::Row;

pub(super) struct Layout {
    /// The index in the sample of the first row of data.
    pub(super) first_row: usize,
    /// Its cells stand above the columns that they name.
    pub(super) header: Option<Row>,
    pub(super) shape: Shape,
}

/// What the cells of one column are, over some rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) numbers: usize,
    pub(super) texts: usize,
}

impl Tally {
    pub(super) fn is_text(self) -> bool {
        self.texts > self.numbers
    }
}

/// The columns that most rows of numbers fill.
pub(super) struct Shape {
    pub(super) columns: BTreeMap<usize, Tally>,
    pub(super) extent: usize,
    pub(super) pattern: Pattern,
}

pub(super) fn tally<'a>(rows: impl Iterator<Item = &'a Row>) -> BTreeMap<usize, Tally> {
    let mut columns = BTreeMap::<usize, Tally>::new();
    for cell in rows.flat_map(Row::cells) {
        let tally = columns.entry(cell.column).or_default();
        match classify(cell) {
            Class::Number => tally.numbers += 1,
            Class::Text => tally.texts += 1,
            Class::Missing => {}
        }
    }
    columns
}

impl Shape {
    fn of(sample: &[Row], by_spaces: bool) -> Option<Self> {
        let is_value = |row: &Row| row.cells().any(|cell| classify(cell) != Class::Text);
        let votes: fn(&Row) -> bool =
            if sample.iter().any(Row::has_number) { Row::has_number } else { is_value };
        // A row of numbers alone counts for more than one with words, which may be a title.
        let mut extents = BTreeMap::<usize, (usize, usize, Reverse<usize>)>::new();
        for (index, row) in sample.iter().enumerate() {
            let score = extents.entry(row.extent()).or_insert((0, 0, Reverse(index)));
            if votes(row) {
                score.0 += if count(row, Class::Text) > 0 { 2 } else { 3 };
            }
            score.1 += 1;
        }
        let (extent, _) =
            extents.into_iter().filter(|(_, score)| score.0 > 0).max_by_key(|(_, score)| *score)?;
        let columns = tally(sample.iter().filter(|row| row.extent() == extent && votes(row)));
        let texts = columns.values().filter(|tally| tally.is_text()).count();
        let pattern = Pattern { texts, numbers: columns.len() - texts, by_spaces };
        Some(Self { columns, extent, pattern })
    }

    pub(super) fn holds_numbers(&self, column: usize) -> bool {
        self.columns.get(&column).is_some_and(|tally| !tally.is_text())
    }

    /// How many cells of a class the row has in the columns of numbers.
    pub(super) fn count_among_numbers(&self, row: &Row, class: Class) -> usize {
        row.cells()
            .filter(|&cell| self.holds_numbers(cell.column) && classify(cell) == class)
            .count()
    }

    fn fits(&self, row: &Row) -> bool {
        row.extent() == self.extent
            && self.count_among_numbers(row, Class::Text) == 0
            && row.cells().any(|cell| self.holds_numbers(cell.column))
    }
}

pub(super) fn detect(
    sample: &[Row],
    top_comment: Option<Row>,
    output: &mut Output,
) -> Result<Layout, ReadError> {
    let by_spaces = output.account.detected.delimiter == Some(Delimiter::Space);
    let shape = Shape::of(sample, by_spaces).ok_or_else(|| no_table(sample))?;
    let fitting = sample.iter().position(|row| shape.fits(row));
    let mut first_row = fitting.or(sample.iter().position(Row::has_number)).unwrap_or(0);
    // A faulty row above is data all the same, and will be refused where it stands.
    while first_row > 0 && is_faulty_data(&sample[first_row - 1], &sample[first_row..], &shape) {
        first_row -= 1;
    }
    // Under a header, a label without values is no title.
    let is_label = |row: &&Row| shape.pattern.is_label_sized(row) && !row.after_gap;
    let top = first_row - sample[..first_row].iter().rev().take_while(is_label).count();
    if top > 0 && header::aligned(&sample[top - 1], &sample[first_row..], &shape).is_some() {
        first_row = top;
    }
    let found = header::find(sample, first_row, top_comment, &shape, output)?;
    let mut titles = LineSet::default();
    for row in &sample[..found.top] {
        let numbers = count(row, Class::Number);
        let is_lone = numbers == 1 && shape.pattern.numbers > 1 && found.header.is_some();
        if (numbers == row.cells().len() && !is_lone) || shape.fits(row) {
            return Err(stray_numbers(row, &shape));
        }
        titles.add(row.line);
    }
    output.skipped(&titles, "text above the table");
    Ok(Layout { first_row: found.first_row, header: found.header, shape })
}

fn is_faulty_data(row: &Row, below: &[Row], shape: &Shape) -> bool {
    let has_value = row.cells().any(|cell| classify(cell) != Class::Text || is_joined(cell.text));
    has_value
        && !shape.pattern.is_prose(row, below[0].after_gap)
        && header::aligned(row, below, shape).is_none()
}

fn no_table(sample: &[Row]) -> ReadError {
    let mixed = sample.iter().find(|row| row.cells().any(|cell| is_joined(cell.text)));
    mixed.map_or_else(no_numbers, |row| {
        let remedy = "Put each row on a line of its own, with one kind of delimiter";
        let error = ReadError::new("these numbers could not be told apart", remedy);
        error.on_line(row.line).fixed_by(Setting::Delimiter)
    })
}

fn stray_numbers(row: &Row, shape: &Shape) -> ReadError {
    let cause = format!(
        "these numbers stand apart from the table below, whose rows have {}",
        counted(shape.columns.len(), "cell")
    );
    let remedy = "Correct the row, or skip the lines above the table";
    ReadError::new(cause, remedy).on_line(row.line).fixed_by(Setting::SkipRows)
}
