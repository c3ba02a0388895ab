//! An opening: workers send their shares of a value to those who are to learn it.

mod result;

use polyshare_plan::program::transfers::Open;

pub(crate) use self::result::Opening;
use super::{Carrier, Desk, Outgoing, Post};
use crate::wire::append;
use crate::{Fault, Payload};

impl Carrier for Open {
    fn expected(&self, _: Post, _: usize) -> Vec<(usize, usize)> {
        Vec::new()
    }

    fn take(&mut self, _: Post, _: usize, _: &Payload, _: &mut Desk) -> Result<(), Fault> {
        Err(Fault::OutOfTurn)
    }

    fn send(&mut self, post: Post, step: usize, desk: &mut Desk) -> Option<Outgoing> {
        let (setup, stream) = (post.setup, post.setup.stream(self.from));
        let receiver = setup.receivers().get(step / stream.tiles());
        let (&to, tile) =
            (receiver.filter(|_| post.rank < post.route.readers)?, step % stream.tiles());
        let (positions, primes) = (stream.positions(tile)?, setup.primes_of(self.from));
        let mut envelope = post.writer().data(to, post.flow, tile, positions.len() * primes.len());
        for (index, &prime) in primes.iter().enumerate() {
            append(&mut envelope, prime, &desk.shares.get(self.from, index)[positions.clone()]);
        }
        Some(Outgoing::Messages(vec![envelope]))
    }
}
