//! Callers bring a client or a transaction, pooled or not, of any driver. [`Db`] and [`Tx`] hide
//! that difference, and put a time limit on every statement.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{FutureExt, StreamExt};
use tokio_postgres::Client;
use tokio_postgres::types::{FromSqlOwned, ToSql, Type};

use super::driver::SqlTransaction;
use super::time_limit::{InFlight, PooledIdentity, within};
use super::traits::{Begin, RawConnection, RawTransaction, Share};
use super::waiting_writers::WaitingWriters;
use super::{Database, Param, Row, Transactional, column};
use crate::error::{Error, ErrorKind, Result};

/// A connection with a time limit on every wait.
#[derive(Clone, Copy)]
pub(crate) struct Db<'a> {
    connection: RawConnection<'a>,
    identity: Option<&'a PooledIdentity>,
    /// Present if the statements are a write's.
    writers: Option<&'a WaitingWriters>,
    time_limit: Duration,
}

/// A transaction or savepoint. Dropping it rolls it back.
pub(crate) struct Tx<'a> {
    transaction: RawTransaction<'a>,
    is_savepoint: bool,
    identity: Option<PooledIdentity>,
    writers: Option<Arc<WaitingWriters>>,
    time_limit: Duration,
}

impl<'a> Db<'a> {
    pub(crate) fn new(database: &'a impl Database, time_limit: Duration) -> Self {
        Self {
            connection: database.raw_connection(),
            identity: database.pooled_identity(),
            writers: None,
            time_limit,
        }
    }

    /// Makes a blocked write give up its pooled connection when others need one.
    pub(crate) fn with_writers(self, writers: Option<&'a WaitingWriters>) -> Self {
        Self {
            writers: writers.filter(|_| self.identity.is_some()),
            ..self
        }
    }

    /// One round trip with an unnamed statement: planned for these very parameters, and safe
    /// under transaction pooling.
    pub(crate) async fn rows(self, sql: &str, params: &[Param]) -> Result<Vec<Row>> {
        match self.connection {
            RawConnection::Native(client) => {
                let rows = self.wait(client.query_typed(sql, &typed(params))).await;
                rows.map(native_rows)
            }
            RawConnection::Other(driver) => self.wait(driver.rows(sql, params)).await,
        }
    }

    /// As [`rows`](Self::rows), with a prepared statement that a pooled connection caches. The
    /// server may then use one plan for all parameters.
    pub(crate) async fn rows_prepared(self, sql: &str, params: &[Param]) -> Result<Vec<Row>> {
        let (Some(statements), RawConnection::Native(client)) = (self.identity, self.connection)
        else {
            return self.rows(sql, params).await;
        };
        let types: Vec<Type> = params.iter().map(Param::sql_type).collect();
        let values: Vec<&(dyn ToSql + Sync)> = params.iter().map(|param| param as _).collect();
        let run = async {
            let statement = statements.prepare_typed(client, sql, &types).await?;
            client.query(&statement, &values).await.map(native_rows)
        };
        // Evict it on failure: it may have been deallocated, or a column's type may have changed.
        self.wait(run)
            .await
            .inspect_err(|_| drop(statements.remove(sql, &types)))
    }

    pub(crate) async fn first(self, sql: &str, params: &[Param]) -> Result<Option<Row>> {
        Ok(self.rows(sql, params).await?.into_iter().next())
    }

    /// The row of a statement that always has one.
    pub(crate) async fn only(self, sql: &str, params: &[Param]) -> Result<Row> {
        let none = || Error::new(ErrorKind::Database, "the database returned no row");
        self.first(sql, params).await?.ok_or_else(none)
    }

    /// The first column of [`only`](Self::only)'s row.
    pub(crate) async fn scalar<T: FromSqlOwned>(self, sql: &str, params: &[Param]) -> Result<T> {
        column(&self.only(sql, params).await?, 0)
    }

    /// Streams the rows, for results too large to hold. The time limit applies to each wait for
    /// more rows, not to the whole result. Only tokio-postgres streams.
    pub(crate) async fn for_each(
        self,
        sql: &str,
        params: &[Param],
        mut take: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let RawConnection::Native(client) = self.connection else {
            return self.rows(sql, params).await?.iter().try_for_each(take);
        };
        let query = client.query_typed_raw(sql, typed(params));
        let mut chunks = pin!(self.wait(query).await?.ready_chunks(1024));
        while let Some(chunk) = self.wait(chunks.next().map(Ok::<_, Error>)).await? {
            chunk
                .into_iter()
                .try_for_each(|row| take(&Row::Native(row?)))?;
        }
        Ok(())
    }

    /// The first column of the first row.
    pub(crate) async fn value<T: FromSqlOwned>(
        self,
        sql: &str,
        params: &[Param],
    ) -> Result<Option<T>> {
        let row = self.first(sql, params).await?;
        row.map(|row| column(&row, 0)).transpose()
    }

    /// Returns the number of rows changed.
    pub(crate) async fn execute(self, sql: &str, params: &[Param]) -> Result<u64> {
        match self.connection {
            RawConnection::Native(client) => {
                self.wait(client.execute_typed(sql, &typed(params))).await
            }
            RawConnection::Other(driver) => self.wait(driver.execute(sql, params)).await,
        }
    }

    /// For parameters whose types the server has to infer. That takes a named statement, which
    /// transaction pooling allows only inside a transaction.
    pub(crate) async fn rows_inferring(
        self,
        sql: &str,
        params: &[&(dyn ToSql + Sync)],
    ) -> Result<Vec<Row>> {
        match self.connection {
            RawConnection::Native(client) => {
                self.wait(client.query(sql, params)).await.map(native_rows)
            }
            RawConnection::Other(driver) => self.wait(driver.rows_inferring(sql, params)).await,
        }
    }

    pub(crate) async fn batch(self, sql: &str) -> Result<()> {
        match self.connection {
            RawConnection::Native(client) => self.wait(client.batch_execute(sql)).await,
            RawConnection::Other(driver) => self.wait(driver.batch(sql)).await,
        }
    }

    /// For a statement with the app's own values or rows, which are those of tokio-postgres.
    pub(crate) fn client(self) -> Result<&'a Client> {
        match self.connection {
            RawConnection::Native(client) => Ok(client),
            RawConnection::Other(_) => Err(needs_tokio_postgres()),
        }
    }

    /// Applies the time limit to a driver call that has no method here.
    pub(crate) async fn wait<T>(
        self,
        work: impl Future<Output = Result<T, impl Into<Error>>>,
    ) -> Result<T> {
        wait(self.time_limit, self.identity, self.writers, work).await
    }
}

impl<'a> Tx<'a> {
    pub(crate) async fn begin(
        database: &'a mut impl Transactional,
        time_limit: Duration,
    ) -> Result<Self> {
        let identity = database.pooled_identity().cloned();
        let is_savepoint = database.raw_is_transaction();
        let begin = database.raw_transaction();
        let transaction = wait(time_limit, identity.as_ref(), None, begin).await?;
        Ok(Self {
            transaction,
            is_savepoint,
            identity,
            writers: None,
            time_limit,
        })
    }

    /// See [`Db::with_writers`].
    pub(crate) fn with_writers(mut self, writers: Option<Arc<WaitingWriters>>) -> Self {
        self.writers = writers;
        self
    }

    pub(crate) fn db(&self) -> Db<'_> {
        Db::new(self, self.time_limit).with_writers(self.writers.as_deref())
    }

    pub(crate) fn is_savepoint(&self) -> bool {
        self.is_savepoint
    }

    /// False inside a caller's REPEATABLE READ or SERIALIZABLE transaction.
    pub(crate) async fn sees_latest_commits(&self) -> Result<bool> {
        let sql = "SELECT current_setting('transaction_isolation') IN ('read committed', 'read uncommitted')";
        Ok(!self.is_savepoint || self.db().scalar(sql, &[]).await?)
    }

    pub(crate) async fn commit(self) -> Result<()> {
        let (time_limit, identity) = (self.time_limit, self.identity.as_ref());
        match self.transaction {
            RawTransaction::Native(open) => wait(time_limit, identity, None, open.commit()).await,
            RawTransaction::Other(mut open) => {
                wait(time_limit, identity, None, open.commit()).await
            }
        }
    }
}

impl Database for Tx<'_> {}

impl Transactional for Tx<'_> {}

impl Share for Tx<'_> {
    fn raw_connection(&self) -> RawConnection<'_> {
        match &self.transaction {
            RawTransaction::Native(open) => RawConnection::Native(open.client()),
            RawTransaction::Other(open) => RawConnection::Other(&**open),
        }
    }
}

impl Begin for Tx<'_> {
    fn raw_is_transaction(&mut self) -> bool {
        true
    }

    async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
        Ok(match &mut self.transaction {
            RawTransaction::Native(outer) => RawTransaction::Native(outer.transaction().await?),
            RawTransaction::Other(outer) => {
                let savepoint = SqlTransaction::begin(&**outer, Some(outer.depth()));
                RawTransaction::Other(Box::pin(savepoint).await?)
            }
        })
    }

    fn pooled_identity(&self) -> Option<&PooledIdentity> {
        self.identity.as_ref()
    }
}

/// Applies the time limit to a driver call that takes its connection for itself.
pub(crate) async fn wait<T>(
    time_limit: Duration,
    identity: Option<&PooledIdentity>,
    writers: Option<&WaitingWriters>,
    work: impl Future<Output = Result<T, impl Into<Error>>>,
) -> Result<T> {
    let in_flight = InFlight::on(identity);
    let eviction = async {
        match writers {
            // Boxed, so that reads do not carry its size.
            Some(writers) => Box::pin(writers.eviction()).await,
            None => pending().await,
        }
    };
    let answer = tokio::select! {
        biased;
        answer = within(time_limit, work) => answer?,
        error = eviction => return Err(error),
    };
    in_flight.answered();
    answer.map_err(Into::into)
}

fn typed(params: &[Param]) -> Vec<(&(dyn ToSql + Sync), Type)> {
    params
        .iter()
        .map(|param| (param as _, param.sql_type()))
        .collect()
}

fn native_rows(rows: Vec<tokio_postgres::Row>) -> Vec<Row> {
    rows.into_iter().map(Row::Native).collect()
}

pub(crate) fn needs_tokio_postgres() -> Error {
    Error::configuration(
        "this call needs a connection of tokio-postgres: pass `store.client()`, or run your \
         driver's own statement on `protect(..)`",
    )
}
