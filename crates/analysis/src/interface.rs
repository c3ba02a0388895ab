//! What an analysis must provide, in the order that it is asked.

use std::fmt;
use std::io::Read;
use std::sync::Arc;

use polyshare_exact::{Data, Matrix};
use polyshare_formats::{AllOptions, LoadRequest, Names, Open, Preview, ReadError};
use polyshare_plan::{InputSpec, Job, Options, Plan};
use serde::{Deserialize, Serialize};

use crate::pairing::{Fingerprint, Pairing};
use crate::{AnalysisError, Labelled, Schema, Statistics, Terms, corner};

pub trait Analysis {
    /// Finds the mistakes in its settings that show without any file.
    fn check_settings(&self) -> Result<(), AnalysisError> {
        Ok(())
    }

    /// The same, and whether it can run with these options.
    fn check(&self, options: &Options) -> Result<(), AnalysisError> {
        self.check_settings()?;
        if !options.public.is_empty() && self.input_kind() != InputKind::Matrix {
            return Err(AnalysisError::Settings("only an input of a formula can be public".into()));
        }
        let is_refused = options.prime.is_some() && !self.is_meaningful_modulo_a_prime();
        if is_refused { Err(AnalysisError::Modular) } else { Ok(()) }
    }

    /// Whether a user may choose a prime instead of exact arithmetic.
    fn is_meaningful_modulo_a_prime(&self) -> bool {
        false
    }

    /// One line that tells people what is computed.
    fn title(&self) -> String;

    /// A formula over the sources' files, which takes as many workers as [`Self::parts`] does.
    fn formula(&self) -> String;

    /// Another formula over the same inputs, with what this analysis adds to it publicly.
    fn with_public_terms(&self, formula: &str) -> String {
        formula.into()
    }

    fn input_kind(&self) -> InputKind;

    /// All the settings that [`Self::read`] looks at.
    fn reading(&self) -> Reading;

    /// Whether those settings could steer what a source publishes, or whether its file is read at all,
    /// by single rows. Its user must then see them first.
    fn can_probe(&self) -> bool {
        false
    }

    /// Reads one source's file. The source publishes the size of what this gives, so no number that the
    /// host chose may enter it unless [`Self::can_probe`] says so.
    ///
    /// It is called through [`Task::read`](crate::Task::read) and not through `dyn`, which would
    /// put every file reader into the page's first download.
    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError>
    where
        Self: Sized;

    /// Whether the room's form chooses k and t, and each source lends a worker unless it declines.
    fn sources_work(&self) -> bool {
        false
    }

    /// The names that everyone derives from what the sources published, such as a model's terms.
    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError>;

    /// What the workers compute in each run.
    fn parts(&self, _: &Terms, sources: &[Source], _: &Options) -> Result<Parts, AnalysisError> {
        Ok(Parts {
            formula: self.formula(),
            inputs: sources.iter().map(|source| source.spec.clone()).zip(0..).collect(),
        })
    }

    /// The names that must be compared before anything is dealt.
    fn pairings(&self, _: &Job, _: &[Source]) -> Vec<Pairing> {
        Vec::new()
    }

    /// Every setting that the formula does not show, for a source to approve.
    fn facts(&self, terms: &Terms) -> Vec<Fact>;

    /// What the result tells whoever gets it.
    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure>;

    /// How many runs it may take. With more than one, each result is opened to every source.
    fn most_runs(&self) -> usize {
        1
    }

    /// What follows from the results of the runs so far, of which there is at least one.
    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError>;

    /// What it means that these columns of a `solve` depend on each other, if it can say better.
    fn explain_dependence(&self, _terms: &Terms, _columns: &[usize]) -> Option<AnalysisError> {
        None
    }
}

/// What a source keeps of its file. It never leaves the source.
pub trait PrivateInput: Send + Sync {
    /// The least figures that are true of its matrix in every run.
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError>;

    /// The names that the source publishes beside those figures.
    fn schema(&self) -> Schema {
        Schema::default()
    }

    /// Of a matrix's rows and columns.
    fn names(&self) -> Option<&Names> {
        None
    }

    /// Of the names along its rows or, with side 1, its columns.
    fn fingerprint(&self, side: usize) -> Option<Fingerprint> {
        Some(Fingerprint::of(&self.names()?[side]))
    }

    /// Whether its owner may change it without the room being told.
    fn changes_unseen(&self) -> bool {
        false
    }

    /// Where its own rows are so few that sums could give one away.
    fn cautions(&self) -> &[String] {
        &[]
    }

    /// How the file was read, for its owner's eyes.
    fn preview(&self) -> &Preview;

    /// The settings' columns to leave out that this file lacks.
    fn lacks_ignored(&self) -> &[String] {
        &[]
    }

    /// What the source at this place among all shares in a run: one matrix for each of its parts.
    fn matrices(
        &self,
        terms: &Terms,
        place: usize,
        guess: &[f64],
    ) -> Result<Vec<Data>, AnalysisError>;
}

pub struct Parts {
    pub formula: String,
    /// Each with the place of its source.
    pub inputs: Vec<(InputSpec, usize)>,
}

/// A run that has finished.
pub struct Run {
    /// What the sources worked from; empty in the first.
    pub guess: Vec<f64>,
    pub opened: Arc<Matrix>,
}

pub struct File<'a> {
    /// It only improves a refusal, and may be empty.
    pub name: &'a str,
    pub contents: Box<dyn Read + 'a>,
    /// With it, a long matrix is not held, but read again as it is dealt.
    pub again: Option<Open>,
    pub options: AllOptions,
}

impl<'a> From<&'a LoadRequest> for File<'a> {
    fn from(request: &'a LoadRequest) -> Self {
        let contents = Box::new(&request.bytes[..]);
        Self { name: &request.name, contents, again: None, options: request.options.clone() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    /// It is shared as it is.
    Matrix,
    /// Only sums over its rows are shared.
    Table,
    /// One answer from each of any number of sources, which publishes nothing.
    Secret,
}

impl InputKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Matrix => "matrix",
            Self::Table => "table",
            Self::Secret => "answer",
        }
    }
}

/// The settings that decide how a file is read. Under other ones, it has new figures.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading(pub Vec<String>);

/// What one source published. It may come from a peer, so nothing about it is assumed.
pub struct Source<'a> {
    /// What messages call it.
    pub label: String,
    pub spec: InputSpec,
    pub schema: &'a Schema,
}

/// Who gets the result, and who else takes part.
pub struct Audience<'a> {
    pub receiver: &'a str,
    /// The inputs that the receiver supplies, as indices into the job's.
    pub own_inputs: &'a [usize],
    /// How many different people supply inputs.
    pub owners: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fact {
    /// One word.
    pub label: String,
    pub text: String,
}

impl Fact {
    pub(crate) fn new(label: &str, text: impl AsRef<str>) -> Self {
        Self { label: label.into(), text: polyshare_text::one_line(text.as_ref()) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Disclosure {
    /// What the receiver learns in any run of this kind.
    Always(String),
    /// What this run gives away in particular.
    ThisRun(String),
}

impl fmt::Display for Disclosure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Always(text) | Self::ThisRun(text)) = self;
        f.write_str(text)
    }
}

pub enum Conclusion {
    /// From this guess.
    RunAgain(Vec<f64>),
    Done(Answer),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Answer {
    Matrix(Labelled),
    Statistics(Statistics),
}

impl Answer {
    pub fn matrix(&self) -> Option<&Labelled> {
        if let Self::Matrix(matrix) = self { Some(matrix) } else { None }
    }

    pub fn statistics(&self) -> Option<&Statistics> {
        if let Self::Statistics(statistics) = self { Some(statistics) } else { None }
    }

    /// A large matrix is cut to its corner.
    pub fn as_table(&self) -> Statistics {
        let labelled = match self {
            Self::Statistics(statistics) => return statistics.clone(),
            Self::Matrix(labelled) => labelled,
        };
        let (matrix, shown) =
            (&labelled.matrix, corner(&labelled.matrix, labelled.labels.as_ref()));
        // A column of estimates is short enough to give whole.
        let rows = if matrix.cols() == 1 { matrix.rows().min(1000) } else { shown.cells.len() };
        let name = |names: Option<&Vec<String>>, at: usize| {
            names.map_or_else(|| (at + 1).to_string(), |names| names[at].clone())
        };
        let (labels, cols) = (labelled.labels.as_ref(), shown.cells[0].len());
        let row = |row| {
            [name(labels.map(|labels| &labels.rows), row)]
                .into_iter()
                .chain((0..cols).map(|col| matrix.get(row, col).to_string()))
                .collect()
        };
        let is_cut = (rows, cols) != (matrix.rows(), matrix.cols());
        Statistics {
            header: [String::new()]
                .into_iter()
                .chain((0..cols).map(|col| name(labels.map(|labels| &labels.columns), col)))
                .collect(),
            label_columns: 1,
            rows: (0..rows).map(row).collect(),
            notes: Vec::from_iter(is_cut.then(|| {
                format!("This is the top left corner of {} × {}.", matrix.rows(), matrix.cols())
            })),
            ..Statistics::default()
        }
    }

    pub fn to_csv(&self) -> String {
        match self {
            Self::Matrix(matrix) => matrix.to_csv(),
            Self::Statistics(statistics) => statistics.to_csv(),
        }
    }
}

impl From<Statistics> for Conclusion {
    fn from(statistics: Statistics) -> Self {
        Self::Done(Answer::Statistics(statistics))
    }
}

impl From<Labelled> for Conclusion {
    fn from(matrix: Labelled) -> Self {
        Self::Done(Answer::Matrix(matrix))
    }
}
