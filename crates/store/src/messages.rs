//! The messages: a byte for the version, and then the value in postcard's encoding.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Refusal;

const VERSION: u8 = 1;

pub type Bytes = serde_bytes::ByteBuf;

/// It cannot be guessed, and lets its bearer fetch the sealed charter.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct CollectionId(pub [u8; 32]);

/// Lets its bearer do one kind of thing. The server sees it, so it must not double as a key.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Ticket(pub [u8; 32]);

/// What the store keeps to recognise a ticket, so that a copy of its disk gives none.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stub(pub [u8; 32]);

impl Ticket {
    pub fn stub(&self) -> Stub {
        Stub(Sha256::new_with_prefix("polyshare ticket").chain_update(self.0).finalize().into())
    }
}

/// What the store must know of a collection to bound it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Dimensions {
    /// In seconds since 1970.
    pub closes: u64,
    /// The most contributions, withdrawn ones aside.
    pub capacity: u32,
    pub seats: u16,
    /// Of one sealed share.
    pub share_bytes: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Admission {
    /// Whoever has this ticket may contribute, as any owner.
    Open(Stub),
    /// Only these owners may.
    Listed(Vec<Stub>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Upload {
    pub admission: Ticket,
    /// An owner has one contribution, which a higher number replaces.
    pub owner: Ticket,
    pub sequence: u32,
    pub header: Bytes,
    /// One for each seat. A withdrawal has none.
    pub shares: Vec<Bytes>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub collection: CollectionId,
    pub operation: Operation,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Operation {
    /// Whether such a collection could be created.
    Fits(Dimensions),
    /// It may be repeated.
    Create {
        host: Ticket,
        reader: Stub,
        admission: Admission,
        dimensions: Dimensions,
        charter: Bytes,
    },
    Charter,
    /// With the header of this owner's contribution.
    Status(Option<Stub>),
    /// It may be repeated, even after the closing.
    Put(Upload),
    /// The next contributions in the order of their first upload, each with its share for this seat.
    List {
        reader: Ticket,
        seat: Option<u16>,
        after: u64,
    },
    /// Stops or resumes the uploads. They end at the closing time in any case.
    SetOpen {
        host: Ticket,
        is_open: bool,
    },
    /// Keeps a notice for everyone, and ends the uploads. With `erases`, the contributions are deleted, and it is the last.
    Publish {
        host: Ticket,
        notice: Bytes,
        erases: bool,
    },
    Notice,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Status {
    /// The contributions that are not withdrawn.
    pub count: u32,
    pub is_open: bool,
    pub has_notice: bool,
    pub is_erased: bool,
    pub own_header: Option<Bytes>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub place: u64,
    pub header: Bytes,
    /// Empty in a withdrawal, and where no seat was named.
    pub share: Bytes,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Reply {
    /// It is first, so that every version reads it.
    Refused(Refusal),
    Done,
    Document(Bytes),
    Status(Status),
    /// Empty at the end.
    Entries(Vec<Entry>),
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, vec![VERSION]).expect("every length is known in advance")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Refusal> {
    match bytes.split_first() {
        Some((&VERSION, rest)) => match postcard::take_from_bytes(rest) {
            Ok((value, [])) => Ok(value),
            _ => Err(Refusal::Malformed),
        },
        Some(_) => Err(Refusal::Version),
        None => Err(Refusal::Malformed),
    }
}

impl Request {
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Refusal> {
        decode(bytes)
    }
}

impl Reply {
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Refusal> {
        decode(bytes)
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Ticket(..)")
    }
}
