//! Handing out connections, within the time limit and never one that is stuck.

use std::time::Duration;

use deadpool_postgres::{Client, ClientWrapper, Pool, PoolError};
use tokio_postgres::NoTls;

use super::instruments::Instruments;
use super::replica::Replica;
use crate::postgres::connector::{Connector, connection_failure};
use crate::postgres::time_limit::{is_abandoned, within};
use crate::{Error, ErrorKind, Result};

const CANCEL_TIME: Duration = Duration::from_secs(10);

pub(super) struct Pools {
    pub(super) primary: Source,
    pub(super) replica: Option<Replica>,
    pub(super) time_limit: Duration,
    pub(super) instruments: Instruments,
}

/// One server.
pub(super) struct Source {
    pub(super) pool: Pool,
    /// None for the app's own pool.
    pub(super) connector: Option<Connector>,
}

impl Pools {
    pub(super) async fn client(&self) -> Result<Client> {
        self.primary.client(self.time_limit).await
    }

    pub(super) async fn reader(&self) -> Result<Client> {
        if let Some(replica) = &self.replica {
            if let Some(client) = replica.caught_up(&self.primary, self.time_limit).await? {
                self.instruments.replica_reads.increment(1);
                return Ok(client);
            }
            self.instruments.replica_fallbacks.increment(1);
        }
        self.client().await
    }

    /// Frees the server of statements that nobody waits for, even while no request comes.
    pub(super) fn discard_abandoned(&self) {
        let replica = self.replica.iter().map(|replica| &replica.source);
        for source in replica.chain([&self.primary]) {
            let stuck = source
                .pool
                .retain(|connection, _| !is_abandoned(connection));
            stuck
                .removed
                .into_iter()
                .for_each(|connection| source.discard(connection));
        }
    }
}

impl Source {
    pub(super) fn new(pool: Pool, connector: Option<Connector>) -> Self {
        Self { pool, connector }
    }

    pub(super) async fn client(&self, time_limit: Duration) -> Result<Client> {
        let usable = async {
            loop {
                let client = self.pool.get().await.map_err(pool_failure)?;
                if !is_abandoned(&client) {
                    return Ok(client);
                }
                self.discard(Client::take(client));
            }
        };
        within(time_limit, usable).await.map_err(|_| {
            let message =
                format!("no connection to the database was to be had within {time_limit:?}");
            Error::new(ErrorKind::Unavailable, message)
        })?
    }

    /// For when one connection has broken, and so the others probably have.
    pub(super) fn discard_idle(&self) {
        self.pool.retain(|_, _| false);
    }

    /// Closing alone would leave the server waiting or working, so the statement is cancelled first.
    pub(super) fn discard(&self, connection: ClientWrapper) {
        let connector = self.connector.clone();
        tokio::spawn(within(CANCEL_TIME, async move {
            let token = connection.cancel_token();
            match connector {
                Some(connector) => connector.cancel(&token).await,
                None => drop(token.cancel_query(NoTls).await),
            }
        }));
    }
}

fn pool_failure(error: PoolError) -> Error {
    match error {
        PoolError::Backend(error) => connection_failure(error),
        other => Error::new(
            ErrorKind::Unavailable,
            format!("the pool gave no connection: {other}"),
        ),
    }
}
