//! A worker's shares, and the gates that it evaluates on them alone.

use num_bigint::BigInt;
use polyshare_field::{Dimensions, add_multiple, multiply_add, zeros};
use polyshare_plan::program::{Gate, Operand, SlotId};

use crate::Setup;
use crate::placing::{read, runs};

/// For each slot, the share for each prime in turn, row by row; empty when not held.
pub(crate) struct Shares {
    slots: Vec<Vec<i32>>,
    primes: usize,
}

impl Shares {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            slots: vec![Vec::new(); setup.plan().program().slots.len()],
            primes: setup.primes().len(),
        }
    }

    /// Makes a slot hold zero.
    pub(super) fn clear(&mut self, setup: &Setup, slot: SlotId) {
        self.free(&[slot]);
        self.slots[slot] = zeros(setup.stream(slot).length * self.primes);
    }

    /// Makes a slot hold something, to be overwritten.
    pub(super) fn make_room(&mut self, setup: &Setup, slot: SlotId) {
        if self.slots[slot].is_empty() {
            self.clear(setup, slot);
        }
    }

    pub(super) fn swap(&mut self, other: &mut Self, slot: SlotId) {
        std::mem::swap(&mut self.slots[slot], &mut other.slots[slot]);
    }

    pub(super) fn free(&mut self, slots: &[SlotId]) {
        slots.iter().for_each(|&slot| self.slots[slot] = Vec::new());
    }

    pub(super) fn held(&self) -> impl Iterator<Item = (SlotId, &[i32])> {
        self.slots.iter().map(Vec::as_slice).enumerate().filter(|(_, share)| !share.is_empty())
    }

    pub(crate) fn get(&self, slot: SlotId, prime: usize) -> &[i32] {
        let length = self.slots[slot].len() / self.primes;
        &self.slots[slot][prime * length..][..length]
    }

    pub(super) fn get_mut(&mut self, slot: SlotId, prime: usize) -> &mut [i32] {
        let length = self.slots[slot].len() / self.primes;
        &mut self.slots[slot][prime * length..][..length]
    }

    pub(super) fn evaluate(&mut self, setup: &Setup, worker: u16, gate: &Gate) {
        let (reused, length) = (gate.reusable(), setup.stream(gate.to).length);
        let mut sum = match reused {
            Some((_, slot)) => std::mem::take(&mut self.slots[slot]),
            None => zeros(length * self.primes),
        };
        for (_, term) in gate
            .terms
            .iter()
            .enumerate()
            .filter(|&(at, _)| reused.is_none_or(|(skip, _)| at != skip))
        {
            for (prime, out) in sum.chunks_mut(length).enumerate() {
                self.add_term(setup, worker, gate.to, term, prime, out);
            }
        }
        self.free(&gate.frees);
        self.slots[gate.to] = sum;
    }

    fn add_term(
        &self,
        setup: &Setup,
        worker: u16,
        to: SlotId,
        term: &(BigInt, Operand),
        index: usize,
        out: &mut [i32],
    ) {
        let codes = &setup.codes()[index];
        let (prime, (rows, cols)) = (codes.prime(), setup.share_shape(to));
        let factor = prime.reduce_big(&term.0);
        // A public matrix is shared without masks, so each worker can make its own share.
        let (powers, locate) =
            (codes.encoder(setup.slot(to).layout, worker.into()), setup.locator(to));
        let add_one = |out: &mut [i32], row, col| {
            let (block, at) = locate(row, col);
            out[at] = prime.add(out[at], prime.mul(factor, powers[block]));
        };
        match term.1 {
            Operand::Slot(slot) => add_multiple(prime, factor, self.get(slot, index), out),
            Operand::Transposed(slot) => {
                let share = self.get(slot, index);
                for (row, out) in out.chunks_mut(cols).enumerate() {
                    let column: Vec<i32> = share[row..].iter().step_by(rows).copied().collect();
                    add_multiple(prime, factor, &column, out);
                }
            }
            Operand::Product { left, right } => {
                let size = Dimensions { depth: setup.share_shape(left).0, rows, cols };
                let (left, right) = (self.get(left, index), self.get(right, index));
                if factor == 1 {
                    multiply_add(prime, size, left, right, out);
                } else {
                    let mut product = zeros(out.len());
                    multiply_add(prime, size, left, right, &mut product);
                    add_multiple(prime, factor, &product, out);
                }
            }
            Operand::Entrywise { left, right } => {
                let products = self.get(left, index).iter().zip(self.get(right, index));
                for (out, (&a, &b)) in out.iter_mut().zip(products) {
                    *out = prime.add(*out, prime.mul(factor, prime.mul(a, b)));
                }
            }
            Operand::Public { input, placement } => {
                let (matrix, spec) =
                    (setup.public(input), &setup.plan().job().inputs[usize::from(input)]);
                let factor = prime.mul(
                    factor,
                    prime.pow(prime.reduce(10), (spec.places - matrix.places()).into()),
                );
                for (block, &power) in
                    powers.iter().enumerate().take(setup.table().blocks(setup.slot(to).layout))
                {
                    let mut entries = zeros(out.len());
                    for run in
                        runs(setup, to, block, 0..out.len(), (spec.rows, spec.cols), placement)
                    {
                        read(
                            matrix,
                            prime,
                            &run,
                            placement.transposed,
                            &mut entries[run.at.clone()],
                        );
                    }
                    add_multiple(prime, prime.mul(factor, power), &entries, out);
                }
            }
            Operand::Identity { size, row, col } => {
                (0..size).for_each(|at| add_one(out, row + at, col + at))
            }
            Operand::Ones { shape, row, col } => (row..row + shape.0)
                .for_each(|row| (col..col + shape.1).for_each(|col| add_one(out, row, col))),
        }
    }
}
