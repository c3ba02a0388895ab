//! One source's table, as far as a model needs it.

use std::collections::{BTreeMap, HashMap};

use polyshare_formats::{Frame, FrameColumn, Gram, Number, ReadError, Wanted};
use polyshare_plan::InputSpec;
use polyshare_text::{counted, name_key, quoted, quoted_list};

use super::design::Factor;
use super::expression::{Expression, sign};
use super::model::{Model, Variable};
use super::{Family, Fit};
use crate::categories::{self, Levels};
use crate::input::Unsuited;
use crate::scale::Extent;
use crate::{AnalysisError, File, LevelCounts, Schema};

pub(super) struct Table {
    pub(super) frame: Frame,
    /// With `.` as this table's own columns.
    pub(super) model: Model,
    /// The variables whose columns it has, by their index in that model.
    held: BTreeMap<usize, Held>,
    /// Those of them that are categories.
    categories: Vec<usize>,
    /// About the first of them whose values do not suit. Such a one is held as if it were all ones.
    pub(super) fault: Option<ReadError>,
    is_joined: bool,
    /// The rows that have every value, and a weight above zero.
    pub(super) complete: Vec<u32>,
    pub(super) cautions: Vec<String>,
    /// Those of them that are about columns of numbers.
    rare_values: Vec<String>,
    /// The columns that the model takes away, and that it does not have.
    pub(super) lacks_removed: Vec<String>,
}

enum Held {
    Numbers(Extent),
    Levels(Levels),
}

pub(super) const LARGEST_VALUE: f64 = 1e30;

fn refusal(error: AnalysisError) -> ReadError {
    ReadError::new(error.to_string(), "Correct the model")
}

impl Table {
    pub(super) fn read(mut file: File, fit: &Fit) -> Result<Self, ReadError> {
        let written = Model::new(fit, &[]).map_err(refusal)?;
        // A name that is only taken away, as in `. - id`, is required too, or a typing error would go unseen.
        let named =
            written.variables.iter().flat_map(|variable| variable.columns.clone()).collect();
        let factors = written
            .variables
            .iter()
            .filter(|variable| variable.is_factor && variable.plain().is_some());
        let identifier = fit.join.as_ref().map(|join| join.column.clone());
        let wanted = Wanted {
            columns: named,
            others: written.has_dot,
            are_optional: identifier.is_some(),
            identifier,
            categories: categories::wanted(
                factors.map(|variable| &variable.columns[0]),
                &fit.levels,
            ),
        };
        let frame = Frame::read(file.name, &mut file.contents, &file.options, wanted)?;
        let model = Model::new(
            fit,
            &Vec::from_iter(frame.columns.iter().map(|column| column.name.clone())),
        )
        .map_err(refusal)?;
        let mut own = Vec::new();
        for (at, variable) in model.used() {
            match variable.columns.iter().filter(|name| frame.find(name).is_some()).count() {
                0 => {}
                all if all == variable.columns.len() => own.push((at, variable)),
                _ => {
                    return Err(ReadError::new(
                        format!("{} mixes columns of different tables", quoted(&variable.label)),
                        "Multiply such columns as a:b, or use each alone",
                    ));
                }
            }
        }
        let column = |name: &str| &frame.columns[frame.find(name).expect("it was just found")];

        let is_category = |at: usize, variable: &Variable| {
            let is_measured = at == model.response && fit.family != Family::Binomial;
            let may_be = Some(at) != model.weights && Some(at) != model.offset;
            may_be
                && (variable.is_factor
                    || variable.listed_levels(fit).is_some()
                    || variable.is_bare()
                        && variable.plain().is_some_and(|name| {
                            column(name).is_text() && !(is_measured && column(name).has_codes())
                        }))
        };
        let mut as_numbers = std::collections::BTreeSet::new();
        for &(_, variable) in own
            .iter()
            .filter(|(at, variable)| !is_category(*at, variable) || variable.plain().is_none())
        {
            variable.expression.any(&mut |part| {
                as_numbers.extend(if let Expression::Column(key) = part {
                    frame.find(key)
                } else {
                    None
                });
                false
            });
        }
        FrameColumn::check_numbers(as_numbers.iter().map(|&at| &frame.columns[at]))?;
        let mut complete = Vec::from_iter(0..frame.rows as u32);
        for at in own
            .iter()
            .flat_map(|(_, variable)| &variable.columns)
            .filter_map(|name| frame.find(name))
        {
            let (column, is_number) = (&frame.columns[at], as_numbers.contains(&at));
            complete.retain(|&row| {
                if is_number {
                    column.number(row as usize).is_some()
                } else {
                    column.has(row as usize)
                }
            });
        }
        if let Some(&(_, weights)) = own.iter().find(|(at, _)| Some(*at) == model.weights) {
            let weights = column(&weights.columns[0]);
            complete.retain(|&row| {
                weights.number(row as usize).is_some_and(|weight| !weight.is_zero())
            });
        }
        let categories = own.iter().filter(|(at, variable)| is_category(*at, variable));
        let categories = Vec::from_iter(categories.map(|(at, _)| *at));
        let mut held = BTreeMap::new();
        let mut cautions = Vec::new();
        let mut fault = None;
        for &(at, variable) in &own {
            let values = if categories.contains(&at) {
                let list = variable.listed_levels(fit);
                levels(variable, &frame, &complete, list, file.options.pool_rare).map(Held::Levels)
            } else {
                survey((at, &model), fit, (&frame, &complete), &mut cautions).map(Held::Numbers)
            };
            fault = fault.or(values.as_ref().err().cloned());
            held.insert(at, values.unwrap_or(Held::Numbers(Extent::ONE)));
        }
        let used = model.columns();
        let named = written.variables.iter().flat_map(|variable| &variable.columns);
        let lacks_removed = named
            .filter(|name| !used.contains(name) && frame.find(name).is_none())
            .cloned()
            .collect();
        let mut table = Self {
            lacks_removed,
            categories,
            fault,
            is_joined: fit.join.is_some(),
            frame,
            model,
            held,
            complete,
            cautions: Vec::new(),
            rare_values: cautions,
        };
        table.note_small_cells();
        table.note_what_was_left_out();
        Ok(table)
    }

    /// Takes these complete rows as the only ones, and warns anew of what is few among them.
    pub(super) fn keep_only(&mut self, rows: Vec<u32>) {
        if rows.len() < self.complete.len() {
            self.complete = rows;
            self.note_small_cells();
        }
    }

    fn note_small_cells(&mut self) {
        let levels = |at: &usize| {
            if let Some(Held::Levels(levels)) = self.held.get(at) { Some(levels) } else { None }
        };
        let response = [self.model.response].into();
        let groups = self
            .model
            .terms
            .iter()
            .chain([&response])
            .map(|term| Vec::from_iter(term.iter().filter(|at| levels(at).is_some())));
        let groups =
            std::collections::BTreeSet::from_iter(groups.filter(|group| !group.is_empty()));
        let small = groups.iter().filter_map(|group| {
            categories::small_cells(
                &Vec::from_iter(group.iter().filter_map(|at| levels(at))),
                self.complete.iter().map(|&row| row as usize),
            )
        });
        let few = categories::few_rows_to_fit(self.complete.len(), self.model.terms.len());
        let all = few.into_iter().chain(small).chain(self.rare_values.iter().cloned());
        self.cautions = all.take(categories::MOST_CAUTIONS).collect();
    }

    fn note_what_was_left_out(&mut self) {
        let left_out = self.frame.rows - self.complete.len();
        let why = if self.model.weights.is_some() {
            "missing values or no weight"
        } else {
            "missing values"
        };
        self.frame.preview.notices.extend(
            (left_out > 0).then(|| format!("Left out {} with {why}.", counted(left_out, "row"))),
        );
        let blank = quoted_list(self.schema_of_columns().blank);
        self.frame.preview.notices.extend((!blank.is_empty()).then(|| {
            format!("There is no value in {blank}, so this table adds no row to the fit.")
        }));
        let counts_rows = |column: &&FrameColumn| {
            let starts_at = |start: usize| {
                (0..self.frame.rows).all(|row| {
                    column.label(row).is_some_and(|label| label.parse() == Ok(start + row))
                })
            };
            self.model.has_dot && self.frame.rows > 5 && (starts_at(0) || starts_at(1))
        };
        let counters = quoted_list(self.columns().filter(counts_rows).map(|column| &column.name));
        self.frame.preview.notices.extend((!counters.is_empty()).then(|| format!("The model has {counters}, which only counts the rows. You may want to take it away, as in y ~ . - NAME.")));
    }

    /// The model's columns alone, in the file's order.
    fn columns(&self) -> impl Iterator<Item = &FrameColumn> {
        let used = self
            .held
            .keys()
            .flat_map(|&at| &self.model.variables[at].columns)
            .filter_map(|name| self.frame.find(name));
        std::collections::BTreeSet::from_iter(used).into_iter().map(|at| &self.frame.columns[at])
    }

    fn schema_of_columns(&self) -> Schema {
        let blank = self.columns().filter(|column| column.is_blank());
        Schema {
            blank: blank.map(|column| column.name.clone()).collect(),
            // In a join it would tell a host whether this table holds the few whom it listed.
            adds_no_row: self.complete.is_empty() && !self.is_joined,
            ..Schema::of_columns(self.columns().map(|column| column.name.clone()).collect())
        }
    }

    /// It stands in for this table, under the figures `spec`.
    pub(super) fn unsuited(&self, fit: &Fit, fault: ReadError, spec: InputSpec) -> Unsuited {
        let categories = self.categories.iter().map(|&at| &self.model.variables[at]);
        let names = categories.clone().map(|variable| &variable.label);
        let unlisted = categories.filter(|variable| variable.listed_levels(fit).is_none());
        Unsuited {
            fault,
            schema: self.schema_of_columns().with_bare_categories(names),
            spec,
            fixed_scale: None,
            unlisted: unlisted.map(|variable| variable.label.clone()).collect(),
            preview: self.frame.preview.clone(),
        }
    }

    pub(super) fn schema(&self) -> Schema {
        self.schema_of_columns().with_levels(self.levels().map(|(_, levels)| levels))
    }

    pub(super) fn level_counts(&self) -> Vec<LevelCounts> {
        self.levels()
            .filter_map(|(variable, levels)| levels.counts(variable.plain().is_none()))
            .collect()
    }

    fn levels(&self) -> impl Iterator<Item = (&Variable, &Levels)> {
        self.held.iter().filter_map(|(&at, held)| match held {
            Held::Levels(levels) => Some((&self.model.variables[at], levels)),
            Held::Numbers(_) => None,
        })
    }

    pub(super) fn extent(&self, variable: usize) -> Extent {
        if let Some(Held::Numbers(extent)) = self.held.get(&variable) {
            *extent
        } else {
            Extent::ONE
        }
    }

    pub(super) fn extents(&self) -> impl Iterator<Item = Extent> {
        self.held.keys().map(|&at| self.extent(at))
    }

    /// For each factor of the agreed model that these columns have, how this table gives it.
    pub(super) fn recipes<'c>(
        &self,
        agreed: &Model,
        factors: impl Iterator<Item = &'c Factor>,
    ) -> Result<HashMap<Factor, Recipe>, AnalysisError> {
        let own: HashMap<String, usize> =
            self.held.keys().map(|&at| (name_key(&self.model.variables[at].label), at)).collect();
        let mut recipes = HashMap::new();
        for factor in factors {
            if recipes.contains_key(factor) {
                continue;
            }
            let at = own.get(&name_key(&agreed.variables[factor.variable].label));
            recipes.insert(
                factor.clone(),
                match (at.map(|at| (*at, &self.held[at])), &factor.level) {
                    (Some((at, Held::Numbers(_))), None) => Recipe::Value(at),
                    // A blank column may be the others' category, and no row is read of it.
                    (Some((at, _)), _) if self.complete.is_empty() => Recipe::Value(at),
                    (Some((at, Held::Levels(levels))), Some(level)) => {
                        Recipe::Level(at, levels.code_of(level))
                    }
                    _ => {
                        return Err(AnalysisError::Inputs(
                            "the agreed terms are not this table's columns".into(),
                        ));
                    }
                },
            );
        }
        Ok(recipes)
    }

    /// In these complete rows.
    pub(super) fn values(&self, recipe: Recipe, rows: &[u32]) -> Vec<Number> {
        match recipe {
            Recipe::Level(at, code) => {
                let Held::Levels(levels) = &self.held[&at] else {
                    unreachable!("a recipe is made for this table")
                };
                rows.iter()
                    .map(|&row| {
                        Number::whole((code.is_some() && levels.code(row as usize) == code).into())
                    })
                    .collect()
            }
            Recipe::Value(at) => {
                let values = self.model.variables[at].expression.values(&self.frame, rows);
                values.into_iter().map(|value| value.unwrap_or(Number::whole(0))).collect()
            }
        }
    }
}

/// Each has a variable's index in the table's own model.
#[derive(Clone, Copy)]
pub(super) enum Recipe {
    Value(usize),
    /// `None` for a level that the table lacks.
    Level(usize, Option<usize>),
}

fn not_finite(variable: &Variable) -> ReadError {
    let cause = format!(
        "{} is not a finite number of ordinary size in some row, as the logarithm of 0 is not",
        quoted(&variable.label)
    );
    ReadError::new(cause, "Correct those rows, or change the model")
}

fn levels(
    variable: &Variable,
    frame: &Frame,
    complete: &[u32],
    list: Option<&[String]>,
    pools_rare: bool,
) -> Result<Levels, ReadError> {
    let mut counts = vec![false; frame.rows];
    complete.iter().for_each(|&row| counts[row as usize] = true);
    if let Some(at) = variable.plain().and_then(|name| frame.find(name)) {
        return Levels::new(
            &variable.label,
            (0..frame.rows).map(|row| frame.columns[at].label(row).filter(|_| counts[row])),
            list,
            pools_rare,
        );
    }
    let values: Option<Vec<Number>> =
        variable.expression.values(frame, complete).into_iter().collect();
    let mut values = values.ok_or_else(|| not_finite(variable))?.into_iter();
    Levels::new(
        &variable.label,
        counts
            .into_iter()
            .map(|counts| Some(counts.then(|| values.next())??.to_decimal().to_string().into())),
        list,
        pools_rare,
    )
}

/// Goes over a variable of numbers once, to bound it and to see that it suits its part.
fn survey(
    (at, model): (usize, &Model),
    fit: &Fit,
    (frame, complete): (&Frame, &[u32]),
    cautions: &mut Vec<String>,
) -> Result<Extent, ReadError> {
    let (variable, mut places, mut largest) = (&model.variables[at], 0, 0f64);
    let (mut zeros, mut ones, mut has_negative) = (0, 0, false);
    for rows in complete.chunks(Gram::BLOCK_ROWS) {
        for value in variable.expression.values(frame, rows) {
            let value = value.ok_or_else(|| not_finite(variable))?;
            let size = value.to_f64().abs();
            (places, largest, has_negative) =
                (places.max(value.places()), largest.max(size), has_negative || sign(&value) < 0);
            (zeros, ones) = (zeros + usize::from(value.is_zero()), ones + usize::from(size == 1.0));
        }
    }
    let (name, others) = (quoted(&variable.label), complete.len() - zeros);
    let is_binary = !has_negative && ones == others;
    let refuse = |cause: &str, remedy: &str| Err(ReadError::new(format!("{name} {cause}"), remedy));
    match fit.family {
        _ if largest > LARGEST_VALUE => {
            return refuse("has numbers past 1e30", "Give it in larger units");
        }
        _ if Some(at) == model.weights && has_negative => {
            return refuse("has a negative weight", "Correct it");
        }
        Family::Binomial | Family::Poisson if largest > 0.0 && largest < 1e-12 => {
            return refuse("has only numbers below 1e-12", "Give it in smaller units");
        }
        _ if at != model.response => {}
        Family::Binomial
            if !is_binary && (has_negative || largest > 1.0 || model.weights.is_none()) =>
        {
            return refuse(
                "is not 0 or 1 in every row",
                "For two other codes, write factor() around it. For shares of successes, give the totals as weights",
            );
        }
        Family::Poisson if has_negative => {
            return refuse(
                "has a negative number, and a Poisson model is for counts",
                "Correct it",
            );
        }
        _ => {}
    }
    cautions.extend(categories::rare_values(&variable.label, [zeros, others], is_binary));
    Ok(Extent { places, largest: largest.max(1.0) })
}
