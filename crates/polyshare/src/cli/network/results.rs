//! What a participant does with a result that it is opened.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use polyshare_analysis::{Answer, InputKind, Labelled, Labels, Task};
use polyshare_room::{Closed, Ended, Engine};

use super::visit::Visit;
use crate::cli::output::{Destination, OutputFile};
use crate::cli::statistics::StatisticsOutput;

#[derive(Args, Clone)]
pub(super) struct Results {
    /// Save the result instead of printing it: .csv or .json, or for a matrix .tsv, .npy or .mtx
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Give a matrix as CSV with the names of its rows and columns, as far as they are known here
    #[arg(long)]
    labels: bool,
    /// Save one page of HTML with the job, the roster, the words and the result
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
}

impl Results {
    /// Refuses now what could not be saved after the run.
    pub(super) fn check(&self, task: &Task, json: bool) -> Result<()> {
        self.summary.as_deref().map(OutputFile::check).transpose()?;
        if task.sources_work() {
            return StatisticsOutput::check(self.out.as_deref(), json).map(drop);
        }
        let has_names = self.labels || task.input_kind() != InputKind::Matrix;
        match Destination::check(self.out.as_deref())?.is_csv() {
            false if has_names => bail!("names are saved as CSV; end the name after --out in .csv"),
            _ => Ok(()),
        }
    }

    pub(super) async fn save(&self, visit: &mut Visit, ended: &Ended, json: bool) -> Result<()> {
        let (this, ended) = (self.clone(), ended.clone());
        let write = move |engine: &mut Engine| {
            this.write(engine.result().context("the job ended without a result")?, &ended, json)
        };
        visit.peer.with_engine(write).await.ok_or(Closed::Crashed)?
    }

    fn write(&self, answer: &Answer, ended: &Ended, json: bool) -> Result<()> {
        let has_names = self.labels || ended.agreement.job().task.input_kind() != InputKind::Matrix;
        match answer {
            Answer::Statistics(statistics) => {
                StatisticsOutput::check(self.out.as_deref(), json)?.write(statistics)
            }
            Answer::Matrix(Labelled { matrix, labels }) if has_names => {
                let labels = labels.clone().or_else(|| {
                    Some(Labels::of(Default::default(), [matrix.rows(), matrix.cols()]))
                });
                Destination::check(self.out.as_deref())?
                    .write_bytes(Labelled { matrix: matrix.clone(), labels }.to_csv().as_bytes())
            }
            Answer::Matrix(labelled) => {
                Destination::check(self.out.as_deref())?.write(&labelled.matrix)
            }
        }?;
        self.summary.as_deref().map_or(Ok(()), |path| {
            OutputFile::check(path)?.write(ended.report(answer.as_table()).as_bytes())
        })
    }
}
