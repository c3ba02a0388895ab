//! The encoding of control messages, and of what passes between a room and its engine.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::MessageFault;

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("every length is known in advance")
}

/// Reads exactly one value.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, MessageFault> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(MessageFault::Malformed),
    }
}
