//! The snapshot must stay fresh even when the pool is exhausted or a connection dies. So it is
//! updated over a dedicated connection, which is replaced when it fails.

use std::future::pending;
use std::sync::Arc;
use std::time::{Duration, Instant};

use deadpool::managed::Manager as _;
use deadpool_postgres::ClientWrapper;
use tokio::sync::Notify;

use super::changes::{self, Cursor, Head};
use super::load::reload;
use super::pools::Pools;
use super::refresher::RefreshSettings;
use super::tables::UnreliableTables;
use crate::error::{ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::connector::connection_failure;
use crate::postgres::connection::time_limit::within;
use crate::postgres::connection::{Db, Tx};

/// How often one poll reads tables that are replaced under it, before it reports a failure.
const RELOAD_ATTEMPTS: usize = 3;

pub(super) struct Follower {
    pub(super) snapshot: Snapshot,
    /// None until the first load.
    pub(super) cursor: Option<Cursor>,
    connection: Option<ClientWrapper>,
    pub(super) pools: Arc<Pools>,
    /// Signalled by a notification, and when the listening connection closes.
    notify: Option<Arc<Notify>>,
    /// For a connection or a poll. It is short, so that a silent connection is replaced well
    /// before the snapshot is stale.
    timeout: Duration,
}

impl Follower {
    pub(super) fn new(empty: Snapshot, pools: Arc<Pools>, settings: RefreshSettings) -> Self {
        Self {
            snapshot: empty,
            cursor: None,
            connection: None,
            pools,
            notify: settings.listens.then(Arc::default),
            timeout: (settings.max_staleness / 6)
                .clamp(Duration::from_secs(1), Duration::from_secs(10)),
        }
    }

    /// Waits for a notification, or for the listening connection to close.
    pub(super) async fn notified(&self) {
        match (&self.notify, &self.connection) {
            (Some(notify), Some(_)) => notify.notified().await,
            _ => pending().await,
        }
    }

    /// Returns a moment before which the snapshot now holds every commit.
    pub(super) async fn catch_up(&mut self) -> Result<Instant> {
        if let Some(connection) = self.connection.take() {
            match self.catch_up_on(connection).await {
                Err(error) if !UnreliableTables::caused(&error) => {
                    tracing::debug!(target: "acl", %error, "connecting again")
                }
                outcome => return outcome,
            }
            self.pools.primary.discard_idle();
        }
        let timeout = match self.cursor {
            Some(_) => self.timeout,
            None => self.timeout.max(self.pools.time_limit),
        };
        let connection = within(timeout, self.connect(timeout)).await??;
        self.catch_up_on(connection).await
    }

    async fn connect(&self, timeout: Duration) -> Result<ClientWrapper> {
        let primary = &self.pools.primary;
        let Some((connector, notify)) = primary.connector.as_ref().zip(self.notify.clone()) else {
            let manager = primary.pool.manager();
            return manager.create().await.map_err(connection_failure);
        };
        let schema = self.snapshot.layout()?.schema.clone();
        let connection = connector.listening(schema, notify).await?;
        let db = Db::new(&*connection, timeout);
        // A pooler or a standby may refuse this. Polling still finds every change.
        if let Err(error) = db.batch("LISTEN acl_changes").await {
            tracing::debug!(target: "acl", %error, "cannot listen for changes");
        }
        Ok(connection)
    }

    /// The connection is kept only if it cannot be what failed.
    async fn catch_up_on(&mut self, mut connection: ClientWrapper) -> Result<Instant> {
        let confirmed = Instant::now();
        let outcome = self.poll(&mut connection).await;
        match &outcome {
            Ok(()) => self.connection = Some(connection),
            Err(error) if UnreliableTables::caused(error) => self.connection = Some(connection),
            // Behind a lock, each attempt would otherwise leave one more session waiting.
            Err(error) if error.kind() == ErrorKind::Unavailable && !connection.is_closed() => {
                self.pools.primary.discard(connection);
            }
            Err(_) => {}
        }
        outcome.map(|()| confirmed)
    }

    async fn poll(&mut self, connection: &mut tokio_postgres::Client) -> Result<()> {
        let layout = self.snapshot.layout()?;
        let db = Db::new(&*connection, self.timeout);
        let head = Head::read(db, layout, self.cursor.as_ref()).await?;
        if self.cursor.as_ref().is_some_and(|known| head.is_at(known)) {
            self.cursor = Some(head.cursor);
        } else {
            if head.has_empty_log() {
                changes::restart(db, layout).await?;
            }
            self.reload(connection).await?;
        }
        let (catalog, layout) = (self.snapshot.catalog(), self.snapshot.layout()?);
        layout
            .rewrites
            .follow_schema(connection, self.timeout, catalog, layout)
            .await
    }

    async fn reload(&mut self, connection: &mut tokio_postgres::Client) -> Result<()> {
        for _ in 0..RELOAD_ATTEMPTS {
            let transaction = Tx::begin(connection, self.pools.time_limit).await?;
            let db = transaction.db();
            db.batch("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                .await?;
            let reloaded = reload(db, &self.snapshot, self.cursor.as_ref()).await?;
            transaction.commit().await?;
            if let Some(reloaded) = reloaded {
                match reloaded.is_partial {
                    true => self.pools.metrics.partial_reloads.increment(1),
                    false => self.pools.metrics.full_reloads.increment(1),
                }
                (self.snapshot, self.cursor) = (reloaded.snapshot, Some(reloaded.cursor));
                return Ok(());
            }
        }
        Err(UnreliableTables::Replaced.into())
    }
}
