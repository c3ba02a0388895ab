//! From pooled sums to the next guess, or to estimates and their errors.
//!
//! Every source does this for itself, so it uses only arithmetic that is the same on each platform.

use polyshare_exact::Decimal;
use polyshare_text::{quoted, quoted_list};

use super::design::{Design, Total};
use super::{Family, Fit};
use crate::distributions::{Reference, f_tail};
use crate::solve::{Solved, System};
use crate::statistics::ratio;
use crate::{AnalysisError, Conclusion, Row, Statistics, Value, pooling};

/// One run's sums, in the design's order, and the guess that they are for.
pub(super) struct Step<'a> {
    pub(super) guess: &'a [f64],
    pub(super) sum: Box<dyn Fn(usize) -> Decimal + 'a>,
}

impl Step<'_> {
    fn at(&self, row: usize, col: usize) -> Decimal {
        (self.sum)(Design::place(row, col))
    }

    fn system(&self, design: &Design) -> System {
        System::new(design.size(), |row, col| self.at(row, col))
    }

    fn deviance(&self) -> f64 {
        self.at(self.guess.len(), self.guess.len()).to_f64()
    }

    /// vᵀGv, for this step's G.
    fn length(&self, v: &[f64]) -> f64 {
        let pairs = (0..v.len()).flat_map(|col| (0..=col).map(move |row| (row, col)));
        pairs.map(|(row, col)| if row == col { 1.0 } else { 2.0 } * v[row] * v[col] * self.at(row, col).to_f64()).sum()
    }
}

fn floats(solved: &Solved) -> Result<Vec<f64>, AnalysisError> {
    let floats: Vec<f64> = solved.coefficients.iter().map(Decimal::to_f64).collect();
    if floats.iter().all(|float| float.is_finite()) {
        Ok(floats)
    } else {
        Err(AnalysisError::impossible_sums())
    }
}

/// A term whose length, squared, is this many times that of its part outside the others differs from
/// a combination of them by the rounding of a double.
const ROUNDING_APART: f64 = 1e26;
/// The same for a float.
const NEARLY_DEPENDENT: f64 = 1e13;

/// The terms that are a combination of the others to within `limit`, if there are any.
fn nearly_dependent(sums: &Step, solved: &Solved, limit: f64) -> Option<Vec<usize>> {
    let inflation = |at: usize| sums.at(at, at).to_f64() * solved.inverse_diagonal[at];
    let terms = 0..solved.inverse_diagonal.len();
    let worst =
        Some(terms.clone().map(inflation).fold(0.0, f64::max)).filter(|&worst| worst > limit)?;
    Some(terms.filter(|&at| inflation(at) > worst / 1e8).collect())
}

fn dependent(design: &Design, columns: &[usize], rows: u64) -> AnalysisError {
    let names = quoted_list(columns.iter().map(|&at| &design.names[at]));
    let is_product = |&at: &usize| design.columns[at].len() > 1;
    let hint = if columns.iter().any(is_product) {
        ". For two categories, write a * b and not a:b"
    } else {
        ""
    };
    let why = match (rows < design.size() as u64, columns.len()) {
        (true, _) => {
            format!("there are {rows} complete rows for {} terms. Use fewer terms", design.size())
        }
        (_, 1) => format!(
            "{names} is zero in every row, as a level or a pair of levels that nobody has is. Leave it out"
        ),
        _ => format!(
            "each of {names} is a combination of the others, as with a repeated column, a constant one or a total. Leave one out{hint}"
        ),
    };
    AnalysisError::NoAnswer(format!(
        "the terms are linearly dependent, so no single fit is best: {why}"
    ))
}

pub(super) fn conclude(
    fit: &Fit,
    design: &Design,
    steps: &[Step],
) -> Result<Conclusion, AnalysisError> {
    let rows = pooling::count(&(steps[0].sum)(design.place_of(Total::Rows)))?;
    let [first] = steps else { return newton(fit, design, steps, rows) };
    let system = first.system(design);
    if let Some(columns) = system.dependent_columns() {
        return Err(dependent(design, &columns, rows));
    }
    let solved = system
        .solve()
        .filter(|_| rows >= design.size() as u64)
        .ok_or_else(AnalysisError::impossible_sums)?;
    let most = if fit.family == Family::Gaussian { ROUNDING_APART } else { 1e18 };
    if let Some(columns) = nearly_dependent(first, &solved, most) {
        return Err(dependent(design, &columns, rows));
    }
    if fit.family == Family::Gaussian {
        linear(fit, design, first, &solved, rows)
    } else {
        floats(&solved).map(Conclusion::RunAgain)
    }
}

fn linear(
    fit: &Fit,
    design: &Design,
    sums: &Step,
    solved: &Solved,
    rows: u64,
) -> Result<Conclusion, AnalysisError> {
    let (size, residual) = (design.size(), solved.residual.to_f64());
    if residual < 0.0 {
        return Err(AnalysisError::impossible_sums());
    }
    let freedom = (rows - size as u64) as f64;
    let variance = if freedom > 0.0 { residual / freedom } else { f64::NAN };
    let mut table = tabulate(
        fit,
        design,
        sums,
        (&floats(solved)?, solved),
        variance,
        Reference(Some(freedom.max(1.0))),
    )?;
    // With an intercept the sums of squares are about the mean, and without one about zero, as in R.
    let (weight, total) = if design.model.has_intercept {
        (sums.at(0, 0), sums.at(0, size))
    } else {
        (1.into(), 0.into())
    };
    let spread = &(&weight * &sums.at(size, size)) + &-&(&total * &total);
    let unexplained = &weight * &solved.residual;
    let share = |part: &Decimal| ratio(part, &spread).map_or(f64::NAN, |share| share.to_f64());
    let (r_squared, rest) = (share(&(&spread + &-&unexplained)).max(0.0), share(&unexplained));
    let slopes = (size - usize::from(design.model.has_intercept)) as f64;
    let (r_squared, f) = (
        if slopes > 0.0 && !rest.is_nan() { r_squared } else { rest * 0.0 },
        r_squared / slopes / (rest / freedom),
    );
    let f = if freedom > 0.0 && slopes > 0.0 { f } else { f64::NAN };
    table.add_figure("r_squared", "R²", r_squared);
    table.add_figure("adj_r_squared", "Adjusted R²", 1.0 - rest * (freedom + slopes) / freedom);
    table.add_figure("sigma", "Residual standard deviation", variance.sqrt());
    table.add_figure("f_statistic", "F", f);
    table.add_figure("f_p_value", "p-value of F", f_tail(f, slopes, freedom));
    table.notes.push(match (freedom > 0.0, residual > 0.0) {
        (false, _) => "There are as many terms as rows, so no degrees of freedom are left, and there are no errors or tests.".into(),
        (_, false) => "The model fits every row exactly, so there are no tests.".into(),
        _ if design.model.used().any(|(_, variable)| variable.expression.uses_floats()) => "The model's transforms, its errors and its tests use floating point.".into(),
        _ => "The sums are exact. Estimates are rounded to about 16 digits, and errors and tests use floating point.".into(),
    });
    Ok(table.into())
}

fn newton(
    fit: &Fit,
    design: &Design,
    steps: &[Step],
    rows: u64,
) -> Result<Conclusion, AnalysisError> {
    let [first, earlier @ .., last] = steps else { unreachable!("there are two steps or more") };
    let unit = (first.sum)(design.place_of(Total::Weights)).to_f64() / rows as f64;
    let best = earlier.iter().min_by(|a, b| a.deviance().total_cmp(&b.deviance()));
    // The margin is for the rounding in a large deviance.
    if let Some(best) =
        best.filter(|best| last.deviance() > best.deviance() * (1.0 + 1e-6) + unit / 100.0)
    {
        return Ok(Conclusion::RunAgain(
            last.guess.iter().zip(best.guess).map(|(a, b)| a / 2.0 + b / 2.0).collect(),
        ));
    }
    let solved =
        last.system(design).solve().ok_or_else(|| separation(fit, design, first, last.guess))?;
    let change = floats(&solved)?;
    // What the step would gain in deviance, and how far it would move the rows' linear predictors.
    let (gain, movement) = (solved.explained.to_f64() / unit, first.length(&change) / unit);
    if gain < 1e-6 && movement > 0.1 {
        return Err(separation(fit, design, first, &change));
    }
    let next: Vec<f64> =
        last.guess.iter().zip(&change).map(|(guess, change)| guess + change).collect();
    let came = |before: &Step| {
        last.length(&Vec::from_iter(last.guess.iter().zip(before.guess).map(|(a, b)| a - b))) / unit
    };
    // After so small a step, all that is left to gain is rounding.
    if gain > 1e-20 && (gain > 1e-12 || earlier.last().is_none_or(|before| came(before) > 1e-12)) {
        return Ok(Conclusion::RunAgain(next));
    }
    let mut table = tabulate(fit, design, first, (&next, &solved), 1.0, Reference(None))?;
    table.add_figure("deviance", "Deviance", last.deviance());
    table.add_figure("steps", "Steps", Value::count(steps.len() as u64));
    if let Some(level) = design.columns[design.size()][0].level() {
        table.notes.push(format!(
            "It predicts the chance that {} is {}.",
            design.model.variables[design.model.response].label,
            quoted(level)
        ));
    }
    let scale = if fit.family == Family::Binomial { "odds" } else { "rates" };
    table.notes.push(format!(
        "Estimates are logarithms of {scale} and of their ratios. The fit uses floating point."
    ));
    Ok(table.into())
}

fn separation(fit: &Fit, design: &Design, first: &Step, direction: &[f64]) -> AnalysisError {
    let sizes: Vec<f64> = direction
        .iter()
        .enumerate()
        .map(|(at, change)| change.abs() * first.at(at, at).to_f64().sqrt())
        .collect();
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let names = quoted_list(
        design
            .names
            .iter()
            .zip(sizes)
            .filter(|(_, size)| *size >= largest / 1000.0)
            .map(|named| named.0),
    );
    let how = if fit.family == Family::Binomial {
        "tell some rows' outcomes perfectly"
    } else {
        "single out rows whose counts are all 0"
    };
    AnalysisError::NoAnswer(format!(
        "there is separation: {names} can {how}, so the estimates grow without end. Leave such a term out, or merge rare levels"
    ))
}

fn tabulate(
    fit: &Fit,
    design: &Design,
    first: &Step,
    (estimates, solved): (&[f64], &Solved),
    variance: f64,
    reference: Reference,
) -> Result<Statistics, AnalysisError> {
    let header = ["term", "estimate", "std_error", "statistic", "p_value"].map(String::from).into();
    let (mut table, reach) = (
        Statistics { title: fit.heading(), header, label_columns: 1, ..Statistics::default() },
        reference.reach(),
    );
    for ((name, &estimate), inverse) in
        design.names.iter().zip(estimates).zip(&solved.inverse_diagonal)
    {
        let error = (variance * inverse).sqrt();
        let statistic = if error > 0.0 { estimate / error } else { f64::NAN };
        let values = [estimate, error, statistic, reference.two_sided(statistic)].map(Value::from);
        table.rows.push(Row { names: vec![name.clone()], values: values.into() });
        table.intervals.push(
            error.is_finite().then_some([estimate - reach * error, estimate + reach * error]),
        );
    }
    if let Some(columns) =
        nearly_dependent(first, solved, NEARLY_DEPENDENT).filter(|_| fit.family == Family::Gaussian)
    {
        let names = quoted_list(columns.iter().map(|&at| &design.names[at]));
        table.notes.push(format!("The terms {names} are nearly dependent, so their estimates may rest on the data's last digits."));
    }
    let [rows, left_out] = [Total::Rows, Total::RowsLeftOut]
        .map(|total| pooling::count(&(first.sum)(design.place_of(total))));
    let rows = rows?;
    table.add_figure("rows", "Rows", Value::count(rows));
    table.add_figure("rows_left_out", "Rows left out as incomplete", Value::count(left_out?));
    table.add_figure(
        "df_residual",
        "Residual degrees of freedom",
        Value::count(rows - design.size() as u64),
    );
    Ok(table)
}
