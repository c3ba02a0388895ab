//! What is said in a meeting. docs/closing.md says why none of it leaks anything.

use polyshare_room::Name;
use polyshare_signaling::PeerId;
use polyshare_store::Bytes;
use serde::{Deserialize, Serialize};

use crate::keys::{Hash, PublicKey, Signature};
use crate::lock::{Lock, Signatures};

/// Between the host and one worker, outside any attempt at closing. Each stands by itself.
#[derive(Serialize, Deserialize)]
pub(crate) enum Note {
    /// From a worker, whenever it finds the host or has signed.
    Greeting(Greeting),
    /// From the host: the charter's text, to approve.
    Draft(String),
    /// From a worker: the hash of that text.
    Approved(Hash),
    /// From the host, once all have approved: the same text, to sign.
    Sign(String),
    /// From the host, to a worker that the charter has no seat for.
    NoSeat,
    Begin(Begin),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Greeting {
    pub(crate) name: Name,
    pub(crate) signing: PublicKey,
    /// Of the charter, once it has signed one.
    pub(crate) signature: Option<Signature>,
    /// It is new each time, so that nothing of an earlier meeting can be played again.
    pub(crate) nonce: Hash,
}

/// From the host: an attempt at closing begins.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Begin {
    pub(crate) nonce: Hash,
    pub(crate) attendees: Vec<Attendee>,
    /// From an earlier meeting.
    pub(crate) lock: Option<Lock>,
}

/// It has no key, since keys come from the charter alone.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Attendee {
    pub(crate) seat: u16,
    pub(crate) address: PeerId,
    pub(crate) nonce: Hash,
}

/// Within an attempt at closing.
#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    /// Worker to host: I hold my shares. With my signature of the lock, if I may give it.
    Ready(Option<Signature>),
    /// Worker to host: why I am leaving.
    Unable(String),
    /// Host to workers: these seats are to test the contributions together.
    Test(Vec<u16>),
    /// Worker to host: the list that I would lock. It may be too short for that.
    Tested(Lock),
    /// Host to workers: all have found the same list, so lock it.
    Lock,
    /// Host to workers: those of these seats that have not signed are to test their shares against those that have.
    Join(Vec<u16>, Signatures),
    /// Host to workers: those who have signed are to run the jobs.
    Run(Signatures),
    /// A message of a job.
    Job(Bytes),
    /// Between workers: a hash of the list, a commitment, a seed, or a hash of the challenge.
    Word(Hash),
    /// Between workers: for each contribution, whether it has passed here.
    Verdicts(Vec<bool>),
    /// Between workers: shares of masks, or of masked sums, modulo one prime.
    Residues(Bytes),
}
