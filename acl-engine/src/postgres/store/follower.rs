//! Brings a snapshot up to the database's state, on a connection of its own.

use std::future::pending;
use std::sync::Arc;
use std::time::{Duration, Instant};

use deadpool::managed::Manager as _;
use deadpool_postgres::ClientWrapper;
use tokio::sync::Notify;

use super::changes::{self, Position};
use super::load::{load_all, load_changes};
use super::pools::Pools;
use crate::postgres::connector::connection_failure;
use crate::postgres::time_limit::within;
use crate::postgres::{Db, Tx};
use crate::{ErrorKind, Result, Snapshot};

/// The loads look rows up by key, and no statistics may talk the planner out of that.
const READING: &str = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; \
                       SET LOCAL jit = off; SET LOCAL enable_seqscan = off";

/// Whether one of the library's tables was truncated or rewritten since the transaction's snapshot,
/// to which it then looks empty. The function sees the catalog as it is now.
const REPLACED: &str = "\
    SELECT FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace \
    WHERE n.nspname = $1::name AND c.relname LIKE 'acl_%' AND c.relkind = 'r' \
      AND c.relfilenode <> pg_catalog.pg_relation_filenode(c.oid)";

pub(super) struct Follower {
    pub(super) snapshot: Snapshot,
    position: Option<Position>,
    connection: Option<ClientWrapper>,
    pools: Arc<Pools>,
    /// Rung by a notification, and by the end of the connection that listens.
    bell: Option<Arc<Notify>>,
    /// For a connection or a poll. It is short, so that a silent connection is replaced well
    /// before the snapshot is stale.
    patience: Duration,
}

impl Follower {
    pub(super) fn new(
        empty: Snapshot,
        pools: Arc<Pools>,
        listens: bool,
        patience: Duration,
    ) -> Self {
        Self {
            snapshot: empty,
            position: None,
            connection: None,
            pools,
            bell: listens.then(Arc::default),
            patience,
        }
    }

    /// Waits until the server says that there may be news.
    pub(super) async fn notified(&self) {
        match (&self.bell, &self.connection) {
            (Some(bell), Some(_)) => bell.notified().await,
            _ => pending().await,
        }
    }

    /// Returns a moment before which the snapshot now holds every commit.
    pub(super) async fn catch_up(&mut self) -> Result<Instant> {
        if let Some(connection) = self.connection.take() {
            match self.catch_up_on(connection).await {
                Ok(confirmed) => return Ok(confirmed),
                Err(error) => tracing::debug!(target: "acl", %error, "connecting again"),
            }
            self.pools.primary.discard_idle();
        }
        let patience = match self.position {
            Some(_) => self.patience,
            None => self.patience.max(self.pools.time_limit),
        };
        let connection = within(patience, self.connect(patience)).await??;
        self.catch_up_on(connection).await
    }

    async fn connect(&self, patience: Duration) -> Result<ClientWrapper> {
        let primary = &self.pools.primary;
        let Some((connector, bell)) = primary.connector.as_ref().zip(self.bell.clone()) else {
            return primary
                .pool
                .manager()
                .create()
                .await
                .map_err(connection_failure);
        };
        let schema = self.snapshot.layout()?.schema.clone();
        let connection = connector.listening(schema, bell).await?;
        // Polling does without it, so a pooler or a standby may refuse.
        if let Err(error) = Db::new(&*connection, patience)
            .batch("LISTEN acl_changes")
            .await
        {
            tracing::debug!(target: "acl", %error, "cannot listen for changes");
        }
        Ok(connection)
    }

    /// The connection is kept only on success.
    async fn catch_up_on(&mut self, mut connection: ClientWrapper) -> Result<Instant> {
        let confirmed = Instant::now();
        let outcome = self.poll(&mut connection).await;
        match &outcome {
            Ok(()) => self.connection = Some(connection),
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
        let db = Db::new(&*connection, self.patience);
        let head = changes::head(db, layout).await?;
        if head.is_none() {
            changes::restart(db, layout).await?;
        }
        if head.is_none() || head != self.position {
            while !self.reload(connection).await? {}
        }
        let (catalog, layout) = (self.snapshot.catalog(), self.snapshot.layout()?);
        layout
            .rewrites
            .follow_schema(connection, self.patience, catalog, layout)
            .await
    }

    /// False if what it read is not of one moment, and was dropped.
    async fn reload(&mut self, connection: &mut tokio_postgres::Client) -> Result<bool> {
        let layout = self.snapshot.layout()?;
        let transaction = Tx::begin(connection, self.pools.time_limit).await?;
        let db = transaction.db();
        db.batch(READING).await?;
        let head = changes::head(db, layout).await?;
        let changes = match self.position {
            Some(known) => changes::since(db, layout, known).await?,
            None => None,
        };
        let instruments = &self.pools.instruments;
        let (snapshot, reloads) = match changes {
            Some(changes) => (
                load_changes(db, &self.snapshot, changes).await?,
                &instruments.partial_reloads,
            ),
            None => (
                load_all(db, &self.snapshot).await?,
                &instruments.full_reloads,
            ),
        };
        let replaced = db.first(REPLACED, &[layout.schema.as_str().into()]).await?;
        transaction.commit().await?;
        if replaced.is_none() {
            reloads.increment(1);
            (self.snapshot, self.position) = (snapshot, head);
        }
        Ok(replaced.is_none())
    }
}
