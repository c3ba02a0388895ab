//! Linear, logistic and Poisson models with their errors, over rows or columns that are split
//! between sources.

mod census_pass;
mod choices;
mod circuit;
mod design;
mod expression;
mod family;
mod first_pass;
mod inference;
mod join;
mod joined;
mod model;
mod pooled;
mod step_pass;
mod survey;
mod table;
mod tested_columns;
mod tokens;
mod variables;
mod wording;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use polyshare_formats::ReadError;
use polyshare_plan::{Job, Options, Plan, Tree};
use polyshare_text::{name_key, one_line, quoted};
use serde::{Deserialize, Serialize};

pub use self::choices::Choices;
use self::design::Design;
pub use self::family::Family;
use self::inference::Step;
pub use self::join::Join;
use self::joined::{OwnColumns, identifier};
use self::model::Model;
use self::pooled::OwnRows;
use self::tested_columns::TestedColumns;
pub use self::tokens::written;
#[cfg(feature = "cluster")]
pub(crate) use self::{census_pass::CensusPass, first_pass::FirstPass, step_pass::StepPass};
use crate::categories::Order;
use crate::pairing::{Pairing, hash};
use crate::thresholds::needing_comparisons;
use crate::{
    Analysis, AnalysisError, Answer, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact,
    File, InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Run, Source, Terms,
    Thresholds, Workforce, categories, columns, pooling,
};

/// Of a logistic or Poisson fit, the first one included.
const MOST_STEPS: usize = 40;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fit {
    /// As R writes it.
    pub model: String,
    pub family: Family,
    /// A column.
    pub weights: Option<String>,
    /// Levels that the host lists, the reference first, so that no source publishes its own.
    pub levels: Vec<Category>,
    pub join: Option<Join>,
    /// Levels follow the order that the files declare, and not their spelling.
    #[serde(default)]
    pub declared_order: bool,
    pub tables: u16,
    #[serde(default)]
    pub thresholds: Option<Thresholds>,
}

impl Fit {
    fn is_iterated(&self) -> bool {
        self.family != Family::Gaussian
    }

    /// Refuses sums that were not opened.
    fn judge(&self, design: &Design, terms: &Terms, first: &Run) -> Result<(), AnalysisError> {
        let Some(thresholds) = self.thresholds else { return Ok(()) };
        let tested = TestedColumns::new(design, terms)?;
        let tests = tested.tests(design, thresholds, self.is_iterated());
        let name = |at: usize| Some(tested_columns::name(design, &tested.columns[at]));
        thresholds.judge(
            tests.verdict(&first.opened)?,
            (tests.least_rows(), self.is_iterated()),
            name,
        )
    }

    /// As its table of estimates is headed.
    fn heading(&self) -> String {
        one_line(&format!("{} model {}", self.family.adjective(), self.model))
    }
}

impl Analysis for Fit {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        if self.model.trim_start().starts_with('~') {
            return Err(AnalysisError::Incomplete(
                "name the target, which goes before the ~".into(),
            ));
        }
        let model = Model::new(self, &[])?;
        let used = BTreeSet::from_iter(model.columns().iter().map(|name| name_key(name)));
        let is_distinct = |ids: &Arc<[String]>| {
            !ids.is_empty()
                && BTreeSet::from_iter(ids.iter().map(|id| identifier(id))).len() == ids.len()
        };
        let fault = match (
            &self.join,
            self.levels.iter().find(|list| !model.has_dot && !used.contains(&name_key(&list.name))),
        ) {
            (_, Some(list)) => format!(
                "levels are listed for {}, which the model does not use",
                quoted(&list.name)
            ),
            (Some(_), _) if self.family != Family::Gaussian => {
                "columns that are split between owners take linear models only".into()
            }
            (Some(_), _) if self.tables < 2 => "a join takes two tables or more".into(),
            (Some(join), _) if name_key(&join.column).is_empty() => {
                return Err(AnalysisError::Incomplete("name the column of identifiers".into()));
            }
            (Some(join), _) if used.contains(&name_key(&join.column)) => {
                "the column of identifiers cannot be in the model".into()
            }
            (Some(Join { ids: Some(ids), .. }), _) if !is_distinct(ids) => {
                "the public list must have each identifier once".into()
            }
            _ => {
                return categories::check_lists(&self.levels)
                    .and(pooling::check_tables(self.tables));
            }
        };
        Err(AnalysisError::Settings(fault))
    }

    fn thresholds(&self) -> Option<Thresholds> {
        self.thresholds
    }

    fn check_thresholds(&self, thresholds: Thresholds) -> Result<(), AnalysisError> {
        if self.join.is_some() && thresholds.min_sources > 1 {
            let why = "every row of a join comes from all its tables, so it takes no least number of sources";
            return Err(AnalysisError::Settings(why.into()));
        }
        thresholds.check_for(self.tables)
    }

    /// In a join the other owners decide which rows count.
    fn can_be_judged_alone(&self) -> bool {
        self.join.is_none()
    }

    fn pools_first(&self) -> bool {
        self.join.is_none()
    }

    fn title(&self) -> String {
        let mut title = self.heading();
        title.extend(self.weights.iter().map(|weights| format!(", weighted by {weights}")));
        title.extend(self.join.iter().map(|join| format!(", joined by {}", join.column)));
        one_line(&title)
    }

    fn formula(&self) -> String {
        if self.join.is_none() {
            return pooling::formula(self.tables, self.thresholds);
        }
        let names = pooling::names(self.tables.into()).into_iter();
        let product = Tree::Entrywise(names.map(Tree::Name).collect()).to_string();
        if self.thresholds.is_some() { needing_comparisons(&product) } else { product }
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }

    fn other_columns(&self) -> Vec<&String> {
        self.join.iter().map(|join| &join.column).collect()
    }

    fn reading(&self) -> Reading {
        let join = self.join.as_ref().map(|Join { column, ids }| {
            (column, ids.as_ref().map(|ids| hash(ids.iter().map(String::as_str))))
        });
        let fixed =
            ["fit".into(), self.model.clone(), format!("{:?}", (self.family, &self.weights, join))];
        Reading(fixed.into_iter().chain(categories::reading(&self.levels)).collect())
    }

    fn probing(&self) -> Probing {
        let of_model = |model: Model| model.used().map(|used| used.1.expression.probing()).max();
        let of_model = Model::new(self, &[]).ok().and_then(of_model).unwrap_or(Probing::Rows);
        match &self.join {
            Some(Join { ids: Some(_), .. }) => of_model.max(Probing::People),
            Some(_) => of_model.max(Probing::Values),
            None if self.weights.is_some() => of_model.max(Probing::Values),
            None => of_model.max(categories::probing(&self.levels)),
        }
    }

    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        match &self.join {
            Some(join) => OwnColumns::read(file, self, join),
            None => OwnRows::read(file, self),
        }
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

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        if sources
            .iter()
            .map(|source| {
                source
                    .schema
                    .columns
                    .len()
                    .max(source.schema.categories.len())
                    .max(source.schema.blank.len())
                    .max(source.schema.declared.len())
                    .max(source.schema.truths.len())
            })
            .any(|count| count > 2 * model::MOST_TERMS)
        {
            return Err(model::too_many_terms());
        }
        let mut terms = match self.join {
            Some(_) => self.join_terms(sources)?,
            None => Terms { columns: columns::agree(sources)?, ..Terms::default() },
        };
        let model = Model::new(self, &terms.columns)?;
        let places: HashMap<String, usize> =
            terms.columns.iter().map(|name| name_key(name)).zip(0..).collect();
        if let Some(absent) =
            model.columns().iter().find(|name| !places.contains_key(&name_key(name)))
        {
            return Err(AnalysisError::Inputs(format!(
                "no table has the column {}",
                quoted(absent)
            )));
        } else if let Some(list) =
            self.levels.iter().find(|list| !places.contains_key(&name_key(&list.name)))
        {
            return Err(AnalysisError::Inputs(format!(
                "levels are listed for {}, which the model does not use",
                quoted(&list.name)
            )));
        }
        for (at, variable) in model.used() {
            let holder = terms.holders.get(places[&name_key(&variable.columns[0])]).copied();
            let holders = sources
                .iter()
                .enumerate()
                .filter(|(place, _)| holder.is_none_or(|holder| holder == *place));
            let order = if at == model.response {
                Order::OfTarget
            } else {
                Order::asked(self.declared_order)
            };
            variable.wish(self, order).pool(holders.map(|held| held.1), &mut terms)?;
        }
        Ok(terms)
    }

    fn steps(
        &self,
        terms: &Terms,
        sources: &[Source],
        _: &Options,
    ) -> Result<Vec<Parts>, AnalysisError> {
        let design = Design::new(self, terms)?;
        if self.join.is_some() {
            return Ok(vec![self.joined_parts(&design, terms, sources)?]);
        }
        // Only the first step counts the rows, and tests them.
        let first = match self.thresholds {
            Some(thresholds) => TestedColumns::new(&design, terms)?
                .tests(&design, thresholds, self.is_iterated())
                .parts(sources, (design.sums(), 1)),
            None => pooling::parts(sources, design.sums()),
        };
        let later = self.is_iterated().then(|| pooling::parts(sources, design.pairs().count()));
        [first].into_iter().chain(later).collect()
    }

    fn pairings(&self, _: &Job, sources: &[Source]) -> Vec<Pairing> {
        let rows = || Pairing {
            members: (0..sources.len()).map(|place| (place, 0)).collect(),
            can_sort: false,
            must_match: true,
        };
        Vec::from_iter(self.join.as_ref().is_some_and(|join| join.ids.is_none()).then(rows))
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        self.plain_words(terms)
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        self.all_facts(terms)
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        self.what_it_shows(plan, audience)
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).chain(self.join_fact()).collect()
    }

    fn most_runs(&self) -> usize {
        if self.is_iterated() { MOST_STEPS } else { 1 }
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let design = Design::new(self, terms)?;
        let steps = if self.join.is_some() {
            vec![self.joined_sums(&design, terms, &runs[0])?]
        } else {
            self.judge(&design, terms, &runs[0])?;
            runs.iter()
                .map(|run| Step { guess: &run.guess, sum: Box::new(|at| run.opened.get(at, 0)) })
                .collect()
        };
        let mut conclusion = inference::conclude(self, &design, &steps)?;
        if let Conclusion::Done(Answer::Statistics(table)) = &mut conclusion {
            table.notes.extend(categories::notes(&terms.categories));
        }
        Ok(conclusion)
    }
}
