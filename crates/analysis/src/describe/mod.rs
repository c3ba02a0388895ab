//! Counts, means, deviations and correlations of columns, over all rows or by group.

mod cells;
mod layout;
mod pass;
mod sums;

use polyshare_exact::Decimal;
use polyshare_formats::ReadError;
use polyshare_plan::{Options, Plan};
use polyshare_text::{listed_briefly, name_key, one_line};
use serde::{Deserialize, Serialize};

use self::cells::{Cell, Cells, Guarded, groups};
use self::layout::Layout;
use self::sums::Sums;
use crate::categories::Wish;
use crate::statistics::ratio;
use crate::thresholds::thresholds_fact;
use crate::{
    Analysis, AnalysisError, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact, File,
    InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Row, Run, Source, Statistics,
    Terms, Thresholds, Value, Workforce, categories, columns, pooling,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Describe {
    /// Empty for every column of numbers.
    pub columns: Vec<String>,
    pub by: Option<String>,
    /// Of each pair of columns, over the rows that have both. With thresholds, over those that have all.
    pub correlation: bool,
    /// Levels that the host lists, so that no source publishes its own.
    pub levels: Vec<Category>,
    /// Levels follow the order that the files declare, and not their spelling.
    #[serde(default)]
    pub declared_order: bool,
    pub tables: u16,
    #[serde(default)]
    pub thresholds: Option<Thresholds>,
}

/// n times the sum of products about the means.
fn centred(count: &Decimal, [x, y]: [&Decimal; 2], products: &Decimal) -> Decimal {
    &(count * products) + &-&(x * y)
}

fn correlation([count, x, y, xx, yy, xy]: &[Decimal; 6]) -> Option<f64> {
    let together = centred(count, [x, y], xy);
    let square = ratio(
        &(&together * &together),
        &(&centred(count, [x, x], xx) * &centred(count, [y, y], yy)),
    )?;
    Some(square.to_f64().sqrt().copysign(together.to_f64()))
}

/// One line of the table.
fn statistics(cell: &Cell) -> Result<Vec<Value>, AnalysisError> {
    let [count, total, squares] = &cell.own;
    let (n, spread) = (pooling::count(count)?, centred(count, [total; 2], squares));
    let missing = pooling::count(&cell.rows)?.checked_sub(n).filter(|_| spread.to_f64() >= 0.0);
    let missing = missing.ok_or_else(AnalysisError::impossible_sums)?;
    let variance = ratio(&spread, &(count * &(count + &(-1).into())));
    let deviation = variance.map(|variance| variance.to_f64().sqrt());
    let own =
        [Value::count(n), Value::count(missing), ratio(total, count).into(), deviation.into()];
    Ok(own.into_iter().chain(cell.pairs.iter().map(|sums| correlation(sums).into())).collect())
}

impl Analysis for Describe {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        let keys = std::collections::BTreeSet::from_iter(
            self.columns.iter().chain(&self.by).map(|name| name_key(name)),
        );
        if keys.len() < self.columns.len() + self.by.iter().len() || keys.contains("") {
            return Err(AnalysisError::Settings(
                "name each column once, and group by another".into(),
            ));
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
        let columns = if self.columns.is_empty() {
            "every column".into()
        } else {
            listed_briefly(&self.columns, 5)
        };
        one_line(&format!(
            "Statistics of {columns}{}",
            self.by.iter().fold(String::new(), |_, by| format!(" by {by}"))
        ))
    }

    fn formula(&self) -> String {
        pooling::formula(self.tables, self.thresholds)
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }

    fn other_columns(&self) -> Vec<&String> {
        self.by.iter().collect()
    }

    fn reading(&self) -> Reading {
        let fixed =
            ["describe".into(), format!("{:?}", (&self.columns, &self.by, self.correlation))];
        Reading(fixed.into_iter().chain(categories::reading(&self.levels)).collect())
    }

    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        Sums::read(file, self)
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
        categories::probing(&self.levels)
    }

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        let columns = columns::agree(sources)?;
        let mut terms = Terms::default();
        if let Some(by) = &self.by {
            Wish::column(by, &self.levels, self.declared_order).pool(sources.iter(), &mut terms)?;
        }
        let is_asked = self.columns.is_empty()
            || columns
                .iter()
                .map(|name| name_key(name))
                .eq(self.columns.iter().map(|name| name_key(name)));
        if terms.categories.len() != self.by.iter().len()
            || !is_asked
            || !(1..=2000).contains(&columns.len())
        {
            return Err(AnalysisError::Inputs(
                "the sources' columns are not those that were asked for".into(),
            ));
        }
        Ok(Terms { columns, ..terms })
    }

    fn steps(
        &self,
        terms: &Terms,
        sources: &[Source],
        _: &Options,
    ) -> Result<Vec<Parts>, AnalysisError> {
        if let Some(thresholds) = self.thresholds {
            return Ok(vec![Guarded::new(terms, thresholds, self.correlation).parts(sources)?]);
        }
        let layout = Layout::new(terms.columns.len(), self.correlation);
        let sums = layout.length().saturating_mul(groups(terms).len()).saturating_add(1);
        Ok(vec![pooling::parts(sources, sums)?])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let pairs = if self.correlation { ", and how they vary together" } else { "" };
        let groups = self.by.as_ref().map_or(String::new(), |by| format!(", in groups by {by}"));
        let is_unguarded = self.by.is_some() && self.thresholds.is_none();
        let small = if is_unguarded { ", for every group however small" } else { "" };
        let promise = |least: Thresholds| match self.correlation {
            true => least.promise_for_a_model(),
            false => least.promise_for_cells(true),
        };
        PlainWords {
            promise: self.thresholds.map(promise),
            ..PlainWords::new(
                format!(
                    "the average and spread of {}{pairs}{groups}",
                    listed_briefly(&terms.columns, 8)
                ),
                format!("the counts and totals behind those{small}, {}", pooling::added_up(terms)),
            )
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        let pairs = Fact::new(
            "Pairs",
            if self.correlation { "correlations too" } else { "no correlations" },
        );
        [Fact::new("Columns", terms.columns.join(", ")), pairs]
            .into_iter()
            .chain(categories::facts(&terms.categories))
            .chain(categories::order_fact(self.declared_order && self.by.is_some()))
            .chain([thresholds_fact(self.thresholds)])
            .collect()
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let mut what = "each column's count, total and sum of squares".to_owned();
        what += match (self.correlation, self.thresholds) {
            (false, _) => "",
            (true, None) => {
                ", and the same and the sum of products over the rows that have each pair of columns"
            }
            (true, Some(_)) => " and each pair's sum of products, over the complete rows",
        };
        what += match (&self.by, self.thresholds) {
            (_, Some(_)) => ", but only where the thresholds are met, and which cells those are",
            (Some(_), None) => ", for each group however small",
            (None, None) => "",
        };
        pooling::disclosures(&what, plan, audience)
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let Cells { cells, without_group } = match self.thresholds {
            Some(thresholds) => {
                Guarded::new(terms, thresholds, self.correlation).open(&runs[0].opened)?
            }
            None => Cells::of_all(terms, self.correlation, &runs[0].opened),
        };
        let header = self
            .by
            .iter()
            .map(|_| "group")
            .chain(["column", "n", "missing", "mean", "sd"])
            .map(String::from);
        let mut table = Statistics {
            title: self.title(),
            header: header
                .chain(terms.columns.iter().filter(|_| self.correlation).cloned())
                .collect(),
            label_columns: 1 + self.by.iter().len(),
            notes: categories::notes(&terms.categories).collect(),
            ..Statistics::default()
        };
        let (mut all_rows, numbers) = (Some(0u128), table.header.len() - table.label_columns);
        for (group, cells) in groups(terms).into_iter().zip(cells.chunks(terms.columns.len())) {
            let rows =
                cells.iter().flatten().next().map(|cell| pooling::count(&cell.rows)).transpose()?;
            all_rows = all_rows.zip(rows).map(|(all, rows)| all + u128::from(rows));
            for (cell, name) in cells.iter().zip(&terms.columns) {
                let values = cell.as_ref().map(statistics).transpose()?;
                table.rows.push(Row {
                    names: group.into_iter().chain([name]).cloned().collect(),
                    values: values.unwrap_or_else(|| vec![Value::Hidden; numbers]),
                });
            }
        }
        table.add_figure("rows", "Rows", all_rows.map_or(Value::Hidden, Value::count));
        if self.by.is_some() {
            let rows = without_group.as_ref().map(pooling::count).transpose()?;
            let rows = rows.map_or(Value::Hidden, Value::count);
            table.add_figure("rows_left_out", "Rows left out for having no group", rows);
        }
        if let Some(thresholds) = self.thresholds {
            let hidden = (0..cells.len()).filter(|&at| cells[at].is_none());
            let hidden = Vec::from_iter(hidden.map(|cell| cells::name(terms, cell)));
            table.notes.extend(thresholds.note_on_hidden(&hidden, !self.correlation));
            let is_incomplete = |cell: &Cell| cell.rows != cell.own[0];
            table.notes.extend((self.correlation && cells.iter().flatten().any(is_incomplete)).then(|| {
                "With thresholds, correlations and their means use only the rows that have every column. The others count as missing.".into()
            }));
        }
        table.notes.push("Counts and sums are exact. Means are rounded to 17 digits, and deviations and correlations use floating point.".into());
        Ok(table.into())
    }
}
