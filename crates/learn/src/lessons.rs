//! The lessons: for each part, what to notice and the job that shows it.

use polyshare_analysis::regression::Model;
use polyshare_analysis::{Formula, Regression};
use polyshare_formats::LoadRequest;
use polyshare_plan::{Mode, Options, Scheme};

use crate::show::Show;

#[derive(Clone, Copy)]
pub struct Lesson {
    pub slug: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub parts: &'static [Part],
}

#[derive(Clone, Copy)]
pub struct Part {
    pub title: &'static str,
    pub text: &'static str,
    formula: &'static str,
    k: usize,
    t: usize,
    mode: Mode,
    scheme: Scheme,
    spares: usize,
    prime: Option<u32>,
    /// Inputs that are not given here are drawn at random.
    typed: &'static [(&'static str, &'static str)],
    /// Set where the inputs are tables for a regression.
    target: Option<&'static str>,
}

impl Part {
    pub fn show(&self, seed: u32) -> Show {
        let Self { k, t, mode, scheme, spares, prime, .. } = *self;
        let options =
            Options { k, t, mode, scheme, spares, prime, whole_shares: true, ..Options::default() };
        let task = match self.target {
            Some(target) => Regression { model: Model::new(target), tables: 1 }.into(),
            None => Formula(self.formula.into()).into(),
        };
        let (formula, inputs, outages) = Default::default();
        let mut show = Show { formula, options, inputs, task, seed, outages };
        self.typed.iter().for_each(|(name, text)| show.load(name, Some(LoadRequest::typed(text))));
        show.set_formula(self.formula);
        show
    }
}

/// The paper's example.
pub const DEMO: Part = Part {
    title: "AᵀB + C on 13 workers",
    text: "With k = 2 and t = 4, each share is half a matrix, and any three workers together \
           learn nothing. Click a party or a message to look inside.",
    formula: "A^T B + C",
    k: 2,
    t: 4,
    mode: Mode::Fast,
    scheme: Scheme::Polynomial,
    spares: 0,
    prime: None,
    typed: &[],
    target: None,
};

const PAPER: Part = Part { mode: Mode::Paper, ..DEMO };
const BY_HAND: Part =
    Part { k: 1, t: 2, prime: Some(97), typed: &[("A", "12"), ("B", "7")], ..PAPER };
const DEEP: &str = "X2^T X1^2 X3 + X2 X4 X3^T";
const HOSPITALS: Part = Part { t: 2, target: Some("days"), ..DEMO };

pub const LESSONS: &[Lesson] = &[
    Lesson {
        slug: "shamir",
        title: "Shamir and BGW, by hand",
        summary: "Two secret numbers modulo 97, with every line of arithmetic there to check.",
        parts: &[
            Part {
                title: "Add two secrets",
                text: "A is 12 and B is 7. Each source hides its number where a random line crosses \
                       x = 0, and gives each worker one other point. One point says nothing about \
                       the crossing, and adding points adds the lines.",
                formula: "A + B",
                ..BY_HAND
            },
            Part {
                title: "Multiply them",
                text: "Two lines multiply to a parabola, so it takes three workers. To go on computing, \
                       they share their points again and are back on a line. That is the BGW protocol.",
                formula: "A B",
                ..BY_HAND
            },
            Part {
                title: "Resist two",
                text: "With t = 3 each polynomial has two masks, and two workers together still learn \
                       nothing. The product has degree 4, so it takes 2t − 1 = 5 workers.",
                formula: "A B",
                t: 3,
                ..BY_HAND
            },
        ],
    },
    Lesson {
        slug: "splitting",
        title: "28 workers, or 13",
        summary: "Why splitting a large job into small ones costs more than coding it.",
        parts: &[
            Part {
                title: "Too large",
                text: "Plain BGW keeps AᵀB from any three workers with only 7 of them. But every share \
                       is as large as the matrix, and a massive one fits no worker.",
                formula: "A^T B",
                k: 1,
                ..DEMO
            },
            Part {
                title: "Split the job",
                text: "Cut A and B in two, and AᵀB becomes four products of halves. Each needs its own \
                       group of 7 and its own masks: 28 workers.",
                formula: "A^T B",
                scheme: Scheme::SplitBgw,
                ..DEMO
            },
            Part {
                title: "Code it",
                text: "Put both halves in one polynomial and all four products appear in its product, \
                       at exponents 0 to 3. The masks' terms pile up on exponents 4 to 12, so 13 \
                       workers do, with shares just as small.",
                formula: "A^T B",
                ..DEMO
            },
        ],
    },
    Lesson {
        slug: "example",
        title: "The paper's example",
        summary: "AᵀB + C, first gate by gate and then planned for the wire.",
        parts: &[
            Part {
                title: "As in the paper",
                text: "Every input is shared the same way. B is then moved to the exponents of a \
                       right-hand factor, the product is reshared, C is added and the sum is opened.",
                ..PAPER
            },
            Part {
                title: "The fast way",
                text: "Sources can deal straight into the form that is needed, and a last product can \
                       be masked instead of reshared. The same workers finish in two rounds.",
                ..DEMO
            },
        ],
    },
    Lesson {
        slug: "transposing",
        title: "Transposing",
        summary: "Free on paper, but a round of its own once a matrix is shared.",
        parts: &[
            Part {
                title: "A round of its own",
                text: "A share mixes the columns of A, and a share of Aᵀ must mix its rows. No worker \
                       has those, so they reshare, and each block is transposed on the way.",
                formula: "A^T",
                t: 2,
                typed: &[("A", "1 2 3 4\n5 6 7 8")],
                ..PAPER
            },
            Part {
                title: "Inside a product",
                text: "Workers can only multiply one share, transposed, by another. So AᵀB comes \
                       naturally, while A·B first needs a sharing of Aᵀ.",
                formula: "A B",
                t: 2,
                ..PAPER
            },
            Part {
                title: "Left to the source",
                text: "A source has its whole matrix, so it can transpose before it shares. Fast mode \
                       asks it to, and the round disappears.",
                formula: "A B",
                t: 2,
                ..DEMO
            },
        ],
    },
    Lesson {
        slug: "deep",
        title: "Any polynomial, the same workers",
        summary: "Depth costs rounds, never workers.",
        parts: &[
            Part {
                title: "One product",
                text: "At k = t = 2, one product takes 8 workers. Remember that number.",
                formula: "X2^T X1",
                t: 2,
                ..PAPER
            },
            Part {
                title: "Five products",
                text: "After each product the workers reshare, which brings the polynomial back to its \
                       first few terms. So the same 8 can go on for as long as the formula does.",
                formula: DEEP,
                t: 2,
                ..PAPER
            },
            Part {
                title: "Side by side",
                text: "Fast mode picks the cheapest order, lets independent gates share a round and \
                       adds products before it reshares them.",
                formula: DEEP,
                t: 2,
                ..DEMO
            },
        ],
    },
    Lesson {
        slug: "spares",
        title: "Losing a worker",
        summary: "Switch workers off in mid-round, and see when the job survives.",
        parts: &[
            Part {
                title: "No spares",
                text: "Eight workers hold eight points of a polynomial with eight terms. Step to any \
                       round, click a worker and switch it off: the job stops, and says who left.",
                formula: "A^T B",
                t: 2,
                ..PAPER
            },
            Part {
                title: "Two spares",
                text: "With ten workers, any eight can finish. Switch one off and the round is dealt \
                       again with fresh masks. Try a second, and then a third.",
                formula: "A^T B",
                t: 2,
                spares: 2,
                ..PAPER
            },
        ],
    },
    Lesson {
        slug: "hospitals",
        title: "The hospitals",
        summary: "One regression over patients whom no hospital may show to another.",
        parts: &[
            Part {
                title: "Pool the patients",
                text: "Three hospitals predict days to recovery from age and dose; the patients are \
                       synthetic. Each shares only its own sums [XᵀX, Xᵀy], and the master gets the \
                       exact fit of all the rows together.",
                formula: "solve(S1 + S2 + S3)",
                ..HOSPITALS
            },
            Part {
                title: "What the master learns",
                text: "The exact coefficients give away the pooled sums. If there are only two hospitals \
                       and one is the master, it can subtract its own and has the other's. No protocol \
                       hides what the result itself tells.",
                formula: "solve(S1 + S2)",
                ..HOSPITALS
            },
            Part {
                title: "The paper's series",
                text: "The paper avoids solving: (XᵀX)⁻¹ is about I + E + E², where E = I − XᵀX is \
                       small. The workers compute that polynomial exactly, but it only approaches \
                       the best fit, which here is 2 and −1.",
                formula: "(I + (I - X^T X) + (I - X^T X)^2) X^T y",
                t: 2,
                typed: &[
                    ("X", "0.5 0.4\n0.5 -0.5\n0.4 0.5\n0.4 -0.3"),
                    ("y", "0.6\n1.5\n0.3\n1.1"),
                ],
                ..DEMO
            },
        ],
    },
];
