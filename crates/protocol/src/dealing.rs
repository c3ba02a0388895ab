//! Dealing one tile: the polynomial's coefficients are laid out once, then evaluated for each worker.

use polyshare_field::combine;
use polyshare_plan::{FlowKind, Layout};

use crate::wire::{MessageWriter, append};
use crate::{Envelope, Masks, Party, Setup};

/// A tile of a polynomial's coefficients: for each prime, `terms` rows of `length` residues.
pub(crate) struct Polynomial {
    layout: Layout,
    terms: usize,
    length: usize,
    coefficients: Vec<i32>,
}

impl Polynomial {
    /// Zero blocks, and no masks.
    pub(crate) fn unmasked(setup: &Setup, layout: Layout, length: usize) -> Self {
        Self::zero(setup, layout, setup.table().blocks(layout), length)
    }

    /// Zero blocks under fresh masks.
    pub(crate) fn masked(
        setup: &Setup,
        layout: Layout,
        length: usize,
        kind: FlowKind,
        masks: &mut dyn Masks,
    ) -> Self {
        let mut polynomial =
            Self::zero(setup, layout, setup.table().terms(layout) as usize, length);
        let blocks = setup.table().blocks(layout) * length;
        for (&prime, terms) in
            setup.primes().iter().zip(polynomial.coefficients.chunks_mut(polynomial.terms * length))
        {
            masks.fill(kind, prime, &mut terms[blocks..]);
        }
        polynomial
    }

    fn zero(setup: &Setup, layout: Layout, terms: usize, length: usize) -> Self {
        Self { layout, terms, length, coefficients: vec![0; setup.primes().len() * terms * length] }
    }

    /// The tile of a data block, for the prime at `prime`.
    pub(crate) fn block(&mut self, prime: usize, block: usize) -> &mut [i32] {
        &mut self.coefficients[(prime * self.terms + block) * self.length..][..self.length]
    }
}

/// A tile on its way to each worker in turn.
pub(crate) struct Dealing {
    flow: usize,
    tile: usize,
    /// One, or two for a random pair.
    polynomials: Vec<Polynomial>,
    served: usize,
    share: Vec<i32>,
}

impl Dealing {
    pub(crate) fn new(flow: usize, tile: usize, polynomials: Vec<Polynomial>) -> Self {
        Self { flow, tile, polynomials, served: 0, share: Vec::new() }
    }

    /// The message for the next of `workers`, until all have had theirs.
    pub(crate) fn next(
        &mut self,
        setup: &Setup,
        writer: MessageWriter,
        workers: &[u16],
    ) -> Option<Envelope> {
        let &worker = workers.get(self.served)?;
        self.served += 1;
        let length: usize = self.polynomials.iter().map(|polynomial| polynomial.length).sum();
        let mut envelope =
            writer.data(Party::Worker(worker), self.flow, self.tile, length * setup.primes().len());
        for (index, codes) in setup.codes().iter().enumerate() {
            for Polynomial { layout, terms, length, coefficients } in &self.polynomials {
                self.share.resize(*length, 0);
                let powers = &codes.encoder(*layout, worker.into())[..*terms];
                combine(
                    codes.prime(),
                    powers,
                    &coefficients[index * terms * length..],
                    *length,
                    &mut self.share,
                );
                append(&mut envelope, codes.prime(), &self.share);
            }
        }
        Some(envelope)
    }
}
