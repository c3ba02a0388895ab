//! A result that was opened to this participant.

use std::sync::Arc;

use polyshare_analysis::Answer;
use polyshare_plan::Party;
use polyshare_room::{Ended, RunResult};

use crate::{Matrix, Report, Statistics, StudyReport};

/// The result of one run, with all that is said about it.
#[derive(Debug, Clone)]
pub struct Opened {
    result: Arc<RunResult>,
    remarks: Vec<String>,
    report: Report,
    workers: Vec<String>,
}

pub(super) fn study_of(result: &RunResult, report: Report) -> Option<StudyReport> {
    let Answer::Study(results) = result.answer()? else { return None };
    Some(StudyReport::new(result.report.clone(), results.clone(), report))
}

impl Opened {
    pub(super) fn of(ended: &Ended) -> Option<Self> {
        let Ended { agreement, left_out, .. } = ended;
        let numbers = |seats: &[u16]| seats.iter().map(|&seat| usize::from(seat) + 1).collect();
        let mut report = Report::new(agreement.plan());
        report.rounds = agreement.plan().rounds().len();
        report.lost_workers = numbers(&left_out.lost);
        report.slow_workers = numbers(&left_out.slow);
        report.caught_workers = numbers(&left_out.caught);
        let seats = 0..agreement.plan().seats() as u16;
        Some(Self {
            result: ended.result()?.clone(),
            remarks: ended.remarks.iter().cloned().chain(ended.accusations()).collect(),
            report,
            workers: seats.map(|seat| agreement.name_of(Party::Worker(seat)).into()).collect(),
        })
    }

    /// The job that it answers.
    pub fn title(&self) -> &str {
        &self.result.title
    }

    /// Those of its run.
    pub fn words(&self) -> String {
        self.result.run.to_string()
    }

    /// Of a formula, or a regression's estimates.
    pub fn matrix(&self) -> Option<&Matrix> {
        Some(&self.answer().matrix()?.matrix)
    }

    /// Of a fit, a description, counts, survival curves or a poll.
    pub fn statistics(&self) -> Option<Statistics> {
        let answer = self.answer();
        let is_a_table = matches!(answer, Answer::Statistics(_) | Answer::Poll(_));
        is_a_table.then(|| Statistics::new(answer.as_table(), self.report.clone()))
    }

    pub fn study(&self) -> Option<StudyReport> {
        study_of(&self.result, self.report.clone())
    }

    /// With the names of a matrix's rows and columns, as far as they are known here.
    pub fn to_csv(&self) -> String {
        self.answer().to_csv()
    }

    /// What the comparison of names found, and who was caught lying.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// One page with the job, the roster, the words and the result.
    pub fn to_html(&self) -> &str {
        &self.result.report
    }

    /// As `polyshare run` reports, but for the bytes, which a host could only take on the guests' word.
    #[doc(hidden)] // For the command and the Python package, and no part of the supported interface.
    pub fn report_as_json(&self) -> serde_json::Value {
        let mut report = serde_json::json!(self.report);
        if let Some(fields) = report.as_object_mut() {
            fields.retain(|name, _| !name.starts_with("bytes"));
            fields.insert("worker_names".into(), self.workers.clone().into());
        }
        report
    }

    #[doc(hidden)] // The same.
    pub fn answer(&self) -> &Answer {
        self.result.answer().expect("a native engine keeps nothing back")
    }

    #[doc(hidden)] // The same.
    pub fn fractions(&self) -> Option<&polyshare_protocol::Fractions> {
        self.result.fractions.as_ref()
    }
}
