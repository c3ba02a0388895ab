//! A question for a room's guests, each of whom gives one secret answer.

use polyshare_analysis::poll::Kind;
use polyshare_plan::Options;
use polyshare_room::JobSpec;

use super::Job;
use crate::options::threshold_options;

/// Numbers are from `low` to `high`, with up to six decimal places.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Poll(polyshare_analysis::Poll);

impl Poll {
    fn of_numbers(kind: Kind, low: impl ToString, high: impl ToString) -> Self {
        Self(polyshare_analysis::Poll {
            kind,
            range: [low.to_string(), high.to_string()],
            ..Default::default()
        })
    }

    pub fn average(low: impl ToString, high: impl ToString) -> Self {
        Self::of_numbers(Kind::Average, low, high)
    }

    pub fn median(low: impl ToString, high: impl ToString) -> Self {
        Self::of_numbers(Kind::Median, low, high)
    }

    /// How many numbers fall in each of so many equal bins.
    pub fn histogram(low: impl ToString, high: impl ToString, bins: usize) -> Self {
        Self(polyshare_analysis::Poll { bins, ..Self::of_numbers(Kind::Histogram, low, high).0 })
    }

    /// Sealed bids. Only the winner and the second highest bid are opened.
    pub fn auction(low: impl ToString, high: impl ToString) -> Self {
        Self::of_numbers(Kind::Auction, low, high)
    }

    pub fn vote(choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let choices = choices.into_iter().map(Into::into).collect();
        Self(polyshare_analysis::Poll { kind: Kind::Vote, choices, ..Default::default() })
    }

    pub fn question(self, question: impl Into<String>) -> Self {
        Self(polyshare_analysis::Poll { question: question.into(), ..self.0 })
    }

    fn thresholds(&mut self) -> &mut Option<polyshare_analysis::Thresholds> {
        &mut self.0.thresholds
    }

    threshold_options!();

    /// The answers are closed once there are so many, and as many as any thresholds take. They are proved in range if the room has
    /// enough devices to check, which is four at the usual t.
    pub fn in_a_room(self, answers: usize) -> Job {
        let job = JobSpec::with_k_and_t(self.0.into(), Options::default(), None, Some(2));
        Job(JobSpec { closes_at: answers.max(1), ..job })
    }
}
