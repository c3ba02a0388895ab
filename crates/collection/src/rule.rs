//! The rules that a test can drop, to show that its attack then works. No other build can drop one.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    /// A fresh key signs each contribution, and its shares are sealed to that key.
    OwnKey,
    /// The personal key is inside the seal and the signature.
    PersonalKeyInSeal,
    /// A worker signs a lock only if it has tested its own shares of that list.
    NamedTesters,
    /// So many workers must sign a lock that any two such groups share an honest one.
    Quorum,
    /// A seat's keys come from the charter.
    SeatsFromCharter,
    /// No list is longer than the charter allows.
    GreatestNumber,
}

#[cfg(not(test))]
pub(crate) fn keeps(_: Rule) -> bool {
    true
}

#[cfg(test)]
pub(crate) use crate::tests::keeps;
