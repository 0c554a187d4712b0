//! Handing out connections, within the time limit and never one that is stuck.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use deadpool_postgres::{Client, ClientWrapper, ObjectId, Pool, PoolError};
use tokio::time::timeout;
use tokio_postgres::NoTls;

use super::instruments::Instruments;
use super::replica::Replica;
use crate::error::{Error, ErrorKind, Result};
use crate::model::hashed::HashMap;
use crate::postgres::connection::connector::{Connector, connection_failure};
use crate::postgres::connection::time_limit::{is_abandoned, within};

const CANCEL_TIME: Duration = Duration::from_secs(10);
/// A connection that takes longer to answer an empty request counts as busy.
const PING_TIME: Duration = Duration::from_millis(500);
/// Closed connections are never struck from [`Source::library_loans`], so it is emptied at this size.
const MOST_LOANS: usize = 4096;

/// The library knows when it leaves a statement unanswered. What the app leaves, it has to test for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Borrower {
    App,
    Library,
}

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
    /// For each connection, the number of the last loan that went to the library.
    library_loans: Mutex<HashMap<ObjectId, usize>>,
}

impl Pools {
    pub(super) async fn client(&self) -> Result<Client> {
        self.primary.client(Borrower::App, self.time_limit).await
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
                    let is_idle = !self.was_with_app(&client)
                        || matches!(
                            timeout(ping_time, client.check_connection()).await,
                            Ok(Ok(()))
                        );
                    if is_idle {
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
        let loans = self
            .library_loans
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let previous = Client::metrics(client).recycle_count.checked_sub(1);
        previous.is_some_and(|previous| loans.get(&Client::id(client)) != Some(&previous))
    }

    fn note_loan(&self, client: &Client, borrower: Borrower) {
        if borrower == Borrower::Library {
            let mut loans = self
                .library_loans
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            if loans.len() >= MOST_LOANS {
                loans.clear();
            }
            loans.insert(Client::id(client), Client::metrics(client).recycle_count);
        }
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
