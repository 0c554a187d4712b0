//! Whoever changes a record's entries, shares or parent can hand out access to it. Each call here
//! locks the record, checks that the viewer gives no more than they hold, and writes.

mod authority;
mod entries;
mod gains;
mod grant_index;
mod list_edit;
mod locks;
mod many;
mod naming;
mod parent_change;
mod parents;
mod recipients;
mod restricted;
mod rows;
mod shares;

use std::fmt;
use std::ops::Deref;

use serde_json::Value as Json;

pub use many::RecordGrants;

use super::logged_write::{LockKind, LoggedWrite};
use crate::error::{Error, Result};
use crate::model::entity::RecordRef;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{Lineage, read_lineage};
use crate::postgres::connection::Transactional;
use crate::postgres::rows::change_log::Operation;
use crate::postgres::store::Store;

/// Changes and lists entries, shares and parents, on the caller's client or in their transaction.
///
/// From [`Viewer::grants`] it acts on that viewer's behalf, and each call says what they need. From
/// [`Store::grants`] it acts for the app, which may write anything well-formed.
///
/// Where the entity has a table, the record must be in it, and its owner and organization are read
/// from there. Each call locks the record, so it is checked and written as one step.
///
/// Where ids repeat in each organization, a record that names none is in the viewer's. The app has
/// to name one, unless the entity has `assume_unique_id`.
///
/// ```no_run
/// # use acl_engine::*;
/// # async fn example(store: Store, viewer: Viewer) -> Result<()> {
/// let mut client = store.client().await?;
/// let share = Share::new(Recipient::user(7), [Permission::VIEW]);
/// viewer.grants(&mut client).share(RecordRef::new("Deal", 1), share).await?;
/// # Ok(()) }
/// ```
#[must_use]
pub struct Grants<'a, D> {
    snapshot: Snapshot,
    database: &'a mut D,
    acting: Acting<'a>,
    /// The acting viewer, renewed for each call, since other users' memberships matter too.
    current: Option<Viewer>,
}

#[derive(Clone, Copy)]
enum Acting<'a> {
    /// The store to refresh afterwards, and the viewer whom the log names.
    ForApp(Option<&'a Store>, Option<&'a Viewer>),
    ForViewer(&'a Viewer),
}

impl Store {
    /// Entries, shares and parents, with no check of anybody's rights.
    pub fn grants<'a, D: Transactional>(&'a self, db: &'a mut D) -> Grants<'a, D> {
        let acting = Acting::ForApp(Some(self), None);
        Grants::new(self.snapshot_even_if_stale(), db, acting)
    }
}

impl<'a, D: Transactional> Grants<'a, D> {
    fn new(snapshot: Snapshot, database: &'a mut D, acting: Acting<'a>) -> Self {
        Self {
            snapshot,
            database,
            acting,
            current: None,
        }
    }

    pub(crate) fn for_viewer(viewer: &'a Viewer, db: &'a mut D) -> Self {
        Self::new(viewer.snapshot().clone(), db, Acting::ForViewer(viewer))
    }

    pub(crate) fn without_store(snapshot: &Snapshot, db: &'a mut D) -> Self {
        Self::new(snapshot.clone(), db, Acting::ForApp(None, None))
    }

    /// Names `viewer` in the log of the app's own changes. Their rights are not checked.
    pub fn recorded_as(mut self, viewer: &'a Viewer) -> Self {
        if let Acting::ForApp(store, _) = self.acting {
            self.acting = Acting::ForApp(store, Some(viewer));
        }
        self
    }

    async fn begin(&mut self) -> Result<GrantWrite<'_>> {
        let (acting, actor) = match self.acting {
            Acting::ForApp(_, actor) => (self.acting, actor),
            Acting::ForViewer(viewer) => {
                // With its limit, a viewer would seem to gain nothing outside it, whatever it wrote.
                // `require_within_limit` applies the limit instead.
                let current = self
                    .current
                    .insert(Viewer::unlimited(viewer.current()?).into_owned());
                (Acting::ForViewer(current), Some(viewer))
            }
        };
        Ok(GrantWrite {
            logged: LoggedWrite::begin(self.snapshot.layout()?, self.database, actor).await?,
            snapshot: &self.snapshot,
            acting,
        })
    }

    /// Needed after a change of class entries, the only grants that a snapshot holds.
    async fn refresh_store(&mut self) {
        if let Acting::ForApp(store, _) = self.acting {
            Store::refresh_after_write(store, self.database).await;
        }
    }
}

impl<'a> Acting<'a> {
    /// The viewer whose rights bound the call.
    fn viewer(self) -> Option<&'a Viewer> {
        match self {
            Self::ForViewer(viewer) => Some(viewer),
            Self::ForApp(..) => None,
        }
    }

    /// For what only the app may do.
    fn require_app(self, what: &str) -> Result<()> {
        match self {
            Self::ForApp(..) => Ok(()),
            Self::ForViewer(_) => Err(Error::denied(format!(
                "{what} cannot be done on a viewer's behalf"
            ))),
        }
    }
}

/// One call's transaction, and on whose behalf it runs.
struct GrantWrite<'a> {
    logged: LoggedWrite<'a>,
    snapshot: &'a Snapshot,
    acting: Acting<'a>,
}

impl<'a> Deref for GrantWrite<'a> {
    type Target = LoggedWrite<'a>;

    fn deref(&self) -> &LoggedWrite<'a> {
        &self.logged
    }
}

impl GrantWrite<'_> {
    async fn lineage(&self, record: &RecordRef) -> Result<Lineage> {
        let key = self.key_if_any(record)?;
        read_lineage(self.db(), self.layout, record.entity(), key.as_ref()).await
    }

    async fn commit(self, operation: Operation, subjects: Vec<(String, Json)>) -> Result<()> {
        self.logged.commit(operation, subjects).await
    }
}

impl<D> fmt::Debug for Grants<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grants")
            .field("viewer", &self.acting.viewer())
            .finish_non_exhaustive()
    }
}
