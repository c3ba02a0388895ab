use std::collections::HashSet;
use std::ops::Range;

use polyshare_exact::Decimal;

/// A formula as written, before shapes are known.
#[derive(Debug)]
pub(crate) struct Syntax {
    pub(crate) form: Form,
    pub(crate) span: Range<usize>,
    /// Levels from here to the deepest leaf, through any steps.
    pub(super) depth: usize,
    /// Its parts with every step written out. A function goes over its argument again, so that counts twice.
    pub(super) size: usize,
    pub(super) kind: Kind,
}

/// What a part is, as far as that shows without shapes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Number,
    Identity,
    Matrix,
}

#[derive(Debug)]
pub(crate) enum Form {
    Name(String),
    /// The value of the step at this index.
    Step(usize),
    Number(Decimal),
    Identity,
    Negate(Box<Syntax>),
    Reciprocal(Box<Syntax>),
    Transpose(Box<Syntax>),
    Power(Box<Syntax>, u32),
    EntryPower(Box<Syntax>, u32),
    Sum(Vec<Syntax>),
    Product(Vec<Syntax>),
    Entrywise(Box<[Syntax; 2]>),
    /// Rows of blocks.
    Stack(Vec<Vec<Syntax>>),
    Solve(Vec<Syntax>, Ridge),
    Call(Function, Box<Syntax>),
    /// `name=number`, among a function's arguments.
    Keyword(String, Decimal),
    /// The named steps, and then the result.
    Steps(Vec<Syntax>),
}

/// An axis is the one that is summed over, as in NumPy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    Sum { axis: Option<usize> },
    Mean { axis: Option<usize> },
    Trace,
    Diag,
    Cov,
}

/// A public number that `solve` adds to the diagonal of G, below the first `skipped` rows.
#[derive(Debug, Default)]
pub(crate) struct Ridge {
    pub(crate) weight: Decimal,
    pub(crate) skipped: usize,
}

impl Form {
    pub(super) fn children(&self) -> Vec<&Syntax> {
        match self {
            Self::Name(_)
            | Self::Step(_)
            | Self::Number(_)
            | Self::Identity
            | Self::Keyword(..) => Vec::new(),
            Self::Negate(x)
            | Self::Reciprocal(x)
            | Self::Transpose(x)
            | Self::Power(x, _)
            | Self::EntryPower(x, _)
            | Self::Call(_, x) => vec![x],
            Self::Sum(all) | Self::Product(all) | Self::Solve(all, _) | Self::Steps(all) => {
                all.iter().collect()
            }
            Self::Entrywise(both) => both.iter().collect(),
            Self::Stack(rows) => rows.iter().flatten().collect(),
        }
    }
}

impl Syntax {
    pub(super) fn any(&self, test: &mut impl FnMut(&Form) -> bool) -> bool {
        test(&self.form) || self.form.children().iter().any(|child| child.any(test))
    }

    /// The inputs, in order of first use.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        let mut seen = HashSet::new();
        self.any(&mut |form| {
            if let Form::Name(name) = form
                && seen.insert(name.clone())
            {
                names.push(name.clone());
            }
            false
        });
        names
    }

    /// The named steps, and the result.
    pub(crate) fn steps(&self) -> (&[Syntax], &Syntax) {
        match &self.form {
            Form::Steps(all) => (&all[..all.len() - 1], &all[all.len() - 1]),
            _ => (&[], self),
        }
    }

    pub(crate) fn solves(&self) -> bool {
        matches!(self.steps().1.form, Form::Solve(..))
    }

    pub(crate) fn multiplies_entries(&self) -> bool {
        self.any(&mut |form| matches!(form, Form::Entrywise(_) | Form::EntryPower(..)))
    }

    /// Whether two matrices are multiplied anywhere, which takes more workers than adding does.
    pub(crate) fn has_products(&self) -> bool {
        self.any(&mut |form| {
            let matrices = form.children().iter().filter(|part| part.kind == Kind::Matrix).count();
            match form {
                Form::Product(_) | Form::Entrywise(_) => matrices > 1,
                Form::Power(_, exponent) | Form::EntryPower(_, exponent) => {
                    *exponent > 1 && matrices > 0
                }
                Form::Solve(..) | Form::Call(Function::Cov, _) => true,
                _ => false,
            }
        })
    }
}
