//! A study's first run, which settles which analyses follow.
//!
//! Each source deals a 1 for each analysis that it refuses or cannot serve, and only the totals are opened. With thresholds
//! it also deals, for each two filters, its count of the rows that just one of them keeps. Only whether that is few is opened.

use polyshare_exact::{Data, Matrix};
use polyshare_formats::{Block, ColumnFacts, ReadError, Wanted};
use serde::{Deserialize, Serialize};

use super::{Absence, Statistic, Study};
use crate::passes::Pass;
use crate::pooling::{self, pooled};
use crate::selection::{Completeness, Condition, Requirement};
use crate::thresholds::{is_few, is_set};
use crate::{Analysis, AnalysisError, Parts};

/// It reads every column of the study that the table has.
#[derive(Serialize, Deserialize)]
pub(crate) struct RollPass {
    columns: Vec<String>,
    filters: Vec<Option<String>>,
    requirements: Vec<Requirement>,
}

/// Each later one with each earlier one.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|later| (0..later).map(move |earlier| (later, earlier)))
}

impl Pass for RollPass {
    /// For each pair of filters, the complete rows that just one of them keeps.
    type Sums = Vec<u64>;
    type State = (Vec<ColumnFacts>, Vec<Option<Condition>>, Completeness);
    #[cfg(feature = "cluster")]
    const NAME: &str = "roll";

    fn wanted(&self) -> Result<Wanted, ReadError> {
        Ok(Wanted { optional: self.columns.clone(), ..Wanted::default() })
    }

    fn begin(&self, columns: &[ColumnFacts]) -> Result<Self::State, ReadError> {
        let refusal = |why: AnalysisError| ReadError::new(why.to_string(), "Correct the plan");
        let filters =
            self.filters.iter().map(|filter| filter.as_deref().map(Condition::parse).transpose());
        let filters = filters.collect::<Result<_, _>>().map_err(refusal)?;
        Ok((columns.into(), filters, Completeness::new(&self.requirements).map_err(refusal)?))
    }

    fn add(
        &self,
        (facts, filters, completeness): &mut Self::State,
        block: &Block,
        apart: &mut Vec<u64>,
    ) -> Result<(), ReadError> {
        let is_complete = completeness.holds(block, facts);
        // A filter that this table cannot serve has its analysis left out.
        let kept = Vec::from_iter(
            filters
                .iter()
                .map(|filter| filter.as_ref().and_then(|filter| filter.holds(block, facts).ok())),
        );
        let is_kept =
            |filter: usize, row: usize| kept[filter].as_ref().is_none_or(|kept| kept[row]);
        let count = |(a, b)| {
            (0..block.rows)
                .filter(|&row| is_complete[row] && is_kept(a, row) != is_kept(b, row))
                .count() as u64
        };
        crate::sums::add_counts(apart, &Vec::from_iter(pairs(filters.len()).map(count)));
        Ok(())
    }

    #[cfg(feature = "cluster")]
    fn merge(apart: &mut Vec<u64>, later: Vec<u64>) {
        crate::sums::add_counts(apart, &later);
    }
}

pub(super) struct Roll<'a> {
    study: &'a Study,
    /// Each different one.
    filters: Vec<Option<String>>,
    /// For each analysis, an index into those.
    of_analysis: Vec<usize>,
}

impl<'a> Roll<'a> {
    pub(super) fn new(study: &'a Study) -> Self {
        let (mut filters, mut of_analysis) = (Vec::new(), Vec::new());
        for mut statistic in study.tasks().into_iter().filter_map(Statistic::of) {
            let filter = statistic.common().filter.take();
            of_analysis
                .push(filters.iter().position(|known| *known == filter).unwrap_or(filters.len()));
            filters.extend((!filters.contains(&filter)).then_some(filter));
        }
        Self { study, filters, of_analysis }
    }

    pub(super) fn pass(&self) -> RollPass {
        RollPass {
            columns: self.study.other_columns(),
            filters: self.filters.clone(),
            requirements: self.study.requirements(),
        }
    }

    fn least(&self) -> Option<u16> {
        self.study.thresholds.filter(|_| self.filters.len() > 1).map(|least| least.min_cell)
    }

    pub(super) fn parts(&self, sources: usize) -> Parts {
        let mut inputs = pooling::counts_from_each("S", sources, (self.of_analysis.len(), 1));
        let Some(least) = self.least() else {
            return Parts { formula: pooling::total(sources).to_string(), inputs };
        };
        inputs.extend(pooling::counts_from_each(
            "apart",
            sources,
            (pairs(self.filters.len()).count(), 1),
        ));
        let formula = format!(
            "{}{}[S; {}]",
            pooled("S", sources),
            pooled("apart", sources),
            is_few("apart", least)
        );
        Parts { formula, inputs }
    }

    /// `apart` is what its pass gave. No count need go past the threshold.
    pub(super) fn deal(&self, leaves_out: Vec<i64>, apart: &[u64]) -> Vec<Data> {
        let counts = |least: u16| {
            (0..pairs(self.filters.len()).count())
                .map(|at| apart.get(at).map_or(0, |&rows| rows.min(least.into()) as i64))
                .collect()
        };
        [leaves_out]
            .into_iter()
            .chain(self.least().map(counts))
            .map(|counts| pooling::shared_counts(counts, 1))
            .collect()
    }

    /// Why each analysis will not run, or `None` if it will. `known` has what was plain before this run.
    pub(super) fn open(
        &self,
        opened: &Matrix,
        mut known: Vec<Option<Absence>>,
    ) -> Result<Vec<Option<Absence>>, AnalysisError> {
        let mut are_close = Vec::new();
        for (row, pair) in (known.len()..opened.rows()).zip(pairs(self.filters.len())) {
            are_close.extend(is_set(&opened.get(row, 0))?.then_some(pair));
        }
        for at in 0..known.len() {
            let is_close = |&earlier: &usize| {
                let [own, other] = [at, earlier].map(|analysis| self.of_analysis[analysis]);
                known[earlier].is_none() && are_close.contains(&(own.max(other), own.min(other)))
            };
            let absence = match (pooling::count(&opened.get(at, 0))?, (0..at).find(is_close)) {
                (0, None) => None,
                (0, Some(earlier)) => Some(Absence::Withheld(format!(
                    "its rows differ from those of {} by fewer than {}, so the two results together could give those few away. Give both the same filter",
                    polyshare_text::quoted(&self.study.analyses[earlier].name),
                    self.least().unwrap_or(0)
                ))),
                (1, _) => Some(Absence::Refused(
                    "one source refused it, or has a table that does not suit it".into(),
                )),
                (sources, _) => Some(Absence::Refused(format!(
                    "{sources} sources refused it, or have tables that do not suit it"
                ))),
            };
            known[at] = known[at].take().or(absence);
        }
        Ok(known)
    }
}
