//! An analysis's way through its steps. One process, a room's engine and a lesson all follow it.

use std::sync::Arc;

use polyshare_exact::Matrix;

use crate::{Agreed, Analysis, AnalysisError, Answer, Conclusion, Run};

/// Which step the sources share for.
#[derive(Clone, Copy, Default)]
pub struct Turn<'a> {
    /// Counted from 0.
    pub step: usize,
    /// What the earlier steps' results call for; empty in the first.
    pub guess: &'a [f64],
}

/// What one participant has made of the results that it was opened. Nobody else can ask it for a step.
#[derive(Default)]
pub struct Course {
    finished: Vec<Run>,
    guess: Vec<f64>,
    has_ended: bool,
}

impl Course {
    /// The step that is due, until the analysis has its answer or has failed.
    pub fn turn(&self) -> Option<Turn<'_>> {
        (!self.has_ended).then(|| Turn { step: self.finished.len(), guess: &self.guess })
    }

    /// Takes the result of the step that was due. `None` means that another is due.
    pub fn take(
        &mut self,
        analysis: &dyn Analysis,
        agreed: &Agreed,
        opened: Arc<Matrix>,
    ) -> Result<Option<Answer>, AnalysisError> {
        self.finished.push(Run { guess: std::mem::take(&mut self.guess), opened });
        self.has_ended = true;
        match analysis.conclude(&agreed.terms, &self.finished)? {
            Conclusion::Done(mut answer) => {
                if let Answer::Statistics(statistics) = &mut answer {
                    statistics.notes.extend_from_slice(&agreed.coverage.notes);
                }
                Ok(Some(answer))
            }
            Conclusion::RunAgain(guess) if self.finished.len() < analysis.most_runs() => {
                self.guess = guess;
                self.has_ended = false;
                Ok(None)
            }
            Conclusion::RunAgain(_) => Err(AnalysisError::Unsettled(self.finished.len())),
        }
    }
}
