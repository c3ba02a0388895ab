//! Seeded random formulas, each made together with its value.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::harness::Case;
use crate::oracle::Plain;

struct Maker {
    rng: StdRng,
    whole_numbers: bool,
    sizes: [usize; 2],
    inputs: Vec<(String, Plain)>,
    /// Reusing these makes common subexpressions.
    made: Vec<(String, Plain)>,
}

pub(crate) fn random_case(seed: u64, whole_numbers: bool) -> Case {
    let mut rng = StdRng::seed_from_u64(seed);
    let sizes = [rng.random_range(1..8), *[1, 2, 5, 9, 13].choose(&mut rng).unwrap()];
    let mut maker = Maker { rng, whole_numbers, sizes, inputs: Vec::new(), made: Vec::new() };
    let (shape, depth) = ((maker.size(), maker.size()), maker.rng.random_range(1..5));
    let (formula, expected) = maker.value(shape, depth);
    Case { formula, inputs: maker.inputs, expected, batch: None }
}

impl Maker {
    fn size(&mut self) -> usize {
        *self.sizes.choose(&mut self.rng).unwrap()
    }

    fn places(&mut self) -> u32 {
        if self.whole_numbers { 0 } else { *[0, 0, 1, 3].choose(&mut self.rng).unwrap() }
    }

    fn value(&mut self, shape: (usize, usize), depth: u32) -> (String, Plain) {
        let fitting: Vec<_> = self.made.iter().filter(|made| made.1.shape() == shape).collect();
        if self.rng.random_bool(0.3)
            && let Some(&again) = fitting.choose(&mut self.rng)
        {
            return again.clone();
        }
        let made = if depth == 0 { self.input(shape) } else { self.operation(shape, depth - 1) };
        self.made.push(made.clone());
        made
    }

    fn input(&mut self, shape: (usize, usize)) -> (String, Plain) {
        let (digits, places) = (*[1, 2, 5, 25].choose(&mut self.rng).unwrap(), self.places());
        self.inputs.push((
            format!("X{}", self.inputs.len()),
            Plain::random(&mut self.rng, shape, digits, places),
        ));
        self.inputs[self.inputs.len() - 1].clone()
    }

    fn operation(&mut self, (rows, cols): (usize, usize), depth: u32) -> (String, Plain) {
        match self.rng.random_range(0..12) {
            0 | 1 => {
                let ((a, x), (b, y)) =
                    (self.value((rows, cols), depth), self.value((rows, cols), depth));
                if self.rng.random() {
                    (format!("({a} + {b})"), x.plus(&y))
                } else {
                    (format!("({a} - {b})"), x.plus(&y.scaled(-1, 0)))
                }
            }
            2 | 3 => {
                let (a, x) = self.value((cols, rows), depth);
                (format!("{a}{}", ["^T", "'", "ᵀ", ".T"].choose(&mut self.rng).unwrap()), x.t())
            }
            4 => {
                let ((a, x), units, places) = (
                    self.value((rows, cols), depth),
                    self.rng.random_range(-30..30),
                    self.places(),
                );
                (format!("({units}e-{places} * {a})"), x.scaled(units, places))
            }
            5 if rows == cols => {
                let ((a, x), exponent) =
                    (self.value((rows, cols), depth), self.rng.random_range(0..5));
                (
                    format!("({a}^{exponent})"),
                    (0..exponent).fold(Plain::identity(rows), |power, _| power.times(&x)),
                )
            }
            6 if rows == cols => {
                let (a, x) = self.value((rows, cols), depth);
                (format!("(3I - {a})"), Plain::identity(rows).scaled(3, 0).plus(&x.scaled(-1, 0)))
            }
            7 if rows > 1 => {
                let top = self.rng.random_range(1..rows);
                let ((a, x), (b, y)) =
                    (self.value((top, cols), depth), self.value((rows - top, cols), depth));
                (format!("[{a}; {b}]"), x.above(&y))
            }
            8 if cols > rows => {
                let (a, x) = self.value((rows, cols - rows), depth);
                (format!("[{a}, I]"), x.t().above(&Plain::identity(rows)).t())
            }
            _ => {
                let inner = self.size();
                let ((a, x), (b, y)) =
                    (self.value((rows, inner), depth), self.value((inner, cols), depth));
                (
                    format!("({a}{}{b})", [" ", " * ", " @ "].choose(&mut self.rng).unwrap()),
                    x.times(&y),
                )
            }
        }
    }
}
