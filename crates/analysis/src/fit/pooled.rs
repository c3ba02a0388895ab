//! What a source shares where rows are split: sums over its own.
//!
//! The first run takes the exact products of the design's columns. Each later one takes a Newton
//! step's: XᵀWX, with the score in the response's column and the deviance in its corner.

use std::collections::HashMap;

use polyshare_exact::{Data, Decimal};
use polyshare_formats::{Gram, Number, Preview, ReadError};
use polyshare_plan::InputSpec;

use super::design::{Design, Factor, Total, number};
use super::model::Term;
use super::table::{LARGEST_VALUE, Recipe, Table};
use super::{Family, Fit};
use crate::input::Unsuited;
use crate::scale::Extent;
use crate::{AnalysisError, LevelCounts, PrivateInput, Scale, Schema, Terms, Turn, pooling};

/// The fixed scale of a step's sums.
const STEP_PLACES: u32 = 60;
/// Of the rough response that the first guess is fitted to.
const START_PLACES: u32 = 3;

/// A term of a higher degree is not allowed for, so that a host cannot make the job too dear to plan.
const MOST_ORDINARY_DEGREE: u32 = 8;

pub(super) struct OwnRows {
    pub(super) fit: Fit,
    pub(super) table: Table,
}

/// Some rows of the design's columns, the offset and the weights.
struct Block {
    columns: Vec<Vec<Number>>,
    offset: Option<Vec<Number>>,
    weights: Option<Vec<Number>>,
}

fn floats(numbers: &[Number]) -> Vec<f64> {
    numbers.iter().map(Number::to_f64).collect()
}

fn exact(float: f64) -> Decimal {
    Number::of_float(float).map_or_else(Decimal::default, |number| number.to_decimal())
}

/// In several lanes, which the compiler may not make of floats by itself.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut lanes) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().copied().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

impl OwnRows {
    /// The places of the sums in every run, and a bound on them that no guess can pass.
    fn extent(&self) -> Extent {
        let rows = Extent { places: 0, largest: 2.0 * self.table.frame.rows as f64 };
        let product = |variables: &Term| {
            variables.iter().fold(Extent::ONE, |all, &at| all.times(self.table.extent(at)))
        };
        self.extent_from(rows, product)
    }

    /// The same for any ordinary table with these columns.
    fn ordinary_scale(&self) -> Scale {
        let degree = |&at: &usize| self.table.model.variables[at].expression.degree();
        let product = |variables: &Term| {
            let degree = variables.iter().map(degree).fold(0, u32::saturating_add);
            Extent::ORDINARY.power(degree.min(MOST_ORDINARY_DEGREE))
        };
        self.extent_from(Extent::ORDINARY_ROWS, product).fixed_scale()
    }

    /// `product` gives the extent of a product of variables.
    fn extent_from(&self, rows: Extent, product: impl Fn(&Term) -> Extent) -> Extent {
        let model = &self.table.model;
        let alone = |at: usize| product(&[at].into());
        let others = [model.response].into_iter().chain(model.offset).map(alone);
        let column = model.terms.iter().map(&product).chain(others).fold(Extent::ONE, Extent::or);
        let sums =
            column.times(column).times(model.weights.map_or(rows, |at| rows.times(alone(at))));
        // No response is read that is larger.
        let response = alone(model.response).largest.min(LARGEST_VALUE);
        match self.fit.family {
            Family::Gaussian => sums,
            family => Extent {
                places: STEP_PLACES.max(sums.places + START_PLACES),
                largest: sums.largest * 1000.0 * family.mean(f64::MAX).max(response),
            },
        }
    }

    pub(super) fn unsuited(&self, fault: ReadError) -> Unsuited {
        let scale = self.ordinary_scale();
        Unsuited {
            fixed_scale: Some(scale),
            ..self.table.unsuited(&self.fit, fault, scale.of_sums(""))
        }
    }

    fn blocks<'a>(
        &'a self,
        design: &'a Design,
    ) -> Result<impl Iterator<Item = Block> + 'a, AnalysisError> {
        let (offset, weights) = (design.model.offset.map(number), design.model.weights.map(number));
        let recipes: HashMap<Factor, Recipe> = self.table.recipes(
            &design.model,
            design.columns.iter().flatten().chain(&offset).chain(&weights),
        )?;
        Ok(self.table.complete.chunks(Gram::BLOCK_ROWS).map(move |rows| {
            let values = |factor: &Factor| self.table.values(recipes[factor], rows);
            let product = |a: Vec<Number>, b: Vec<Number>| {
                a.iter().zip(&b).map(|(a, b)| a.times(b)).collect()
            };
            let column = |factors: &Vec<Factor>| {
                factors
                    .iter()
                    .map(values)
                    .reduce(product)
                    .unwrap_or_else(|| vec![Number::whole(1); rows.len()])
            };
            Block {
                columns: design.columns.iter().map(column).collect(),
                offset: offset.as_ref().map(values),
                weights: weights.as_ref().map(values),
            }
        }))
    }

    fn first_sums(&self, design: &Design) -> Result<Vec<Decimal>, AnalysisError> {
        let (size, family, rows) = (design.size(), self.fit.family, self.table.complete.len());
        let (mut gram, mut all_weights) = (Gram::new(size + 1), Number::whole(0));
        for Block { mut columns, offset, weights } in self.blocks(design)? {
            for (at, response) in
                columns[size].iter_mut().enumerate().filter(|_| family != Family::Gaussian)
            {
                let start = family.start(response.to_f64())
                    - offset.as_ref().map_or(0.0, |offset| offset[at].to_f64());
                *response = Number::whole((start * 1e3) as i64)
                    .times(&Number::Short { units: 1, exponent: -(START_PLACES as i16) });
            }
            gram.add_block(&columns, weights.as_deref());
            all_weights =
                weights.iter().flatten().fold(all_weights, |all, weight| all.plus(weight));
        }
        let mut sums: Vec<Decimal> = design.pairs().map(|(row, col)| gram.get(row, col)).collect();
        sums.extend(
            [rows, self.table.frame.rows - rows, 0].map(|count| Decimal::from(count as i64)),
        );
        if family != Family::Gaussian {
            sums[Design::place(size, size)] = Decimal::default();
            sums[design.place_of(Total::Weights)] = if design.model.weights.is_some() {
                all_weights.to_decimal()
            } else {
                (rows as i64).into()
            };
        }
        Ok(sums)
    }

    /// The columns are centred while floats are summed, and moved back exactly. A column such as a
    /// year would otherwise cost the standard errors half their digits.
    fn step_sums(&self, design: &Design, guess: &[f64]) -> Result<Vec<Decimal>, AnalysisError> {
        let (size, family) = (design.size(), self.fit.family);
        let (mut centres, mut deviance) = (Vec::new(), 0.0);
        // In each, place `size` is for a column of ones.
        let (mut products, mut scores) =
            (vec![0.0; Design::place(size, size) + 1], vec![0.0; size + 1]);
        for Block { columns, offset, weights } in self.blocks(design)? {
            let mut columns: Vec<Vec<f64>> = columns.iter().map(|column| floats(column)).collect();
            let rows = columns[0].len();
            let response = std::mem::replace(&mut columns[size], vec![1.0; rows]);
            if centres.is_empty() {
                centres = columns[..size]
                    .iter()
                    .map(|column| column.iter().sum::<f64>() / rows as f64)
                    .collect();
            }
            let shift = dot(&centres, guess);
            let mut linear: Vec<f64> = offset
                .map_or(vec![0.0; rows], |offset| floats(&offset))
                .iter()
                .map(|offset| offset + shift)
                .collect();
            for ((column, centre), coefficient) in columns.iter_mut().zip(&centres).zip(guess) {
                for (entry, linear) in column.iter_mut().zip(&mut linear) {
                    *entry -= centre;
                    *linear += coefficient * *entry;
                }
            }
            let (mut working, mut residuals) =
                (weights.map_or(vec![1.0; rows], |weights| floats(&weights)), Vec::new());
            for ((weight, linear), response) in working.iter_mut().zip(linear).zip(response) {
                let row = family.at(linear, response);
                deviance += *weight * row.deviance;
                residuals.push(*weight * row.residual);
                *weight *= row.variance;
            }
            for (col, column) in columns.iter().enumerate() {
                let weighted: Vec<f64> =
                    column.iter().zip(&working).map(|(entry, weight)| entry * weight).collect();
                (0..=col).for_each(|row| {
                    products[Design::place(row, col)] += dot(&columns[row], &weighted)
                });
                scores[col] += dot(column, &residuals);
            }
        }
        centres.resize(size, 0.0);
        let [centres, products, scores] =
            [centres, products, scores].map(|floats| Vec::from_iter(floats.into_iter().map(exact)));
        let centred = |row, col| &products[Design::place(row, col)];
        let plain_total = |col: usize| centred(col, size) + &(&centres[col] * centred(size, size));
        let sum = |(row, col): (usize, usize)| match (row == size, col == size) {
            (true, _) => exact(deviance),
            (_, true) => &scores[row] + &(&centres[row] * &scores[size]),
            _ => {
                &(centred(row, col) + &(&centres[col] * centred(row, size)))
                    + &(&centres[row] * &plain_total(col))
            }
        };
        Ok(design.pairs().map(sum).collect())
    }
}

impl PrivateInput for OwnRows {
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError> {
        let too_large = "the model's products are too large; give the columns in larger units";
        let scale = self.extent().scale().ok_or_else(|| AnalysisError::Inputs(too_large.into()))?;
        Ok(scale.of_sums(name))
    }

    fn fixed_scale(&self) -> Option<Scale> {
        Some(self.ordinary_scale())
    }

    fn levels(&self) -> Vec<LevelCounts> {
        self.table.level_counts()
    }

    fn schema(&self) -> Schema {
        self.table.schema()
    }

    fn cautions(&self) -> &[String] {
        &self.table.cautions
    }

    fn preview(&self) -> &Preview {
        &self.table.frame.preview
    }

    fn matrices(&self, terms: &Terms, _: usize, turn: Turn) -> Result<Vec<Data>, AnalysisError> {
        let design = Design::new(&self.fit, terms)?;
        let sums = if turn.step == 0 {
            self.first_sums(&design)
        } else {
            self.step_sums(&design, turn.guess)
        }?;
        Ok(pooling::shared(&sums, self.extent().places))
    }
}
