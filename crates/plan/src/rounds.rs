//! Who sends what to whom in each round.

use polyshare_field::RESIDUE_BYTES;
use polyshare_sharing::{DegreeTable, Layout};
use serde::{Deserialize, Serialize};

use crate::Mode;
use crate::claims::check_lists;
use crate::geometry::{Lanes, share_entries, tile_positions};
use crate::program::{Program, Slot, Transfer};
use crate::seeds::{Dealing, Dealt, is_worth_seeds};

/// One exchange of messages.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Round {
    pub title: String,
    /// The stage of the program that it belongs to.
    pub stage: usize,
    pub flows: Vec<Flow>,
    /// Share payload between different parties, when nobody is lost.
    pub bytes: u128,
}

/// One transfer's messages in one round: from each party of a group to each of another.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flow {
    pub kind: FlowKind,
    /// Its index among the stage's transfers. A check covers them all, and has 0.
    pub transfer: usize,
    /// The value that travels, in the formula's terms.
    pub label: String,
    pub from: Group,
    pub to: Group,
    pub bytes: u128,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlowKind {
    Share,
    Random,
    Mask,
    Transpose,
    ChangeParameter,
    Reshare,
    Pairs,
    Collect,
    Spread,
    Open,
    CheckMask,
    /// These go to the master too.
    Check,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Group {
    Source(u16),
    /// The first so many of the live workers. Those who deal a mask are spread evenly over the groups.
    Workers(u64),
    Master,
}

impl FlowKind {
    /// A check's flows come last in their stage's last round.
    pub fn is_check(self) -> bool {
        matches!(self, Self::CheckMask | Self::Check)
    }

    /// Which of its stage's rounds a transfer's flow runs in.
    pub fn hop(self) -> usize {
        match self {
            Self::Collect => 1,
            Self::Spread => 2,
            Self::Share
            | Self::Random
            | Self::Mask
            | Self::Transpose
            | Self::ChangeParameter
            | Self::Reshare
            | Self::Pairs
            | Self::Open
            | Self::CheckMask
            | Self::Check => 0,
        }
    }

    fn action(self) -> &'static str {
        match self {
            Self::Share => "share",
            Self::Random => "deal the random matrix",
            Self::Mask => "deal the opening's",
            Self::Transpose => "transpose to get",
            Self::ChangeParameter => "change the parameter of",
            Self::Reshare => "reshare",
            Self::Pairs => "deal random pairs for",
            Self::Collect => "collect masked stripes of",
            Self::Spread => "spread the stripes of",
            Self::Open => "open",
            Self::CheckMask => "mask the check of",
            Self::Check => "check",
        }
    }
}

/// The figures of a job that decide how large its messages are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wire<'a> {
    pub(crate) table: &'a DegreeTable,
    pub(crate) mode: Mode,
    pub(crate) allows_seeds: bool,
    pub(crate) seats: u64,
    pub(crate) primes: usize,
    /// Of each check; 0 without.
    pub(crate) repetitions: usize,
    /// Of the result: the master, and any sources.
    pub(crate) receivers: u128,
}

impl Wire<'_> {
    /// How many of `seats` live workers send their shares of a value. The paper uses them all, and
    /// so does an opening with spares, whose surplus shares the master checks.
    pub(crate) fn senders(&self, layout: Layout, opening: bool) -> u64 {
        let everyone = self.mode == Mode::Paper || (opening && self.seats > self.table.workers());
        if everyone { self.seats } else { self.table.quorum(layout) }
    }

    pub(crate) fn bytes(&self, entries: u128) -> u128 {
        entries * (self.primes * RESIDUE_BYTES) as u128
    }

    /// How many workers one dealer serves, itself included.
    pub(crate) fn recipients(&self, transfer: Transfer) -> usize {
        let seats = self.seats as usize;
        let own_group = self
            .table
            .mask_recipients(0, seats)
            .filter(|_| matches!(transfer, Transfer::Mask { .. }));
        own_group.map_or(seats, |group| group.len())
    }

    /// The dealing in a transfer, if it has one.
    pub(crate) fn dealing(&self, transfer: Transfer, slots: &[Slot]) -> Option<Dealing<'_>> {
        let to = &slots[transfer.writes()?];
        let (parts, length, terms) = match transfer {
            Transfer::TwoHop { from, .. } => {
                let lanes = Lanes::new(self.table, slots[from].layout, to, self.seats);
                (lanes.pair(slots[from].layout, to.layout).into(), lanes.slice(), 1)
            }
            _ => (
                vec![Dealt::share(to.layout)],
                share_entries(self.table, to),
                self.table.terms(to.layout),
            ),
        };
        let width: usize = parts.iter().map(|part| part.width).sum();
        let is_by_a_worker = !matches!(transfer, Transfer::Input { .. });
        Some(Dealing {
            table: self.table,
            residues: u128::from(length) * self.primes as u128,
            tile_residues: (tile_positions(length, width * self.primes, terms) * self.primes)
                as u128,
            is_seeded: self.allows_seeds && is_worth_seeds(self.table, &parts, length, self.primes),
            is_by_a_worker,
            others: self.recipients(transfer) - usize::from(is_by_a_worker),
            parts,
        })
    }

    /// The flows of a transfer, each with its senders and its bytes.
    pub(crate) fn flows(&self, transfer: Transfer, slots: &[Slot]) -> Vec<(FlowKind, Group, u128)> {
        let seats = u128::from(self.seats);
        let share = |slot: usize| self.bytes(share_entries(self.table, &slots[slot]).into());
        let dealing = self.dealing(transfer, slots).map_or(0, |dealing| dealing.bytes());
        let dealt = |kind, dealers: u64| {
            vec![(kind, Group::Workers(dealers), u128::from(dealers) * dealing)]
        };
        match transfer {
            Transfer::Input { input, .. } => vec![(FlowKind::Share, Group::Source(input), dealing)],
            Transfer::Random { .. } => dealt(FlowKind::Random, self.table.t() as u64),
            Transfer::Mask { .. } => {
                dealt(FlowKind::Mask, (self.table.groups() * self.table.t()) as u64)
            }
            Transfer::Reshare { from, placement, to } => {
                let kind = match (slots[from].layout, placement.transposed) {
                    (Layout::Product, _) => FlowKind::Reshare,
                    (_, true) => FlowKind::Transpose,
                    (layout, _) if layout != slots[to].layout => FlowKind::ChangeParameter,
                    _ => FlowKind::Reshare,
                };
                dealt(kind, self.senders(slots[from].layout, false))
            }
            Transfer::TwoHop { from, to, .. } => {
                let lanes = Lanes::new(self.table, slots[from].layout, &slots[to], self.seats);
                let senders = self.senders(slots[from].layout, false);
                let kept = lanes.stripe(senders - 1).end;
                let collected = u128::from(senders) * u128::from(lanes.count()) - u128::from(kept);
                let everyone = Group::Workers(self.seats);
                vec![
                    (FlowKind::Pairs, everyone, seats * dealing),
                    (
                        FlowKind::Collect,
                        Group::Workers(senders),
                        self.bytes(lanes.source_cells as u128 * collected),
                    ),
                    (FlowKind::Spread, everyone, (seats - 1) * share(to)),
                ]
            }
            Transfer::Open { from } => {
                let senders = self.senders(slots[from].layout, true);
                vec![(
                    FlowKind::Open,
                    Group::Workers(senders),
                    self.receivers * u128::from(senders) * share(from),
                )]
            }
        }
    }

    /// What one worker tells another in a stage's checks, in entries for one prime.
    pub(crate) fn check_entries(&self, program: &Program, stage: usize) -> u128 {
        let lists = check_lists(self.table, program, &program.stages[stage]);
        let checks = if stage == 0 { program.batch_count() } else { 1 };
        lists.iter().map(|list| list.1 as u128).sum::<u128>() * (self.repetitions * checks) as u128
    }

    fn check_flows(&self, entries: u128) -> [Flow; 2] {
        let (seats, t) = (self.seats, self.table.t() as u64);
        [(FlowKind::CheckMask, t, seats - 1), (FlowKind::Check, seats, seats)].map(
            |(kind, senders, recipients)| Flow {
                kind,
                transfer: 0,
                label: "the new shares".into(),
                from: Group::Workers(senders),
                to: Group::Workers(seats),
                bytes: self.bytes(u128::from(senders * recipients) * entries),
            },
        )
    }

    pub(crate) fn rounds(&self, program: &Program) -> Vec<Round> {
        let mut rounds = Vec::new();
        for (stage, work) in program.stages.iter().enumerate() {
            let mut hops = [Vec::new(), Vec::new(), Vec::new()];
            for (index, &transfer) in work.transfers.iter().enumerate() {
                let slot = transfer.writes().or(transfer.reads()).unwrap_or_default();
                let times =
                    if program.is_batched(slot) { program.batch_count() as u128 } else { 1 };
                for (kind, from, bytes) in self.flows(transfer, &program.slots) {
                    let to = if kind == FlowKind::Open {
                        Group::Master
                    } else {
                        Group::Workers(self.seats)
                    };
                    let (label, bytes) = (program.slots[slot].label.clone(), times * bytes);
                    hops[kind.hop()].push(Flow { kind, transfer: index, label, from, to, bytes });
                }
            }
            let checked = self.check_entries(program, stage);
            if let Some(last) = hops.iter_mut().rfind(|flows| checked > 0 && !flows.is_empty()) {
                last.extend(self.check_flows(checked));
            }
            for (_, flows) in
                hops.into_iter().enumerate().filter(|(hop, flows)| *hop == 0 || !flows.is_empty())
            {
                let bytes = flows.iter().map(|flow| flow.bytes).sum();
                rounds.push(Round { title: title(&flows), stage, flows, bytes });
            }
        }
        rounds
    }
}

/// Such as "Share A, B; deal the opening's mask".
fn title(flows: &[Flow]) -> String {
    const MOST_LABELS: usize = 6;
    let mut kinds: Vec<FlowKind> = flows.iter().map(|flow| flow.kind).collect();
    kinds.retain(|&kind| kind != FlowKind::CheckMask);
    kinds.sort_by_key(|&kind| kind as u8);
    kinds.dedup();
    let clause = |&kind: &FlowKind| {
        let mut labels: Vec<&str> = Vec::new();
        for flow in flows.iter().filter(|flow| flow.kind == kind) {
            if labels.len() == MOST_LABELS {
                labels.push("…");
                break;
            } else if !labels.contains(&flow.label.as_str()) {
                labels.push(&flow.label);
            }
        }
        format!("{} {}", kind.action(), labels.join(", "))
    };
    let mut title = kinds.iter().map(clause).collect::<Vec<_>>().join("; ");
    match title.get_mut(..1) {
        Some(initial) => initial.make_ascii_uppercase(),
        None => title.push_str("Share nothing, since the inputs cancel"),
    }
    title
}
