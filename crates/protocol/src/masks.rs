use polyshare_field::{Prime, fill_random};
use polyshare_plan::FlowKind;
use rand::rngs::StdRng;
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
