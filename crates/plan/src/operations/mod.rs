//! All that the planner knows of each operation, one to a file: its shape and bound, its value in
//! the clear, how each mode computes it on shares, and its label.

pub(crate) mod identity;
pub(crate) mod input;
pub(crate) mod power;
pub(crate) mod product;
pub(crate) mod solve;
pub(crate) mod stack;
pub(crate) mod sum;
pub(crate) mod transpose;

use crate::PlanError;
use crate::lower::normal::{Id, Normal};
use crate::lower::paper::{Held, Paper};
use crate::plain::{Clear, Rows};

pub(crate) type Shape = (usize, usize);

/// A checked expression over whole numbers.
pub(crate) struct Expr {
    pub(crate) shape: Shape,
    operation: Box<dyn Operation>,
}

/// Each method is given the shape of the operation's own value.
pub(crate) trait Operation: std::any::Any {
    /// Its value by schoolbook arithmetic, which runs are compared with.
    fn plain(&self, shape: Shape, clear: &Clear) -> Rows;

    /// For `fast` mode: its node in the normal form, which is then planned as a whole.
    fn normalise(&self, shape: Shape, normal: &mut Normal) -> Id;

    /// For `paper` mode: the paper's procedures that compute it.
    fn follow_paper(&self, shape: Shape, paper: &mut Paper) -> Result<Held, PlanError>;
}

impl Expr {
    pub(crate) fn new(shape: Shape, operation: impl Operation) -> Self {
        Self { shape, operation: Box::new(operation) }
    }

    pub(crate) fn operation<T: Operation>(&self) -> Option<&T> {
        (&*self.operation as &dyn std::any::Any).downcast_ref()
    }

    fn operation_mut<T: Operation>(&mut self) -> Option<&mut T> {
        (&mut *self.operation as &mut dyn std::any::Any).downcast_mut()
    }

    pub(crate) fn plain(&self, clear: &Clear) -> Rows {
        self.operation.plain(self.shape, clear)
    }

    pub(crate) fn normalise(&self, normal: &mut Normal) -> Id {
        self.operation.normalise(self.shape, normal)
    }

    pub(crate) fn follow_paper(&self, paper: &mut Paper) -> Result<Held, PlanError> {
        self.operation.follow_paper(self.shape, paper)
    }
}
