//! A link to a PostgreSQL on loopback that a test can break.

use std::net::Ipv4Addr;
use std::sync::Arc;

use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::{JoinHandle, JoinSet};
use tokio_postgres::Config;

/// What a [`Link`] does with connections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkState {
    /// Passes bytes to this port. Connections to another port are closed.
    To(u16),
    /// Closes connections, present and new.
    Cut,
    /// Keeps connections open and passes nothing. They stay silent for good, as behind a firewall
    /// that has forgotten them.
    Silent,
}

/// A TCP proxy on the test's runtime.
#[derive(Debug)]
pub struct Link {
    url: String,
    target: u16,
    state: Arc<watch::Sender<LinkState>>,
    listener: JoinHandle<()>,
}

impl Link {
    /// A working link to the database at `url`, which is on 127.0.0.1.
    pub async fn to(url: &str) -> Self {
        let target = url.parse::<Config>().expect("a database URL").get_ports()[0];
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
            .await
            .expect("a free port");
        let port = listener.local_addr().expect("the port's address").port();
        let state = Arc::new(watch::Sender::new(LinkState::To(target)));
        Self {
            url: url.replace(&format!(":{target}/"), &format!(":{port}/")),
            target,
            state: state.clone(),
            listener: tokio::spawn(async move {
                let mut connections = JoinSet::new();
                while let Ok((client, _)) = listener.accept().await {
                    connections.spawn(carry(client, state.subscribe()));
                }
            }),
        }
    }

    /// The database's URL by way of the link.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Changes what the link does.
    pub fn set(&self, state: LinkState) {
        self.state.send_replace(state);
    }

    /// Lets new connections through to the first database again.
    pub fn mend(&self) {
        self.set(LinkState::To(self.target));
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.listener.abort();
    }
}

async fn carry(
    mut client: TcpStream,
    mut state: watch::Receiver<LinkState>,
) -> std::io::Result<()> {
    let first = *state.borrow_and_update();
    let mut last = first;
    let mut server = None;
    if let LinkState::To(port) = first {
        let server = server.insert(TcpStream::connect((Ipv4Addr::LOCALHOST, port)).await?);
        server.set_nodelay(true)?;
        client.set_nodelay(true)?;
        tokio::select! {
            biased;
            changed = state.wait_for(|now| *now != first) => last = changed.map_or(LinkState::Cut, |now| *now),
            _ = copy_bidirectional(&mut client, server) => {}
        }
    }
    if last == LinkState::Silent {
        std::future::pending::<()>().await;
    }
    Ok(())
}
