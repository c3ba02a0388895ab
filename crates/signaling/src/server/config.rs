//! What an operator can set.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use super::{Annex, App, SetupError, Tls, Turn, ice, origin};

/// The server's settings. The default listens on a free loopback port and serves no app.
#[non_exhaustive]
pub struct Config {
    pub address: SocketAddr,
    pub app: App,
    /// Serve HTTPS instead of HTTP.
    pub tls: Option<Tls>,
    /// `stun:` URLs to hand out instead of the server's own.
    pub stun_urls: Vec<String>,
    pub turn: Option<Turn>,
    /// Origins, such as `https://mpc.example.org`, whose pages may connect besides the server's own.
    pub origins: Vec<String>,
    pub limits: Limits,
    /// Without one, the server keeps no collections.
    pub annex: Option<Arc<dyn Annex>>,
}

/// The server's guards. Limits by address spare loopback, where a reverse proxy connects from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Open TCP connections.
    pub connections: u32,
    pub connections_per_address: u32,
    pub rooms: u32,
    pub rooms_per_address: u32,
    /// Participants in one room, the host included.
    pub peers: u32,
    /// Text messages a second from one connection, with bursts of twenty seconds' worth.
    pub signal_rate: u32,
    /// Relayed bytes a second from one connection. A faster sender is slowed, not refused.
    pub relay_rate: u64,
    /// Bytes relayed for one room in its life.
    pub relay_volume: u64,
    /// Bytes waiting for readers, past which only those who keep up are sent more.
    pub backlog: usize,
    /// How long a room lasts with no arrival, signal, relayed frame or ping from its host.
    pub idle: Duration,
    /// How long a client may take over a handshake, a request, its hello, or reading one message.
    pub patience: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            address: (Ipv4Addr::LOCALHOST, 0).into(),
            app: App::default(),
            tls: None,
            stun_urls: Vec::new(),
            turn: None,
            origins: Vec::new(),
            limits: Limits::default(),
            annex: None,
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: 4096,
            // A class behind one NAT, with a browser's six connections each.
            connections_per_address: 1024,
            rooms: 1000,
            rooms_per_address: 64,
            peers: 128,
            signal_rate: 200,
            relay_rate: 128 << 20,
            relay_volume: 64 << 30,
            backlog: 256 << 20,
            idle: Duration::from_secs(3600),
            patience: Duration::from_secs(30),
        }
    }
}

impl Config {
    pub(super) fn validate(&self) -> Result<(), SetupError> {
        self.origins.iter().try_for_each(|origin| origin::validate(origin))?;
        self.stun_urls.iter().try_for_each(|url| ice::validate_url(url, "stun"))?;
        let limits = &self.limits;
        let zero = [
            ("signal rate", limits.signal_rate == 0),
            ("relay rate", limits.relay_rate == 0),
            ("idle time", limits.idle.is_zero()),
            ("patience", limits.patience.is_zero()),
        ];
        match zero.into_iter().find(|(_, is_zero)| *is_zero) {
            Some((limit, _)) => Err(SetupError::ZeroLimit(limit)),
            None => Ok(()),
        }
    }
}
