//! An analysis once its sources are known.

use std::sync::Arc;

use polyshare_exact::{Data, Matrix};
use polyshare_plan::{InputSpec, Job, Options};

use crate::{Analysis, AnalysisError, Conclusion, Labelled, PrivateInput, Source};

/// What everyone derives from the sources' published figures.
#[derive(Debug, Clone)]
pub struct Study {
    pub terms: Vec<String>,
    pub job: Job,
}

impl Study {
    /// `sources` are in the order of the formula's names.
    pub fn agree(
        analysis: &dyn Analysis,
        sources: Vec<Source>,
        options: Options,
    ) -> Result<Self, AnalysisError> {
        let terms = analysis.agree_terms(&sources)?;
        let inputs: Vec<InputSpec> = sources.into_iter().map(|source| source.spec).collect();
        Ok(Self { terms, job: Job { formula: analysis.formula(), inputs, options } })
    }
}

/// A study whose every input is in this process.
pub struct LocalStudy<'a> {
    pub study: Study,
    analysis: &'a dyn Analysis,
    inputs: Vec<&'a dyn PrivateInput>,
}

impl<'a> LocalStudy<'a> {
    /// Each input comes with its name in the formula, and with what messages call it.
    pub fn new(
        analysis: &'a dyn Analysis,
        inputs: &[(&str, &str, &'a dyn PrivateInput)],
        options: Options,
    ) -> Result<Self, AnalysisError> {
        let private: Vec<_> = inputs.iter().map(|(.., input)| *input).collect();
        check_ignored(&private)?;
        let publish = |&(name, label, input): &(&str, &str, &'a dyn PrivateInput)| {
            let spec = InputSpec { name: name.into(), ..input.describe(label)? };
            Ok(Source { label: label.into(), spec, columns: input.columns() })
        };
        let sources = inputs.iter().map(publish).collect::<Result<_, _>>()?;
        Ok(Self { study: Study::agree(analysis, sources, options)?, analysis, inputs: private })
    }

    /// What the sources share in the run that follows those with these results.
    pub fn matrices(&self, earlier: &[Arc<Matrix>]) -> Result<Vec<Data>, AnalysisError> {
        self.inputs.iter().map(|input| input.matrix(&self.study.terms, earlier)).collect()
    }

    pub fn explain_dependence(&self, columns: &[usize]) -> Option<AnalysisError> {
        self.analysis.explain_dependence(&self.study.terms, columns)
    }

    /// Has `run` compute the job on the sources' matrices, as often as the analysis asks.
    pub fn run<E: From<AnalysisError>>(
        &self,
        mut run: impl FnMut(&Job, Vec<Data>) -> Result<Matrix, E>,
    ) -> Result<Labelled, E> {
        let mut results = Vec::new();
        while results.len() < self.analysis.most_runs() {
            results.push(run(&self.study.job, self.matrices(&results)?)?.into());
            if let Conclusion::Done(result) = self.analysis.conclude(&self.study.terms, &results) {
                return Ok(result);
            }
        }
        Err(AnalysisError::Unsettled(results.len()).into())
    }
}

/// A column that no file has was mistyped. A room cannot tell, since no source says what it left out.
fn check_ignored(inputs: &[&dyn PrivateInput]) -> Result<(), AnalysisError> {
    let Some(first) = inputs.first() else { return Ok(()) };
    let is_nowhere =
        |column: &&String| inputs.iter().all(|input| input.lacks_ignored().contains(column));
    match first.lacks_ignored().iter().find(is_nowhere) {
        Some(column) => Err(AnalysisError::Inputs(format!(
            "no table has a column {column:?} to ignore; the first has {}",
            first.columns().join(", ")
        ))),
        None => Ok(()),
    }
}
