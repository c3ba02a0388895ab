//! How the tasks that do the I/O talk to the loop that owns the room.

use std::sync::Arc;

use polyshare_room::{CHUNK, Report, SOCKET_BACKLOG, Signal};
use polyshare_signaling::PeerId;
use tokio::sync::mpsc::{Receiver, Sender, channel};
use tokio_tungstenite::tungstenite::{Bytes, Utf8Bytes};

/// Tasks are numbered, so that the last words of one that was replaced can be ignored.
pub(crate) type TaskId = u64;

pub(crate) enum Event {
    Socket(TaskId, SocketEvent),
    Channel(TaskId, PeerId, ChannelEvent),
    Engine(Report),
}

pub(crate) enum SocketEvent {
    Opened,
    Text(Utf8Bytes),
    Binary(Bytes),
    /// With what went wrong, if anything did.
    Closed(Option<String>),
}

pub(crate) enum ChannelEvent {
    Signal(Signal),
    Opened,
    OnTcp,
    Data(Bytes),
    Closed,
}

/// The loop's end of a task. Dropping it lets the task send what is waiting, and end.
pub(crate) struct Task<T> {
    pub(crate) id: TaskId,
    commands: Sender<T>,
}

impl<T> Task<T> {
    /// The queue is sized for the socket. A channel's task never waits, and has its own limit.
    pub(crate) fn new(id: TaskId) -> (Self, Receiver<T>) {
        let (commands, received) = channel(SOCKET_BACKLOG / CHUNK);
        (Self { id, commands }, received)
    }

    /// A task that has ended has reported so, and a link sends again what a full queue drops.
    pub(crate) fn send(&self, command: T) {
        if self.commands.try_send(command).is_err() {
            tracing::trace!(task = self.id, "dropped a message for a task that is full or over");
        }
    }
}

/// The task's end. It waits while the loop is behind, which slows whoever is sending.
pub(crate) struct Reporter<T> {
    events: Sender<Event>,
    label: Arc<dyn Fn(T) -> Event + Send + Sync>,
}

impl<T> Clone for Reporter<T> {
    fn clone(&self) -> Self {
        Self { events: self.events.clone(), label: self.label.clone() }
    }
}

impl<T> Reporter<T> {
    pub(crate) fn new(
        events: &Sender<Event>,
        label: impl Fn(T) -> Event + Send + Sync + 'static,
    ) -> Self {
        Self { events: events.clone(), label: Arc::new(label) }
    }

    pub(crate) async fn report(&self, event: T) {
        let _ = self.events.send((self.label)(event)).await;
    }
}
