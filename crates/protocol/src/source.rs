//! A source deals its matrix, batch by batch and tile by tile, in each layout that the plan asks for.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use polyshare_exact::{Data, Matrix, NextRows};
use polyshare_field::Prime;
use polyshare_plan::program::{Part, SlotId, Transfer};
use polyshare_plan::seeds::Dealt;
use polyshare_plan::{FlowKind, InputSpec};

use crate::dealing::{Dealer, Dealing, Order};
use crate::mapped::Mapped;
use crate::placing::{Run, read, runs};
use crate::receiver::Receiver;
use crate::round::ActiveRound;
use crate::wire::{Message, RoundId, Signal};
use crate::{Envelope, Event, Fault, JobError, Party, Setup};

/// An honest master allows two batches at a time, and the one before may not have been put away.
const MOST_WAITING: usize = 3;

pub(crate) struct Source {
    setup: Arc<Setup>,
    input: u16,
    /// Dropped once it has been read to the end.
    origin: Option<Origin>,
    dealer: Dealer,
    workers: Vec<u16>,
    /// The flows that it deals.
    flows: Vec<usize>,
    /// The batches that it has been told to deal.
    allowed: usize,
    waiting: VecDeque<Batch>,
    /// The next of its flows, and the next tile of that.
    cursor: (usize, usize),
    dealing: Option<Dealing>,
    /// For the flow that is being dealt, where that has a map.
    mapped: Option<Mapped>,
    /// If the result is opened to this source too.
    pub(crate) receiver: Option<Receiver>,
}

enum Origin {
    Held(Arc<Matrix>),
    File(NextRows),
}

struct Batch {
    number: usize,
    /// `None` if this input has no rows in it.
    matrix: Option<Arc<Matrix>>,
    /// The input's rows before those of `matrix`.
    skipped: usize,
}

impl Source {
    pub(crate) fn new(
        setup: Arc<Setup>,
        input: u16,
        data: Option<Data>,
        dealer: Dealer,
    ) -> Result<Self, JobError> {
        let spec = &setup.plan().job().inputs[usize::from(input)];
        // A matrix larger than its published bound would wrap around the primes.
        let origin = match data.filter(|data| spec.covers(data.figures())) {
            Some(Data::Held(matrix)) => Origin::Held(matrix),
            Some(Data::InFile(_, open)) => Origin::File(open()),
            None => return Err(JobError::WrongInput { name: spec.name.clone() }),
        };
        // In the first round, flows and transfers have the same indices.
        let transfers = setup.plan().program().stages[0].transfers.iter().enumerate();
        let own = transfers.filter(
            |(_, transfer)| matches!(transfer, Transfer::Input { input: own, .. } if *own == input),
        );
        let flows: Vec<usize> = own.map(|(flow, _)| flow).collect();
        let workers = (0..setup.plan().seats() as u16).collect();
        let (allowed, waiting, cursor, dealing, mapped) = Default::default();
        let receiver = setup.plan().job().receivers().contains(&input).then(Receiver::default);
        Ok(Self {
            receiver,
            setup,
            input,
            origin: Some(origin),
            dealer,
            workers,
            flows,
            allowed,
            waiting,
            cursor,
            dealing,
            mapped,
        })
    }

    fn spec(&self) -> &InputSpec {
        &self.setup.plan().job().inputs[usize::from(self.input)]
    }

    /// Where one of its flows goes, and what of the matrix, if it takes place with this batch.
    fn part(&self, flow: usize, batch: usize) -> Option<(SlotId, Part)> {
        let (program, spec) = (self.setup.plan().program(), self.spec());
        let transfer =
            Some(program.stages[0].transfers[flow]).filter(|&due| program.is_due(due, batch))?;
        let Transfer::Input { placement, to, .. } = transfer else { return None };
        Some((to, program.part(to, (spec.rows, spec.cols), placement, batch)))
    }

    pub(crate) fn handle(
        &mut self,
        from: Party,
        round_id: RoundId,
        message: Message,
        events: &mut Vec<Event>,
    ) -> Result<(), JobError> {
        if let (Party::Worker(worker), Some(receiver)) = (from, &mut self.receiver) {
            return receiver.take(&self.setup, (worker, round_id), message);
        }
        let wanted = usize::from(round_id.batch) + 1;
        let is_bearable = wanted <= self.setup.plan().program().batch_count()
            && wanted + self.waiting.len() <= self.allowed + MOST_WAITING;
        match (from, message) {
            (Party::Master, Message::Signal(Signal::Go)) if is_bearable => {
                (self.allowed..wanted).try_for_each(|_| self.read_batch())?
            }
            (Party::Master, Message::Signal(Signal::Released)) => {
                events.push(Event::SourceReleased { source: self.input })
            }
            (Party::Master, Message::Signal(Signal::Finished)) => events.push(Event::Finished),
            _ => return Err(Fault::OutOfTurn.by(from)),
        }
        Ok(())
    }

    fn read_batch(&mut self) -> Result<(), JobError> {
        let number = self.allowed;
        self.allowed += 1;
        let Some((_, part)) = self.flows.first().and_then(|&flow| self.part(flow, number)) else {
            return Ok(());
        };
        let InputSpec { name, rows, cols, places, .. } = self.spec().clone();
        let (skipped, count) =
            if part.placement.transposed { (0, rows) } else { (part.skipped, part.shape.0) };
        let (matrix, skipped) = match &mut self.origin {
            Some(Origin::Held(matrix)) => (Some(matrix.clone()), 0),
            Some(Origin::File(next)) if count > 0 => {
                let read =
                    next(count).map_err(|why| JobError::Unreadable { name: name.clone(), why })?;
                if (read.rows(), read.cols()) != (count, cols) || read.places() > places {
                    return Err(JobError::WrongInput { name });
                }
                let read = Arc::new(read);
                if part.placement.transposed {
                    self.origin = Some(Origin::Held(read.clone()));
                }
                (Some(read), skipped)
            }
            _ => (None, 0),
        };
        self.origin.take_if(|_| self.allowed == self.setup.plan().program().batch_count());
        self.waiting.push_back(Batch { number, matrix, skipped });
        Ok(())
    }

    pub(crate) fn poll(&mut self) -> Option<Envelope> {
        if self.receiver.as_mut().is_some_and(Receiver::take_news) {
            let writer = ActiveRound::none().writer(&self.setup, Party::Source(self.input));
            return Some(writer.signal(Party::Master, Signal::Done));
        }
        loop {
            let batch = self.waiting.front()?.number;
            // A source's shares need no weights, so they hold in every attempt.
            let mut writer = ActiveRound::none().writer(&self.setup, Party::Source(self.input));
            writer.round_id.batch = batch as u16;
            if let Some(envelope) = self
                .dealing
                .as_mut()
                .and_then(|dealing| dealing.next(&self.setup, writer, &self.workers))
            {
                return Some(envelope);
            }
            self.dealing = None;
            let (at, tile) = self.cursor;
            let Some(&flow) = self.flows.get(at) else {
                self.waiting.pop_front();
                self.mapped = None;
                self.cursor = (0, 0);
                continue;
            };
            self.cursor = (at + 1, 0);
            self.mapped.take_if(|_| tile == 0);
            if let Some((to, part)) = self.part(flow, batch)
                && let Some(positions) = self.setup.stream(to).positions(tile)
            {
                let (setup, workers) = (&*self.setup, &*self.workers);
                let (parts, length) =
                    (&[Dealt::share(setup.slot(to).layout)], setup.stream(to).length);
                let order = Order {
                    kind: FlowKind::Share,
                    flow,
                    parts,
                    length,
                    workers,
                    rank: None,
                    batch,
                };
                let mut dealing = self.dealer.deal(setup, &order, tile, positions.len());
                self.fill((to, part), positions, &mut dealing);
                (self.dealing, self.cursor) = (Some(dealing), (at, tile + 1));
            }
        }
    }

    fn fill(&mut self, (to, part): (SlotId, Part), positions: Range<usize>, dealing: &mut Dealing) {
        let places = self.spec().places;
        let Some(Batch { matrix: Some(matrix), skipped, .. }) = self.waiting.front() else {
            return;
        };
        let (setup, more_places) = (&*self.setup, places - matrix.places());
        let scale = |prime: Prime| prime.pow(prime.reduce(10), more_places.into());
        if let Some(map) = part.placement.map {
            let scales: Vec<i32> = setup.primes().iter().map(|&prime| scale(prime)).collect();
            let entry = |index: usize, row, col| {
                let (prime, mut entry) = (setup.primes()[index], [0]);
                read(matrix, prime, &Run { at: 0..1, row, col }, false, &mut entry);
                prime.mul(entry[0], scales[index])
            };
            let mapped =
                self.mapped.get_or_insert_with(|| Mapped::new(setup, map, part.shape, entry));
            return mapped.fill(setup, (to, part.placement), positions, dealing);
        }
        for (index, &prime) in setup.primes().iter().enumerate() {
            let scale = scale(prime);
            for block in 0..setup.table().blocks(setup.slot(to).layout) {
                let tile = dealing.block(index, block);
                for mut run in runs(setup, to, block, positions.clone(), part.shape, part.placement)
                {
                    run.row += part.skipped - skipped;
                    read(matrix, prime, &run, part.placement.transposed, &mut tile[run.at.clone()]);
                }
                if scale != 1 {
                    tile.iter_mut().for_each(|entry| *entry = prime.mul(*entry, scale));
                }
            }
        }
    }
}
