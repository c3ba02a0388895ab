//! Counts, means, deviations and correlations of columns, over all rows or by group.

mod layout;
mod pass;
mod sums;

use polyshare_exact::Decimal;
use polyshare_formats::ReadError;
use polyshare_plan::{Options, Plan};
use polyshare_text::{listed_briefly, name_key, one_line};
use serde::{Deserialize, Serialize};

use self::layout::Layout;
use self::sums::Sums;
use crate::categories::Wish;
use crate::statistics::ratio;
use crate::{
    Analysis, AnalysisError, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact, File,
    InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Row, Run, Source, Statistics,
    Terms, Value, Workforce, categories, columns, pooling,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Describe {
    /// Empty for every column of numbers.
    pub columns: Vec<String>,
    pub by: Option<String>,
    /// Of each pair of columns, over the rows that have both.
    pub correlation: bool,
    /// Levels that the host lists, so that no source publishes its own.
    pub levels: Vec<Category>,
    /// Levels follow the order that the files declare, and not their spelling.
    #[serde(default)]
    pub declared_order: bool,
    pub tables: u16,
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
        pooling::total(self.tables.into()).to_string()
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
        if terms.categories.len() != self.by.iter().len() || !is_asked || columns.len() > 2000 {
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
        let layout = Layout::new(terms.columns.len(), self.correlation);
        let sums = layout.length().saturating_mul(groups(terms).len()).saturating_add(1);
        Ok(vec![pooling::parts(sources, sums)?])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let pairs = if self.correlation { ", and how they vary together" } else { "" };
        let groups = self.by.as_ref().map_or(String::new(), |by| format!(", in groups by {by}"));
        let small = if self.by.is_some() { ", for every group however small" } else { "" };
        PlainWords {
            asks: format!(
                "the average and spread of {}{pairs}{groups}",
                listed_briefly(&terms.columns, 8)
            ),
            opens: format!(
                "the counts and totals behind those{small}, {}",
                pooling::added_up(terms)
            ),
            cautions: Vec::new(),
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
            .collect()
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let mut what = "each column's count, total and sum of squares".to_owned();
        what += if self.correlation {
            ", and the same and the sum of products over the rows that have each pair of columns"
        } else {
            ""
        };
        what += if self.by.is_some() { ", for each group however small" } else { "" };
        pooling::disclosures(&what, plan, audience)
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let (layout, opened) =
            (Layout::new(terms.columns.len(), self.correlation), &runs[0].opened);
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
        let mut all_rows = 0u128;
        for (at, group) in groups(terms).into_iter().enumerate() {
            let sum = |index: usize| opened.get(at * layout.length() + index, 0);
            let rows = pooling::count(&sum(0))?;
            all_rows += u128::from(rows);
            for (column, name) in terms.columns.iter().enumerate() {
                let [count, total, _, squares, ..] = layout.pair(column, column).map(sum);
                let (n, spread) = (pooling::count(&count)?, centred(&count, [&total; 2], &squares));
                let missing = rows
                    .checked_sub(n)
                    .filter(|_| spread.to_f64() >= 0.0)
                    .ok_or_else(AnalysisError::impossible_sums)?;
                let deviation = ratio(&spread, &(&count * &(&count + &(-1).into())))
                    .map(|variance| variance.to_f64().sqrt());
                let mean = ratio(&total, &count);
                let mut values =
                    vec![Value::count(n), Value::count(missing), mean.into(), deviation.into()];
                let others = (0..terms.columns.len()).filter(|_| self.correlation);
                values.extend(
                    others.map(|other| correlation(&layout.pair(column, other).map(sum)).into()),
                );
                table.rows.push(Row {
                    names: group.into_iter().chain([name]).cloned().collect(),
                    values,
                });
            }
        }
        table.add_figure("rows", "Rows", Value::count(all_rows));
        if self.by.is_some() {
            table.add_figure(
                "rows_left_out",
                "Rows left out for having no group",
                Value::count(pooling::count(&opened.get(opened.rows() - 1, 0))?),
            );
        }
        table.notes.push("Counts and sums are exact. Means are rounded to 17 digits, and deviations and correlations use floating point.".into());
        Ok(table.into())
    }
}

fn groups(terms: &Terms) -> Vec<Option<&String>> {
    terms.categories.first().map_or(vec![None], |by| by.levels.iter().map(Some).collect())
}
