//! The host and the workers meet in a room of the server, which passes their sealed messages on.

mod circle;
mod messages;
mod room;

pub(crate) use self::circle::{Circle, Heard, PATIENCE, PATIENCE_OF_THE_HOST, Who};
pub(crate) use self::messages::{Attendee, Begin, Greeting, Message, Note};
pub(crate) use self::room::{Event, Room};
