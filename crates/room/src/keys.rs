//! Keys and other randomness. All of it comes from the operating system.

use zeroize::Zeroizing;

/// The sender is known to hold the invitation after one message, and both sides know each
/// other's key after two.
const PATTERN: &str = "Noise_IKpsk1_25519_ChaChaPoly_SHA256";

pub(crate) type PublicKey = [u8; 32];
pub(crate) type Secret = Zeroizing<[u8; 32]>;

/// One participant's identity, for one visit to one room.
#[derive(Clone)]
pub(crate) struct KeyPair {
    pub(crate) private: Zeroizing<Vec<u8>>,
    pub(crate) public: PublicKey,
}

impl KeyPair {
    pub(crate) fn generate() -> Self {
        let pair = noise().generate_keypair().expect("the operating system gives randomness");
        let public = pair.public[..].try_into().expect("an X25519 key has 32 bytes");
        Self { private: Zeroizing::new(pair.private), public }
    }
}

pub(crate) fn noise<'keys>() -> snow::Builder<'keys> {
    snow::Builder::new(PATTERN.parse().expect("the pattern is valid"))
}

pub(crate) fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the operating system gives randomness");
    bytes
}
