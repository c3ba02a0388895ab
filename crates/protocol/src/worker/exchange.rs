//! The data that a worker sends and receives in one turn.

use std::collections::HashMap;

use polyshare_field::add_into;
use polyshare_plan::FlowKind;
use polyshare_plan::program::{Stage, Transfer};

use super::piece;
use super::shares::Shares;
use super::two_hop::TwoHop;
use crate::dealing::Dealing;
use crate::round::ActiveRound;
use crate::stream::Receipts;
use crate::wire::{MessageWriter, append};
use crate::{Envelope, Fault, Masks, Party, Payload, Setup};

/// What outlasts a turn.
pub(super) struct Store {
    pub(super) shares: Shares,
    /// The current stage's two-hop resharings, by transfer.
    two_hops: HashMap<usize, TwoHop>,
    /// The sources deal only once, whatever becomes of the first round.
    from_sources: Receipts,
    residues: Vec<i32>,
}

impl Store {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            shares: Shares::new(setup),
            two_hops: HashMap::new(),
            from_sources: Receipts::default(),
            residues: Vec::new(),
        }
    }

    pub(super) fn expect_sources(&mut self, setup: &Setup) {
        let mut tiles = 0;
        for transfer in &setup.plan().program().stages[0].transfers {
            if let Transfer::Input { to, .. } = *transfer {
                self.shares.clear(setup, to);
                tiles += setup.stream(to).tiles();
            }
        }
        self.from_sources = Receipts::expecting(tiles);
    }

    /// Leaves a committed stage.
    pub(super) fn commit(&mut self, stage: &Stage) {
        self.two_hops.clear();
        self.shares.free(&stage.frees);
    }

    pub(super) fn take_input(
        &mut self,
        setup: &Setup,
        source: u16,
        payload: &Payload,
    ) -> Result<(), Fault> {
        let to = match setup.plan().program().stages[0].transfers.get(payload.flow) {
            Some(&Transfer::Input { input, to, .. }) if input == source && payload.round == 0 => to,
            _ => return Err(Fault::OutOfTurn),
        };
        let positions =
            self.from_sources.accept(payload, source, setup.stream(to), setup.primes().len())?;
        payload.unpack(setup.primes(), &mut self.residues)?;
        for (index, tile) in self.residues.chunks(positions.len()).enumerate() {
            self.shares.get_mut(to, index)[positions.clone()].copy_from_slice(tile);
        }
        Ok(())
    }
}

pub(super) struct Exchange {
    pub(super) active: ActiveRound,
    rank: usize,
    receipts: Receipts,
    /// The tiles that each live worker is to send here.
    due: Vec<usize>,
    /// The next flow, collector and tile to send.
    cursor: (usize, usize, usize),
    dealing: Option<Dealing>,
}

impl Exchange {
    /// At the first round of a stage this forgets whatever an earlier attempt delivered, pairs included.
    pub(super) fn new(setup: &Setup, active: ActiveRound, rank: usize, store: &mut Store) -> Self {
        let mut due = vec![0; active.live.len()];
        for route in active
            .routes
            .iter()
            .filter(|route| !matches!(route.kind, FlowKind::Share | FlowKind::Open))
        {
            for (sender, due) in due.iter_mut().enumerate().take(route.senders) {
                *due += route.stream(setup, sender, rank).tiles();
            }
            if let (0, Some(to)) = (route.kind.hop(), route.transfer.writes()) {
                store.shares.clear(setup, to);
                if let (Transfer::TwoHop { from, transposed, .. }, Some(lanes)) =
                    (route.transfer, route.lanes())
                {
                    store.two_hops.remove(&route.index);
                    store.two_hops.insert(
                        route.index,
                        TwoHop::new(setup, (from, transposed, to), lanes, rank),
                    );
                }
            }
        }
        Self {
            active,
            rank,
            receipts: Receipts::expecting(due.iter().sum()),
            due,
            cursor: (0, 0, 0),
            dealing: None,
        }
    }

    pub(super) fn complete(&self, store: &Store) -> bool {
        self.receipts.complete() && store.from_sources.complete()
    }

    /// For each live worker, the tiles that it is to send here, and whether they have all come.
    pub(super) fn duties(&self) -> impl Iterator<Item = (usize, bool)> {
        let senders = self.active.live.iter().zip(&self.due);
        senders.map(|(&sender, &due)| (due, self.receipts.count_from(sender) == due))
    }

    pub(super) fn take(
        &mut self,
        setup: &Setup,
        store: &mut Store,
        sender: u16,
        payload: &Payload,
    ) -> Result<(), Fault> {
        self.active.check_history(payload.history)?;
        let route = self.active.routes.get(payload.flow).ok_or(Fault::OutOfTurn)?;
        let rank = self
            .active
            .rank(sender)
            .filter(|&rank| rank < route.senders)
            .ok_or(Fault::OutOfTurn)?;
        let to = route.transfer.writes().ok_or(Fault::OutOfTurn)?;
        let positions = self.receipts.accept(
            payload,
            sender,
            route.stream(setup, rank, self.rank),
            setup.primes().len(),
        )?;
        let Store { shares, two_hops, residues, .. } = store;
        payload.unpack(setup.primes(), residues)?;
        match (two_hops.get_mut(&route.index), route.kind) {
            (Some(two_hop), FlowKind::Pairs) => {
                two_hop.take_pair(setup, sender, positions, residues)
            }
            (Some(two_hop), FlowKind::Collect) => {
                two_hop.take_masked(setup, route, rank, positions, residues)
            }
            (Some(two_hop), _) => two_hop.take_spread(setup, shares, rank, positions, residues),
            (None, _) => {
                for (index, tile) in residues.chunks(positions.len()).enumerate() {
                    add_into(
                        setup.primes()[index],
                        tile,
                        &mut shares.get_mut(to, index)[positions.clone()],
                    );
                }
            }
        }
        Ok(())
    }

    pub(super) fn poll(
        &mut self,
        setup: &Setup,
        store: &mut Store,
        writer: MessageWriter,
        masks: &mut dyn Masks,
    ) -> Option<Envelope> {
        loop {
            if let Some(envelope) = self
                .dealing
                .as_mut()
                .and_then(|dealing| dealing.next(setup, writer, &self.active.live))
            {
                return Some(envelope);
            }
            self.dealing = None;
            let (flow, collector, tile) = self.cursor;
            let route = self.active.routes.get(flow)?;
            let stream = route.stream(setup, self.rank, collector);
            let Some(positions) = stream.positions(tile).filter(|_| self.rank < route.senders)
            else {
                let more_collectors =
                    route.kind == FlowKind::Collect && collector + 1 < self.active.live.len();
                self.cursor =
                    if more_collectors { (flow, collector + 1, 0) } else { (flow + 1, 0, 0) };
                continue;
            };
            self.cursor.2 += 1;
            let address = |to| {
                writer.data(to, flow, tile, positions.len() * stream.width * setup.primes().len())
            };
            let polynomials =
                match (store.two_hops.get_mut(&route.index), route.kind, route.transfer.writes()) {
                    (Some(two_hop), FlowKind::Pairs, _) => {
                        two_hop.pair(setup, positions.len(), masks)
                    }
                    (Some(two_hop), FlowKind::Collect, _) => {
                        let mut envelope = address(Party::Worker(self.active.live[collector]));
                        two_hop.write_masked(
                            setup,
                            &store.shares,
                            collector,
                            positions,
                            &mut envelope,
                        );
                        return Some(envelope);
                    }
                    (Some(two_hop), ..) => vec![two_hop.spread(setup, positions)],
                    (None, _, Some(to)) => vec![piece::polynomial(
                        setup,
                        route,
                        self.rank,
                        &store.shares,
                        (to, positions),
                        masks,
                    )],
                    (None, _, None) => {
                        let (mut envelope, from) =
                            (address(Party::Master), route.transfer.reads()?);
                        for (index, &prime) in setup.primes().iter().enumerate() {
                            append(
                                &mut envelope,
                                prime,
                                &store.shares.get(from, index)[positions.clone()],
                            );
                        }
                        return Some(envelope);
                    }
                };
            self.dealing = Some(Dealing::new(flow, tile, polynomials));
        }
    }
}
