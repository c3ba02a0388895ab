//! `polyshare regress`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use polyshare_formats::regression::{
    Model, Sums, agree_terms, disclosure, estimates_csv, explain_dependence,
};
use polyshare_plan::regression_formula;
use polyshare_text::grouped;

use super::input::FileOptions;
use super::options::JobOptions;
use super::output::{self, OutputFile};
use super::{progress, terminal};

const EXAMPLES: &str = "\
Examples:
  polyshare regress north.csv south.xlsx west.tsv --target outcome
  polyshare regress a.csv b.csv c.csv --target y --ignore id --drop-missing --ridge 0.5

In a file option, NAME is the file as you typed it: --sheet south.xlsx=2024";

/// Fit a linear regression, exactly, to rows that are split between sources
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Regress {
    /// One table for each source; columns are matched by name, in any order or case
    #[arg(value_name = "FILE", required = true)]
    tables: Vec<String>,
    /// The column to predict, by its name or number
    #[arg(long, value_name = "COLUMN")]
    target: String,
    /// Fit without a constant term
    #[arg(long)]
    no_intercept: bool,
    /// Penalise the squared coefficients, the intercept aside, with this weight
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    ridge: Option<String>,
    /// Save the estimates as CSV instead of printing them
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Save the workers, primes, rounds and bytes of the run as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    files: FileOptions,
}

impl Regress {
    pub(crate) fn execute(self) -> Result<()> {
        let (formula, options) = (regression_formula(self.tables.len()), self.job.options());
        let reader = self.files.reader(&self.tables, self.job.decimals)?;
        let model = Model {
            intercept: !self.no_intercept,
            ridge: self.ridge.clone(),
            ignore: reader.ignored_everywhere(),
            ..Model::new(&self.target)
        };
        model.check()?;
        if options.prime.is_some() {
            bail!("coefficients modulo a prime would mean nothing; leave out --prime");
        }
        polyshare_plan::outline(&formula, &options)?;
        let extension = self.out.as_ref().and_then(|path| path.extension());
        if extension.is_some_and(|extension| !extension.eq_ignore_ascii_case("csv")) {
            bail!("named estimates are saved as CSV; end the name after --out in .csv");
        }
        let out = self.out.as_deref().map(OutputFile::check).transpose()?;
        let report = self.report.as_deref().map(OutputFile::check).transpose()?;

        let sums = self.tables.iter().map(|path| reader.sums(path, path, &model));
        let sums = sums.collect::<Result<Vec<_>>>()?;
        let terms = self.terms(&model, &sums)?;
        let mut job = self.job.job(&formula);
        for (index, source) in sums.iter().enumerate() {
            job = job.input(format!("S{}", index + 1), source.arrange(&terms, index == 0)?);
        }
        let rows = grouped(sums.iter().map(|source| source.rows() as u128).sum::<u128>());
        terminal::notice(&format!(
            "Rows: {rows}. Sources: {}. Terms: {}.",
            sums.len(),
            terms.len()
        ));
        // The plan's own notice says what the master learns; the warnings follow that sentence.
        disclosure(sums.len()).iter().skip(1).for_each(|sentence| terminal::notice(sentence));
        let outcome = progress::run(&job).map_err(|error| match error.dependent_columns() {
            Some(columns) => anyhow!(
                "{} Option: --ignore COLUMN or --ridge L",
                explain_dependence(&terms, columns)
            ),
            None => error.into(),
        })?;
        let csv = estimates_csv(&terms, outcome.matrix())?;
        out.map_or_else(|| output::print(csv.as_bytes()), |file| file.write(csv.as_bytes()))?;
        report.map_or(Ok(()), |file| file.write(&output::json(outcome.report())?))
    }

    fn terms(&self, model: &Model, sums: &[Sums]) -> Result<Vec<String>> {
        let is_absent = |column: &&String| !sums.iter().any(|source| source.ignored(column));
        if let Some(column) = model.ignore.iter().find(is_absent) {
            let columns = sums[0].columns().join(", ");
            bail!("no table has a column {column:?} to ignore; the first has {columns}");
        }
        let published = self.tables.iter().zip(sums).map(|(path, s)| (path.as_str(), s.columns()));
        Ok(agree_terms(model, &published.collect::<Vec<_>>())?)
    }
}
