//! The rules that the tests drop, one at a time, to show what each is for.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "audit"), allow(unreachable_pub))]
pub enum Rule {
    /// N + t − 1 workers are live.
    ExtraWorkers,
    /// No number leaves before everyone has named the same challenge.
    AgreeFirst,
    /// Padding is claimed to be zero.
    ZeroPadding,
    /// So is the rest of a stack.
    ZeroElsewhere,
    /// No seed is revealed before the check's masks have come.
    MasksFirst,
    /// The check is repeated until a lie has no chance worth the name.
    Repeating,
    /// In the short way of dividing, all agree on who is live, and the pair wait for the dealer's shares.
    AgreedParts,
    /// The pair hide the borrow, and where the two numbers differ, from the dealer.
    RandomSign,
    Multipliers,
    Pads,
    Rotation,
    /// What a worker deals as bits is tested.
    ProvingBits,
    /// It is tested across the primes too.
    AcrossPrimes,
}
