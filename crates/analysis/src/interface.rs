//! What an analysis must provide, in the order that it is asked.

use std::fmt;
use std::io::Read;
use std::sync::Arc;

use polyshare_exact::{Data, Matrix};
use polyshare_formats::{AllOptions, LoadRequest, Open, Preview, ReadError};
use polyshare_plan::{InputSpec, Options, Plan};
use serde::{Deserialize, Serialize};

use crate::{AnalysisError, Labelled};

pub trait Analysis {
    /// Finds the mistakes in its settings that show without any file.
    fn check_settings(&self) -> Result<(), AnalysisError> {
        Ok(())
    }

    /// The same, and whether it can run with these options.
    fn check(&self, options: &Options) -> Result<(), AnalysisError> {
        self.check_settings()?;
        let is_refused = options.prime.is_some() && !self.is_meaningful_modulo_a_prime();
        if is_refused { Err(AnalysisError::Modular) } else { Ok(()) }
    }

    /// Whether a user may choose a prime instead of exact arithmetic.
    fn is_meaningful_modulo_a_prime(&self) -> bool {
        false
    }

    /// One line that tells people what is computed.
    fn title(&self) -> String;

    /// What the workers compute in each run. Its names are the inputs.
    fn formula(&self) -> String;

    /// Another formula over the same inputs, with what this analysis adds to it publicly.
    fn with_public_terms(&self, formula: &str) -> String {
        formula.into()
    }

    fn input_kind(&self) -> InputKind;

    /// All the settings that [`Self::read`] looks at.
    fn reading(&self) -> Reading;

    /// Reads one source's file. No number that the host chose may enter what this gives, since the
    /// source publishes its size.
    ///
    /// It is called through [`Task::read`](crate::Task::read) and not through `dyn`, which would
    /// put every file reader into the page's first download.
    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError>
    where
        Self: Sized;

    /// The names that everyone derives from what the sources published, such as a model's terms.
    fn agree_terms(&self, sources: &[Source]) -> Result<Vec<String>, AnalysisError>;

    /// Every setting that the formula does not show, for a source to approve.
    fn facts(&self, terms: &[String]) -> Vec<Fact>;

    /// What the result tells whoever gets it.
    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure>;

    /// How many runs it may take.
    fn most_runs(&self) -> usize {
        1
    }

    /// What follows from the results of the runs so far, of which there is at least one.
    fn conclude(&self, terms: &[String], results: &[Arc<Matrix>]) -> Conclusion;

    /// What it means that these columns of a `solve` depend on each other, if it can say better.
    fn explain_dependence(&self, _terms: &[String], _columns: &[usize]) -> Option<AnalysisError> {
        None
    }
}

/// What a source keeps of its file. It never leaves the source.
pub trait PrivateInput: Send + Sync {
    /// The least figures that are true of its matrix in every run.
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError>;

    /// The names that the source publishes beside those figures.
    fn columns(&self) -> &[String] {
        &[]
    }

    /// How the file was read, for its owner's eyes.
    fn preview(&self) -> &Preview;

    /// The settings' columns to leave out that this file lacks.
    fn lacks_ignored(&self) -> &[String] {
        &[]
    }

    /// What the source shares in the run that follows those with these results.
    fn matrix(&self, terms: &[String], earlier: &[Arc<Matrix>]) -> Result<Data, AnalysisError>;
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
}

impl InputKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Matrix => "matrix",
            Self::Table => "table",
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
    pub columns: &'a [String],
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
    RunAgain,
    Done(Labelled),
}
