//! One source's table, reduced in a single pass to its sums of products.

use std::collections::HashMap;
use std::fmt;
use std::io::Read;

use polyshare_exact::Matrix;

use super::gram::Gram;
use super::{INTERCEPT, Model, RegressionError};
use crate::collect::{Column, Sink};
use crate::error::{ReadError, Setting};
use crate::number::Number;
use crate::options::ReadOptions;
use crate::output::Account;
use crate::preview::{PREVIEW_COLUMNS, PREVIEW_ROWS, Preview, shortened};
use crate::read::stream;
use polyshare_text::{name_key, quoted, quoted_list};

/// The protocol's 1,024 primes could not solve a larger system.
const MAX_COLUMNS: usize = 1000;
/// Bounds the size of the sums: columns² × digits.
const MAX_TOTAL_DIGITS: usize = 1 << 26;
/// A cell enters the solution to the fourth power at least, so the primes could hold no more.
const MAX_CELL_DIGITS: usize = 2000;

/// The exact sums of products of one source's columns. They are as private as its table.
pub struct Sums {
    model: Model,
    totals: Totals,
    account: Account,
}

/// In the Gram matrix, 0 is the column of ones and the table's columns follow in file order.
struct Totals {
    wanted: String,
    columns: Vec<Column>,
    target: usize,
    predictors: Vec<String>,
    gram: Gram,
    rows: usize,
    corner: Vec<Vec<String>>,
}

impl Sums {
    /// Reads a table. Delimited text is streamed, in bounded memory and with no limit on its rows.
    pub fn read(
        file_name: &str,
        mut file: impl Read,
        model: &Model,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        model.check().map_err(|error| ReadError::new(error.0, "Correct the model"))?;
        let mut options = options.clone();
        options.drop_missing |= model.drop_missing;
        let mut totals = Totals {
            wanted: model.target.clone(),
            columns: Vec::new(),
            target: 0,
            predictors: Vec::new(),
            gram: Gram::new(0),
            rows: 0,
            corner: Vec::new(),
        };
        let account = stream(file_name, &mut file, &options, &model.ignore, &mut totals)?;
        totals.gram.flush();
        Ok(Self { model: model.clone(), totals, account })
    }

    /// The predictors' names, in the file's order: what the source publishes.
    pub fn columns(&self) -> &[String] {
        &self.totals.predictors
    }

    /// How many rows were summed.
    pub fn rows(&self) -> usize {
        self.totals.rows
    }

    /// What was taken as header or label, and what was skipped.
    pub fn notices(&self) -> &[String] {
        &self.account.notices
    }

    /// Whether the table had this one of the model's ignored columns.
    pub fn ignored(&self, column: &str) -> bool {
        self.account.ignored.iter().any(|name| name == column)
    }

    pub(crate) fn preview(&self) -> Preview {
        let Totals { columns, rows, corner, .. } = &self.totals;
        Preview {
            rows: *rows,
            cols: columns.len(),
            column_names: columns.iter().take(PREVIEW_COLUMNS).map(Column::title).collect(),
            row_labels: self.account.row_labels.iter().take(PREVIEW_ROWS).cloned().collect(),
            cells: corner.clone(),
            notices: self.account.notices.clone(),
            detected: self.account.detected.clone(),
        }
    }

    /// `[XᵀX | Xᵀy]` in the order of `terms`, which come from [`super::agree_terms`].
    /// Exactly one source is the first: it adds the ridge.
    pub fn arrange(&self, terms: &[String], first_source: bool) -> Result<Matrix, RegressionError> {
        let Totals { gram, target, predictors, .. } = &self.totals;
        let in_gram = (1..).filter(|index| index != target);
        let mut unused: HashMap<String, usize> =
            predictors.iter().map(|name| name_key(name)).zip(in_gram).collect();
        if self.model.intercept {
            unused.insert(INTERCEPT.into(), 0);
        }
        let order: Option<Vec<usize>> =
            terms.iter().map(|term| unused.remove(&name_key(term))).collect();
        let mismatch = || RegressionError("the agreed terms are not this table's columns".into());
        let order = order.filter(|_| unused.is_empty()).ok_or_else(mismatch)?;
        let ridge = self.model.penalty()?;
        let mut entries = Vec::new();
        for &i in &order {
            for &j in order.iter().chain([target]) {
                let sum = gram.get(i, j);
                entries.push(if first_source && i == j && i != 0 { &sum + &ridge } else { sum });
            }
        }
        Matrix::from_decimals(order.len(), order.len() + 1, &entries).map_err(|_| mismatch())
    }
}

impl fmt::Debug for Sums {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sums").field("columns", &self.columns()).finish_non_exhaustive()
    }
}

impl Sink for Totals {
    fn begin(&mut self, columns: &[Column]) -> Result<(), ReadError> {
        if columns.len() > MAX_COLUMNS {
            let cause = format!("{} columns are past the limit of {MAX_COLUMNS}", columns.len());
            return Err(ReadError::new(cause, "Fit fewer columns"));
        }
        let mut names: Vec<String> = Vec::new();
        for column @ Column { index, .. } in columns {
            let name = column.title();
            if names.iter().any(|earlier| name_key(earlier) == name_key(&name)) {
                let remedy = "Columns are matched by name in any case, so rename or ignore one";
                return Err(ReadError::new("an earlier column has the same name", remedy)
                    .in_column(*index, Some(&name))
                    .fixed_by(Setting::Ignore((index + 1).to_string())));
            }
            names.push(name);
        }
        let wanted = name_key(&self.wanted);
        let by_name = names.iter().position(|name| name_key(name) == wanted);
        let by_number = || columns.iter().position(|column| wanted.parse() == Ok(column.index + 1));
        let target = by_name.or_else(by_number).ok_or_else(|| {
            let cause = format!("no column of numbers is called {}", quoted(&self.wanted));
            ReadError::new(cause, format!("Choose the target from {}", quoted_list(&names)))
                .fixed_by(Setting::Target)
        })?;
        names.remove(target);
        (self.target, self.predictors) = (target + 1, names);
        (self.gram, self.columns) = (Gram::new(columns.len() + 1), columns.to_vec());
        Ok(())
    }

    fn row(&mut self, line: usize, numbers: &[Number]) -> Result<(), ReadError> {
        let limit = (MAX_TOTAL_DIGITS / numbers.len().pow(2)).min(MAX_CELL_DIGITS) as u32;
        let long = numbers.iter().position(|n| n.places() > limit || n.whole_digits() > limit);
        if let Some(column) = long.map(|index| &self.columns[index]) {
            let cause = format!("this number has over {limit} digits, too many to fit exactly");
            return Err(ReadError::new(cause, "Correct it, or round to fewer decimals")
                .at(line, column)
                .fixed_by(Setting::Decimals));
        }
        self.gram.add_row([&Number::whole(1)].into_iter().chain(numbers));
        if self.rows < PREVIEW_ROWS {
            let shown = numbers.iter().take(PREVIEW_COLUMNS);
            self.corner.push(shown.map(|number| shortened(number.to_decimal())).collect());
        }
        self.rows += 1;
        Ok(())
    }
}
