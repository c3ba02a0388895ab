//! The plan's program as a drawing: inputs at the top, the opening at the bottom.

use std::collections::BTreeSet;

use polyshare_plan::program::{Operand, Program, Transfer};
use polyshare_plan::{FlowKind, Plan};

use super::Beat;
use crate::math::Tone;

const MOST_SLOTS: usize = 120;
const LONGEST_LABEL: usize = 22;
const ROW: f64 = 66.0;
const GAP: f64 = 10.0;

pub struct Circuit {
    pub width: f64,
    pub height: f64,
    pub gates: Vec<Gate>,
    /// For each wire, the gate it feeds and the points it passes, top to bottom.
    pub wires: Vec<(usize, Vec<(f64, f64)>)>,
}

pub struct Gate {
    pub action: &'static str,
    pub label: String,
    pub tone: Tone,
    /// Its centre.
    pub x: f64,
    pub y: f64,
    pub width: f64,
    /// Its stage, and its phase in that: computing, the sources' sending or the workers'.
    when: (usize, u8),
    reads: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Glow {
    Done,
    Lit,
    Waiting,
}

impl Gate {
    pub const HEIGHT: f64 = 42.0;

    fn new(
        action: &'static str,
        label: &str,
        tone: Tone,
        when: (usize, u8),
        reads: Vec<usize>,
    ) -> Self {
        let mut label = label.to_owned();
        if let Some((end, _)) = label.char_indices().nth(LONGEST_LABEL) {
            label.replace_range(end.., "…");
        }
        let width = 16.0 + (label.chars().count() as f64 * 10.0).max(action.len() as f64 * 6.6);
        Self { action, label, tone, x: 0.0, y: 0.0, width, when, reads }
    }

    /// With no beat, as in a live room, the whole of the round's stage is lit.
    pub fn glow(&self, stage: usize, beat: Option<&Beat>) -> Glow {
        let now = match beat {
            Some(Beat::Cut) => return Glow::Waiting,
            Some(Beat::Decode) => return Glow::Done,
            Some(Beat::Compute) => (stage, 0),
            Some(Beat::Share) => (stage, 1),
            Some(_) => (stage, 2),
            None => (stage, self.when.1),
        };
        match self.when.cmp(&now) {
            std::cmp::Ordering::Less => Glow::Done,
            std::cmp::Ordering::Equal => Glow::Lit,
            std::cmp::Ordering::Greater => Glow::Waiting,
        }
    }
}

impl Circuit {
    /// `None` if it is too large to draw.
    pub fn of(plan: &Plan) -> Option<Self> {
        (plan.program().slots.len() <= MOST_SLOTS).then(|| arrange(gates(plan)))
    }
}

fn product_label(program: &Program, left: usize, right: usize) -> String {
    let factor = |label: &str| match label.contains(' ') {
        true => format!("({label})"),
        false => label.to_owned(),
    };
    let (left, right) = (&program.slots[left].label, factor(&program.slots[right].label));
    let is_name = |label: &str| label.chars().all(|c| c != 'ᵀ' && c.is_alphanumeric());
    match left.strip_suffix('ᵀ') {
        Some(plain) if is_name(plain) => format!("{plain}·{right}"),
        _ if is_name(left) => format!("{left}ᵀ{right}"),
        _ => format!("({left})ᵀ{right}"),
    }
}

/// In an order in which each comes after those it reads.
fn gates(plan: &Plan) -> Vec<Gate> {
    let program = plan.program();
    let (mut gates, mut maker) = (Vec::new(), vec![0; program.slots.len()]);
    for (index, stage) in program.stages.iter().enumerate() {
        let batched =
            program.batches.iter().filter(|_| index == 1).flat_map(|batches| &batches.gates);
        for gate in batched.chain(&stage.gates) {
            let local = |action, label: &str, reads| {
                Gate::new(action, label, Tone::Share, (index, 0), reads)
            };
            let made = |operand: Operand| {
                operand.reads().iter().map(|&slot| maker[slot]).collect::<Vec<_>>()
            };
            let mut reads = Vec::new();
            for &(_, operand) in &gate.terms {
                match operand {
                    Operand::Product { left, right } if gate.terms.len() > 1 => {
                        reads.push(gates.len());
                        gates.push(local(
                            "multiply",
                            &product_label(program, left, right),
                            made(operand),
                        ));
                    }
                    // A sum over batches adds to itself.
                    Operand::Slot(sum) if sum == gate.to => {}
                    _ => reads.extend(made(operand)),
                }
            }
            let action = match gate.terms[..] {
                [(_, Operand::Product { .. } | Operand::Entrywise { .. })] => "multiply",
                [(_, Operand::Transposed(_))] => "transpose",
                [(_, Operand::Slot(_))] => "scale",
                [] | [_] => "constant",
                _ => "add",
            };
            maker[gate.to] = gates.len();
            gates.push(local(action, &program.slots[gate.to].label, reads));
        }
        let first_round = plan.rounds().iter().find(|round| round.stage == index);
        for flow in first_round
            .into_iter()
            .flat_map(|round| &round.flows)
            .filter(|flow| !flow.kind.is_check())
        {
            let transfer: Transfer = stage.transfers[flow.transfer];
            let (action, tone, phase) = match flow.kind {
                FlowKind::Share => ("share", Tone::Data, 1),
                FlowKind::Mask | FlowKind::Random => ("deal", Tone::Mask, 2),
                FlowKind::Transpose => ("transpose", Tone::Share, 2),
                FlowKind::ChangeParameter => ("change parameter", Tone::Share, 2),
                FlowKind::Open => ("open", Tone::Result, 2),
                _ => ("reshare", Tone::Share, 2),
            };
            let reads = transfer.reads().map(|slot| maker[slot]).into_iter().collect();
            transfer.writes().into_iter().for_each(|slot| maker[slot] = gates.len());
            gates.push(Gate::new(action, &flow.label, tone, (index, phase), reads));
        }
    }
    gates
}

/// Puts each gate one row above its first reader, and keeps a lane free for each wire that skips rows.
fn arrange(mut gates: Vec<Gate>) -> Circuit {
    // Levels count up from the opening.
    let mut levels = vec![0; gates.len()];
    for (index, gate) in gates.iter().enumerate().rev() {
        gate.reads.iter().for_each(|&read| levels[read] = levels[read].max(levels[index] + 1));
    }
    let top = levels.iter().copied().max().unwrap_or(0);
    // For each level, the gates on it or passing through it, each with its place across.
    let mut rows: Vec<Vec<(usize, f64)>> = Vec::new();
    for level in 0..=top {
        let mut wishes: Vec<(usize, f64)> = Vec::new();
        for &(below, x) in rows.last().into_iter().flatten() {
            let passing = [below];
            let reads = if levels[below] + 1 == level { &gates[below].reads[..] } else { &passing };
            wishes.extend(
                reads.iter().zip(0..).map(|(&read, nth)| (read, x + f64::from(nth) * 0.01)),
            );
        }
        let on_level = (0..gates.len()).filter(|&gate| levels[gate] == level);
        let members: BTreeSet<usize> = on_level.chain(wishes.iter().map(|wish| wish.0)).collect();
        let wished = |gate: usize| mean(wishes.iter().filter(|w| w.0 == gate).map(|w| w.1));
        let row = members.into_iter().map(|gate| (gate, wished(gate))).collect();
        rows.push(pack(row, |gate| if levels[gate] == level { gates[gate].width } else { 0.0 }));
    }
    let reach = |level: usize, &(gate, x): &(usize, f64), side: f64| {
        x * side + if levels[gate] == level { gates[gate].width / 2.0 } else { 0.0 }
    };
    let furthest = |side: f64| {
        let all = rows
            .iter()
            .enumerate()
            .flat_map(|(level, row)| row.iter().map(move |item| (level, item)));
        all.map(|(level, item)| reach(level, item, side)).fold(0.0, f64::max) + 4.0
    };
    let (left, right) = (furthest(-1.0), furthest(1.0));
    let place = |gate: usize, level: usize| {
        let x = rows[level].iter().find(|item| item.0 == gate).map_or(0.0, |item| item.1);
        (x + left, (top - level) as f64 * ROW + Gate::HEIGHT / 2.0 + 4.0)
    };
    let mut wires = Vec::new();
    for (index, gate) in gates.iter_mut().enumerate() {
        (gate.x, gate.y) = place(index, levels[index]);
        for &read in &gate.reads {
            let lane = (levels[index] + 1..=levels[read]).rev().map(|level| place(read, level));
            wires.push((index, lane.chain([(gate.x, gate.y)]).collect()));
        }
    }
    Circuit { width: left + right, height: top as f64 * ROW + Gate::HEIGHT + 8.0, gates, wires }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// Sets a row side by side, in the order of the places wished for, and centred.
fn pack(mut row: Vec<(usize, f64)>, width: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
    row.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut edge = -row.iter().map(|item| width(item.0) + GAP).sum::<f64>() / 2.0;
    for (gate, x) in &mut row {
        *x = edge + (width(*gate) + GAP) / 2.0;
        edge += width(*gate) + GAP;
    }
    row
}
