//! Sockets that ask for the store of collections. Each binary message is a request, and gets one answer.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use axum::extract::ws::{Message, WebSocket};
use tokio::time::timeout;

use super::{Shared, lock};
use crate::ServerMessage;

/// Each may be reading a message of the largest size.
const MOST_SOCKETS: u32 = 128;
const MOST_SOCKETS_PER_ADDRESS: u32 = 32;
/// How long one message may take, in units of the server's patience. A phone may be slow to send it.
const PATIENCE: u32 = 4;

/// What keeps the collections. The server does not read its messages.
pub trait Annex: Send + Sync {
    /// It may block. `from` is the address that limits are counted by.
    fn answer(&self, from: IpAddr, request: &[u8]) -> Vec<u8>;

    /// The answer to any request, while too many sockets are open.
    fn busy(&self) -> Vec<u8>;

    /// Called now and then, to delete what has expired. It may block.
    fn sweep(&self);
}

/// How many of these sockets each address has open.
#[derive(Default)]
pub(super) struct Visitors(Mutex<HashMap<IpAddr, u32>>);

struct Visit<'a>(&'a Visitors, IpAddr);

impl Visitors {
    fn admit(&self, address: IpAddr) -> Option<Visit<'_>> {
        let mut open = lock(&self.0);
        let own = open.get(&address).copied().unwrap_or(0);
        let is_crowded = open.values().sum::<u32>() >= MOST_SOCKETS
            || !address.is_loopback() && own >= MOST_SOCKETS_PER_ADDRESS;
        (!is_crowded).then(|| {
            open.insert(address, own + 1);
            Visit(self, address)
        })
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        let mut open = lock(&self.0.0);
        if let Some(count @ 2..) = open.remove(&self.1) {
            open.insert(self.1, count - 1);
        }
    }
}

pub(super) async fn converse(shared: &Shared, address: IpAddr, mut socket: WebSocket) {
    let patience = shared.config.limits.patience * PATIENCE;
    let Some(annex) = &shared.config.annex else {
        let refusal = ServerMessage::Refused { reason: crate::Refusal::OutOfTurn };
        return refuse(socket, Message::text(refusal.encode())).await;
    };
    let Some(_visit) = shared.visitors.admit(address) else {
        return refuse(socket, Message::binary(annex.busy())).await;
    };
    // An empty message invites the first request, so that none is sent only to be refused.
    let mut answer = Vec::new();
    while let Ok(Ok(())) = timeout(patience, socket.send(Message::binary(answer))).await {
        let Ok(Some(Ok(Message::Binary(request)))) = timeout(patience, socket.recv()).await else {
            return;
        };
        let annex = Arc::clone(annex);
        match tokio::task::spawn_blocking(move || annex.answer(address, &request)).await {
            Ok(next) => answer = next,
            Err(_) => return,
        }
    }
}

async fn refuse(mut socket: WebSocket, why: Message) {
    let _ = timeout(super::SHUTDOWN_GRACE, async {
        socket.send(why).await?;
        socket.send(Message::Close(None)).await
    })
    .await;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_address_cannot_take_every_socket() {
        let (visitors, address) = (Visitors::default(), |last| IpAddr::from([192, 0, 2, last]));
        let first = Vec::from_iter(std::iter::from_fn(|| visitors.admit(address(1))).take(1000));
        assert_eq!(first.len(), MOST_SOCKETS_PER_ADDRESS as usize);
        let others = Vec::from_iter((2..=255).filter_map(|last| visitors.admit(address(last))));
        assert_eq!(first.len() + others.len(), MOST_SOCKETS as usize);
        drop((first, others));
        assert!(lock(&visitors.0).is_empty());
    }
}
