//! What passes between a participant and the code that does its I/O.

use std::fmt;

use polyshare_signaling::{IceServer, PeerId};
use serde::{Deserialize, Serialize};

use crate::WINDOW;
use crate::engine::{Command, ReadOrder, Report};
use crate::link::window::LARGEST_WINDOW;

/// Each peer connection has one data channel: reliable, ordered, binary, and negotiated in
/// advance under this label and [`CHANNEL_ID`].
pub const CHANNEL_LABEL: &str = "polyshare";

/// The stream id of the data channel.
pub const CHANNEL_ID: u16 = 0;

/// The bytes that a driver keeps waiting for one data channel. An honest peer never causes more than
/// half of it; one that acknowledges what it has not read could otherwise fill the sender's memory.
pub const CHANNEL_BACKLOG: usize = 2 * LARGEST_WINDOW;

/// The same for the WebSocket, which may carry every link.
pub const SOCKET_BACKLOG: usize = 128 * WINDOW;

/// A step towards a direct link. It travels inside the pair's encrypted link.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Signal {
    /// The caller's session description.
    Offer(String),
    /// The other side's.
    Answer(String),
    /// An ICE candidate line (`candidate:…`) for the only media section. It follows its sender's
    /// description.
    Candidate(String),
    /// Between native peers: a TCP port at the sender's candidate addresses, and the words that
    /// begin a connection which it dials. It follows its sender's description too.
    Stream { port: u16, greeting: [u8; 16], answer: [u8; 16] },
}

/// Something that happened, for [`Participant::handle`](crate::Participant::handle).
pub enum Input<'a> {
    SocketOpened,
    SocketText(&'a str),
    SocketBinary(&'a [u8]),
    /// The WebSocket closed, or could not be opened.
    SocketClosed,
    /// The local peer connection has something for the other side.
    Signal(PeerId, Signal),
    ChannelOpened(PeerId),
    /// It now runs over TCP, which two native peers use where they can.
    ChannelOnTcp(PeerId),
    ChannelData(PeerId, &'a [u8]),
    /// The channel closed or its connection failed. The link moves to the relay.
    ChannelClosed(PeerId),
    /// From [`Engine::poll`](crate::Engine::poll).
    Engine(Report),
}

/// Something to do, from [`Participant::poll`](crate::Participant::poll). None is reordered. A driver drops what
/// would take a queue past [`CHANNEL_BACKLOG`] or [`SOCKET_BACKLOG`], and its link sends it again.
pub enum Output {
    /// Open a WebSocket to this URL, in place of any earlier one.
    OpenSocket(String),
    SocketText(String),
    SocketBinary(Vec<u8>),
    /// Close the WebSocket, once what is waiting has been sent.
    CloseSocket,
    /// Make a peer connection and its channel. The caller then makes the offer.
    Dial {
        peer: PeerId,
        caller: bool,
        ice_servers: Vec<IceServer>,
    },
    /// Give this to the peer's connection.
    Signal(PeerId, Signal),
    /// One message of at most 16 KiB.
    ChannelData(PeerId, Vec<u8>),
    /// Close the peer's connection and forget it.
    HangUp(PeerId),
    /// For [`Engine::handle`](crate::Engine::handle).
    Engine(Command),
    /// For [`Engine::read`](crate::Engine::read), with the file that was last brought for its input.
    /// It takes its turn among the engine's commands.
    Read(Box<ReadOrder>),
    /// For [`Engine::measure_speed`](crate::Engine::measure_speed), in its turn too.
    MeasureSpeed,
}

/// Descriptions hold addresses and ICE passwords.
impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Signal(..)")
    }
}
