//! Exact least squares over rows that are split between sources.
//!
//! Each source shares its own `[XᵀX | Xᵀy]`, in an order of terms that everyone derives from the
//! published column names. The workers add them, add the ridge, and the master solves the total.

mod model;
mod sums;
mod terms;

pub use model::{INTERCEPT, Model};
use polyshare_exact::{Decimal, Matrix};
use polyshare_formats::ReadError;
use polyshare_plan::{Job, Options, Plan, PlanError};
use polyshare_text::{counted, one_line};
use serde::{Deserialize, Serialize};

use self::sums::Sums;
use crate::{
    Analysis, AnalysisError, Audience, Conclusion, Disclosure, Fact, File, InputKind, Labelled,
    Labels, Parts, PrivateInput, Reading, Run, Source, Terms, pooling, solve,
};

/// One table from each source, as the inputs `S1`, `S2` and so on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Regression {
    pub model: Model,
    pub tables: u16,
}

impl Regression {
    /// The inputs' names.
    pub fn names(&self) -> Vec<String> {
        pooling::names(self.tables.into())
    }

    /// From the opened `[XᵀX | Xᵀy]`.
    fn solve_in_the_clear(&self, terms: &Terms, sums: &Matrix) -> Result<Matrix, AnalysisError> {
        let (size, ridge) = (sums.rows(), self.model.penalty()?);
        let is_penalised = |row, col| row == col && row >= usize::from(self.model.intercept);
        let entry = |row, col| {
            if is_penalised(row, col) { &sums.get(row, col) + &ridge } else { sums.get(row, col) }
        };
        let system = solve::System::new(size, |row, col| {
            if row == size { Decimal::default() } else { entry(row, col) }
        });
        if let Some(explained) =
            system.dependent_columns().and_then(|columns| self.explain_dependence(terms, &columns))
        {
            return Err(explained);
        }
        let solved = system.solve().ok_or_else(AnalysisError::impossible_sums)?;
        Matrix::from_decimals(size, 1, &solved.coefficients)
            .map_err(|_| AnalysisError::impossible_sums())
    }
}

impl Analysis for Regression {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        self.model.check()?;
        if self.tables == 0 {
            return Err(AnalysisError::Settings("a regression needs at least one table".into()));
        }
        Ok(())
    }

    fn title(&self) -> String {
        let tables = counted(self.tables.into(), "table");
        one_line(&format!("Regression of {} on {tables}", self.model.target))
    }

    fn formula(&self) -> String {
        self.with_public_terms(&format!("solve({})", self.names().join(" + ")))
    }

    fn with_public_terms(&self, formula: &str) -> String {
        let ridge = self.model.penalty().unwrap_or_default();
        let solve = formula.trim().strip_suffix(')').filter(|start| start.starts_with("solve"));
        match solve.filter(|_| ridge != 0.into()) {
            // The intercept is the first term, and is not penalised.
            Some(start) if self.model.intercept => format!("{start}, ridge={ridge}, from=2)"),
            Some(start) => format!("{start}, ridge={ridge})"),
            None => formula.into(),
        }
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }

    fn reading(&self) -> Reading {
        let Model { target, intercept, ridge: _, ignore, drop_missing } = &self.model;
        let fixed =
            ["regression".into(), target.clone(), intercept.to_string(), drop_missing.to_string()];
        Reading([&fixed[..], ignore].concat())
    }

    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        Ok(Box::new(Sums::read(file, &self.model)?))
    }

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        let tables: Vec<_> =
            sources.iter().map(|source| (&*source.label, &*source.schema.columns)).collect();
        let terms = terms::agree_terms(&self.model, &tables)?;
        match sources.iter().find(|s| (s.spec.rows, s.spec.cols) != (terms.len(), terms.len() + 1))
        {
            Some(Source { label, .. }) => {
                Err(AnalysisError::Inputs(format!("the sums of {label} do not fit its columns")))
            }
            None => Ok(Terms { columns: terms, ..Terms::default() }),
        }
    }

    /// Where exact fractions would take too many primes, the master is opened the sums, which it could
    /// work out from those fractions anyway.
    fn parts(
        &self,
        _: &Terms,
        sources: &[Source],
        options: &Options,
    ) -> Result<Parts, AnalysisError> {
        let inputs: Vec<_> = sources.iter().map(|source| source.spec.clone()).collect();
        let job = Job { formula: self.formula(), inputs, options: options.clone() };
        let formula = match Plan::new(&job) {
            Err(PlanError::Limit(_)) => self.names().join(" + "),
            _ => job.formula,
        };
        Ok(Parts { formula, inputs: job.inputs.into_iter().zip(0..).collect() })
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        let Model { target, intercept, ridge: _, ignore, drop_missing } = &self.model;
        let ridge =
            Some(self.model.penalty().unwrap_or_default()).filter(|ridge| *ridge != 0.into());
        let missing = match drop_missing {
            true => "rows with missing values are left out",
            false => "the model drops no rows with missing values",
        };
        vec![
            Fact::new("Model", format!("{target} on {}", terms.columns.join(", "))),
            Fact::new("Intercept", if *intercept { "with an intercept" } else { "no intercept" }),
            Fact::new("Ridge", ridge.map_or("none".into(), |ridge| ridge.to_string())),
            Fact::new(
                "Ignored",
                if ignore.is_empty() { "no columns".into() } else { ignore.join(", ") },
            ),
            Fact::new("Missing", missing),
        ]
    }

    fn disclosures(&self, _: &Plan, audience: &Audience) -> Vec<Disclosure> {
        disclosures(audience.owners)
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let (opened, size) = (&runs[0].opened, terms.columns.len());
        let matrix = match (opened.rows(), opened.cols()) == (size, size + 1) {
            true => self.solve_in_the_clear(terms, opened)?.into(),
            false => opened.clone(),
        };
        let labels = Labels {
            corner: "term".into(),
            rows: terms.columns.clone(),
            columns: vec!["estimate".into()],
        };
        let fits = (matrix.rows(), matrix.cols()) == (size, 1);
        Ok(Labelled { matrix, labels: fits.then_some(labels) }.into())
    }

    fn explain_dependence(&self, terms: &Terms, columns: &[usize]) -> Option<AnalysisError> {
        let names = columns.iter().filter_map(|&column| terms.columns.get(column).cloned());
        Some(AnalysisError::DependentTerms(names.collect()))
    }
}

/// What the master learns from the tables of so many owners.
pub fn disclosures(owners: usize) -> Vec<Disclosure> {
    let learned = "The master learns the exact coefficients, and can work out from them the pooled \
                   sums XᵀX and Xᵀy: the count of rows, each column's total and the sums of \
                   products of columns, over all sources together.";
    let exposure = match owners {
        0 | 1 => Some("the pooled sums of one source are its own"),
        2 => Some("a master who is one of the two can subtract its own sums and learn the other's"),
        _ => None,
    };
    let few = |how| format!("With fewer than three sources there is little to hide among: {how}.");
    let few = exposure.map(|how| Disclosure::ThisRun(few(how)));
    [Disclosure::Always(learned.into())].into_iter().chain(few).collect()
}
