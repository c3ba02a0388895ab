//! A whole study, from its plan.

use polyshare_analysis::presentation::Record;
use polyshare_analysis::study::PlanFile;
use polyshare_analysis::{AnalysisError, Answer, File, StudyResults};
use polyshare_plan::Options;

use crate::builder::analysis_of_tables;
use crate::local::run_on_files;
use crate::{Error, Report, Statistics};

/// Several analyses of the same tables. It has the usual thresholds unless its plan or [`Self::min_cell`] says otherwise.
///
/// ```
/// let plan = "version = 1\nmin_cell = 0\n[[analysis]]\nname = 'ages'\ndescribe = ['age']\nquantiles = [0.5]";
/// let report = polyshare::Study::new(plan)?
///     .table("north.csv", b"age\n31\n45\n".as_slice(), &Default::default())
///     .table("south.csv", b"age\n52\n".as_slice(), &Default::default())
///     .run()?;
/// assert_eq!(report.result("ages").unwrap().value(&["age"], "q0.5"), Some(45.0));
/// # Ok::<(), polyshare::Error>(())
/// ```
#[must_use]
pub struct Study<'a> {
    settings: polyshare_analysis::Study,
    options: Options,
    tables: Vec<Result<File<'a>, Error>>,
}

analysis_of_tables!(Study);

impl Study<'_> {
    /// From the text of a plan. A mistake in it comes with its line.
    pub fn new(plan: &str) -> Result<Self, Error> {
        let plan = PlanFile::read(plan)
            .map_err(|why| AnalysisError::Settings(format!("in the plan, {why}")))?;
        Ok(Self::of(plan.study(1, None, None)))
    }

    /// An analysis that fails or is withheld does not stop the rest.
    pub fn run(self) -> Result<StudyReport, Error> {
        let (study, tables, options) = self.into_parts()?;
        match run_on_files(&study.in_one_process().into(), tables, options, crate::Job::run)? {
            (Answer::Study(results), report) => {
                Ok(StudyReport::new(results.to_html(&Record::default()), results, report))
            }
            _ => unreachable!("a study gives its results"),
        }
    }
}

/// What a [`Study`] has found.
#[derive(Debug, Clone)]
pub struct StudyReport {
    pub(crate) results: StudyResults,
    html: String,
    report: Report,
}

impl StudyReport {
    pub(crate) fn new(html: String, results: StudyResults, report: Report) -> Self {
        Self { results, html, report }
    }

    /// Their names, in the plan's order.
    pub fn analyses(&self) -> impl Iterator<Item = &str> {
        self.results.findings.iter().map(|finding| &*finding.name)
    }

    /// The table of the analysis with this name, or a sentence on why it has none.
    pub fn result(&self, name: &str) -> Result<Statistics, String> {
        let finding = self.results.findings.iter().find(|finding| finding.name == name);
        let table = finding.ok_or("The study has no such analysis.")?.result.clone();
        table
            .map(|table| Statistics::new(table, self.report.clone()))
            .map_err(|why| why.to_string())
    }

    /// What was skipped in each table or is doubtful about it, where they were read in this process.
    pub fn notices(&self) -> &[String] {
        &self.results.notices
    }

    /// Why it broke off before its last analysis, if it did.
    pub fn interruption(&self) -> Option<&str> {
        self.results.interruption.as_deref()
    }

    /// The report: one page that loads nothing.
    pub fn to_html(&self) -> &str {
        &self.html
    }

    pub fn to_json(&self) -> String {
        self.results.to_json()
    }

    /// Its tables in few digits, aligned for a terminal.
    pub fn to_pretty(&self) -> String {
        self.results.to_pretty()
    }

    /// What the command saves beside `report.html`: each file's path within the folder, and its text.
    pub fn csv_files(&self) -> Vec<(String, String)> {
        self.results.csv_files()
    }
}
