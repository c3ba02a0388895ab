//! The WebSocket to the server.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use polyshare_signaling::MAX_RELAY_PAYLOAD;
use tokio::sync::mpsc::Receiver;
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};

use crate::task::{Reporter, SocketEvent};

const CONNECT_PATIENCE: Duration = Duration::from_secs(15);
/// How long the server gets to answer a goodbye.
const FAREWELL: Duration = Duration::from_secs(1);

/// Runs until the server hangs up, or `outgoing` is closed and drained.
pub(crate) async fn run(url: String, outgoing: Receiver<Message>, reporter: Reporter<SocketEvent>) {
    let fault = converse(&url, outgoing, &reporter).await.err();
    let fault = fault.map(explain);
    tracing::debug!(fault, "the WebSocket ended");
    reporter.report(SocketEvent::Closed(fault)).await;
}

async fn converse(
    url: &str,
    mut outgoing: Receiver<Message>,
    reporter: &Reporter<SocketEvent>,
) -> Result<(), Error> {
    let limit = Some(2 * MAX_RELAY_PAYLOAD);
    let config = WebSocketConfig::default().max_message_size(limit).max_frame_size(limit);
    let connecting = tokio_tungstenite::connect_async_with_config(url, Some(config), true);
    let connected = timeout(CONNECT_PATIENCE, connecting).await.map_err(std::io::Error::from)?;
    let (mut writer, mut reader) = connected?.0.split();
    reporter.report(SocketEvent::Opened).await;

    // Reading goes on while a write waits, or two peers on the relay could pause each other.
    let read = async {
        while let Some(message) = reader.next().await {
            match message? {
                Message::Text(text) => reporter.report(SocketEvent::Text(text)).await,
                Message::Binary(bytes) => reporter.report(SocketEvent::Binary(bytes)).await,
                _ => {}
            }
        }
        Ok(())
    };
    let write = async {
        while let Some(message) = outgoing.recv().await {
            writer.feed(message).await?;
            if outgoing.is_empty() {
                writer.flush().await?;
            }
        }
        writer.close().await?;
        tokio::time::sleep(FAREWELL).await;
        Ok(())
    };
    tokio::select! {
        ended = read => ended,
        ended = write => ended,
    }
}

fn explain(error: Error) -> String {
    match error {
        Error::Http(reply) => {
            format!("it answered {}, so it may be a static copy of the page", reply.status())
        }
        Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(why)) => format!(
                "its certificate is not trusted ({why}); to trust an authority of your own, set \
                 SSL_CERT_FILE to its PEM file"
            ),
            _ => error.to_string(),
        },
        other => other.to_string(),
    }
}
