//! A source deals its matrix, tile by tile, in each layout that the plan asks for.

use std::ops::Range;
use std::sync::Arc;

use polyshare_exact::{Entries, Matrix};
use polyshare_field::{Prime, reduce_integers};
use polyshare_plan::FlowKind;
use polyshare_plan::program::{Placement, SlotId, Transfer};

use crate::dealing::{Dealing, Polynomial};
use crate::placing::{Run, runs};
use crate::round::ActiveRound;
use crate::wire::{Message, Signal};
use crate::{Envelope, Event, Fault, JobError, Masks, Party, Setup};

pub(crate) struct Source {
    setup: Arc<Setup>,
    input: u16,
    /// Dropped once it has been dealt.
    matrix: Option<Arc<Matrix>>,
    masks: Box<dyn Masks>,
    workers: Vec<u16>,
    started: bool,
    /// The next flow of the first round, and the next tile of it.
    cursor: (usize, usize),
    dealing: Option<Dealing>,
}

impl Source {
    pub(crate) fn new(
        setup: Arc<Setup>,
        input: u16,
        matrix: Option<Arc<Matrix>>,
        masks: Box<dyn Masks>,
    ) -> Result<Self, JobError> {
        let spec = &setup.plan().job().inputs[usize::from(input)];
        // A matrix larger than its published bound would wrap around the primes.
        if !matrix.as_ref().is_some_and(|matrix| spec.covers(matrix)) {
            return Err(JobError::WrongInput { name: spec.name.clone() });
        }
        let workers = (0..setup.plan().seats() as u16).collect();
        Ok(Self {
            setup,
            input,
            matrix,
            masks,
            workers,
            started: false,
            cursor: (0, 0),
            dealing: None,
        })
    }

    pub(crate) fn handle(
        &mut self,
        from: Party,
        message: Message,
        events: &mut Vec<Event>,
    ) -> Result<(), Fault> {
        match (from, message) {
            (Party::Master, Message::Signal(Signal::Go)) => self.started = true,
            (Party::Master, Message::Signal(Signal::Released)) => {
                events.push(Event::SourceReleased { source: self.input })
            }
            (Party::Master, Message::Signal(Signal::Finished)) => events.push(Event::Finished),
            _ => return Err(Fault::OutOfTurn),
        }
        Ok(())
    }

    pub(crate) fn poll(&mut self) -> Option<Envelope> {
        // A source's shares need no weights, so they hold in every attempt.
        let writer = ActiveRound::none().writer(&self.setup, Party::Source(self.input));
        while self.started {
            if let Some(envelope) = self
                .dealing
                .as_mut()
                .and_then(|dealing| dealing.next(&self.setup, writer, &self.workers))
            {
                return Some(envelope);
            }
            self.dealing = None;
            let (flow, tile) = self.cursor;
            // In the first round, flows and transfers have the same indices.
            let Some(&transfer) = self.setup.plan().program().stages[0].transfers.get(flow) else {
                self.matrix = None;
                break;
            };
            self.cursor = (flow + 1, 0);
            if let Transfer::Input { input, placement, to } = transfer
                && input == self.input
                && let Some(positions) = self.setup.stream(to).positions(tile)
            {
                self.dealing = Some(Dealing::new(
                    flow,
                    tile,
                    vec![self.polynomial(to, placement, positions)?],
                ));
                self.cursor = (flow, tile + 1);
            }
        }
        None
    }

    fn polynomial(
        &mut self,
        to: SlotId,
        placement: Placement,
        positions: Range<usize>,
    ) -> Option<Polynomial> {
        let (setup, matrix) = (&*self.setup, self.matrix.as_ref()?);
        let layout = setup.slot(to).layout;
        let mut polynomial =
            Polynomial::masked(setup, layout, positions.len(), FlowKind::Share, &mut *self.masks);
        let more_places =
            setup.plan().job().inputs[usize::from(self.input)].places - matrix.places();
        for (index, &prime) in setup.primes().iter().enumerate() {
            let scale = prime.pow(prime.reduce(10), more_places.into());
            for block in 0..setup.table().blocks(layout) {
                let tile = polynomial.block(index, block);
                for run in runs(
                    setup,
                    to,
                    block,
                    positions.clone(),
                    (matrix.rows(), matrix.cols()),
                    placement,
                ) {
                    read(matrix, prime, &run, placement.transposed, &mut tile[run.at.clone()]);
                }
                if scale != 1 {
                    tile.iter_mut().for_each(|entry| *entry = prime.mul(*entry, scale));
                }
            }
        }
        Some(polynomial)
    }
}

fn read(matrix: &Matrix, prime: Prime, run: &Run, transposed: bool, out: &mut [i32]) {
    let cols = matrix.cols();
    let (start, step) =
        if transposed { (run.col * cols + run.row, cols) } else { (run.row * cols + run.col, 1) };
    let places = out.iter_mut().zip((start..).step_by(step));
    match matrix.entries() {
        Entries::Narrow(entries) if step == 1 => {
            reduce_integers(prime, &entries[start..][..out.len()], out)
        }
        Entries::Narrow(entries) => places.for_each(|(out, at)| *out = prime.reduce(entries[at])),
        Entries::Wide(entries) => {
            places.for_each(|(out, at)| *out = prime.reduce_wide(entries[at]))
        }
        Entries::Big(entries) => places.for_each(|(out, at)| *out = prime.reduce_big(&entries[at])),
    }
}
