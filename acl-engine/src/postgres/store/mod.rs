//! Checks cannot afford to query the directory and roles each time. A [`Store`] keeps a snapshot of
//! them in memory, and refuses to use it once it may be out of date.

mod builder;
mod changes;
mod current;
mod follower;
mod health;
mod lease;
mod load;
mod metrics;
mod pools;
mod refresher;
mod replica;
#[cfg(feature = "sqlx")]
mod sqlx_pool;
mod tables;

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use deadpool_postgres::Client;
use tokio::sync::{mpsc, oneshot};

pub use builder::StoreBuilder;
pub use health::Health;
pub(crate) use lease::Lease;
#[cfg(feature = "cli")]
pub(crate) use load::load_snapshot;
pub(crate) use pools::pool_failure;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::time_limit::within;
use crate::postgres::connection::{Db, Tx};
use current::Current;
use pools::{Borrower, Pools};
use refresher::Waiter;

/// An app's way to its PostgreSQL: the current [`Snapshot`], and connections. Cheap to clone.
///
/// A thread of its own, on a connection of its own, follows changes made by any instance or by
/// plain SQL. It ends with the last clone.
///
/// ```no_run
/// use acl_engine::{Catalog, Store};
///
/// # async fn run() -> acl_engine::Result<()> {
/// let store = Store::builder(Catalog::builder().discover())
///     .connect("postgres://app@localhost/app")
///     .await?;
/// let viewer = store.snapshot()?.preferred_viewer("mary")?;
/// viewer.require("export", ())?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    current: Arc<Current>,
    pools: Arc<Pools>,
    waiters: mpsc::UnboundedSender<Waiter>,
    /// Dropping it ends the refresher, even in the middle of a wait.
    _alive: oneshot::Sender<()>,
}

impl Store {
    /// Starts from a [`Catalog`](crate::Catalog), or from a
    /// [`CatalogBuilder`](crate::CatalogBuilder), whose problems are then listed together with
    /// those of the tables.
    pub fn builder(catalog: impl Into<StoreBuilder>) -> StoreBuilder {
        catalog.into()
    }

    /// The directory and roles as they are now. It takes no lock and never waits.
    ///
    /// Fails as [`Unavailable`](ErrorKind::Unavailable) while the database has not confirmed it
    /// within [the limit](StoreBuilder::with_max_staleness).
    #[inline]
    pub fn snapshot(&self) -> Result<Snapshot> {
        self.0.current.fresh()
    }

    /// What the app declared. It never goes stale.
    pub fn catalog(&self) -> crate::policy::catalog::Catalog {
        self.snapshot_even_if_stale().catalog().clone()
    }

    pub(crate) fn snapshot_even_if_stale(&self) -> Snapshot {
        self.0.current.latest()
    }

    /// Returns once the snapshot holds everything that was committed before the call. Call it after
    /// committing a transaction of your own that changed the directory or a role.
    ///
    /// If it fails, the snapshot is known to be behind, and is refused until it has caught up.
    pub async fn refresh(&self) -> Result<()> {
        let asked = Instant::now();
        let (waiter, answer) = oneshot::channel();
        // If the refresher is gone, so is the waiter, and the answer says so.
        let _ = self.0.waiters.send(waiter);
        let failure = match within(self.0.pools.time_limit, answer).await {
            Ok(Ok(Ok(()))) => return Ok(()),
            Ok(Ok(Err(cause))) => cause,
            Ok(Err(_)) => "the thread that does so has ended".to_owned(),
            Err(late) => late.to_string(),
        };
        self.0.current.mark_behind(asked);
        let message = format!("cannot refresh the snapshot: {failure}");
        Err(Error::new(ErrorKind::Unavailable, message))
    }

    /// The directory and roles as seen by the transaction `db`, which holds their lock. This
    /// changes planner settings in `db`, so the caller rolls it back afterwards.
    pub(super) async fn snapshot_in(&self, db: Db<'_>) -> Result<Snapshot> {
        let (confirmed, (latest, cursor)) = (Instant::now(), self.0.current.latest_with_cursor());
        let reloaded = load::reload(db, &latest, cursor.as_ref()).await?;
        let snapshot = reloaded.ok_or(tables::UnreliableTables::Replaced)?.snapshot;
        self.0.current.lease(&snapshot, confirmed);
        Ok(snapshot)
    }

    /// A READ COMMITTED transaction, whatever the database's default.
    pub(crate) async fn begin<'a>(&self, client: &'a mut Client) -> Result<Tx<'a>> {
        self.0.current.latest().layout()?.begin(client).await
    }

    /// What `Caller::switch_organization` stores. Any user can ask for it, so it gives its
    /// connection back before it waits for the snapshot to show the change.
    #[doc(hidden)]
    pub async fn store_preference(&self, user: &Id, organization: &Id) -> Result<()> {
        let mut client = self.client_for_library().await?;
        let mut transaction = self.begin(&mut client).await?;
        let mut manage = self.manage(&mut transaction);
        manage
            .set_preferred_organization(user, organization)
            .await?;
        transaction.commit().await?;
        drop(client);
        self.refresh_after_commit().await;
        Ok(())
    }

    /// A connection to the primary. Dropping it returns it to the pool. If a statement is still
    /// running on it then, that is cancelled, and the connection is not used again.
    pub async fn client(&self) -> Result<Client> {
        self.0.pools.client(Borrower::App).await
    }

    /// As [`client`](Self::client), for the library's own calls and no other statement. That spares
    /// the next borrower the round trip that tests whether it is idle.
    #[doc(hidden)]
    pub async fn client_for_library(&self) -> Result<Client> {
        self.0.pools.client(Borrower::Library).await
    }

    #[cfg(feature = "sqlx")]
    pub(crate) fn sqlx_pool(&self) -> Result<&sqlx::PgPool> {
        self.0.pools.sqlx_pool()
    }

    /// A connection for protected reads: to the [replica](StoreBuilder::with_replica) if it has
    /// caught up, else to the primary. Take one for each request.
    pub async fn reader(&self) -> Result<Client> {
        self.0.pools.reader().await
    }

    /// Whether this instance can decide, for a readiness probe. It does not touch the database.
    pub fn health(&self) -> Health {
        self.0.current.health()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.health()).finish()
    }
}
