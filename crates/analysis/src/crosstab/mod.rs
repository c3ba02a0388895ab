//! How many rows have each pair of levels of two columns.

mod counts;

use polyshare_exact::{Decimal, Matrix};
use polyshare_formats::ReadError;
use polyshare_plan::{Options, Plan};
use polyshare_text::{name_key, one_line};
use serde::{Deserialize, Serialize};

use self::counts::Counts;
use crate::categories::{self, Wish};
use crate::thresholds::{Tested, thresholds_fact};
use crate::{
    Analysis, AnalysisError, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact, File,
    InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Row, Run, Source, Statistics,
    Terms, Thresholds, Value, Workforce, pooling,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crosstab {
    /// Whose levels are the rows, and whose the columns.
    pub columns: [String; 2],
    /// Levels that the host lists, so that no source publishes its own.
    pub levels: Vec<Category>,
    /// A column. Each row then counts as much as its weight.
    #[serde(default)]
    pub weights: Option<String>,
    /// Levels follow the order that the files declare, and not their spelling.
    #[serde(default)]
    pub declared_order: bool,
    pub tables: u16,
    #[serde(default)]
    pub thresholds: Option<Thresholds>,
}

fn size(terms: &Terms) -> [usize; 2] {
    [0, 1].map(|side| terms.categories[side].levels.len())
}

/// Such as `arm = treated, died = yes`.
fn cell_name(terms: &Terms, cell: usize) -> String {
    let across = size(terms)[1];
    let sides = terms.categories.iter().zip([cell / across, cell % across]);
    Vec::from_iter(sides.map(|(side, at)| format!("{} = {}", side.name, side.levels[at])))
        .join(", ")
}

impl Crosstab {
    /// Each cell's row of sums has its count or weight, and the count of the rows that are in no cell.
    fn tested(&self, terms: &Terms, thresholds: Thresholds) -> Tested {
        let new = if self.weights.is_some() { Tested::means } else { Tested::counts };
        new(thresholds, size(terms).iter().product())
    }

    /// Each cell unless it is hidden, and the rows that were left out unless all are.
    fn cells(
        &self,
        terms: &Terms,
        opened: &Matrix,
    ) -> Result<(Vec<Option<Decimal>>, Option<Decimal>), AnalysisError> {
        let mut cells = Vec::from_iter((0..opened.rows()).map(|at| Some(opened.get(at, 0))));
        let Some(thresholds) = self.thresholds else {
            let left_out = cells.pop().flatten();
            return Ok((cells, left_out));
        };
        let shown = self.tested(terms, thresholds).shown(opened)?;
        cells.iter_mut().zip(&shown).for_each(|(cell, is_shown)| _ = cell.take_if(|_| !is_shown));
        Ok((cells, shown.iter().position(|&is_shown| is_shown).map(|at| opened.get(at, 1))))
    }
}

impl Analysis for Crosstab {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        let [first, second] = self.columns.each_ref().map(|name| name_key(name));
        if first.is_empty() || second.is_empty() {
            return Err(AnalysisError::Incomplete("name the two columns to count by".into()));
        } else if first == second {
            return Err(AnalysisError::Settings("count by two different columns".into()));
        } else if self
            .weights
            .iter()
            .any(|weights| [&first, &second, &String::new()].contains(&&name_key(weights)))
        {
            return Err(AnalysisError::Settings("weigh by a third column".into()));
        }
        categories::check_lists(&self.levels).and(pooling::check_tables(self.tables))
    }

    fn thresholds(&self) -> Option<Thresholds> {
        self.thresholds
    }

    fn check_thresholds(&self, thresholds: Thresholds) -> Result<(), AnalysisError> {
        thresholds.check_for(self.tables)
    }

    fn title(&self) -> String {
        let weights = String::from_iter(
            self.weights.iter().map(|weights| format!(", weighted by {weights}")),
        );
        one_line(&format!("Counts of {} by {}{weights}", self.columns[0], self.columns[1]))
    }

    fn formula(&self) -> String {
        pooling::formula(self.tables, self.thresholds)
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }

    fn other_columns(&self) -> Vec<&String> {
        self.columns.iter().chain(&self.weights).collect()
    }

    fn reading(&self) -> Reading {
        Reading(
            ["crosstab".into()]
                .into_iter()
                .chain(self.columns.clone())
                .chain(self.weights.iter().map(|weights| format!("weights {weights}")))
                .chain(categories::reading(&self.levels))
                .collect(),
        )
    }

    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        Counts::read(file, self)
    }

    fn names_its_columns(&self) -> bool {
        true
    }

    fn workforce(&self) -> Workforce {
        Workforce::Sources
    }

    fn answer_kind(&self) -> AnswerKind {
        AnswerKind::Table
    }

    fn probing(&self) -> Probing {
        if self.weights.is_some() { Probing::Values } else { categories::probing(&self.levels) }
    }

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        let mut terms = Terms::default();
        for name in &self.columns {
            Wish::column(name, &self.levels, self.declared_order)
                .pool(sources.iter(), &mut terms)?;
        }
        Some(terms)
            .filter(|terms| terms.categories.len() == 2)
            .ok_or_else(|| AnalysisError::Inputs("no source gave its levels".into()))
    }

    fn steps(
        &self,
        terms: &Terms,
        sources: &[Source],
        _: &Options,
    ) -> Result<Vec<Parts>, AnalysisError> {
        let cells = size(terms).iter().product();
        Ok(vec![match self.thresholds {
            Some(thresholds) => self.tested(terms, thresholds).parts(sources, (cells, 2))?,
            None => pooling::parts(sources, cells + 1)?,
        }])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let [down, across] = &self.columns;
        let (what, each, unguarded) = match &self.weights {
            Some(weights) => {
                (format!("the total of {weights}"), "totals", ", however few rows it has")
            }
            None => ("a count of the rows".into(), "counts", ", however small"),
        };
        let size = if self.thresholds.is_some() { "" } else { unguarded };
        PlainWords {
            promise: self.thresholds.map(|least| least.promise_for_cells(self.weights.is_some())),
            ..PlainWords::new(
                format!("{what} for each combination of {down} and {across}"),
                format!("each of those {each}{size}, {}", pooling::added_up(terms)),
            )
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        categories::facts(&terms.categories)
            .chain(categories::order_fact(self.declared_order))
            .chain([thresholds_fact(self.thresholds)])
            .collect()
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let what = match self.weights {
            _ if self.thresholds.is_some() => {
                "which cells pass the thresholds, the count or weight in each of those, and the count of the rows that are in no cell"
            }
            Some(_) => {
                "the total weight of each pair of levels, however few rows it has, and the count of the rows that lack a value"
            }
            None => {
                "the count of each pair of levels, however small, and of the rows that lack one"
            }
        };
        pooling::disclosures(what, plan, audience)
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let (counts, left_out) = self.cells(terms, &runs[0].opened)?;
        let left_out = left_out.as_ref().map(pooling::count).transpose()?;
        let is_possible = |count: &Decimal| {
            if self.weights.is_some() {
                count.to_f64() >= 0.0
            } else {
                pooling::count(count).is_ok()
            }
        };
        if !counts.iter().flatten().all(is_possible) {
            return Err(AnalysisError::impossible_sums());
        }
        let [down, across] = [0, 1].map(|side| &terms.categories[side].levels);
        let row = |(level, counts): (&String, &[Option<Decimal>])| Row {
            names: vec![level.clone()],
            values: counts
                .iter()
                .map(|count| count.clone().map_or(Value::Hidden, Value::Exact))
                .collect(),
        };
        let mut table = Statistics {
            title: self.title(),
            header: [self.columns[0].clone()].into_iter().chain(across.clone()).collect(),
            label_columns: 1,
            rows: down.iter().zip(counts.chunks(across.len())).map(row).collect(),
            notes: categories::notes(&terms.categories).collect(),
            ..Statistics::default()
        };
        let ((key, label), why) = match self.weights {
            Some(_) => (("total_weight", "Total weight"), "missing values or no weight"),
            None => (("rows", "Rows"), "missing values"),
        };
        let total =
            counts.iter().try_fold(Decimal::default(), |all, count| Some(&all + count.as_ref()?));
        table.add_figure(key, label, total.map_or(Value::Hidden, Value::Exact));
        let left_out = left_out.map_or(Value::Hidden, Value::count);
        table.add_figure("rows_left_out", &format!("Rows left out for {why}"), left_out);
        let hidden = (0..counts.len()).filter(|&at| counts[at].is_none());
        let hidden = Vec::from_iter(hidden.map(|cell| cell_name(terms, cell)));
        let has_totals = self.weights.is_some();
        table
            .notes
            .extend(self.thresholds.and_then(|least| least.note_on_hidden(&hidden, has_totals)));
        Ok(table.into())
    }
}
