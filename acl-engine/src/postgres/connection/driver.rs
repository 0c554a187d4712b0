//! A sign-up must commit together with the app's own rows, so the library's statements also run on
//! the app's driver. That driver only moves text and values; savepoints are written here, once.

use std::sync::atomic::{AtomicU64, Ordering};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::task::unconstrained;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::ToSql;

use super::{Param, Row, needs_tokio_postgres, sql_state};
use crate::error::Result;

pub(crate) const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

/// A query that fails when it runs, with the reason in its message.
const REFUSE_COMMIT: &str = "SELECT pg_catalog.current_setting(\
    'roll this transaction back: a change of users or grants in it was dropped or timed out')";

/// A connection, pool or transaction of another driver than tokio-postgres.
pub trait Driver: Send + Sync {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>>;

    /// For parameters whose types the server has to infer, such as a struct's fields.
    fn rows_inferring<'a>(
        &'a self,
        _sql: &'a str,
        _params: &'a [&'a (dyn ToSql + Sync)],
    ) -> BoxFuture<'a, Result<Vec<Row>>> {
        Box::pin(async { Err(needs_tokio_postgres()) })
    }

    /// Returns the number of rows changed.
    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>>;

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>>;

    /// Whether it sends a statement while an earlier one is unanswered.
    fn pipelines(&self) -> bool {
        false
    }
}

/// Dropping it rolls it back, or else keeps the transaction around it from committing.
pub trait DriverTransaction: Driver {
    fn commit(&mut self) -> BoxFuture<'_, Result<()>>;

    /// How many of the library's own savepoints are open.
    fn depth(&self) -> usize {
        0
    }
}

/// A transaction or savepoint that is begun and ended in SQL.
///
/// The drivers' own savepoints will not do. Diesel's have no guard that rolls back. sqlx and SeaORM
/// roll back the outer transaction too if they are dropped while they begin, and the app's later
/// statements then commit one by one.
///
/// `Drop` cannot wait, so it can only send the rollback if the driver takes it at once. For the
/// other case a cursor `WITH HOLD` is open until the end: a `COMMIT` runs its query, which fails.
pub(crate) struct SqlTransaction<'a> {
    driver: Box<dyn Driver + 'a>,
    depth: usize,
    commit: String,
    /// None once there is nothing to roll back.
    rollback: Option<String>,
    unanswered: AtomicU64,
}

impl<'a> SqlTransaction<'a> {
    /// A savepoint inside `outer` others of the library's, or with `None` a transaction.
    pub(crate) async fn begin(
        driver: impl Driver + 'a,
        outer: Option<usize>,
    ) -> Result<Box<dyn DriverTransaction + 'a>> {
        // A rollback must never find a savepoint that an earlier call left.
        static SAVEPOINTS: AtomicU64 = AtomicU64::new(0);
        let name = format!("acl_{}", SAVEPOINTS.fetch_add(1, Ordering::Relaxed));
        let (begin, commit, rollback) = match outer {
            None => (BEGIN.into(), "COMMIT".into(), "ROLLBACK".into()),
            Some(_) => (
                format!("SAVEPOINT {name}"),
                format!("RELEASE {name}"),
                format!("ROLLBACK TO {name}; RELEASE {name}"),
            ),
        };
        // Two calls at once on a shared transaction could undo each other's statements. They ask
        // for the same cursor, so the second fails.
        let depth = outer.map_or(0, |outer| outer + 1);
        let cursor = format!("acl_unfinished_call_{depth}");
        let mut transaction = Self {
            driver: Box::new(driver),
            depth,
            commit: format!("CLOSE {cursor}; {commit}"),
            rollback: Some(rollback),
            unanswered: AtomicU64::new(0),
        };
        let begin = format!("{begin}; DECLARE {cursor} CURSOR WITH HOLD FOR {REFUSE_COMMIT}");
        if let Err(error) = transaction.batch(&begin).await {
            if sql_state(&error) == Some(&SqlState::IN_FAILED_SQL_TRANSACTION) {
                transaction.rollback = None;
            }
            return Err(error);
        }
        Ok(Box::new(transaction))
    }

    async fn answer<T>(&self, statement: BoxFuture<'_, Result<T>>) -> Result<T> {
        self.unanswered.fetch_add(1, Ordering::Relaxed);
        let answer = statement.await;
        if answer.is_err() && !self.pipelines() {
            // sqlx returns an error before it has read the rest of the reply, and until then it
            // would not take the rollback. An empty statement runs even in a failed transaction.
            drop(self.driver.batch("").await);
        }
        self.unanswered.fetch_sub(1, Ordering::Relaxed);
        answer
    }
}

impl Driver for SqlTransaction<'_> {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        self.answer(self.driver.rows(sql, params)).boxed()
    }

    fn rows_inferring<'a>(
        &'a self,
        sql: &'a str,
        params: &'a [&'a (dyn ToSql + Sync)],
    ) -> BoxFuture<'a, Result<Vec<Row>>> {
        self.answer(self.driver.rows_inferring(sql, params)).boxed()
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        self.answer(self.driver.execute(sql, params)).boxed()
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        self.answer(self.driver.batch(sql)).boxed()
    }

    fn pipelines(&self) -> bool {
        self.driver.pipelines()
    }
}

impl DriverTransaction for SqlTransaction<'_> {
    fn commit(&mut self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            // If this is dropped on its way, the savepoint may be gone.
            let rollback = self.rollback.take();
            let committed = self.batch(&self.commit).await;
            self.rollback = rollback.filter(|_| committed.is_err());
            committed
        })
    }

    fn depth(&self) -> usize {
        self.depth
    }
}

impl Drop for SqlTransaction<'_> {
    fn drop(&mut self) {
        // Otherwise the poll could swallow the error of the unanswered statement, and the app's
        // `COMMIT` would seem to succeed.
        let can_send = *self.unanswered.get_mut() == 0 || self.pipelines();
        if let Some(rollback) = self.rollback.as_ref().filter(|_| can_send) {
            // The first poll queues it, ahead of whatever the app sends next.
            drop(unconstrained(self.driver.batch(rollback)).now_or_never());
        }
    }
}

impl<D: Driver + ?Sized> Driver for &D {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        (**self).rows(sql, params)
    }

    fn rows_inferring<'a>(
        &'a self,
        sql: &'a str,
        params: &'a [&'a (dyn ToSql + Sync)],
    ) -> BoxFuture<'a, Result<Vec<Row>>> {
        (**self).rows_inferring(sql, params)
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        (**self).execute(sql, params)
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        (**self).batch(sql)
    }

    fn pipelines(&self) -> bool {
        (**self).pipelines()
    }
}
