//! Servers on loopback, and load for them.

mod client;
mod relay;

use std::net::{SocketAddr, TcpListener};

use acl_actix::{Acl, Store};
use actix_web::dev::ServerHandle;
use actix_web::{App, HttpServer};
use anyhow::Result;

pub use client::{Call, Connection, granted_calls, load};
pub use relay::Relay;

use crate::app;

/// A server with one worker, which has a thread of its own.
pub struct Served {
    pub address: SocketAddr,
    handle: ServerHandle,
}

impl Served {
    pub fn start(
        run: impl FnOnce(TcpListener) -> std::io::Result<actix_web::dev::Server>,
    ) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let address = listener.local_addr()?;
        let server = run(listener)?;
        let handle = server.handle();
        actix_web::rt::spawn(server);
        Ok(Self { address, handle })
    }

    /// Serves `GET /deals/{id}` through `Granted<Deal>`.
    pub fn protected(store: Store) -> Result<Self> {
        let acl = Acl::new(store, app::identify);
        let server = HttpServer::new(move || App::new().wrap(acl.clone()).service(app::show));
        Self::start(|listener| Ok(server.workers(1).disable_signals().listen(listener)?.run()))
    }

    pub async fn stop(self) {
        self.handle.stop(false).await;
    }
}
