//! How many rows have each pair of levels of two columns.

mod counts;

use polyshare_exact::Decimal;
use polyshare_formats::ReadError;
use polyshare_plan::{Options, Plan};
use polyshare_text::{name_key, one_line};
use serde::{Deserialize, Serialize};

use self::counts::Counts;
use crate::categories::{self, Wish};
use crate::{
    Analysis, AnalysisError, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact, File,
    InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Row, Run, Source, Statistics,
    Terms, Value, Workforce, pooling,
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
}

fn size(terms: &Terms) -> [usize; 2] {
    [0, 1].map(|side| terms.categories[side].levels.len())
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

    fn title(&self) -> String {
        let weights = String::from_iter(
            self.weights.iter().map(|weights| format!(", weighted by {weights}")),
        );
        one_line(&format!("Counts of {} by {}{weights}", self.columns[0], self.columns[1]))
    }

    fn formula(&self) -> String {
        pooling::total(self.tables.into()).to_string()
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
        Ok(vec![pooling::parts(sources, size(terms).iter().product::<usize>() + 1)?])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let [down, across] = &self.columns;
        let (what, each) = match &self.weights {
            Some(weights) => {
                (format!("the total of {weights}"), "each of those totals, however few rows it has")
            }
            None => ("a count of the rows".into(), "each of those counts, however small"),
        };
        PlainWords {
            asks: format!("{what} for each combination of {down} and {across}"),
            opens: format!("{each}, {}", pooling::added_up(terms)),
            cautions: Vec::new(),
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        categories::facts(&terms.categories)
            .chain(categories::order_fact(self.declared_order))
            .collect()
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let what = match self.weights {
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
        let opened = &runs[0].opened;
        let mut counts = Vec::from_iter((0..opened.rows()).map(|at| opened.get(at, 0)));
        let left_out = pooling::count(&counts.pop().unwrap_or_default())?;
        let is_possible = |count: &Decimal| {
            if self.weights.is_some() {
                count.to_f64() >= 0.0
            } else {
                pooling::count(count).is_ok()
            }
        };
        if !counts.iter().all(is_possible) {
            return Err(AnalysisError::impossible_sums());
        }
        let [down, across] = [0, 1].map(|side| &terms.categories[side].levels);
        let row = |(level, counts): (&String, &[Decimal])| Row {
            names: vec![level.clone()],
            values: counts.iter().cloned().map(Value::Exact).collect(),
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
        table.add_figure(
            key,
            label,
            counts.iter().fold(Decimal::default(), |all, count| &all + count),
        );
        table.add_figure(
            "rows_left_out",
            &format!("Rows left out for {why}"),
            Value::count(left_out),
        );
        Ok(table.into())
    }
}
