//! Every setting of a proposed run, for a program to judge.

use polyshare_analysis::fit::Join;
use polyshare_analysis::poll::Kind;
use polyshare_analysis::regression::Model;
use polyshare_analysis::{Category, Crosstab, Describe, Fit, Poll, Regression, Survival, Task};
use polyshare_plan::Options;
use polyshare_room::{Agreement, JobSpec};
use serde::Serialize;

/// A setting that the job's kind does not have is `None` or empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Settings {
    /// `formula`, `fit`, `describe`, `crosstab`, `survival`, `study`, `regress` or `poll`.
    pub kind: &'static str,
    /// What the workers compute.
    pub formula: String,
    pub tables: Option<u16>,
    /// The columns that are described, or counted by.
    pub columns: Vec<String>,
    /// The categories whose levels the host lists.
    pub levels: Vec<(String, Vec<String>)>,
    /// Whether the others follow the order that the files declare.
    pub declared_order: Option<bool>,

    pub model: Option<String>,
    pub family: Option<&'static str>,
    pub weights: Option<String>,
    /// The column of identifiers.
    pub join: Option<String>,
    /// A join's public list.
    pub ids: Option<Vec<String>>,

    /// Several have commas between them.
    pub by: Option<String>,
    pub correlation: Option<bool>,
    /// The condition that a row must meet.
    pub filter: Option<String>,
    /// `model` or `robust`.
    pub errors: Option<&'static str>,
    pub cluster: Option<String>,
    pub drop_dependent: Option<bool>,
    pub test: Option<bool>,
    pub quantiles: Vec<String>,
    pub pca: Option<bool>,
    /// Of survival curves, whose columns are the time and the event.
    pub interval: Option<String>,
    pub until: Option<String>,
    /// A study's, as its file would have it.
    pub plan: Option<String>,

    pub target: Option<String>,
    pub intercept: Option<bool>,
    pub ridge: Option<String>,
    pub ignore: Vec<String>,
    pub drop_missing: Option<bool>,

    pub question: Option<String>,
    /// `average`, `median`, `histogram`, `vote` or `auction`.
    pub poll: Option<&'static str>,
    pub range: Option<[String; 2]>,
    pub bins: Option<usize>,
    pub choices: Vec<String>,

    pub k: usize,
    pub t: usize,
    pub mode: &'static str,
    /// The one that is used, where the host asked for `auto`.
    pub scheme: &'static str,
    pub row_blocks: usize,
    pub spares: usize,
    pub prime: Option<u32>,
    pub checked: bool,
    /// Whether a poll's answers are proved in range. Otherwise they are believed.
    pub proved: bool,
    /// The inputs that are no secret.
    pub public: Vec<String>,
    /// `host` or `sources`.
    pub result_to: &'static str,
    pub sort_by_name: bool,
    /// The thresholds: the least rows in a cell, and the least sources. Both are 0 without any.
    pub min_cell: u16,
    pub min_sources: u16,
}

// Each job is taken apart without `..`, so that no new setting can be left out.
impl Settings {
    pub(super) fn of(agreement: &Agreement) -> Self {
        let JobSpec {
            task,
            options: _,
            sorts_by_name,
            picks_threshold: _,
            wait: _,
            picks_plan: _,
            wait_for: _,
            picks_check: _,
            closes_at: _,
        } = agreement.job().clone();
        let plan = agreement.plan();
        let Options {
            k,
            t,
            mode,
            scheme: _,
            row_blocks,
            spares,
            prime,
            check,
            whole_shares: _,
            public,
            result_to,
            receiving_inputs: _,
            proved,
            held: _,
        } = plan.job().options.clone();
        Self {
            formula: plan.job().formula.clone(),
            k,
            t,
            mode: mode.name(),
            scheme: plan.sharing().scheme.name(),
            row_blocks,
            spares,
            prime,
            checked: check,
            proved: proved.is_some(),
            public,
            result_to: result_to.name(),
            sort_by_name: sorts_by_name,
            min_cell: task.thresholds().map_or(0, |least| least.min_cell),
            min_sources: task.thresholds().map_or(0, |least| least.min_sources),
            ..Self::of_task(task, agreement.columns())
        }
    }

    fn joined(self, join: Option<Join>) -> Self {
        let (join, ids) = join.map(|Join { column, ids }| (column, ids)).unzip();
        Self { join, ids: ids.flatten().map(|ids| ids.to_vec()), ..self }
    }

    fn of_task(task: Task, agreed_columns: &[String]) -> Self {
        let tabular = |kind, tables, levels: Vec<Category>, declared_order| Self {
            kind,
            declared_order,
            tables: Some(tables),
            levels: levels.into_iter().map(|Category { name, levels }| (name, levels)).collect(),
            ..Self::default()
        };
        match task {
            Task::Formula(_) => Self { kind: "formula", ..Self::default() },
            Task::Fit(Fit {
                model,
                family,
                weights,
                filter,
                errors,
                cluster,
                test,
                drops_dependent,
                levels,
                join,
                declared_order,
                tables,
                thresholds: _,
            }) => Self {
                model: Some(model),
                family: Some(family.name()),
                weights,
                filter,
                errors: Some(errors.name()),
                cluster,
                test: Some(test),
                drop_dependent: Some(drops_dependent),
                ..tabular("fit", tables, levels, Some(declared_order)).joined(join)
            },
            Task::Describe(Describe {
                columns,
                by,
                correlation,
                quantiles,
                weights,
                test,
                pca,
                filter,
                join,
                levels,
                declared_order,
                tables,
                thresholds: _,
            }) => Self {
                columns: if join.is_some() { columns } else { agreed_columns.into() },
                by: (!by.is_empty()).then(|| by.join(", ")),
                correlation: Some(correlation || pca),
                // Each is someone's value, so a program that agrees to any description must not take it for one.
                kind: if quantiles.is_empty() { "describe" } else { "quantiles" },
                quantiles,
                weights,
                test: Some(test),
                pca: Some(pca),
                filter,
                ..tabular("describe", tables, levels, Some(declared_order)).joined(join)
            },
            Task::Crosstab(Crosstab {
                columns,
                levels,
                weights,
                test,
                filter,
                declared_order,
                tables,
                thresholds: _,
            }) => Self {
                columns: columns.into(),
                weights,
                test: Some(test),
                filter,
                ..tabular("crosstab", tables, levels, Some(declared_order))
            },
            Task::Survival(Survival {
                time,
                event,
                interval,
                until,
                by,
                test,
                filter,
                levels,
                declared_order,
                tables,
                thresholds: _,
            }) => Self {
                columns: vec![time, event],
                interval: Some(interval),
                until: Some(until),
                by,
                test: Some(test),
                filter,
                ..tabular("survival", tables, levels, Some(declared_order))
            },
            Task::Study(study) => Self {
                plan: Some(study.to_toml()),
                filter: study.filter,
                ..tabular("study", study.tables, study.levels, Some(study.declared_order))
            },
            Task::Regression(Regression { model, tables, thresholds: _ }) => {
                let Model { target, intercept, ridge, ignore, drop_missing } = model;
                Self {
                    target: Some(target),
                    intercept: Some(intercept),
                    ridge,
                    ignore,
                    drop_missing: Some(drop_missing),
                    ..tabular("regress", tables, Vec::new(), None)
                }
            }
            Task::Poll(Poll { question, kind, range, bins, choices, thresholds: _ }) => Self {
                kind: "poll",
                question: Some(question),
                poll: Some(kind.name()),
                range: (kind != Kind::Vote).then_some(range),
                bins: (kind == Kind::Histogram).then_some(bins),
                choices: if kind == Kind::Vote { choices } else { Vec::new() },
                ..Self::default()
            },
        }
    }
}
