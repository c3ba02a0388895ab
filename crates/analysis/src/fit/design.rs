//! The columns of the design matrix, from a model and the levels of all sources.

use std::sync::Arc;

use polyshare_text::{name_key, quoted};

use super::model::{MOST_TERMS, Model, too_many_terms};
use super::{Family, Fit};
use crate::regression::INTERCEPT;
use crate::{AnalysisError, Terms};

const MOST_NAME_BYTES: usize = 1 << 20;

/// A variable's value, or 1 where it has this level and 0 elsewhere.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Factor {
    pub(super) variable: usize,
    pub(super) level: Option<Arc<str>>,
}

/// A product of factors; none for a column of ones.
pub(super) type Column = Vec<Factor>;

pub(super) struct Design {
    pub(super) model: Model,
    pub(super) names: Vec<String>,
    /// One for each name, and then the response.
    pub(super) columns: Vec<Column>,
}

/// After the upper triangle of the columns' products come these sums.
pub(super) enum Total {
    Rows,
    RowsLeftOut,
    Weights,
}

pub(super) fn number(variable: usize) -> Factor {
    Factor { variable, level: None }
}

impl Design {
    pub(super) fn new(fit: &Fit, terms: &Terms) -> Result<Self, AnalysisError> {
        let model = Model::new(fit, &terms.columns)?;
        let keys: Vec<String> =
            terms.categories.iter().map(|category| name_key(&category.name)).collect();
        let levels_of = |variable: &super::model::Variable| {
            let key = name_key(&variable.label);
            keys.iter().position(|known| *known == key).map(|at| &terms.categories[at].levels)
        };
        let levels: Vec<_> = model.variables.iter().map(levels_of).collect();
        let refuse = |at: usize, why: &str| {
            Err(AnalysisError::Inputs(format!("{} {why}", quoted(&model.variables[at].label))))
        };
        let mut columns: Vec<Column> = model.has_intercept.then(Vec::new).into_iter().collect();
        let mut lacks_constant = !model.has_intercept;
        for (place, term) in model.terms.iter().enumerate() {
            let mut own = vec![Column::new()];
            for &variable in term {
                let factors: Vec<Factor> = match levels[variable] {
                    None => vec![number(variable)],
                    Some(levels) if levels.len() < 2 => {
                        return refuse(
                            variable,
                            "has only one level in all the tables, so it can have no effect",
                        );
                    }
                    Some(levels) => {
                        // As in R: the first level is the reference if the term without this factor is in the model.
                        let has_margin = term.len() == 1
                            || model.terms[..place].iter().any(|earlier| {
                                term.iter()
                                    .all(|other| *other == variable || earlier.contains(other))
                            });
                        let has_reference = !std::mem::take(&mut lacks_constant) && has_margin;
                        levels[usize::from(has_reference)..]
                            .iter()
                            .map(|level| Factor { variable, level: Some(level.as_str().into()) })
                            .collect()
                    }
                };
                if columns.len() + own.len() * factors.len() > MOST_TERMS {
                    return Err(too_many_terms());
                }
                own = factors
                    .iter()
                    .flat_map(|factor| {
                        own.iter().map(|start| [&start[..], std::slice::from_ref(factor)].concat())
                    })
                    .collect();
            }
            columns.extend(own);
        }
        if columns.is_empty() {
            return Err(AnalysisError::Inputs("the model has no terms".into()));
        }
        let label = |factor: &Factor| model.variables[factor.variable].label.len();
        if columns.iter().flatten().map(label).sum::<usize>() > MOST_NAME_BYTES {
            return Err(AnalysisError::Inputs(
                "the names of the model's terms are far too long".into(),
            ));
        }
        let name = |column: &Column| {
            let factor = |Factor { variable, level }: &Factor| {
                model.variables[*variable].label.clone()
                    + &level.iter().fold(String::new(), |_, level| format!("[{level}]"))
            };
            if column.is_empty() {
                INTERCEPT.into()
            } else {
                Vec::from_iter(column.iter().map(factor)).join(":")
            }
        };
        let names = columns.iter().map(name).collect();
        columns.push(vec![match (levels[model.response].map(Vec::as_slice), fit.family) {
            (None, _) => number(model.response),
            (Some([_, success]), Family::Binomial) => Factor { variable: model.response, level: Some(success.as_str().into()) },
            (Some(_), Family::Binomial) => return refuse(model.response, "must have two levels in all, or write a comparison such as I(y == \"yes\")"),
            _ => return refuse(model.response, "is a category, so it can only be the target of a logistic model (--family binomial). For its codes, write I() around it"),
        }]);
        Ok(Self { model, names, columns })
    }

    pub(super) fn size(&self) -> usize {
        self.names.len()
    }

    /// Where the sum of one column times another is, among those that are shared.
    pub(super) fn place(row: usize, col: usize) -> usize {
        row.max(col) * (row.max(col) + 1) / 2 + row.min(col)
    }

    pub(super) fn place_of(&self, total: Total) -> usize {
        Self::place(0, self.columns.len()) + total as usize
    }

    pub(super) fn sums(&self) -> usize {
        self.place_of(Total::Weights) + 1
    }

    /// In the order of their places.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.columns.len()).flat_map(|col| (0..=col).map(move |row| (row, col)))
    }
}
