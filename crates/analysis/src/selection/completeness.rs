//! The one set of rows that all of a study's analyses use. Two sums over nearly the same rows would give away the rest.

use polyshare_formats::{Block, ColumnFacts};
use serde::{Deserialize, Serialize};

use super::{Computed, Condition, Worked};
use crate::AnalysisError;
use crate::passes::find;

/// What one fit or correlation needs of the rows that its filter keeps.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Requirement {
    pub(crate) filter: Option<String>,
    pub(crate) columns: Vec<String>,
}

impl Requirement {
    /// Any of the names may be an expression.
    pub(crate) fn new<'a>(
        filter: &Option<String>,
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        let behind = |name: &String| match Computed::of(name) {
            Some(computed) => computed.worked().map(Worked::valued_columns).unwrap_or_default(),
            None => vec![name.clone()],
        };
        Self { filter: filter.clone(), columns: names.flat_map(behind).collect() }
    }
}

pub(crate) struct Completeness(Vec<(Option<Condition>, Vec<String>)>);

impl Completeness {
    pub(crate) fn new(requirements: &[Requirement]) -> Result<Self, AnalysisError> {
        let parsed = |Requirement { filter, columns }: &Requirement| {
            Ok((filter.as_deref().map(Condition::parse).transpose()?, columns.clone()))
        };
        requirements.iter().map(parsed).collect::<Result<_, _>>().map(Self)
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        self.0.iter().flat_map(|(filter, columns)| {
            filter.iter().flat_map(|filter| &filter.0.columns).chain(columns)
        })
    }

    /// For each of a block's rows. An analysis that this table cannot serve at all asks nothing of it.
    pub(crate) fn holds(&self, block: &Block, facts: &[ColumnFacts]) -> Vec<bool> {
        let mut is_complete = vec![true; block.rows];
        for (filter, columns) in &self.0 {
            let cells = columns.iter().map(|name| Some(&block.columns[find(facts, name)?]));
            let Some(cells) = cells.collect::<Option<Vec<_>>>() else { continue };
            let kept = filter.as_ref().map(|filter| {
                filter.holds(block, facts).unwrap_or_else(|_| vec![true; block.rows])
            });
            for (row, is_complete) in is_complete.iter_mut().enumerate() {
                *is_complete &= kept.as_ref().is_some_and(|kept| !kept[row])
                    || cells.iter().all(|cells| cells.has(row));
            }
        }
        is_complete
    }
}
