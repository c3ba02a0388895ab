use std::collections::HashSet;
use std::ops::Range;

use polyshare_exact::Decimal;

/// A formula as written, before shapes are known.
#[derive(Debug)]
pub(crate) struct Syntax {
    pub(super) form: Form,
    pub(crate) span: Range<usize>,
    /// Levels from here to the deepest leaf.
    pub(super) depth: usize,
}

#[derive(Debug)]
pub(super) enum Form {
    Name(String),
    Number(Decimal),
    Identity,
    Negate(Box<Syntax>),
    Reciprocal(Box<Syntax>),
    Transpose(Box<Syntax>),
    Power(Box<Syntax>, u32),
    Sum(Vec<Syntax>),
    Product(Vec<Syntax>),
    /// Rows of blocks.
    Stack(Vec<Vec<Syntax>>),
    Solve(Vec<Syntax>, Ridge),
    /// `name=number`, among a function's arguments.
    Keyword(String, Decimal),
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
            Self::Name(_) | Self::Number(_) | Self::Identity | Self::Keyword(..) => Vec::new(),
            Self::Negate(x) | Self::Reciprocal(x) | Self::Transpose(x) | Self::Power(x, _) => {
                vec![x]
            }
            Self::Sum(all) | Self::Product(all) | Self::Solve(all, _) => all.iter().collect(),
            Self::Stack(rows) => rows.iter().flatten().collect(),
        }
    }
}

impl Syntax {
    fn any(&self, test: &mut impl FnMut(&Form) -> bool) -> bool {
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

    pub(crate) fn solves(&self) -> bool {
        matches!(self.form, Form::Solve(..))
    }

    /// Whether two matrices are multiplied anywhere, which takes more workers than adding does.
    pub(crate) fn has_products(&self) -> bool {
        let is_matrix =
            |x: &Syntax| x.any(&mut |form| matches!(form, Form::Name(_) | Form::Stack(_)));
        self.any(&mut |form| match form {
            Form::Product(factors) => factors.iter().filter(|factor| is_matrix(factor)).count() > 1,
            Form::Power(base, exponent) => *exponent > 1 && is_matrix(base),
            Form::Solve(..) => true,
            Form::Name(_)
            | Form::Number(_)
            | Form::Identity
            | Form::Keyword(..)
            | Form::Negate(_)
            | Form::Reciprocal(_)
            | Form::Transpose(_)
            | Form::Sum(_)
            | Form::Stack(_) => false,
        })
    }
}
