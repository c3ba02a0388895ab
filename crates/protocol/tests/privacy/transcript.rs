//! Runs the real machines with chosen masks, in a fixed order, and keeps every message.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use polyshare_exact::Matrix;
use polyshare_field::{Prime, pack};
use polyshare_plan::program::Transfer;
use polyshare_plan::program::transfers::{Mask, Open, Random};
use polyshare_plan::{FlowKind, Layout};
use polyshare_protocol::{Envelope, Masks, Party, Payload, SecureMasks, Setup, World};

/// The `index`-th random residue that a party takes for dealings of one kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Draw {
    pub(crate) party: Party,
    pub(crate) kind: FlowKind,
    pub(crate) index: usize,
}

/// Says which draw's value a draw gets, or `None` for a constant. An honest run has `Some`.
pub(crate) type Wiring<'a> = &'a dyn Fn(Draw) -> Option<Draw>;

/// A worker that is lost after so many of a round's shares have been sent, since any loss before.
/// Rounds count from 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) worker: u16,
    pub(crate) round: usize,
    pub(crate) after: usize,
}

/// A residue that a party draws or receives.
#[derive(Clone, Copy)]
pub(crate) struct Tag {
    pub(crate) party: Party,
    pub(crate) prime: Prime,
    /// See [`step`].
    pub(crate) step: usize,
}

pub(crate) struct Scenario {
    pub(crate) setup: Arc<Setup>,
    cuts: Vec<Cut>,
    lying: Option<Lying>,
    /// The independent random residues of a run.
    pub(crate) masks: Vec<Tag>,
    /// For each party, the mask behind each of its draws.
    tapes: HashMap<Party, Vec<Option<usize>>>,
}

/// Orders a run so that each step's messages are affine in that step's masks, given the earlier
/// ones. `solve`'s random matrix is first, then each stage with all its attempts. An opened product
/// comes last, with its mask; any other opening belongs to the stage that dealt what is opened.
/// No share depends on a check, so all checks follow as one step, under the same challenges.
pub(crate) fn step(setup: &Setup, payload: &Payload) -> usize {
    let (program, round) = (setup.plan().program(), &setup.plan().rounds()[payload.round]);
    let flow = &round.flows[payload.flow];
    match program.stages[round.stage].transfers[flow.transfer] {
        _ if flow.kind.is_check() => program.stages.len() + 1,
        Transfer::Random(Random { .. }) => 0,
        Transfer::Mask(Mask { .. }) => program.stages.len(),
        Transfer::Open(Open { from, .. }) if program.slots[from].layout != Layout::Product => {
            round.stage
        }
        _ => round.stage + 1,
    }
}

/// The residues to draw, and the source of the public seeds.
struct Tape(std::vec::IntoIter<i32>, SecureMasks);

impl Masks for Tape {
    fn fill(&mut self, _: FlowKind, _: Prime, out: &mut [i32]) {
        out.fill_with(|| self.0.next().expect("how much is drawn must not depend on the data"));
    }

    fn seed(&mut self) -> [u8; 32] {
        self.1.seed()
    }
}

struct Survey(Arc<Mutex<Vec<(FlowKind, Prime)>>>, SecureMasks);

impl Masks for Survey {
    fn fill(&mut self, kind: FlowKind, prime: Prime, out: &mut [i32]) {
        self.0.lock().unwrap().extend(out.iter().map(|_| (kind, prime)));
        out.fill(1);
    }

    fn seed(&mut self) -> [u8; 32] {
        self.1.seed()
    }
}

fn seeds(party: Party) -> SecureMasks {
    SecureMasks::seeded(if let Party::Worker(seat) = party { seat.into() } else { u64::MAX })
}

/// A worker who adds one to the first residue of its shares of one kind, but for the first worker's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lying(pub(crate) Party, pub(crate) FlowKind);

impl Lying {
    fn alter(self, setup: &Setup, sent: &mut Envelope) {
        let (Self(liar, kind), plan) = (self, setup.plan());
        let is_due = |share: &Payload| plan.rounds()[share.round].flows[share.flow].kind == kind;
        if let Some(share) = sent
            .payload()
            .filter(|share| sent.from == liar && sent.to != Party::Worker(0) && is_due(share))
        {
            let (prime, first) = (plan.primes()[0], share.residues(plan.primes()).unwrap()[0]);
            pack(prime, &[prime.add(first, 1)], &mut sent.bytes[50..53]);
        }
    }
}

impl Scenario {
    /// Runs the job once to find out who draws what.
    pub(crate) fn new(
        setup: Arc<Setup>,
        inputs: &[Arc<Matrix>],
        cuts: &[Cut],
        wiring: Wiring,
    ) -> Self {
        Self::with_liar(setup, inputs, (cuts, None), wiring)
    }

    pub(crate) fn with_liar(
        setup: Arc<Setup>,
        inputs: &[Arc<Matrix>],
        (cuts, lying): (&[Cut], Option<Lying>),
        wiring: Wiring,
    ) -> Self {
        let log = Arc::new(Mutex::new(Vec::new()));
        let (mut masks, mut tapes) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        let (mut counts, mut numbers) = (HashMap::new(), HashMap::new());
        let survey = |party| Box::new(Survey(log.clone(), seeds(party))) as _;
        drive(
            World::with_masks(setup.clone(), inputs.to_vec(), survey).unwrap(),
            cuts,
            lying,
            |sent| {
                for (kind, prime) in log.lock().unwrap().drain(..) {
                    let count = counts.entry((sent.from, kind)).or_insert(0);
                    let draw = wiring(Draw { party: sent.from, kind, index: *count });
                    *count += 1;
                    let number = draw.map(|draw| {
                        *numbers.entry(draw).or_insert_with(|| {
                            let step = step(&setup, &sent.payload().unwrap());
                            masks.push(Tag { party: draw.party, prime, step });
                            masks.len() - 1
                        })
                    });
                    tapes.entry(sent.from).or_default().push(number);
                }
            },
        );
        Self { setup, cuts: cuts.into(), lying, masks, tapes }
    }

    /// Every message of the run in which the masks have these values.
    pub(crate) fn run(&self, inputs: &[Arc<Matrix>], masks: &[i32]) -> Vec<Envelope> {
        let tape = |party| {
            let draws = self.tapes.get(&party).into_iter().flatten().zip(0..);
            // Squares, so that a constant random matrix is not singular; -2..=2 fits every field.
            let value =
                |(mask, at): (&Option<usize>, i32)| mask.map_or(at * at % 5 - 2, |m| masks[m]);
            Box::new(Tape(draws.map(value).collect::<Vec<_>>().into_iter(), seeds(party))) as _
        };
        let world = World::with_masks(self.setup.clone(), inputs.to_vec(), tape).unwrap();
        let mut transcript = Vec::new();
        drive(world, &self.cuts, self.lying, |sent| transcript.push(sent));
        transcript
    }
}

/// The master moves last, so after a loss the others send all of the doomed attempt first. The lost
/// worker's messages are kept too, since it may only pretend to be gone.
fn drive(mut world: World, cuts: &[Cut], lying: Option<Lying>, mut keep: impl FnMut(Envelope)) {
    let mut later = cuts.iter().copied();
    let mut cut = later.next();
    let parties: Vec<Party> = world.setup().parties().collect();
    let mut busy = true;
    while std::mem::take(&mut busy) {
        for &party in &parties {
            while let Some(mut sent) = world.poll(party) {
                busy = true;
                lying.inspect(|lying| lying.alter(world.setup(), &mut sent));
                let delivered = world.deliver(&sent);
                let round = sent.payload().map(|payload| payload.round);
                keep(sent);
                if let (Err(error), None) = (delivered, lying) {
                    // Only the last share can fail, where chosen masks make `solve` singular.
                    assert!(world.setup().plan().solves(), "{error}");
                    return;
                }
                if let Some(cut) = cut.as_mut().filter(|cut| round == Some(cut.round)) {
                    cut.after -= 1;
                }
                if let Some(due) = cut.take_if(|cut| cut.after == 0) {
                    world.lose(Party::Worker(due.worker)).unwrap();
                    cut = later.next();
                }
            }
        }
    }
    assert!(
        world.take_outcome().is_some() == lying.is_none() && cut.is_none(),
        "the run did not go as scripted"
    );
}

/// All that a coalition receives, control messages included.
pub(crate) fn view<'a>(transcript: &'a [Envelope], coalition: &[Party]) -> Vec<&'a Envelope> {
    transcript.iter().filter(|sent| coalition.contains(&sent.to)).collect()
}
