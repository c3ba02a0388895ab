//! The first lesson's curves, in ordinary numbers: remainders would not lie on a visible line.

use std::ops::RangeInclusive;

use crate::math::Tone;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Plot {
    /// The secret moves while one share stays put.
    Line,
    Sum,
    /// A guess at the product moves while two points stay put.
    Product,
    /// The secret moves while two shares stay put.
    Parabola,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub name: &'static str,
    pub tone: Tone,
    /// The constant first.
    terms: [f64; 3],
}

pub struct Drawing {
    /// Those that are given, and those that follow from what is dragged.
    pub given: Vec<Curve>,
    pub moving: Vec<Curve>,
    /// A worker's x, its number, and whether that stays put.
    pub points: Vec<(u8, f64, bool)>,
    /// What the drawing says as it stands.
    pub reading: String,
}

impl Curve {
    fn new(name: &'static str, tone: Tone, terms: [f64; 3]) -> Self {
        Self { name, tone, terms }
    }

    /// Through these heights at x = 0, 1 and 2.
    fn through(name: &'static str, tone: Tone, [at_0, at_1, at_2]: [f64; 3]) -> Self {
        let bend = (at_2 - 2.0 * at_1 + at_0) / 2.0;
        Self::new(name, tone, [at_0, at_1 - at_0 - bend, bend])
    }

    pub fn at(&self, x: f64) -> f64 {
        self.terms[0] + x * (self.terms[1] + x * self.terms[2])
    }
}

impl Plot {
    /// What is dragged, where it starts and where it may go.
    pub fn handle(self) -> (&'static str, i32, RangeInclusive<i32>) {
        match self {
            Self::Line | Self::Parabola => ("The secret", 12, 0..=34),
            Self::Sum => ("The secret A", 12, 0..=24),
            Self::Product => ("The crossing", 130, 40..=140),
        }
    }

    pub fn workers(self) -> u8 {
        if matches!(self, Self::Line | Self::Sum) { 2 } else { 3 }
    }

    /// The height of the drawing, which begins at 0.
    pub fn top(self) -> f64 {
        match self {
            Self::Line => 36.0,
            Self::Sum | Self::Parabola => 54.0,
            Self::Product => 180.0,
        }
    }

    pub fn drawn_at(self, dragged: i32) -> Drawing {
        let y = f64::from(dragged);
        let point = |curve: Curve, x: u8, is_put| (x, curve.at(x.into()), is_put);
        match self {
            Self::Line => {
                let line = Curve::new("A", Tone::Data, [y, 17.0 - y, 0.0]);
                let reading = format!(
                    "The secret {y} with the slope {} gives worker 1 the share 17.",
                    17 - dragged
                );
                Drawing {
                    given: vec![],
                    moving: vec![line],
                    points: vec![point(line, 1, true), point(line, 2, false)],
                    reading,
                }
            }
            Self::Sum => {
                let (a, b) = (
                    Curve::new("A", Tone::Data, [y, 7.0, 0.0]),
                    Curve::new("B", Tone::Data, [7.0, -2.0, 0.0]),
                );
                let sum = Curve::through(
                    "A + B",
                    Tone::Result,
                    [0.0, 1.0, 2.0].map(|x| a.at(x) + b.at(x)),
                );
                let points = [(a, true), (b, true), (sum, false)]
                    .into_iter()
                    .flat_map(|(line, is_put)| [1, 2].map(|x| point(line, x, is_put)));
                let reading = format!(
                    "The sums {} and {} lie on a line that crosses at {}.",
                    sum.at(1.0),
                    sum.at(2.0),
                    sum.at(0.0)
                );
                Drawing { given: vec![a, b], moving: vec![sum], points: points.collect(), reading }
            }
            Self::Product => {
                let (a, b) = (
                    Curve::new("A", Tone::Data, [12.0, -3.0, 0.0]),
                    Curve::new("B", Tone::Data, [7.0, 9.0, 0.0]),
                );
                let product = |x: u8| a.at(x.into()) * b.at(x.into());
                let guess = Curve::through("A·B?", Tone::Result, [y, product(1), product(2)]);
                let reading = match (guess.at(3.0) - product(3)).abs() {
                    0.0 => format!("Only {y} meets all three points, and that is 12·7."),
                    miss => format!(
                        "Crossing at {y}, it fits two points and misses the third by {miss}."
                    ),
                };
                Drawing {
                    given: vec![a, b],
                    moving: vec![guess],
                    points: (1..=3).map(|x| (x, product(x), x < 3)).collect(),
                    reading,
                }
            }
            Self::Parabola => {
                let curve = Curve::through("A", Tone::Data, [y, 22.0, 26.0]);
                let reading =
                    format!("The secret {y} also gives workers 1 and 2 the shares 22 and 26.");
                Drawing {
                    given: vec![],
                    moving: vec![curve],
                    points: (1..=3).map(|x| point(curve, x, x < 3)).collect(),
                    reading,
                }
            }
        }
    }
}

#[test]
fn pinned_shares_stay_put_and_only_the_product_meets_a_third_point() {
    let pinned = |plot: Plot, at| {
        Vec::from_iter(plot.drawn_at(at).points.into_iter().filter(|point| point.2))
    };
    for plot in [Plot::Line, Plot::Product, Plot::Parabola] {
        let (_, start, range) = plot.handle();
        for at in range {
            let curve = plot.drawn_at(at).moving[0];
            assert!(curve.at(0.0) == f64::from(at) && pinned(plot, at) == pinned(plot, start));
            assert!(pinned(plot, at).iter().all(|&(x, y, _)| curve.at(x.into()) == y));
            assert_eq!(
                plot.drawn_at(at).reading.starts_with("Only"),
                (plot, at) == (Plot::Product, 12 * 7)
            );
        }
    }
    assert_eq!(Plot::Sum.drawn_at(20).moving[0].at(0.0), 27.0);
}
