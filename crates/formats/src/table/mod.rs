//! Finds the table among a file's rows, whichever format they came from.
//!
//! The first rows are held back until [`layout`] has judged them. From then on rows stream
//! through [`body`], so memory does not grow with the file.

mod body;
mod cautions;
mod columns;
mod header;
mod layout;
mod marks;
mod numbers;
mod prose;
mod records;

use std::collections::VecDeque;

use crate::cell::is_number;
use crate::error::ReadError;
use crate::names::LineSet;
use crate::output::Output;
use crate::row::{Cell, Row};
use body::Body;
use records::Records;

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
/// A sample grows up to this while a named column has had no value.
const LONGEST_SAMPLE_BYTES: usize = 1 << 24;
/// However long they are: a title, a header and data.
const FEWEST_SAMPLE_ROWS: usize = 4;

pub(crate) struct TableReader<'a, 'b> {
    output: &'a mut Output<'b>,
    /// The last line that was not empty.
    reached: usize,
    empty: LineSet,
    comments: LineSet,
    /// The comment that stood last above the first row.
    top_comment: Option<Row>,
    /// Rows that may yet be among the last, which the user asked to skip.
    held: VecDeque<Row>,
    sample: Vec<Row>,
    sample_bytes: usize,
    /// How many times its usual size the sample is to be.
    sample_scale: usize,
    /// The user's codes for a missing value that are no numbers.
    missing_words: Vec<String>,
    body: Option<Reading>,
}

/// What takes the rows once the sample has been judged.
enum Reading {
    Numbers(Body),
    Records(Records),
}

impl Reading {
    fn take(&mut self, row: &Row, output: &mut Output) -> Result<(), ReadError> {
        match self {
            Self::Numbers(body) => body.take(row, output),
            Self::Records(records) => records.take(row, output),
        }
    }
}

impl<'a, 'b> TableReader<'a, 'b> {
    pub(crate) fn new(output: &'a mut Output<'b>) -> Self {
        Self {
            reached: output.options.skip_rows,
            missing_words: output
                .options
                .missing
                .iter()
                .filter(|code| !is_number(code))
                .cloned()
                .collect(),
            sample_scale: 1,
            output,
            empty: LineSet::default(),
            comments: LineSet::default(),
            top_comment: None,
            held: VecDeque::new(),
            sample: Vec::new(),
            sample_bytes: 0,
            body: None,
        }
    }

    /// Takes the next row, which ends on `last_line`. Empty rows may be left out.
    pub(crate) fn push(&mut self, row: &mut Row, last_line: usize) -> Result<(), ReadError> {
        let options = self.output.options;
        if (1..=options.skip_rows).contains(&row.line) || (row.is_empty() && !row.is_comment) {
            return Ok(());
        }
        row.after_gap = row.line > self.reached.saturating_add(1);
        if row.after_gap {
            self.empty.add_run(self.reached + 1, row.line - 1);
        }
        self.reached = self.reached.max(last_line);
        if row.is_comment {
            self.comments.add(row.line);
            if self.sample_bytes == 0 && self.held.is_empty() && !row.is_empty() {
                self.top_comment = Some(row.clone());
            }
            return Ok(());
        }
        if !self.missing_words.is_empty() {
            row.mark_missing(&self.missing_words);
        }
        if options.skip_last == 0 {
            return self.pass(row);
        }
        self.held.push_back(row.clone());
        let released = (self.held.len() > options.skip_last).then(|| self.held.pop_front());
        released.flatten().map_or(Ok(()), |row| self.pass(&row))
    }

    /// For a row that is left out with a notice of its own.
    pub(crate) fn pass_over(&mut self, line: usize) {
        self.reached += usize::from(line == self.reached.saturating_add(1));
    }

    pub(crate) fn is_full(&self) -> bool {
        self.output.sink.is_full()
    }

    fn pass(&mut self, row: &Row) -> Result<(), ReadError> {
        if let Some(body) = &mut self.body {
            return body.take(row, self.output);
        }
        self.sample_bytes += row.weight();
        self.sample.push(row.clone());
        let (count, scale) = (self.sample.len(), self.sample_scale);
        if count < scale * SAMPLE_ROWS
            && (self.sample_bytes <= scale * SAMPLE_BYTES || count < FEWEST_SAMPLE_ROWS)
        {
            return Ok(());
        }
        let (top, rest) = self.sample.split_at(count.min(20) / 2);
        let is_awaited = |cell: Cell| rest.iter().all(|row| row.get(cell.column).is_none());
        if 2 * self.sample_bytes <= LONGEST_SAMPLE_BYTES
            && top.iter().flat_map(Row::cells).any(is_awaited)
        {
            self.sample_scale *= 2;
        } else {
            self.body = Some(self.judge_sample()?);
        }
        Ok(())
    }

    fn judge_sample(&mut self) -> Result<Reading, ReadError> {
        let sample = std::mem::take(&mut self.sample);
        if self.output.sink.frame().is_some() {
            return Records::begin(&sample, self.top_comment.take(), self.output)
                .map(Reading::Records);
        }
        let layout = layout::detect(&sample, self.top_comment.take(), self.output)?;
        if let Some(header) = layout.header.as_ref().filter(|header| header.is_comment) {
            self.comments.remove(header.line);
        }
        let rows = &sample[layout.first_row..];
        let mut body = Body::new(&layout, rows, self.output)?;
        rows.iter().try_for_each(|row| body.take(row, self.output))?;
        Ok(Reading::Numbers(body))
    }

    pub(crate) fn finish(mut self) -> Result<(), ReadError> {
        match self.body.take().map_or_else(|| self.judge_sample(), Ok)? {
            Reading::Numbers(body) => body.finish(self.output),
            Reading::Records(records) => records.finish(self.output),
        }
        let mut asked = LineSet::default();
        if self.output.options.skip_rows > 0 {
            asked.add_run(1, self.output.options.skip_rows);
        }
        self.held.iter().for_each(|row| asked.add(row.line));
        for (lines, why) in
            [(asked, "as asked"), (self.comments, "comments"), (self.empty, "empty")]
        {
            self.output.skipped(&lines, why);
        }
        Ok(())
    }
}
