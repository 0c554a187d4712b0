//! A pooled connection can come back with a statement still running, which would block its next
//! borrower. This module cancels and discards such connections instead of lending them.

use std::sync::Mutex;
use std::time::Duration;

use deadpool_postgres::{Client, ClientWrapper, ObjectId, Pool, PoolError};
use tokio::time::timeout;
use tokio_postgres::NoTls;

use super::metrics::Metrics;
use super::replica::Replica;
use crate::error::{Error, ErrorKind, Result};
use crate::model::hashed::HashMap;
use crate::postgres::connection::connector::{Connector, connection_failure};
use crate::postgres::connection::lock;
use crate::postgres::connection::time_limit::{is_abandoned, within};

const CANCEL_TIME: Duration = Duration::from_secs(10);
/// A connection that takes longer to answer an empty request counts as busy.
const PING_TIME: Duration = Duration::from_millis(500);
/// Closed connections stay in [`ServerPool::library_loans`], so it is cleared at this size.
const MAX_LOANS: usize = 4096;

/// The library tracks its own unanswered statements, but not the app's. So a connection that the
/// app borrowed last is pinged before it is lent again.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Borrower {
    App,
    Library,
}

pub(super) struct Pools {
    pub(super) primary: ServerPool,
    pub(super) replica: Option<Replica>,
    #[cfg(feature = "sqlx")]
    pub(super) sqlx: super::sqlx_pool::SqlxPool,
    pub(super) time_limit: Duration,
    pub(super) metrics: Metrics,
}

pub(super) struct ServerPool {
    pub(super) pool: Pool,
    /// None for the app's own pool.
    pub(super) connector: Option<Connector>,
    /// For each connection, its `recycle_count` when the library last borrowed it.
    library_loans: Mutex<HashMap<ObjectId, usize>>,
}

impl Pools {
    pub(super) async fn client(&self, borrower: Borrower) -> Result<Client> {
        self.primary.client(borrower, self.time_limit).await
    }

    pub(super) async fn reader(&self) -> Result<Client> {
        if let Some(replica) = &self.replica {
            if let Some(client) = replica.caught_up(&self.primary, self.time_limit).await? {
                self.metrics.replica_reads.increment(1);
                return Ok(client);
            }
            self.metrics.replica_fallbacks.increment(1);
        }
        self.client(Borrower::App).await
    }

    /// Frees the server of statements that nobody waits for, even while no request comes.
    pub(super) fn discard_abandoned(&self) {
        let replica = self.replica.iter().map(|replica| &replica.server);
        for server in replica.chain([&self.primary]) {
            for stuck in server.pool.retain(|it, _| !is_abandoned(it)).removed {
                server.discard(stuck);
            }
        }
    }
}

impl ServerPool {
    pub(super) fn new(pool: Pool, connector: Option<Connector>) -> Self {
        Self {
            pool,
            connector,
            library_loans: Mutex::default(),
        }
    }

    pub(super) async fn client(&self, borrower: Borrower, time_limit: Duration) -> Result<Client> {
        let mut ping_time = PING_TIME.min(time_limit / 4);
        let usable = async {
            loop {
                let client = self.pool.get().await.map_err(pool_failure)?;
                if !is_abandoned(&client) {
                    if !self.was_with_app(&client) || answers_ping(&client, ping_time).await {
                        self.note_loan(&client, borrower);
                        return Ok(client);
                    }
                    // However many are busy, the waits add up to twice the first.
                    ping_time /= 2;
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

    fn was_with_app(&self, client: &Client) -> bool {
        let loans = lock(&self.library_loans);
        let previous = Client::metrics(client).recycle_count.checked_sub(1);
        previous.is_some_and(|previous| loans.get(&Client::id(client)) != Some(&previous))
    }

    fn note_loan(&self, client: &Client, borrower: Borrower) {
        if borrower == Borrower::Library {
            let mut loans = lock(&self.library_loans);
            if loans.len() >= MAX_LOANS {
                loans.clear();
            }
            loans.insert(Client::id(client), Client::metrics(client).recycle_count);
        }
    }

    /// For when one connection has broken, and so the others probably have.
    pub(super) fn discard_idle(&self) {
        self.pool.retain(|_, _| false);
    }

    /// Cancels the statement before closing, or the server would go on running it.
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

async fn answers_ping(client: &Client, time_limit: Duration) -> bool {
    let answer = timeout(time_limit, client.check_connection()).await;
    matches!(answer, Ok(Ok(())))
}

pub(crate) fn pool_failure(error: PoolError) -> Error {
    match error {
        PoolError::Backend(error) => connection_failure(error),
        other => Error::new(
            ErrorKind::Unavailable,
            format!("the pool gave no connection: {other}"),
        ),
    }
}
