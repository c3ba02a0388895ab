//! The last steps that every format shares: leaving out columns and rows, and rounding.

use polyshare_text::counted;

use crate::collect::{Column, Sink};
use crate::error::{ReadError, Setting};
use crate::names::LineSet;
use crate::number::Number;
use crate::options::{Detected, ReadOptions};
use polyshare_text::{name_key, quoted, quoted_list};

/// What a reader has to say about a file, besides its numbers.
#[derive(Default)]
pub(crate) struct Account {
    pub(crate) notices: Vec<String>,
    pub(crate) detected: Detected,
    pub(crate) row_labels: Vec<String>,
    /// Those of [`Output::ignore_if_present`] that named a column.
    pub(crate) ignored: Vec<String>,
}

pub(crate) struct Output<'a> {
    pub(crate) options: &'a ReadOptions,
    /// Columns to leave out that the file need not have.
    ignore_if_present: &'a [String],
    pub(crate) account: Account,
    /// What the file has: `line` or `row`.
    pub(crate) unit: &'static str,
    pub(crate) sink: &'a mut dyn Sink,
    rows: usize,
    rounded: usize,
    dropped: LineSet,
}

impl<'a> Output<'a> {
    pub(crate) fn new(
        options: &'a ReadOptions,
        ignore_if_present: &'a [String],
        sink: &'a mut dyn Sink,
    ) -> Self {
        let (account, dropped) = Default::default();
        let (rows, rounded, unit) = (0, 0, "row");
        Self { options, ignore_if_present, account, unit, sink, rows, rounded, dropped }
    }

    pub(crate) fn notice(&mut self, notice: impl Into<String>) {
        self.account.notices.push(notice.into());
    }

    pub(crate) fn skipped(&mut self, lines: &LineSet, why: &str) {
        if lines.count() > 0 {
            self.notice(format!("Skipped {}: {why}.", lines.described(self.unit)));
        }
    }

    /// The indices of the columns that the user asked to leave out.
    pub(crate) fn ignored(&mut self, columns: &[Column]) -> Result<Vec<usize>, ReadError> {
        let find = |wanted: &String| -> Vec<&Column> {
            let name = name_key(wanted);
            let named = columns.iter().filter(|c| !name.is_empty() && name_key(&c.name) == name);
            let named: Vec<_> = named.collect();
            let number = name.trim_start_matches("column ").parse().ok();
            let numbered = columns.iter().filter(|column| number == Some(column.index + 1));
            if named.is_empty() { numbered.collect() } else { named }
        };
        if let Some(unknown) = self.options.ignore.iter().find(|name| find(name).is_empty()) {
            let cause = format!("there is no column {} to ignore", quoted(unknown));
            let remedy = format!("Choose from {}", quoted_list(columns.iter().map(Column::title)));
            return Err(ReadError::new(cause, remedy));
        }
        let present = self.ignore_if_present.iter().filter(|name| !find(name).is_empty());
        self.account.ignored = present.cloned().collect();
        let wanted = self.options.ignore.iter().chain(self.ignore_if_present);
        let mut found: Vec<&Column> = wanted.flat_map(find).collect();
        found.sort_by_key(|column| column.index);
        found.dedup_by_key(|column| column.index);
        if !found.is_empty() {
            self.notice(format!("Ignored {}.", described(&found)));
        }
        Ok(found.iter().map(|column| column.index).collect())
    }

    pub(crate) fn begin(&mut self, columns: &[Column]) -> Result<(), ReadError> {
        if columns.is_empty() {
            let remedy = "Take fewer columns as labels, or ignore fewer";
            let error = ReadError::new("no column of numbers is left", remedy);
            return Err(error.fixed_by(Setting::LabelColumns));
        }
        self.sink.begin(columns)
    }

    pub(crate) fn row(&mut self, line: usize, numbers: &mut [Number]) -> Result<(), ReadError> {
        if let Some(places) = self.options.decimals {
            for number in numbers.iter_mut().filter(|number| number.places() > places) {
                *number = number.rounded(places);
                self.rounded += 1;
            }
        }
        self.rows += 1;
        self.sink.row(line, numbers)
    }

    pub(crate) fn integers(&mut self, line: usize, integers: &[i64]) -> Result<(), ReadError> {
        self.rows += 1;
        self.sink.integers(line, integers)
    }

    /// Leaves out a row with a missing value if the user asked for that, and refuses it if not.
    pub(crate) fn missing(&mut self, line: usize, column: &Column) -> Result<(), ReadError> {
        if self.options.drop_missing {
            self.dropped.add(line);
            return Ok(());
        }
        let remedy = "Fill it in, leave out the rows with missing values, or ignore the column";
        let error = ReadError::new("the value is missing or is not a finite number", remedy);
        Err(error.at(line, column).fixed_by(Setting::DropMissing))
    }

    pub(crate) fn finish(mut self) -> Result<Account, ReadError> {
        let dropped = self.dropped.count();
        if self.rows == 0 && dropped > 0 {
            let remedy = "Ignore the columns that lack values, or fill them in";
            return Err(ReadError::new("every row has a missing value", remedy));
        }
        if self.rows == 0 {
            return Err(no_numbers());
        }
        if dropped > 0 {
            let (rows, lines) = (counted(dropped, "row"), self.dropped.described(self.unit));
            self.notice(format!("Left out {rows} with missing values ({lines})."));
        }
        if let Some(places) = self.options.decimals.filter(|_| self.rounded > 0) {
            let (numbers, places) = (counted(self.rounded, "number"), places as usize);
            self.notice(format!("Rounded {numbers} to {}.", counted(places, "decimal")));
        }
        Ok(self.account)
    }
}

pub(crate) fn no_numbers() -> ReadError {
    ReadError::new("there are no rows of numbers", "Choose a table that has some, or skip less")
}

/// `column 3 ("age")`, or `columns 1, 2`.
pub(crate) fn described(columns: &[&Column]) -> String {
    let mut numbers = LineSet::default();
    columns.iter().for_each(|column| numbers.add(column.index + 1));
    let names = columns.iter().map(|column| &column.name).filter(|name| !name.is_empty());
    match quoted_list(names) {
        names if names.is_empty() => numbers.described("column"),
        names => format!("{} ({names})", numbers.described("column")),
    }
}
