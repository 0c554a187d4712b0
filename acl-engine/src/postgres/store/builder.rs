//! A store must not serve requests on a database that does not fit its catalog. So starting one
//! migrates, checks the entities and loads the first snapshot before it returns.

use std::sync::Arc;
use std::time::Duration;

use deadpool_postgres::Pool;

use super::Store;
use super::load::empty_snapshot;
use super::metrics::Metrics;
use super::pools::{Borrower, Pools, ServerPool};
use super::refresher::{self, RefreshSettings};
use super::replica::Replica;
use crate::error::{Error, Result};
use crate::policy::catalog::{Catalog, CatalogBuilder};
use crate::postgres::connection::connector::Connector;
use crate::postgres::layout::{Layout, Warnings, complete_catalog};
use crate::postgres::migrations;

/// The settings of a [`Store`].
#[derive(Debug)]
#[must_use]
pub struct StoreBuilder {
    catalog: Catalog,
    problems: Vec<String>,
    metrics: Metrics,
    refresh: RefreshSettings,
    time_limit: Duration,
    pool_size: usize,
    prepares: bool,
    replica: Option<Result<Connector>>,
    replica_lag: Duration,
    schema: Option<String>,
    #[cfg(feature = "sqlx")]
    sqlx_pool: super::sqlx_pool::SqlxPool,
    trusted_roles: Vec<String>,
    undeclared_tables: Vec<String>,
}

impl From<Catalog> for StoreBuilder {
    fn from(catalog: Catalog) -> Self {
        Self {
            catalog,
            problems: Vec::new(),
            metrics: Metrics::register(),
            refresh: RefreshSettings {
                poll_interval: Duration::from_millis(250),
                max_staleness: Duration::from_secs(30),
                listens: true,
            },
            time_limit: Duration::from_secs(30),
            pool_size: 16,
            prepares: false,
            replica: None,
            replica_lag: Duration::ZERO,
            schema: None,
            #[cfg(feature = "sqlx")]
            sqlx_pool: Default::default(),
            trusted_roles: Vec::new(),
            undeclared_tables: Vec::new(),
        }
    }
}

impl From<CatalogBuilder> for StoreBuilder {
    fn from(builder: CatalogBuilder) -> Self {
        let (catalog, problems) = builder.build_with_problems();
        Self {
            problems,
            ..catalog.into()
        }
    }
}

impl StoreBuilder {
    /// How long the snapshot is used after the database last confirmed it. The default is 30 s.
    pub fn with_max_staleness(mut self, max_staleness: Duration) -> Self {
        self.refresh.max_staleness = max_staleness;
        self
    }

    /// How often the database is asked for changes that no notification told of. The default is
    /// 250 ms.
    pub fn with_poll_interval(mut self, poll_interval: Duration) -> Self {
        self.refresh.poll_interval = poll_interval;
        self
    }

    /// Whether to `LISTEN` beside polling. Turn it off behind a transaction pooler, which delivers
    /// no notifications.
    pub fn with_notifications(mut self, listens: bool) -> Self {
        self.refresh.listens = listens;
        self
    }

    /// Whether pooled connections keep the statements that load and check one record, which spares
    /// the server planning them each time. The default is not to, because that breaks behind a
    /// transaction pooler that does not track prepared statements.
    pub fn with_prepared_statements(mut self, prepares: bool) -> Self {
        self.prepares = prepares;
        self
    }

    /// How long the library waits for a connection, or for one of its statements. The default is
    /// 30 s.
    pub fn with_time_limit(mut self, time_limit: Duration) -> Self {
        self.time_limit = time_limit;
        self
    }

    /// The most connections in each pool that the store makes. The default is 16.
    pub fn with_pool_size(mut self, pool_size: usize) -> Self {
        self.pool_size = pool_size;
        self
    }

    /// The pool on which `Granted<T>` loads a struct that only sqlx can read. It must lead to the
    /// store's own database, on the primary. By default the store opens one from its URL when it
    /// first needs it.
    #[cfg(feature = "sqlx")]
    pub fn with_sqlx_pool(mut self, pool: sqlx::PgPool) -> Self {
        self.sqlx_pool = Some(pool).into();
        self
    }

    /// One streaming replica for [`Store::reader`] to use. It need not be up at the start.
    pub fn with_replica(mut self, url: &str) -> Self {
        self.replica = Some(Connector::new(url));
        self
    }

    /// Lets a read from the replica miss what was committed up to `lag` before, so that a revoked
    /// share can grant for that long. It saves two round trips on most reads. The default is none.
    pub fn with_replica_lag(mut self, lag: Duration) -> Self {
        self.replica_lag = lag;
        self
    }

    /// The schema for the library's tables, by its bare name. It is created if need be, and need
    /// not be on the search path. The default is the first schema of the search path.
    pub fn with_schema(mut self, schema: impl Into<String>) -> Self {
        self.schema = Some(schema.into());
        self
    }

    /// A database role that is meant to write the library's tables, beside their owner and the
    /// store's own role. Any other that can is reported among the
    /// [problems](crate::Health::problems).
    pub fn with_trusted_database_role(mut self, role: impl Into<String>) -> Self {
        self.trusted_roles.push(role.into());
        self
    }

    /// A table that is meant to be no entity, written as in SQL. Any other that has a foreign key
    /// to an entity is reported among the [problems](crate::Health::problems). This opens nothing:
    /// protected queries still refuse the table.
    pub fn with_undeclared_table(mut self, table: impl Into<String>) -> Self {
        self.undeclared_tables.push(table.into());
        self
    }

    /// Connects by a URL or a `key=value` string, migrates, checks the entities against their
    /// tables, and loads the first snapshot.
    pub async fn connect(self, url: &str) -> Result<Store> {
        let connector = Connector::new(url)?;
        let pool = connector.pool(self.pool_size)?;
        self.start(ServerPool::new(pool, Some(connector))).await
    }

    /// As [`connect`](Self::connect), on the app's own pool. The store opens one more connection
    /// with the pool's manager, and learns of changes by polling alone.
    pub async fn connect_with_pool(self, pool: Pool) -> Result<Store> {
        self.start(ServerPool::new(pool, None)).await
    }

    async fn start(mut self, primary: ServerPool) -> Result<Store> {
        self.check()?;
        let replica = self.replica.take().transpose()?.map(|connector| {
            let server = ServerPool::new(connector.pool(self.pool_size)?, Some(connector));
            Ok::<_, Error>(Replica::new(server, self.replica_lag))
        });
        let replica = replica.transpose()?;
        let layout = self.set_up(&primary).await?;
        let pools = Arc::new(Pools {
            primary,
            replica,
            #[cfg(feature = "sqlx")]
            sqlx: self.sqlx_pool,
            time_limit: self.time_limit,
            metrics: self.metrics,
        });
        refresher::start(empty_snapshot(self.catalog, layout), pools, self.refresh).await
    }

    /// Migrates, and checks and registers the entities.
    async fn set_up(&mut self, primary: &ServerPool) -> Result<Layout> {
        let mut client = primary.client(Borrower::Library, self.time_limit).await?;
        let transaction = migrations::begin(&mut client).await?;
        let db = transaction.db();
        let schema = migrations::lock(db, self.schema.as_deref()).await?;
        self.catalog = complete_catalog(db, &self.catalog, &mut self.problems).await?;
        let (applied, prepared) = migrations::retry_locked(db, self.time_limit, || async {
            let applied = migrations::apply(db, &schema).await?;
            let problems = self.problems.clone();
            let prepared = Layout::prepare(db, &schema, &self.catalog, problems, self.time_limit);
            Ok((applied, prepared.await?))
        })
        .await?;
        let mut layout = match prepared.into_layout() {
            // Commit the registered entities, so that `acl migrate` can make their triggers. But
            // not together with a migration, which would stop the instances that are running.
            Err(refusal) if applied == 0 => return transaction.commit().await.and(Err(refusal)),
            outcome => outcome?,
        };
        layout.prepares = self.prepares;
        let (roles, tables) = (&self.trusted_roles, &self.undeclared_tables);
        layout.warnings = Warnings::find(db, &layout, &self.catalog, roles, tables).await?;
        transaction.commit().await?;
        Ok(layout)
    }

    fn check(&self) -> Result<()> {
        let RefreshSettings { poll_interval, .. } = self.refresh;
        let fault = if self.pool_size == 0 {
            "the pool size must be at least 1"
        } else if self.time_limit.is_zero() || poll_interval.is_zero() {
            "the time limit and the poll interval must be above zero"
        } else if self.refresh.max_staleness / 2 < poll_interval {
            "the maximum staleness must be at least twice the poll interval"
        } else {
            return Ok(());
        };
        Err(Error::configuration(fault))
    }
}
