//! The data that a worker sends and receives in one turn.

use std::ops::Range;

use polyshare_field::add_into;
use polyshare_plan::FlowKind;
use polyshare_plan::program::Transfer;
use polyshare_plan::seeds::Dealt;

use super::piece;
use super::store::Store;
use super::two_hop::TwoHop;
use crate::dealing::{Dealer, Dealing, Order};
use crate::mapped::Mapped;
use crate::round::ActiveRound;
use crate::stream::Receipts;
use crate::wire::{MessageWriter, append};
use crate::{Envelope, Fault, Party, Payload, Setup};

pub(super) struct Exchange {
    pub(super) active: ActiveRound,
    rank: usize,
    receipts: Receipts,
    /// The tiles that each live worker is to send here.
    due: Vec<usize>,
    /// The next flow, collector and tile to send.
    cursor: (usize, usize, usize),
    /// With the ranks that it goes to.
    dealing: Option<(Dealing, Range<usize>)>,
    /// Its piece for the flow that is being dealt, where that has a map.
    mapped: Option<Mapped>,
}

impl Exchange {
    /// At the first round of a stage this forgets whatever an earlier attempt delivered, pairs included.
    pub(super) fn new(setup: &Setup, active: ActiveRound, rank: usize, store: &mut Store) -> Self {
        let mut due = vec![0; active.live.len()];
        for route in
            active.routes.iter().filter(|route| route.senders > 0 && route.kind != FlowKind::Open)
        {
            for sender in (0..route.senders)
                .filter(|&sender| route.links(setup, (sender, rank), active.live.len()))
            {
                due[sender] += route.stream(setup, sender, rank).tiles();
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
            mapped: None,
        }
    }

    pub(super) fn complete(&self, store: &Store) -> bool {
        self.receipts.complete() && store.has_inputs()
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
            .filter(|&rank| route.links(setup, (rank, self.rank), self.active.live.len()))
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
        dealer: &mut Dealer,
    ) -> Option<Envelope> {
        loop {
            if let Some(envelope) = self.dealing.as_mut().and_then(|(dealing, ranks)| {
                dealing.next(setup, writer, &self.active.live[ranks.clone()])
            }) {
                return Some(envelope);
            }
            self.dealing = None;
            let (flow, collector, tile) = self.cursor;
            let route = self.active.routes.get(flow)?;
            let stream = route.stream(setup, self.rank, collector);
            let Some((positions, ranks)) = stream.positions(tile).zip(route.recipients(
                setup,
                self.rank,
                self.active.live.len(),
            )) else {
                self.mapped = None;
                let more_collectors = match route.kind {
                    FlowKind::Collect => collector + 1 < self.active.live.len(),
                    FlowKind::Open => collector + 1 < setup.receivers().len(),
                    _ => false,
                };
                self.cursor =
                    if more_collectors { (flow, collector + 1, 0) } else { (flow + 1, 0, 0) };
                continue;
            };
            self.cursor.2 += 1;
            let address = |to| {
                writer.data(to, flow, tile, positions.len() * stream.width * setup.primes().len())
            };
            let mut deal = |parts: &[Dealt]| {
                let (kind, workers, rank) =
                    (route.kind, &self.active.live[ranks.clone()], Some(self.rank - ranks.start));
                let order =
                    Order { kind, flow, parts, length: stream.length, workers, rank, batch: 0 };
                dealer.deal(setup, &order, tile, positions.len())
            };
            let dealing =
                match (store.two_hops.get_mut(&route.index), route.kind, route.transfer.writes()) {
                    (Some(two_hop), FlowKind::Pairs, _) => {
                        let mut dealing = deal(&two_hop.parts(setup));
                        two_hop.fill_pair(setup, positions.len(), &mut dealing);
                        dealing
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
                    (Some(two_hop), ..) => two_hop.spread(setup, (flow, tile), positions),
                    (None, _, Some(to)) => {
                        let mut dealing = deal(&[Dealt::share(setup.slot(to).layout)]);
                        let (masks, shares) =
                            ((&mut *dealer.masks, &mut self.mapped), &store.shares);
                        piece::fill(
                            setup,
                            (route, self.rank),
                            shares,
                            (to, positions),
                            masks,
                            &mut dealing,
                        );
                        dealing
                    }
                    (None, _, None) => {
                        let (mut envelope, from) =
                            (address(setup.receivers()[collector]), route.transfer.reads()?);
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
            self.dealing = Some((dealing, ranks));
        }
    }
}
