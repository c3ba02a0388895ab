//! The opening's mask: a few workers each deal zero, and everyone adds what they get.

use std::ops::Range;

use polyshare_plan::program::transfers::Mask;

use super::{Carrier, Desk, Outgoing, Post};
use crate::{Fault, Payload};

fn recipients(post: Post, dealer: usize) -> Option<Range<usize>> {
    post.setup.table().mask_recipients(dealer, post.active.live.len())
}

impl Carrier for Mask {
    fn expected(&self, post: Post, sender: usize) -> Vec<(usize, usize)> {
        let is_sent = recipients(post, sender).is_some_and(|ranks| ranks.contains(&post.rank));
        post.share_tiles(self.to, is_sent)
    }

    fn take(
        &mut self,
        post: Post,
        _: usize,
        payload: &Payload,
        desk: &mut Desk,
    ) -> Result<(), Fault> {
        desk.add_tile(post.setup, self.to, payload)
    }

    fn send(&mut self, post: Post, tile: usize, desk: &mut Desk) -> Option<Outgoing> {
        let ranks = recipients(post, post.rank)?;
        let (dealing, _) = post.deal(self.to, tile, ranks.clone(), &mut desk.dealer)?;
        Some(Outgoing::Dealing(dealing, ranks))
    }
}
