//! A table, reduced in a single pass to the sums of products of its columns.

mod gram;

use std::io::Read;

use polyshare_exact::Decimal;
use polyshare_text::name_key;

pub use self::gram::Gram;
use crate::collect::{Column, Sink};
use crate::error::{ReadError, Setting};
use crate::number::Number;
use crate::options::AllOptions;
use crate::output::{Account, described};
use crate::preview::{PREVIEW_COLUMNS, PREVIEW_ROWS, Preview, shortened};
use crate::read::stream;

/// The protocol's 1,024 primes could not solve a larger system.
const MAX_COLUMNS: usize = 1000;
/// Bounds the size of the sums: columns² × digits.
const MAX_TOTAL_DIGITS: usize = 1 << 26;
/// A cell enters the solution to the fourth power at least, so the primes could hold no more.
const MAX_CELL_DIGITS: usize = 2000;

const FLOAT_DIGITS: u32 = 15;

/// The exact sums of products of a table's columns. They are as private as the table.
pub struct ColumnSums {
    totals: Totals,
    account: Account,
}

/// In the Gram matrix, 0 is the column of ones and the table's columns follow in file order.
struct Totals {
    columns: Vec<Column>,
    gram: Gram,
    rows: usize,
    corner: Vec<Vec<String>>,
    /// For each column, the significant digits of its longest fraction.
    digits: Vec<u32>,
    /// For each column, how many of its cells are 0.
    zeros: Vec<usize>,
    /// For each column, whether it has held nothing but 0 and 1.
    is_binary: Vec<bool>,
}

type Accept<'a> = &'a mut dyn FnMut(&[Column]) -> Result<(), ReadError>;

struct Summing<'a> {
    totals: Totals,
    accept: Accept<'a>,
}

impl ColumnSums {
    /// Reads a table, once `accept` has seen its columns of numbers. Delimited text is streamed, in
    /// bounded memory and with no limit on its rows.
    pub fn read(
        file_name: &str,
        file: &mut dyn Read,
        options: &AllOptions,
        ignore_if_present: &[String],
        accept: Accept,
    ) -> Result<Self, ReadError> {
        let totals = Totals {
            columns: Vec::new(),
            gram: Gram::new(0),
            rows: 0,
            corner: Vec::new(),
            digits: Vec::new(),
            zeros: Vec::new(),
            is_binary: Vec::new(),
        };
        let mut summing = Summing { totals, accept };
        let account = stream(file_name, file, options, ignore_if_present, &mut summing)?;
        summing.totals.gram.flush();
        Ok(Self { totals: summing.totals, account })
    }

    pub fn columns(&self) -> &[Column] {
        &self.totals.columns
    }

    /// The sum over the rows of one column times another. `None` is a column of ones.
    pub fn sum_of_products(&self, first: Option<usize>, second: Option<usize>) -> Decimal {
        let in_gram = |column: Option<usize>| column.map_or(0, |index| index + 1);
        self.totals.gram.get(in_gram(first), in_gram(second))
    }

    pub fn rows(&self) -> usize {
        self.totals.rows
    }

    pub fn zeros(&self, column: usize) -> usize {
        self.totals.zeros[column]
    }

    /// Whether the column has both, and nothing else.
    pub fn is_zero_or_one(&self, column: usize) -> bool {
        self.totals.is_binary[column] && (1..self.rows()).contains(&self.zeros(column))
    }

    /// The columns that were left out, and look like categories.
    pub fn categories(&self) -> &[String] {
        &self.account.categories
    }

    /// Those of `ignore_if_present` that the table had.
    pub fn ignored(&self) -> &[String] {
        &self.account.ignored
    }

    /// Rounding to decimal places would wipe out a column of small numbers.
    fn advice_on_digits(&self) -> Option<String> {
        let Totals { columns, digits, .. } = &self.totals;
        let long: Vec<&Column> = columns
            .iter()
            .zip(digits)
            .filter(|(_, digits)| **digits >= FLOAT_DIGITS)
            .map(|long| long.0)
            .collect();
        let most = digits.iter().max().filter(|_| !long.is_empty())?;
        Some(format!(
            "Numbers in {} have up to {most} significant digits, as printed floats do, which makes the job dearer. \
         Rounding to 12 significant digits (--digits 12) takes off such noise, however small a column's numbers are.",
            described(&long)
        ))
    }

    pub fn preview(&self) -> Preview {
        let Totals { columns, rows, corner, .. } = &self.totals;
        Preview {
            rows: *rows,
            cols: columns.len(),
            column_names: columns.iter().take(PREVIEW_COLUMNS).map(Column::title).collect(),
            row_labels: self.account.row_labels.iter().take(PREVIEW_ROWS).cloned().collect(),
            column_numbers: self.account.column_numbers.clone(),
            cells: corner.clone(),
            notices: [
                &self.account.notices[..],
                &self.account.cautions,
                self.advice_on_digits().as_slice(),
            ]
            .concat(),
            detected: self.account.detected.clone(),
        }
    }
}

impl Sink for Summing<'_> {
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
        (self.accept)(columns)?;
        self.totals.gram = Gram::new(columns.len() + 1);
        self.totals.columns = columns.to_vec();
        self.totals.digits = vec![0; columns.len()];
        self.totals.zeros = vec![0; columns.len()];
        self.totals.is_binary = vec![true; columns.len()];
        Ok(())
    }

    fn row(&mut self, line: usize, numbers: &[Number]) -> Result<(), ReadError> {
        let limit = (MAX_TOTAL_DIGITS / numbers.len().pow(2)).min(MAX_CELL_DIGITS) as u32;
        let long = numbers.iter().position(|n| n.places() > limit || n.whole_digits() > limit);
        if let Some(column) = long.map(|index| &self.totals.columns[index]) {
            let cause = format!("this number has over {limit} digits, too many to fit exactly");
            return Err(ReadError::new(cause, "Correct it, or round to fewer decimals")
                .at(line, column)
                .fixed_by(Setting::Decimals));
        }
        for (most, number) in
            self.totals.digits.iter_mut().zip(numbers).filter(|(_, number)| number.places() > 9)
        {
            *most = number.digits().max(*most);
        }
        let Totals { zeros, is_binary, .. } = &mut self.totals;
        for ((zeros, is_binary), number) in zeros.iter_mut().zip(is_binary).zip(numbers) {
            *zeros += usize::from(number.is_zero());
            *is_binary = *is_binary && (number.is_zero() || *number == Number::whole(1));
        }
        self.totals.gram.add_row([&Number::whole(1)].into_iter().chain(numbers));
        if self.totals.rows < PREVIEW_ROWS {
            let shown = numbers.iter().take(PREVIEW_COLUMNS);
            self.totals.corner.push(shown.map(|number| shortened(number.to_decimal())).collect());
        }
        self.totals.rows += 1;
        Ok(())
    }
}
