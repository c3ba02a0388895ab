//! A room: the people in it, their encrypted links, and their consent to each run.
//!
//! [`Room`] does no I/O and reads no clock, so a tab and a native peer drive the same code.
//! [`Engine`] holds the matrices, plans and does the arithmetic; it belongs on another thread, so
//! that a long product does not make its participant look frozen. A driver must
//! - pass each [`Input`] to [`Room::handle`], and call [`Room::tick`] about every [`TICK`];
//! - after any call on the room, carry out [`Room::poll`]'s outputs in order until it gives `None`;
//! - give each [`Command`] to the engine, then [`Engine::poll`]'s reports to the room, in order;
//! - show the view whenever [`Room::take_changed`] gives one.
//!
//! The host proposes a run as soon as it has enough workers and every input, and again after each
//! run. The sources [approve](Room::approve) it, and the host [starts](Room::start) it.

mod agreement;
mod assignment;
mod driver;
mod engine;
mod fault;
mod follower;
mod host;
mod invitation;
mod job_spec;
mod keys;
mod link;
mod mesh;
mod messages;
mod news;
mod partners;
mod report;
mod room;
mod run;
mod seal;
mod speed;
mod summary;
mod text;
mod view;
pub mod wire;

use std::time::Duration;

pub use agreement::Agreement;
pub use assignment::Place;
pub use driver::{
    CHANNEL_BACKLOG, CHANNEL_ID, CHANNEL_LABEL, Input, Output, SOCKET_BACKLOG, Signal,
};
pub use engine::{Command, Engine, Report};
pub use fault::{Closed, MessageFault};
pub use invitation::{Invitation, InvitationError};
pub use job_spec::{JobSpec, JobSpecError, Published};
pub use link::lanes::{CHUNK, MAX_TEST_BYTES};
pub use link::{LinkRoute, WINDOW};
pub use messages::Progress;
pub use news::{Departure, LeftOut, Problem, RunFailure};
pub use polyshare_plan::MAX_SEATS;
pub use polyshare_signaling::{IceServer, PeerId};
#[cfg(feature = "simulation")]
pub use room::simulation::hostile::meddle;
pub use room::{Room, SavedRoom};
pub use seal::Seal;
pub use speed::measure_speed;
pub use summary::{InputSummary, Summary, Warning};
pub use view::{
    Contribution, Ended, InputView, LinkTest, MemberView, OwnShare, RunView, Server, Status, View,
};

/// How often a driver calls [`Room::tick`].
pub const TICK: Duration = Duration::from_millis(250);

/// The most participants in one room.
pub const MAX_MEMBERS: usize = 96;
