//! The subcommands that use the network.

mod addresses;
mod asked;
mod attending;
mod collect;
mod console;
mod contribute;
mod host;
mod identity;
mod owning;
mod poll;
mod process;
mod prompt;
mod qr;
mod results;

mod serve;
mod source;

mod worker;

pub(crate) use collect::Collect;
pub(crate) use contribute::Contribute;
pub(crate) use host::Host;
pub(crate) use identity::Identity;
pub(crate) use serve::Serve;
pub(crate) use source::Source;
pub(crate) use worker::Worker;
