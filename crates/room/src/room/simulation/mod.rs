//! Whole rooms in memory, for the tests and the fuzzer. They sit inside the crate so that they can
//! play a participant who breaks the rules.

// The fuzzer uses only a part of what the tests do.
#![cfg_attr(not(test), allow(dead_code))]

mod forgery;
pub(crate) mod hostile;
pub(super) mod network;
pub(super) mod scenes;
mod shaping;
