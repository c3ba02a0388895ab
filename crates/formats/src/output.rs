//! The last steps that every format shares: leaving out columns and rows, and rounding.

use polyshare_text::{counted, listed};

use crate::cell::read_number;
use crate::collect::{Column, Sink};
use crate::error::{ReadError, Setting};
use crate::names::LineSet;
use crate::number::Number;
use crate::options::{AllOptions, DecimalMark, Detected};
use crate::preview::PREVIEW_COLUMNS;
use polyshare_text::{name_key, quoted, quoted_list};

/// What a reader has to say about a file, besides its numbers.
#[derive(Default)]
pub(crate) struct Account {
    pub(crate) notices: Vec<String>,
    pub(crate) detected: Detected,
    pub(crate) row_labels: Vec<String>,
    /// Of the first columns that were read, as the file counts them from 1.
    pub(crate) column_numbers: Vec<usize>,
    /// What could mislead a regression.
    pub(crate) cautions: Vec<String>,
    /// The columns that were left out, and look like categories.
    pub(crate) categories: Vec<String>,
    /// Those of [`Output::ignore_if_present`] that named a column.
    pub(crate) ignored: Vec<String>,
}

pub(crate) struct Output<'a> {
    pub(crate) options: &'a AllOptions,
    /// Columns to leave out that the file need not have.
    ignore_if_present: &'a [String],
    pub(crate) account: Account,
    /// What the file has: `line` or `row`.
    pub(crate) unit: &'static str,
    pub(crate) sink: &'a mut dyn Sink,
    pub(crate) rows: usize,
    rounded: usize,
    dropped: LineSet,
    /// As the reader gives them.
    columns: Vec<Column>,
    /// The indices in the file of the columns that the user chose, in that order.
    chosen: Vec<usize>,
    /// Where each of those is among `columns`.
    order: Vec<usize>,
    missing_codes: Vec<Number>,
}

impl<'a> Output<'a> {
    pub(crate) fn new(
        options: &'a AllOptions,
        ignore_if_present: &'a [String],
        sink: &'a mut dyn Sink,
    ) -> Self {
        let (account, dropped, columns, chosen, order) = Default::default();
        let missing_codes = options
            .missing
            .iter()
            .filter_map(|code| read_number(code, DecimalMark::Point))
            .collect();
        let (rows, rounded, unit) = (0, 0, "row");
        Self {
            options,
            ignore_if_present,
            account,
            unit,
            sink,
            rows,
            rounded,
            dropped,
            columns,
            chosen,
            order,
            missing_codes,
        }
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
        let find = |wanted: &String| find(columns, wanted);
        if let Some(unknown) = self.options.ignore.iter().find(|name| find(name).is_empty()) {
            return Err(no_column(
                columns,
                format!("there is no column {} to ignore", quoted(unknown)),
            ));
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

    /// The indices of the only columns that the user asked for; empty if all are wanted.
    pub(crate) fn chosen(&mut self, columns: &[Column]) -> Result<Vec<usize>, ReadError> {
        for wanted in &self.options.columns {
            let fault = match find(columns, wanted)[..] {
                [] => "there is no column",
                [column] if self.chosen.contains(&column.index) => "twice you chose the column",
                [column] => {
                    self.chosen.push(column.index);
                    continue;
                }
                _ => "several columns are called",
            };
            return Err(no_column(columns, format!("{fault} {}", quoted(wanted))));
        }
        Ok(self.chosen.clone())
    }

    pub(crate) fn begin(&mut self, columns: &[Column]) -> Result<(), ReadError> {
        if columns.is_empty() {
            let remedy = "Take fewer columns as labels, or ignore fewer";
            let error = ReadError::new("no column of numbers is left", remedy);
            return Err(error.fixed_by(Setting::LabelColumns));
        }
        self.columns = columns.to_vec();
        let place = |&index: &usize| columns.iter().position(|column| column.index == index);
        self.order = self.chosen.iter().filter_map(place).collect();
        let ordered: Vec<Column> = self.order.iter().map(|&at| columns[at].clone()).collect();
        let columns = if ordered.is_empty() { columns } else { &ordered };
        self.account.column_numbers =
            columns.iter().take(PREVIEW_COLUMNS).map(|column| column.index + 1).collect();
        self.sink.begin(columns)
    }

    /// Where the reader gives the column that the sink gets at this place.
    pub(crate) fn order_of(&self, place: usize) -> usize {
        self.order.get(place).copied().unwrap_or(place)
    }

    pub(crate) fn is_missing_code(&self, number: &Number) -> bool {
        self.missing_codes.iter().any(|code| number.equals(code))
    }

    #[inline]
    pub(crate) fn round(&mut self, number: &mut Number) {
        let for_digits =
            |digits: u32| number.places().saturating_sub(number.digits().saturating_sub(digits));
        let places =
            self.options.digits.map(for_digits).into_iter().chain(self.options.decimals).min();
        if let Some(places) = places.filter(|&places| number.places() > places) {
            *number = number.rounded(places);
            self.rounded += 1;
        }
    }

    /// False if the row was left out.
    pub(crate) fn row(&mut self, line: usize, numbers: &mut [Number]) -> Result<bool, ReadError> {
        let coded = |code: &Number| numbers.iter().position(|number| number.equals(code));
        if let Some(at) = self.missing_codes.iter().find_map(coded) {
            return self.missing(line, &self.columns[at].clone()).map(|()| false);
        }
        numbers.iter_mut().for_each(|number| self.round(number));
        self.rows += 1;
        let ordered: Vec<Number> = self.order.iter().map(|&at| numbers[at].clone()).collect();
        self.sink.row(line, if ordered.is_empty() { numbers } else { &ordered }).map(|()| true)
    }

    pub(crate) fn integers(&mut self, line: usize, integers: &[i64]) -> Result<(), ReadError> {
        if self.sink.frame().is_some() {
            return crate::frame::add_numbers(self, |at| Some(Number::whole(integers[at])));
        } else if !self.missing_codes.is_empty() || !self.order.is_empty() {
            return self
                .row(line, &mut Vec::from_iter(integers.iter().copied().map(Number::whole)))
                .map(drop);
        }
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
        if self.rounded > 0 {
            let limits =
                [(self.options.decimals, "decimal"), (self.options.digits, "significant digit")];
            let limits: Vec<_> = limits
                .iter()
                .filter_map(|&(limit, unit)| Some(counted(limit? as usize, unit)))
                .collect();
            self.notice(format!(
                "Rounded {} to {}.",
                counted(self.rounded, "number"),
                listed(&limits)
            ));
        }
        Ok(self.account)
    }
}

/// The columns with this name in any case, or else with this number from 1.
pub(crate) fn find<'a>(columns: &'a [Column], wanted: &str) -> Vec<&'a Column> {
    let name = name_key(wanted);
    let named: Vec<_> =
        columns.iter().filter(|c| !name.is_empty() && name_key(&c.name) == name).collect();
    let number = name.trim_start_matches("column ").parse().ok();
    let numbered = columns.iter().filter(|column| number == Some(column.index + 1));
    if named.is_empty() { numbered.collect() } else { named }
}

pub(crate) fn no_column(columns: &[Column], cause: String) -> ReadError {
    ReadError::new(cause, format!("Choose from {}", quoted_list(columns.iter().map(Column::title))))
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
