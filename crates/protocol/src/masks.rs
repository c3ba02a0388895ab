use polyshare_field::{Prime, fill_random};
use polyshare_plan::FlowKind;
use rand::rngs::{ChaCha12Rng, StdRng};
use rand::{RngExt, SeedableRng};

use crate::JobError;

/// Where a party's random residues come from. Only a [`World`](crate::World) takes one from outside.
pub trait Masks: Send {
    /// Fills `out` for a dealing of the given kind.
    fn fill(&mut self, kind: FlowKind, prime: Prime, out: &mut [i32]);

    /// A new seed, unrelated to any residue.
    fn seed(&mut self) -> [u8; 32];
}

/// Uniform masks from a cryptographic generator.
pub struct SecureMasks(StdRng);

impl SecureMasks {
    pub fn from_os() -> Result<Self, JobError> {
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).map_err(|_| JobError::NoRandomness)?;
        Ok(Self(StdRng::from_seed(seed)))
    }

    /// Repeatable masks, which hide nothing from whoever knows the seed.
    pub fn seeded(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }
}

impl Masks for SecureMasks {
    fn fill(&mut self, _: FlowKind, prime: Prime, out: &mut [i32]) {
        fill_random(prime, &mut self.0, out);
    }

    fn seed(&mut self) -> [u8; 32] {
        self.0.random()
    }
}

/// The residues that a seed stands for. Each prime has a stream of its own.
pub(crate) fn expand(seed: [u8; 32], index: usize, prime: Prime, out: &mut [i32]) {
    let mut rng = ChaCha12Rng::from_seed(seed);
    rng.set_stream(index as u64);
    fill_random(prime, &mut rng, out);
}
