//! Predicted traffic, arithmetic and memory for each role.

use polyshare_sharing::Layout;
use serde::{Deserialize, Serialize};

use crate::geometry::{Lanes, share_entries, share_shape, tile_positions};
use crate::plan::inputs_read_by_rows;
use crate::program::{Batches, Gate, Operand, Program, SlotId, Transfer};
use crate::rounds::Wire;
use crate::{Group, InputSpec, Job, Round};

/// A residue in memory is an `i32`.
const RESIDUE_MEMORY: u128 = 4;
/// The most that the product kernel packs at once, per thread.
const PANEL_MEMORY: u128 = 256 * (1024 + 96) * 8;

/// What one party of a role spends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoleCost {
    pub bytes_sent: u128,
    pub bytes_received: u128,
    pub multiply_adds: u128,
    /// Bytes of matrices, shares and working tiles at the worst moment.
    pub peak_memory: u128,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cost {
    /// Share payload between different parties, over the whole job.
    pub bytes: u128,
    /// One for each input.
    pub sources: Vec<RoleCost>,
    /// The first worker, which takes part in every dealing; no other does much more.
    pub worker: RoleCost,
    pub master: RoleCost,
    /// Bytes of public powers, weights and inputs, which each participant holds once for all its roles.
    pub table_memory: u128,
}

impl Cost {
    /// The memory that so many workers need on one device, with the master or without.
    pub fn memory_for(&self, seats: usize, is_master: bool) -> u128 {
        let master = if is_master { self.master.peak_memory } else { 0 };
        self.table_memory + seats as u128 * self.worker.peak_memory + master
    }

    /// The peak memory of playing the sources, the master and `seats` workers together.
    pub fn memory_in_one_process(&self, seats: usize) -> u128 {
        let sources: u128 = self.sources.iter().map(|source| source.peak_memory).sum();
        let workers = self.worker.peak_memory.saturating_mul(seats as u128);
        workers.saturating_add(sources + self.master.peak_memory + self.table_memory)
    }
}

pub(crate) fn predict(wire: Wire, program: &Program, rounds: &[Round], job: &Job) -> Cost {
    let inputs = &job.inputs;
    let by_rows = inputs_read_by_rows(program);
    let held = |(index, input): (u16, &InputSpec)| {
        // One batch is being dealt, one waits and one is being read.
        let rows = by_rows.get(&index).map_or(input.rows, |&slot| 3 * program.slots[slot].rows);
        let entries = rows as u128 * input.cols as u128;
        RoleCost {
            peak_memory: entries * entry_memory(input.magnitude_bytes.into()),
            ..RoleCost::default()
        }
    };
    let terms = [Layout::Left, Layout::Right, wire.table.widest()]
        .map(|layout| u128::from(wire.table.terms(layout)));
    let public = (0..).zip(inputs).filter(|(index, _)| job.is_public(*index));
    let public: u128 = public.map(|input| held(input).peak_memory).sum();
    let cost = Cost {
        bytes: rounds.iter().map(|round| round.bytes).sum(),
        sources: (0..).zip(inputs).map(held).collect(),
        table_memory: public
            + 2 * u128::from(wire.seats)
                * terms.iter().sum::<u128>()
                * wire.primes as u128
                * RESIDUE_MEMORY,
        ..Cost::default()
    };
    let mut tally = Tally { wire, program, cost, held: 0 };
    for (index, stage) in program.stages.iter().enumerate() {
        stage.gates.iter().for_each(|gate| tally.gate(gate));
        let scratch: Vec<(u128, u128)> = stage
            .transfers
            .iter()
            .enumerate()
            .map(|(flow, &transfer)| tally.transfer(flow, transfer))
            .collect();
        // Pairs last the whole stage, but a dealer works on one tile at a time.
        tally.peak(
            scratch.iter().map(|s| s.0).sum::<u128>()
                + scratch.iter().map(|s| s.1).max().unwrap_or(0),
        );
        tally.check(index);
        program.batches.iter().filter(|_| index == 0).for_each(|batches| tally.batches(batches));
        tally.free(&stage.frees);
    }
    for flow in rounds.iter().flat_map(|round| &round.flows) {
        match (flow.from, flow.to) {
            (Group::Source(input), _) => {
                tally.cost.sources[usize::from(input)].bytes_sent += flow.bytes
            }
            (_, Group::Master) => {
                let each = flow.bytes / wire.receivers;
                tally.cost.master.bytes_received += each;
                for input in job.receivers() {
                    tally.cost.sources[usize::from(input)].bytes_received += each;
                }
            }
            _ => {}
        }
    }
    tally.cost
}

/// An `i64`, an `i128` or a big integer.
fn entry_memory(magnitude_bytes: u128) -> u128 {
    match magnitude_bytes {
        0..8 => 8,
        8..16 => 16,
        bytes => 32 + bytes.next_multiple_of(8),
    }
}

struct Tally<'a> {
    wire: Wire<'a>,
    program: &'a Program,
    cost: Cost,
    /// Bytes of shares that a worker holds now.
    held: u128,
}

impl Tally<'_> {
    fn entries(&self, slot: SlotId) -> u128 {
        share_entries(self.wire.table, &self.program.slots[slot]).into()
    }

    fn residues(&self, entries: u128) -> u128 {
        entries * self.wire.primes as u128
    }

    fn memory(&self, entries: u128) -> u128 {
        self.residues(entries) * RESIDUE_MEMORY
    }

    fn peak(&mut self, scratch: u128) {
        self.cost.worker.peak_memory = self.cost.worker.peak_memory.max(self.held + scratch);
    }

    fn free(&mut self, slots: &[SlotId]) {
        self.held -= slots.iter().map(|&slot| self.memory(self.entries(slot))).sum::<u128>();
    }

    fn gate(&mut self, gate: &Gate) {
        let entries = self.entries(gate.to);
        let reused = if gate.reusable().is_some() { self.memory(entries) } else { 0 };
        let mut scratch = 0;
        for (factor, operand) in &gate.terms {
            let mut work = entries;
            if let Operand::Product { left, .. } = *operand {
                let depth = share_shape(self.wire.table, &self.program.slots[left]).0 as u128;
                let (rows, cols) = share_shape(self.wire.table, &self.program.slots[gate.to]);
                let panels = PANEL_MEMORY.min(8 * depth.min(256) * (rows.min(96) + cols) as u128);
                let unscaled = if *factor == 1.into() { 0 } else { entries * RESIDUE_MEMORY };
                scratch = scratch.max(panels + unscaled);
                work *= depth;
            }
            self.cost.worker.multiply_adds += self.residues(work);
        }
        self.held += self.memory(entries) - reused;
        self.peak(scratch);
        self.held += reused;
        self.free(&gate.frees);
    }

    /// The next batch arrives while a worker multiplies this one.
    fn batches(&mut self, batches: &Batches) {
        let size = |slots: &[SlotId]| {
            slots.iter().map(|&slot| self.memory(self.entries(slot))).sum::<u128>()
        };
        let (next, before) = (size(&batches.slots), self.cost.worker.multiply_adds);
        self.held += next + size(&batches.sums);
        batches.gates.iter().for_each(|gate| self.gate(gate));
        self.held -= next;
        self.cost.worker.multiply_adds +=
            (self.cost.worker.multiply_adds - before) * (batches.count as u128 - 1);
    }

    fn times(&self, slot: SlotId) -> u128 {
        if self.program.is_batched(slot) { self.program.batch_count() as u128 } else { 1 }
    }

    fn check(&mut self, index: usize) {
        let (table, seats) = (self.wire.table, u128::from(self.wire.seats));
        let (stage, numbers) =
            (&self.program.stages[index], self.wire.check_entries(self.program, index));
        if numbers == 0 {
            return;
        }
        self.traffic((2 * seats - 1) * numbers, (table.t() as u128 + seats - 2) * numbers);
        self.cost.master.bytes_received += self.wire.bytes(seats * numbers);
        let slots = stage.transfers.iter().flat_map(|moved| [moved.reads(), moved.writes()]);
        let passes = |slot: SlotId| table.grid(self.program.slots[slot].layout).0 as u128;
        let read: u128 =
            slots.flatten().map(|slot| self.times(slot) * passes(slot) * self.entries(slot)).sum();
        self.cost.worker.multiply_adds += self.residues(read) * self.wire.repetitions as u128;
        let checks = if index == 0 { self.program.batch_count() as u128 } else { 1 };
        // A claim's challenges, and two copies with a part left out or moved.
        let slots =
            stage.transfers.iter().filter_map(|moved| Some(&self.program.slots[moved.writes()?]));
        let sides = slots.map(|slot| slot.rows as u128 + slot.cols as u128).max().unwrap_or(0);
        let challenges = 3 * self.wire.repetitions as u128 * sides * RESIDUE_MEMORY;
        self.peak(self.memory(seats * numbers / checks) + challenges);
    }

    /// The multiply-adds and the tile memory of dealing a slot in a transfer.
    fn dealing(&self, transfer: Transfer, to: SlotId) -> (u128, u128) {
        let (entries, terms) =
            (self.entries(to), self.wire.table.terms(self.program.slots[to].layout));
        let tile = entries.min(tile_positions(entries as u64, self.wire.primes, terms) as u128);
        let each = u128::from(self.wire.table.terms_in_a_share(self.program.slots[to].layout));
        (
            self.residues(entries * each * self.wire.recipients(transfer) as u128),
            self.memory(tile * (u128::from(terms) + 2)),
        )
    }

    fn traffic(&mut self, sent: u128, received: u128) {
        self.cost.worker.bytes_sent += self.wire.bytes(sent);
        self.cost.worker.bytes_received += self.wire.bytes(received);
    }

    /// Counts a transfer, and returns a worker's memory for its pairs and for its tile.
    fn transfer(&mut self, flow: usize, transfer: Transfer) -> (u128, u128) {
        let (table, seats) = (self.wire.table, u128::from(self.wire.seats));
        let layout = transfer.reads().map(|from| self.program.slots[from].layout);
        let opening = matches!(transfer, Transfer::Open { .. });
        let senders =
            layout.map_or(table.t() as u64, |layout| self.wire.senders(layout, opening)).into();
        let senders: u128 = senders;
        self.held += transfer.writes().map_or(0, |to| self.memory(self.entries(to)));
        let map = match transfer {
            Transfer::Input { placement, .. } | Transfer::Reshare { placement, .. } => {
                placement.map
            }
            _ => None,
        };
        let mapped = map.map_or(0, |map| self.memory(map.shape.0 as u128 * map.shape.1 as u128));
        if let Some(dealing) = self.wire.dealing(transfer, &self.program.slots) {
            let (sent, turns) = match transfer {
                Transfer::Input { to, .. } if self.program.is_batched(to) => {
                    (0, 0..self.program.batch_count())
                }
                Transfer::Input { .. } => {
                    (0, self.program.batch_count() - 1..self.program.batch_count())
                }
                Transfer::TwoHop { .. } => (dealing.bytes(), 1..seats as usize),
                _ => (dealing.bytes(), 1..senders as usize),
            };
            self.cost.worker.bytes_sent += sent;
            self.cost.worker.bytes_received += dealing.bytes_to_first_in(flow, turns);
        }
        match transfer {
            Transfer::Input { input, to, .. } => {
                let (work, tile) = self.dealing(transfer, to);
                let (work, tile) = (work * self.times(to), tile + mapped);
                let source = &mut self.cost.sources[usize::from(input)];
                source.multiply_adds += work;
                source.peak_memory += tile;
                (0, 0)
            }
            Transfer::Random { to } | Transfer::Mask { to } | Transfer::Reshare { to, .. } => {
                let (work, tile) = self.dealing(transfer, to);
                self.cost.worker.multiply_adds += work;
                (0, tile + mapped)
            }
            Transfer::TwoHop { from, to, .. } => {
                let (from, target) = (self.program.slots[from].layout, &self.program.slots[to]);
                let lanes = Lanes::new(table, from, target, self.wire.seats);
                let (source_cells, target_cells) =
                    (lanes.source_cells as u128, lanes.target_cells as u128);
                let (count, mine) = (u128::from(lanes.count()), u128::from(lanes.stripe(0).end));
                self.traffic(
                    source_cells * (count - mine) + (seats - 1) * target_cells * mine,
                    (senders - 1) * source_cells * mine + target_cells * (count - mine),
                );
                let terms = source_cells * u128::from(table.terms(from))
                    + target_cells * u128::from(table.terms(target.layout));
                let cells = (table.padding() as u128).pow(2);
                let pairs = (source_cells + target_cells) * count;
                let each = source_cells * u128::from(table.terms_in_a_share(from))
                    + target_cells * u128::from(table.terms_in_a_share(target.layout));
                let work = seats * (each * u128::from(lanes.slice()) + pairs) + 2 * cells * count;
                self.cost.worker.multiply_adds += self.residues(work);
                let width = (lanes.source_cells + lanes.target_cells) * self.wire.primes;
                let tile = lanes.slice().min(tile_positions(lanes.slice(), width, 1) as u64);
                (
                    self.memory(pairs + cells * count.div_ceil(seats)),
                    self.memory(terms * u128::from(tile)),
                )
            }
            Transfer::Open { from } => {
                let (entries, slot) = (self.entries(from), &self.program.slots[from]);
                let result = slot.rows as u128 * slot.cols as u128;
                self.traffic(self.wire.receivers * entries, 0);
                let decoding =
                    senders * entries * table.blocks(slot.layout).div_ceil(table.groups()) as u128;
                self.cost.master.multiply_adds =
                    self.residues(decoding + result * self.wire.primes as u128 / 2);
                // At worst one worker's shares come last, and all the others wait for them.
                self.cost.master.peak_memory = self.memory(senders * entries)
                    + result * entry_memory(3 * self.wire.primes as u128);
                (0, 0)
            }
        }
    }
}
