//! Every process builds its snapshot from the directory and the roles, so they must stay
//! well-formed when writers race. Changes are therefore validated and written under one lock.

mod organizations;
mod role_import;
mod roles;
mod units;
mod users;
mod uuids;

use std::fmt;

use serde_json::Value as Json;

use super::keyed_table::KeyedTable;
use super::logged_write::{LockKind, LoggedWrite};
use crate::error::{Error, Result};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Transactional;
use crate::postgres::rows::change_log::Operation;
use crate::postgres::store::Store;

/// Changes the directory and the roles for the app's own code: what is written must be
/// well-formed, and no viewer's rights are checked.
///
/// On a client, each call commits, and shows in the store's next snapshot when it returns. In a
/// transaction, the changes commit with it; call [`Store::refresh`] after the commit to see them at
/// once. A writer holds a lock until its transaction ends, so keep those short.
///
/// ```
/// # use acl_engine::*;
/// async fn hire(store: &Store, user: i64) -> Result<()> {
///     let mut client = store.client().await?;
///     let mut transaction = client.transaction().await?;
///     transaction.execute("INSERT INTO person (id) VALUES ($1)", &[&user]).await?;
///     let member = User::new(user).with_organization(1).with_role("ROLE_SALES");
///     store.manage(&mut transaction).put_user(member).await?;
///     transaction.commit().await?;
///     store.refresh().await
/// }
/// ```
#[must_use]
pub struct Management<'a, D> {
    /// None for the `acl` command, which keeps no snapshot up to date.
    store: Option<&'a Store>,
    snapshot: Snapshot,
    database: &'a mut D,
    actor: Option<&'a Viewer>,
}

impl Store {
    /// Changes the directory and the roles, on the caller's client or in their transaction.
    pub fn manage<'a, D: Transactional>(&'a self, db: &'a mut D) -> Management<'a, D> {
        Management {
            store: Some(self),
            snapshot: self.snapshot_even_if_stale(),
            database: db,
            actor: None,
        }
    }
}

impl<'a, D: Transactional> Management<'a, D> {
    #[cfg(feature = "cli")]
    pub(crate) fn without_store(snapshot: &Snapshot, db: &'a mut D) -> Self {
        Self {
            store: None,
            snapshot: snapshot.clone(),
            database: db,
            actor: None,
        }
    }

    /// Names `viewer` in the log of changes. Their rights are not checked.
    pub fn recorded_as(mut self, viewer: &'a Viewer) -> Self {
        self.actor = Some(viewer);
        self
    }

    /// Waits for the writers' lock, and returns the directory and the roles as the transaction sees
    /// them then. Nobody else can change them before the transaction ends, so a check on this
    /// snapshot still holds when the write is made.
    pub async fn lock(&mut self) -> Result<Snapshot> {
        if !self.database.raw_is_transaction() {
            return Err(Error::configuration(
                "a lock lasts until its transaction ends: pass one to `manage`",
            ));
        }
        self.begin().await?.finish().await?;
        let store = self
            .store
            .ok_or_else(|| Error::configuration("a lock needs a store"))?;
        // On this connection: behind a pooler, every other one may be waiting for the lock.
        let reading = self.snapshot.layout()?.begin(self.database).await?;
        store.snapshot_in(reading.db()).await
    }

    async fn begin(&mut self) -> Result<LoggedWrite<'_>> {
        let write = LoggedWrite::begin(self.snapshot.layout()?, self.database, self.actor).await?;
        write.acquire_lock(LockKind::Directory).await?;
        Ok(write)
    }

    async fn delete(&mut self, table: KeyedTable, key: &str) -> Result<()> {
        let snapshot = self.snapshot.clone();
        self.begin()
            .await?
            .delete(snapshot.catalog(), table, key)
            .await?;
        self.refresh_store().await;
        Ok(())
    }

    /// Adds a line that says what the lines before it were for.
    pub(crate) async fn log(
        &mut self,
        operation: Operation,
        subject: String,
        detail: Json,
    ) -> Result<()> {
        let write = self.begin().await?;
        write.commit(operation, vec![(subject, detail)]).await
    }

    async fn refresh_store(&mut self) {
        Store::refresh_after_write(self.store, self.database).await;
    }
}

impl<D> fmt::Debug for Management<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Management")
            .field("recorded_as", &self.actor)
            .finish_non_exhaustive()
    }
}
