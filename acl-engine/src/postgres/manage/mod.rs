//! Changing the directory and the roles.

mod organizations;
mod role_import;
mod roles;
mod units;
mod users;

use serde_json::Value as Json;

use super::change_log::{self, Operation, Turn};
use super::{Database, Db, Layout, Store, Tx};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::snapshot::Snapshot;
use crate::viewer::Viewer;

/// Changes the directory and the roles for the app's own code: what is written must be
/// well-formed, and no viewer's rights are checked.
///
/// On a client, each call commits, and shows in the store's next snapshot when it returns. In a
/// transaction, the changes commit with it; call [`Store::refresh`] after the commit to see them at
/// once. Writers take turns until their transactions end, so keep those short.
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
    pub fn manage<'a, D: Database>(&'a self, db: &'a mut D) -> Management<'a, D> {
        Management {
            store: Some(self),
            snapshot: self.snapshot_even_if_stale(),
            database: db,
            actor: None,
        }
    }

    /// Makes a change that `D` has just committed show in the next snapshot.
    pub(crate) async fn show_change<D: Database>(store: Option<&Self>) {
        // The write has succeeded either way: a store that could not catch up decides nothing until it has.
        if let Some(store) = store.filter(|_| !D::IS_TRANSACTION)
            && let Err(error) = store.refresh().await
        {
            tracing::warn!(target: "acl", %error, "a stored change could not be loaded yet");
        }
    }
}

impl<'a, D: Database> Management<'a, D> {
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

    /// Waits for the transaction's turn to write, and returns the directory and the roles as they
    /// stand committed. Nobody else can change them before the transaction ends, so a check on
    /// this snapshot still holds when the write is made.
    pub async fn lock(&mut self) -> Result<Snapshot> {
        if !D::IS_TRANSACTION {
            return Err(Error::configuration(
                "a lock lasts until its transaction ends: pass one to `manage`",
            ));
        }
        self.begin().await?.finish().await?;
        let store = self
            .store
            .ok_or_else(|| Error::configuration("a lock needs a store"))?;
        store.refresh().await?;
        store.snapshot()
    }

    async fn begin(&mut self) -> Result<Write<'_>> {
        let layout = self.snapshot.layout()?;
        let transaction = layout.begin(self.database).await?;
        change_log::take_turn(transaction.db(), layout, Turn::Directory).await?;
        change_log::set_managed(transaction.db(), true).await?;
        Ok(Write {
            transaction,
            layout,
            actor: self.actor,
        })
    }

    async fn show(&self) -> Result<()> {
        Store::show_change::<D>(self.store).await;
        Ok(())
    }
}

/// One call's transaction or savepoint, holding the directory's lock.
struct Write<'a> {
    transaction: Tx<'a>,
    layout: &'a Layout,
    actor: Option<&'a Viewer>,
}

/// A kind of row that others refer to.
#[derive(Clone, Copy)]
pub(super) enum Named {
    Organization,
    Unit,
    User,
    Role,
}

impl Named {
    fn noun_table_and_key(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Organization => ("organization", "acl_organizations", "id"),
            Self::Unit => ("unit", "acl_units", "id"),
            Self::User => ("user", "acl_users", "id"),
            Self::Role => ("role", "acl_roles", "name"),
        }
    }

    fn subject(self, key: impl std::fmt::Display) -> String {
        format!("{} {key}", self.noun_table_and_key().0)
    }

    fn missing(self, kind: ErrorKind, key: &str) -> Error {
        Error::new(
            kind,
            format!(
                "the {} {} does not exist",
                self.noun_table_and_key().0,
                Quoted(key)
            ),
        )
    }

    /// Refuses by name what a foreign key would refuse by a constraint's name.
    pub(super) async fn require_all(
        self,
        db: Db<'_>,
        layout: &Layout,
        keys: Vec<String>,
    ) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        let (_, table, key) = self.noun_table_and_key();
        let sql = format!(
            "SELECT wanted FROM unnest($1) wanted WHERE NOT EXISTS (SELECT FROM {} WHERE {key} = wanted) LIMIT 1",
            layout.own(table)
        );
        match db.value::<String>(&sql, &[keys.into()]).await? {
            Some(key) => Err(self.missing(ErrorKind::Invalid, &key)),
            None => Ok(()),
        }
    }
}

impl Write<'_> {
    fn db(&self) -> Db<'_> {
        self.transaction.db()
    }

    async fn require_all(
        &self,
        named: Named,
        keys: impl IntoIterator<Item: ToString>,
    ) -> Result<()> {
        let keys: std::collections::BTreeSet<String> =
            keys.into_iter().map(|key| key.to_string()).collect();
        named
            .require_all(self.db(), self.layout, keys.into_iter().collect())
            .await
    }

    async fn delete(self, named: Named, key: &str, operation: Operation) -> Result<()> {
        let (_, table, column) = named.noun_table_and_key();
        let sql = format!("DELETE FROM {} WHERE {column} = $1", self.layout.own(table));
        if self.db().execute(&sql, &[key.into()]).await? == 0 {
            return Err(named.missing(ErrorKind::NotFound, key));
        }
        self.commit(operation, vec![(named.subject(key), serde_json::json!({}))])
            .await
    }

    async fn commit(self, operation: Operation, subjects: Vec<(String, Json)>) -> Result<()> {
        change_log::record(self.db(), self.layout, self.actor, operation, subjects).await?;
        self.finish().await
    }

    async fn finish(self) -> Result<()> {
        change_log::set_managed(self.db(), false).await?;
        self.transaction.commit().await
    }
}
