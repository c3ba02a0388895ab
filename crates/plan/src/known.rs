//! A named step is one operation in several places, so each way of going through a formula remembers
//! what it found.

use std::collections::HashMap;

/// The address of an operation.
pub(crate) type Key = *const ();

pub(crate) type Known<T> = HashMap<Key, T>;
