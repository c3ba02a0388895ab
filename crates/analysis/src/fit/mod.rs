//! Linear, logistic and Poisson models with their errors, over rows or columns that are split
//! between sources.

mod choices;
mod circuit;
mod design;
mod expression;
mod family;
mod first_pass;
mod inference;
mod joined;
mod model;
mod pooled;
mod step_pass;
mod survey;
mod table;
mod tokens;
mod variables;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use polyshare_exact::Decimal;
use polyshare_formats::ReadError;
use polyshare_plan::{InputSpec, Job, Options, Plan, Tree};
use polyshare_text::{counted, listed_briefly, name_key, one_line, quoted};
use serde::{Deserialize, Serialize};

pub use self::choices::Choices;
use self::circuit::Circuit;
use self::design::{Design, Total};
pub use self::family::Family;
use self::inference::Step;
use self::joined::{OwnColumns, identifier};
use self::model::Model;
use self::pooled::OwnRows;
pub use self::tokens::written;
#[cfg(feature = "cluster")]
pub(crate) use self::{first_pass::FirstPass, step_pass::StepPass};
use crate::categories::Order;
use crate::pairing::{Pairing, hash};
use crate::{
    Analysis, AnalysisError, Answer, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact,
    File, InputKind, Parts, PlainWords, PrivateInput, Probing, Reading, Run, Source, Terms,
    Workforce, categories, columns, pooling,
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
}

/// The tables hold different columns of the same people.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Join {
    pub column: String,
    /// Everyone whom a table may hold. Without it, all must hold the same people.
    pub ids: Option<Arc<[String]>>,
}

impl Join {
    /// One identifier to a line, perhaps under the column's name, or in the first column of a CSV.
    pub fn read_ids(&mut self, text: &str) {
        let first_cell = |line: &str| match line.trim().strip_prefix('"') {
            Some(quoted) => quoted.split('"').next().unwrap_or_default().to_owned(),
            None => line.split([',', ';', '\t']).next().unwrap_or_default().trim().to_owned(),
        };
        let mut ids = text
            .trim_start_matches('\u{feff}')
            .lines()
            .map(first_cell)
            .filter(|id| !id.is_empty())
            .peekable();
        ids.next_if(|first| name_key(first) == name_key(&self.column));
        self.ids = Some(ids.collect());
    }
}

impl Fit {
    fn join_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        let (mut terms, mut seen) = (
            Terms { rows: sources.first().map_or(0, |first| first.spec.rows), ..Terms::default() },
            HashMap::new(),
        );
        for (place, source) in sources.iter().enumerate() {
            for column in &source.schema.columns {
                if let Some(other) = seen.insert(name_key(column), &source.label) {
                    let why = format!(
                        "both {other} and {} have {}. Leave it out of one of them (--ignore)",
                        source.label,
                        quoted(column)
                    );
                    return Err(AnalysisError::Inputs(why));
                }
                terms.columns.push(column.clone());
                terms.holders.push(place);
            }
        }
        let listed = self
            .join
            .as_ref()
            .and_then(|join| join.ids.as_ref())
            .map_or(terms.rows, |ids| ids.len());
        match sources.iter().all(|source| source.spec.rows == listed) {
            true => Ok(terms),
            false => Err(AnalysisError::Inputs(crate::pairing::UNLIKE_IDENTIFIERS.into())),
        }
    }

    fn cautions(&self, model: Option<&Model>) -> Vec<String> {
        let variables = model.into_iter().flat_map(Model::used).map(|used| used.1);
        let pointed = variables.filter(|variable| variable.expression.probing().can_single_out());
        // None is left out, or a host could hide one among many.
        let pointed = Vec::from_iter(pointed.map(|variable| &*variable.label)).join("; ");
        let arithmetic = (!pointed.is_empty()).then(|| {
            one_line(&format!(
                "The model has arithmetic, which can be written to pick out one person: {pointed}."
            ))
        });
        let ids = self.join.as_ref().and_then(|join| join.ids.as_ref());
        let list = ids.map(|ids| {
            format!("It covers only the {} that the host lists.", counted(ids.len(), "identifier"))
        });
        arithmetic.into_iter().chain(list).collect()
    }

    /// As its table of estimates is headed.
    fn heading(&self) -> String {
        one_line(&format!("{} model {}", self.family.adjective(), self.model))
    }

    fn join_fact(&self) -> Option<Fact> {
        self.join.as_ref().map(|Join { column, ids }| match ids {
            Some(ids) => Fact::new(
                "Joined",
                format!(
                    "by {column}, over a public list of {}: {}",
                    counted(ids.len(), "identifier"),
                    listed_briefly(ids, 10)
                ),
            ),
            None => {
                Fact::new("Joined", format!("by {column}, whose values stay with their owners"))
            }
        })
    }

    fn joined_sums<'a>(
        design: &'a Design,
        circuit: Circuit,
        terms: &'a Terms,
        run: &'a Run,
    ) -> Step<'a> {
        let sum = move |at: usize| {
            let opened = |at: usize| {
                circuit.places[at]
                    .map_or_else(Decimal::default, |(row, col)| run.opened.get(row, col))
            };
            let rows = design.place_of(Total::Rows);
            if at <= rows {
                opened(at)
            } else {
                &Decimal::from(terms.rows as i64) + &-&opened(rows)
            }
        };
        Step { guess: &[], sum: Box::new(sum) }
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

    fn title(&self) -> String {
        let mut title = self.heading();
        title.extend(self.weights.iter().map(|weights| format!(", weighted by {weights}")));
        title.extend(self.join.iter().map(|join| format!(", joined by {}", join.column)));
        one_line(&title)
    }

    fn formula(&self) -> String {
        match self.join {
            Some(_) => Tree::Entrywise(
                pooling::names(self.tables.into()).into_iter().map(Tree::Name).collect(),
            ),
            None => pooling::total(self.tables.into()),
        }
        .to_string()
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
        if self.join.is_none() {
            // Only the first step counts the rows.
            let sums = [design.sums(), design.pairs().count()].into_iter().take(self.most_runs());
            return sums.map(|sums| pooling::parts(sources, sums)).collect();
        }
        let Circuit { parts, formula, .. } = Circuit::new(&design, terms)?;
        let spec = |(at, part): (usize, &circuit::Part)| {
            (
                InputSpec::of(
                    circuit::name(&parts, at),
                    joined::figures(part, &sources[part.owner].spec),
                ),
                part.owner,
            )
        };
        let inputs = parts.iter().enumerate().map(spec).collect();
        Ok(vec![Parts { formula: formula.to_string(), inputs }])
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
        let model = Model::new(self, &terms.columns).ok();
        let question = model.as_ref().map(Model::in_plain_words);
        let weights = self
            .weights
            .as_ref()
            .map_or(String::new(), |column| format!(", with each row weighted by {column}"));
        let opens = match &self.join {
            Some(join) => format!(
                "the model and the totals behind it, over the people who have the same {} in every table. An owner who gets the result could choose its own columns so as to read one person's row in yours",
                join.column
            ),
            None if self.most_runs() > 1 => format!(
                "the model and the totals behind each of its steps, {}. A source who lies about its own totals could steer those steps to read one row",
                pooling::added_up(terms)
            ),
            None => format!("the model and the totals behind it, {}", pooling::added_up(terms)),
        };
        PlainWords {
            asks: format!("a model of {}{weights}", question.unwrap_or_else(|| self.heading())),
            opens,
            cautions: self.cautions(model.as_ref()),
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        let mut facts = vec![Fact::new("Columns", terms.columns.join(", "))];
        facts.extend(
            Design::new(self, terms)
                .ok()
                .map(|design| Fact::new("Terms", listed_briefly(&design.names, 60))),
        );
        facts.extend(categories::facts(&terms.categories));
        facts.extend(categories::order_fact(self.declared_order && !terms.categories.is_empty()));
        facts.push(Fact::new("Weights", self.weights.as_deref().unwrap_or("none")));
        facts.extend(self.join_fact());
        let [low, high] = self.family.range();
        facts.extend((self.most_runs() > 1).then(|| {
            Fact::new(
                "Steps",
                format!(
                    "at most {MOST_STEPS}, with the linear predictor held from {low} to {high}"
                ),
            )
        }));
        facts
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).chain(self.join_fact()).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let sums = "the count of rows, and the sums of products of each pair of the model's terms and its target";
        let (learned, risk) = match (&self.join, self.family) {
            (Some(_), _) => {
                let who = if plan.job().receivers().is_empty() {
                    "The host learns"
                } else {
                    "The host and every owner learn"
                };
                let learned = format!(
                    "{who} {sums}, over the people whom all tables have in full. No identifier is opened, nor who has which row."
                );
                (
                    vec![Disclosure::Always(learned)],
                    Some(
                        "An owner who gets the result can choose its own columns, or its complete rows, to single out one person. \
                     It then reads that person's row in the other tables, or learns whether they have one.",
                    ),
                )
            }
            (None, Family::Gaussian) => (pooling::disclosures(sums, plan, audience), None),
            _ => (
                pooling::disclosures(
                    &format!("{sums}, and at each step the same sums weighted by the fit so far"),
                    plan,
                    audience,
                ),
                Some(
                    "Each source works out the next coefficients itself, so the host cannot choose them. But a source who lies about its sums, \
                 or a worker who lies unchecked, can steer them to single out a row and read it.",
                ),
            ),
        };
        learned.into_iter().chain(risk.map(|risk| Disclosure::Always(risk.into()))).collect()
    }

    fn most_runs(&self) -> usize {
        if self.family == Family::Gaussian { 1 } else { MOST_STEPS }
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let design = Design::new(self, terms)?;
        let steps = match self.join {
            Some(_) => {
                vec![Self::joined_sums(&design, Circuit::new(&design, terms)?, terms, &runs[0])]
            }
            None => runs
                .iter()
                .map(|run| Step { guess: &run.guess, sum: Box::new(|at| run.opened.get(at, 0)) })
                .collect(),
        };
        let mut conclusion = inference::conclude(self, &design, &steps)?;
        if let Conclusion::Done(Answer::Statistics(table)) = &mut conclusion {
            table.notes.extend(categories::notes(&terms.categories));
        }
        Ok(conclusion)
    }
}
