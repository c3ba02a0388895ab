//! The one set of rows that all of a study's analyses use. Two sums over nearly the same rows would give away the rest.
//!
//! Only gaps decide it. If a filter had a say, an analysis that is refused could still ask the others about one person.

use polyshare_formats::{Block, ColumnFacts};
use serde::{Deserialize, Serialize};

use super::{Computed, Worked};
use crate::passes::find;

/// The columns in which one analysis needs a value.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Requirement {
    pub(crate) columns: Vec<String>,
}

impl Requirement {
    /// Any of the names may be an expression.
    pub(crate) fn new<'a>(names: impl Iterator<Item = &'a String>) -> Self {
        let behind = |name: &String| match Computed::of(name) {
            Some(computed) => computed.worked().map(Worked::valued_columns).unwrap_or_default(),
            None => vec![name.clone()],
        };
        Self { columns: names.flat_map(behind).collect() }
    }

    /// Whether each of a block's rows meets them all. An analysis that this table cannot serve at all asks nothing of it.
    pub(crate) fn all_hold(all: &[Self], block: &Block, facts: &[ColumnFacts]) -> Vec<bool> {
        let places = |Self { columns }: &Self| {
            columns.iter().map(|name| find(facts, name)).collect::<Option<Vec<_>>>()
        };
        let places = std::collections::BTreeSet::from_iter(all.iter().filter_map(places).flatten());
        (0..block.rows).map(|row| places.iter().all(|&at| block.columns[at].has(row))).collect()
    }
}
