//! Statistics over tables that different sources hold.

use std::fmt;

use polyshare_analysis::fit::{Family, Join};
use polyshare_analysis::{Analysis, Answer, Category, File, Row, Task};
use polyshare_plan::Options;

use crate::error::Cause;
use crate::local::run_on_files;
use crate::options::{sharing_options, threshold_options};
use crate::{Error, ReadOptions, Report, TableFile};
use polyshare_formats::Contents;

/// What the three builders have in common. Each wraps the settings of this name.
macro_rules! analysis_of_tables {
    ($name:ident) => {
        impl<'a> $name<'a> {
            fn of(settings: polyshare_analysis::$name) -> Self {
                let k = settings.workforce().usual_k();
                Self { settings, options: Options { k, ..Options::default() }, tables: Vec::new() }
            }

            fn options(&mut self) -> &mut Options {
                &mut self.options
            }

            /// Adds a source. Its file is read by [`Self::run`].
            pub fn table(
                mut self,
                name: &'a str,
                file: impl std::io::Read + 'a,
                options: &ReadOptions,
            ) -> Self {
                self.tables.push(Ok(File::new(name, Contents::once(file), options.clone().into())));
                self
            }

            /// Adds a source whose table is on disk.
            pub fn file(mut self, table: &'a TableFile) -> Self {
                self.tables.push(
                    table.open().map_err(|why| Error(Cause::File(table.name.clone(), why.into()))),
                );
                self
            }

            /// Puts a category's levels in the order that its files declare, and not by spelling.
            pub fn declared_order(mut self, declared_order: bool) -> Self {
                self.settings.declared_order = declared_order;
                self
            }

            /// Lists a category's levels in the order wanted, the reference first.
            pub fn levels(
                mut self,
                column: impl Into<String>,
                levels: impl IntoIterator<Item: Into<String>>,
            ) -> Self {
                self.settings.levels.push(Category {
                    name: column.into(),
                    levels: levels.into_iter().map(Into::into).collect(),
                });
                self
            }

            sharing_options!();

            fn thresholds(&mut self) -> &mut Option<polyshare_analysis::Thresholds> {
                &mut self.settings.thresholds
            }

            threshold_options!();

            /// For a room in which this many sources bring their own tables.
            #[cfg(feature = "rooms")]
            pub fn in_a_room(mut self, tables: u16) -> crate::rooms::Job {
                self.settings.tables = tables;
                crate::rooms::Job::of(self.settings.into(), self.options)
            }

            /// Reads the tables and runs the protocol on their sums.
            pub fn run(mut self) -> Result<Statistics, Error> {
                self.settings.tables = self.tables.len().try_into().unwrap_or(u16::MAX);
                Statistics::of(
                    &self.settings.into(),
                    self.tables.into_iter().collect::<Result<_, _>>()?,
                    self.options,
                )
            }
        }

        /// The tables are private, so they do not show.
        impl fmt::Debug for $name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

/// A linear, logistic or Poisson model, with its errors and tests.
///
/// ```
/// use polyshare::Fit;
///
/// let fit = Fit::new("y ~ dose + arm")
///     .table("north.csv", b"dose,arm,y\n1,a,3\n2,a,5\n3,a,8\n".as_slice(), &Default::default())
///     .table("south.csv", b"y,arm,dose\n6,b,1\n9,b,2\n11,b,3\n".as_slice(), &Default::default())
///     .run()?;
/// assert_eq!(fit.value(&["dose"], "estimate"), Some(2.5));
/// assert_eq!(fit.figure("rows"), Some(6.0));
/// # Ok::<(), polyshare::Error>(())
/// ```
#[must_use]
pub struct Fit<'a> {
    settings: polyshare_analysis::Fit,
    options: Options,
    tables: Vec<Result<File<'a>, Error>>,
}

/// Counts, missing values, means and standard deviations of columns.
#[must_use]
pub struct Describe<'a> {
    settings: polyshare_analysis::Describe,
    options: Options,
    tables: Vec<Result<File<'a>, Error>>,
}

/// How many rows have each pair of levels of two columns.
#[must_use]
pub struct Crosstab<'a> {
    settings: polyshare_analysis::Crosstab,
    options: Options,
    tables: Vec<Result<File<'a>, Error>>,
}

analysis_of_tables!(Fit);
analysis_of_tables!(Describe);
analysis_of_tables!(Crosstab);

impl Fit<'_> {
    /// A linear model as R writes it, such as `charges ~ age + bmi*smoker + log(income)`.
    pub fn new(model: impl Into<String>) -> Self {
        Self::of(polyshare_analysis::Fit { model: model.into(), ..Default::default() })
    }

    pub fn family(mut self, family: Family) -> Self {
        self.settings.family = family;
        self
    }

    pub fn weights(mut self, column: impl Into<String>) -> Self {
        self.settings.weights = Some(column.into());
        self
    }

    /// The tables hold different columns of the same people, whom this column identifies.
    pub fn join(mut self, column: impl Into<String>) -> Self {
        self.settings.join = Some(Join { column: column.into(), ids: None });
        self
    }

    /// The same where each table holds some of the people on this public list.
    pub fn join_listed(
        mut self,
        column: impl Into<String>,
        ids: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        self.settings.join = Some(Join {
            column: column.into(),
            ids: Some(ids.into_iter().map(Into::into).collect()),
        });
        self
    }
}

impl Default for Describe<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl Describe<'_> {
    /// Of every column of numbers, unless some are named.
    pub fn new() -> Self {
        Self::of(Default::default())
    }

    pub fn column(mut self, column: impl Into<String>) -> Self {
        self.settings.columns.push(column.into());
        self
    }

    /// For each level of this column.
    pub fn by(mut self, column: impl Into<String>) -> Self {
        self.settings.by = Some(column.into());
        self
    }

    /// Adds each pair's correlation, over the rows that have both.
    pub fn correlation(mut self, correlation: bool) -> Self {
        self.settings.correlation = correlation;
        self
    }
}

impl Crosstab<'_> {
    pub fn new(rows: impl Into<String>, columns: impl Into<String>) -> Self {
        Self::of(polyshare_analysis::Crosstab {
            columns: [rows.into(), columns.into()],
            ..Default::default()
        })
    }

    /// Each row then counts as much as its number in this column.
    pub fn weights(mut self, column: impl Into<String>) -> Self {
        self.settings.weights = Some(column.into());
        self
    }
}

/// A finished [`Fit`], [`Describe`] or [`Crosstab`]: the table that the command prints.
#[derive(Debug, Clone)]
pub struct Statistics {
    table: polyshare_analysis::Statistics,
    printed_rows: Vec<Vec<String>>,
    report: Report,
}

impl Statistics {
    pub(crate) fn new(table: polyshare_analysis::Statistics, report: Report) -> Self {
        Self { printed_rows: table.rows.iter().map(Row::cells).collect(), table, report }
    }

    fn of(task: &Task, tables: Vec<File>, options: Options) -> Result<Self, Error> {
        match run_on_files(task, tables, options, crate::Job::run)? {
            (Answer::Statistics(table), report) => Ok(Self::new(table, report)),
            _ => unreachable!("these analyses give statistics"),
        }
    }

    pub fn header(&self) -> &[String] {
        &self.table.header
    }

    /// Names and then numbers, as text. A number that does not exist is empty, and one that a threshold kept back is `hidden`.
    pub fn rows(&self) -> &[Vec<String>] {
        &self.printed_rows
    }

    fn find(&self, names: &[&str]) -> Option<usize> {
        self.table.rows.iter().position(|row| row.names == names)
    }

    /// The number in the row with these names, such as a term or a group and a column. `None` if it is hidden.
    pub fn value(&self, names: &[&str], column: &str) -> Option<f64> {
        let at =
            self.header()[self.table.label_columns..].iter().position(|name| name == column)?;
        self.table.rows[self.find(names)?].values[at].to_f64()
    }

    /// A term's 95% confidence interval.
    pub fn interval(&self, term: &str) -> Option<[f64; 2]> {
        *self.table.intervals.get(self.find(&[term])?)?
    }

    /// Such as `rows`, `r_squared` or `deviance`.
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.table.figures.iter().find(|figure| figure.key == name)?.value.to_f64()
    }

    /// What a reader of the table should know, such as that a source's cell was small.
    pub fn notes(&self) -> &[String] {
        &self.table.notes
    }

    pub fn to_csv(&self) -> String {
        self.table.to_csv()
    }

    pub fn to_json(&self) -> String {
        self.table.to_json()
    }

    /// What was measured in all its runs.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
