//! `polyshare fit`, `describe` and `crosstab`, and what `host` takes for them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use polyshare_analysis::fit::{Family, Join};
use polyshare_analysis::{
    AnalysisError, Audience, Category, Coverage, LocalAnalysis, Statistics, Task, Value,
};
use polyshare_plan::{Notice, Plan};

use super::input::FileOptions;
use super::options::{Binding, JobOptions, ThresholdOptions, binding};
use super::output;
use super::{progress, terminal};

const FIT_EXAMPLES: &str = "\
Examples:
  polyshare fit 'charges ~ age + bmi*smoker + log(income)' north.csv south.xlsx west.dta
  polyshare fit 'died ~ . - id' a.csv b.csv c.csv --family binomial --json
  polyshare fit 'cost ~ dose + age' clinic.csv insurer.csv --join patient

Columns of text are categories. Write factor(rank) for numbers that are, I(age^2) for arithmetic,
- 1 for no intercept, and backticks around an odd name.";

/// Fit a linear, logistic or Poisson model to tables that different sources hold
#[derive(Args)]
#[command(after_help = FIT_EXAMPLES)]
pub(crate) struct Fit {
    /// As R writes it, such as 'y ~ x + group'
    model: String,
    #[command(flatten)]
    settings: FitSettings,
    #[command(flatten)]
    tables: Tables,
}

/// Give the counts, means and standard deviations of columns, over several sources' tables
#[derive(Args)]
#[command(
    after_help = "Example:\n  polyshare describe north.csv south.csv west.csv --columns age,bmi --by smoker"
)]
pub(crate) struct Describe {
    #[command(flatten)]
    settings: DescribeSettings,
    #[command(flatten)]
    tables: Tables,
}

/// Count the rows with each pair of levels, over several sources' tables
#[derive(Args)]
#[command(after_help = "Example:\n  polyshare crosstab smoker region north.csv south.csv west.csv")]
pub(crate) struct Crosstab {
    row_column: String,
    other_column: String,
    /// Count each row as much as its number in this column
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    #[command(flatten)]
    tables: Tables,
}

#[derive(Args, Default, PartialEq)]
pub(crate) struct FitSettings {
    /// Linear, logistic or Poisson [default: gaussian]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Family::ALL.iter().map(|family| family.name())).try_map(|name| name.parse::<Family>()))]
    family: Option<Family>,
    /// Weigh each row by this column
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// The tables hold different columns of the people whom this column identifies
    #[arg(long, value_name = "COLUMN")]
    join: Option<String>,
    /// A public list of identifiers, one to a line; each table may then hold any of them
    #[arg(long, value_name = "FILE", requires = "join")]
    ids: Option<PathBuf>,
}

#[derive(Args, Default, PartialEq)]
pub(crate) struct DescribeSettings {
    /// For each level of this column
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// Add each pair's correlation, over the rows that have both
    #[arg(long)]
    correlation: bool,
}

#[derive(Args)]
pub(crate) struct TableOptions {
    /// A category's levels, the reference first, so that no source publishes its own; repeatable
    #[arg(long, value_name = "COLUMN=A,B,C", value_parser = binding)]
    levels: Vec<Binding>,
    /// Put levels in the order that the files declare, as value labels and categoricals do, and not by spelling
    #[arg(long)]
    declared_order: bool,
    /// Give the statistics as JSON, with their figures and any confidence intervals
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
struct Tables {
    /// One table, or folder of Parquet files, for each source; columns are matched by name, in any order or case
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<String>,
    #[command(flatten)]
    options: TableOptions,
    /// Save the result as .csv or .json instead of printing it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Save the workers, primes, rounds and bytes of the runs as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    thresholds: ThresholdOptions,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    files: FileOptions,
}

impl FitSettings {
    #[cfg(feature = "network")]
    pub(crate) fn joins(&self) -> bool {
        self.join.is_some()
    }

    /// Its weights, if it has no other setting.
    #[cfg(feature = "network")]
    pub(crate) fn only_weights(&self) -> Option<String> {
        self.weights.clone().filter(|_| self.family.is_none() && self.join.is_none())
    }

    pub(crate) fn task(&self, model: String, options: &TableOptions, tables: u16) -> Result<Task> {
        let mut join = self.join.clone().map(|column| Join { column, ids: None });
        if let Some((join, path)) = join.as_mut().zip(self.ids.as_ref()) {
            join.read_ids(
                &std::fs::read_to_string(path).with_context(|| {
                    format!("cannot read {} as a list in UTF-8", path.display())
                })?,
            );
        }
        let (family, weights) = (self.family.unwrap_or_default(), self.weights.clone());
        Ok(polyshare_analysis::Fit {
            model,
            family,
            weights,
            levels: options.levels(),
            join,
            declared_order: options.declared_order,
            tables,
            thresholds: None,
        }
        .into())
    }
}

impl DescribeSettings {
    pub(crate) fn task(&self, columns: Vec<String>, options: &TableOptions, tables: u16) -> Task {
        polyshare_analysis::Describe {
            columns,
            by: self.by.clone(),
            correlation: self.correlation,
            levels: options.levels(),
            declared_order: options.declared_order,
            tables,
            thresholds: None,
        }
        .into()
    }
}

impl TableOptions {
    fn levels(&self) -> Vec<Category> {
        let list = |Binding { name, value }: &Binding| Category {
            name: name.clone(),
            levels: polyshare_text::split_list(value),
        };
        self.levels.iter().map(list).collect()
    }

    pub(crate) fn crosstab(
        &self,
        columns: [String; 2],
        weights: Option<String>,
        tables: u16,
    ) -> Task {
        polyshare_analysis::Crosstab {
            columns,
            levels: self.levels(),
            weights,
            declared_order: self.declared_order,
            tables,
            thresholds: None,
        }
        .into()
    }

    #[cfg(feature = "network")]
    pub(crate) fn is_given(&self) -> bool {
        self.json || self.declared_order || !self.levels.is_empty()
    }
}

/// Where a table of statistics goes, and in which form.
pub(crate) struct StatisticsOutput<'a> {
    path: Option<&'a Path>,
    as_json: bool,
}

fn extension(path: Option<&Path>) -> Option<String> {
    Some(path?.extension()?.to_string_lossy().to_lowercase())
}

impl<'a> StatisticsOutput<'a> {
    pub(crate) fn unchecked(path: Option<&'a Path>, json: bool) -> Self {
        Self { path, as_json: json || extension(path).is_some_and(|end| end == "json") }
    }

    pub(crate) fn check(path: Option<&'a Path>, json: bool) -> Result<Self> {
        match (extension(path).as_deref(), json) {
            (None | Some("json"), _) | (Some("csv"), false) => Ok(Self::unchecked(path, json)),
            _ => bail!(
                "statistics are saved as CSV or JSON; end the name after --out in {}",
                if json { ".json" } else { ".csv or .json" }
            ),
        }
    }

    /// Says the figures and the notes on standard error.
    pub(crate) fn announce(statistics: &Statistics) {
        let figures = statistics.figures.iter().filter(|figure| figure.value != Value::Missing);
        let figures =
            Vec::from_iter(figures.map(|figure| format!("{}: {}.", figure.label, figure.value)))
                .join(" ");
        [figures]
            .iter()
            .chain(&statistics.notes)
            .filter(|line| !line.is_empty())
            .for_each(|line| terminal::notice(line));
    }

    pub(crate) fn write(&self, statistics: &Statistics) -> Result<()> {
        let text = if self.as_json { statistics.to_json() } else { statistics.to_csv() };
        output::deliver(self.path, text.as_bytes())
    }
}

impl Fit {
    pub(crate) fn execute(self) -> Result<()> {
        self.tables.run(self.settings.task(
            self.model,
            &self.tables.options,
            self.tables.count()?,
        )?)
    }
}

impl Describe {
    pub(crate) fn execute(self) -> Result<()> {
        let columns = self.tables.files.reader(&self.tables.paths, None)?.chosen_everywhere();
        self.tables.run(self.settings.task(columns, &self.tables.options, self.tables.count()?))
    }
}

impl Crosstab {
    pub(crate) fn execute(self) -> Result<()> {
        self.tables.run(self.tables.options.crosstab(
            [self.row_column, self.other_column],
            self.weights.clone(),
            self.tables.count()?,
        ))
    }
}

impl Tables {
    fn count(&self) -> Result<u16> {
        Ok(self.paths.len().try_into()?)
    }

    fn run(&self, task: Task) -> Result<()> {
        let task = self.thresholds.applied_to(task)?;
        let options = self.job.options_for(&task)?;
        task.check(&options).map_err(|error| match error {
            AnalysisError::Modular => {
                anyhow!("statistics modulo a prime would mean nothing; leave out --prime")
            }
            error => error.into(),
        })?;
        let names = polyshare_plan::outline(&task.formula(), &options)?.inputs;
        let reader = self.files.reader(&self.paths, self.job.decimals)?;
        let out = StatisticsOutput::check(self.out.as_deref(), self.options.json)?;
        let outputs = [self.out.as_deref(), self.report.as_deref()];
        output::check_all(outputs)?;
        output::check_apart(&outputs, &self.paths)?;
        let inputs = self
            .paths
            .iter()
            .map(|path| reader.input(path, path, &task))
            .collect::<Result<Vec<_>>>()?;
        let named = Vec::from_iter(
            (0..inputs.len()).map(|at| (&*names[at], &*self.paths[at], &*inputs[at])),
        );
        for (_, path, input) in &named {
            task.cautions(*input)
                .iter()
                .for_each(|caution| terminal::notice(&format!("{path}: {caution}")));
        }
        let local = LocalAnalysis::new(&*task, &named, options)?;
        let Coverage { contributors, exceptions, .. } = &local.agreed.coverage;
        let (plan, audience) = (
            Plan::new(local.agreed.job())?,
            Audience {
                receiver: "the host",
                own_inputs: &[],
                owners: contributors.len(),
                exceptions,
            },
        );
        task.disclosures(&plan, &audience)
            .iter()
            .for_each(|disclosure| terminal::notice(&disclosure.to_string()));
        plan.notices()
            .iter()
            .filter(|notice| **notice == Notice::NoPrivacy)
            .for_each(|notice| terminal::notice(&notice.to_string()));
        let (answer, measured) = crate::run_locally(&local, |job| progress::run(job, |_| false))?;
        let table = answer.as_table();
        StatisticsOutput::announce(&table);
        out.write(&table)?;
        output::report(self.report.as_deref(), &measured)
    }
}
