//! The subcommands that use the network.

mod addresses;
mod approval;
mod host;
mod narrator;
mod process;
mod prompt;
mod qr;
mod results;
pub mod script;
mod serve;
mod source;
mod supply;
mod visit;
mod worker;

pub(crate) use host::Host;
pub(crate) use serve::Serve;
pub(crate) use source::Source;
pub(crate) use worker::Worker;
