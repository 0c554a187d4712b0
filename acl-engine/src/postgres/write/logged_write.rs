//! The audit log must show who changed the library's own tables, and must not disagree with them.
//! So a change and its lines in the log commit together.

use serde_json::Value as Json;

use crate::error::Result;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Db, Transactional, Tx};
use crate::postgres::layout::Layout;
use crate::postgres::rows::change_log::{self, Operation};
use crate::postgres::store::Store;

/// One call's transaction or savepoint. Dropping it rolls it back.
pub(crate) struct LoggedWrite<'a> {
    pub(crate) transaction: Tx<'a>,
    pub(crate) layout: &'a Layout,
    /// Whom the log names.
    pub(crate) actor: Option<&'a Viewer>,
}

#[derive(Clone, Copy)]
pub(crate) enum LockKind {
    /// The directory, the roles and the class entries.
    Directory,
    Parents,
}

impl<'a> LoggedWrite<'a> {
    pub(crate) async fn begin(
        layout: &'a Layout,
        database: &'a mut impl Transactional,
        actor: Option<&'a Viewer>,
    ) -> Result<Self> {
        let transaction = layout.begin(database).await?;
        // This tells the tables' triggers to leave the audit log to `commit`, which knows more.
        let managed = "SET LOCAL acl.managed = 'on'";
        transaction.db().batch(managed).await?;
        Ok(Self {
            transaction,
            layout,
            actor,
        })
    }

    pub(crate) fn db(&self) -> Db<'_> {
        self.transaction.db()
    }

    /// Waits for the lock, and keeps it until the outermost transaction ends.
    pub(crate) async fn acquire_lock(&self, kind: LockKind) -> Result<()> {
        let name = match kind {
            LockKind::Directory => "directory",
            LockKind::Parents => "parents",
        };
        let sql = format!("SELECT {}('{name}')", self.layout.own("acl_lock"));
        self.db().batch(&sql).await
    }

    pub(crate) async fn commit(
        self,
        operation: Operation,
        subjects: Vec<(String, Json)>,
    ) -> Result<()> {
        change_log::record(self.db(), self.layout, self.actor, operation, subjects).await?;
        self.finish().await
    }

    /// Commits with no line in the log.
    pub(crate) async fn finish(self) -> Result<()> {
        // The setting would outlive a savepoint.
        self.db().batch("SET LOCAL acl.managed = 'off'").await?;
        self.transaction.commit().await
    }
}

impl Store {
    /// Makes a change that has just committed show in the next snapshot.
    pub(crate) async fn refresh_after_commit(&self) {
        // A failure here does not fail the write, which has committed. The store refuses to decide
        // until it has caught up.
        if let Err(error) = self.refresh().await {
            tracing::warn!(target: "acl", %error, "a stored change could not be loaded yet");
        }
    }

    /// The same after a write on `database`, which has committed unless that is a transaction.
    pub(crate) async fn refresh_after_write(
        store: Option<&Self>,
        database: &mut impl Transactional,
    ) {
        if let Some(store) = store.filter(|_| !database.raw_is_transaction()) {
            store.refresh_after_commit().await;
        }
    }
}
