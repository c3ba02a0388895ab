//! A poll's result.

use polyshare_exact::Decimal;
use serde::{Deserialize, Serialize};

use crate::{Row, Statistics, Value};

/// What a poll found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub title: String,
    pub answers: u64,
    pub found: Found,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Found {
    Average {
        mean: Decimal,
        total: Decimal,
    },
    /// How many gave each choice, or an answer in each bin.
    Counts(Vec<(String, u64)>),
}

impl Tally {
    pub fn as_table(&self) -> Statistics {
        let row = |name: &str, value| Row { names: vec![name.into()], values: vec![value] };
        let answers = Value::count(self.answers);
        let mut table =
            Statistics { title: self.title.clone(), label_columns: 1, ..Statistics::default() };
        match &self.found {
            Found::Average { mean, total } => {
                table.header = vec!["statistic".into(), "value".into()];
                table.rows = vec![
                    row("average", mean.clone().into()),
                    row("total", total.clone().into()),
                    row("answers", answers),
                ];
            }
            Found::Counts(counts) => {
                table.header = vec!["answer".into(), "count".into()];
                table.rows =
                    counts.iter().map(|(name, count)| row(name, Value::count(*count))).collect();
                table.add_figure("answers", "Answers", answers);
            }
        }
        table
    }
}
