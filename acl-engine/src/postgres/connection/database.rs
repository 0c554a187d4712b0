//! Callers bring a client or a transaction, pooled or not. [`Db`] and [`Tx`] hide that difference,
//! and put a time limit on every statement.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use tokio_postgres::types::{FromSql, FromSqlOwned, ToSql, Type};
use tokio_postgres::{Client, IsolationLevel, Row, Transaction};

use super::Param;
use super::time_limit::{InFlight, PooledIdentity, within};
use super::waiting_writers::WaitingWriters;
use crate::error::{Error, ErrorKind, Result};

/// A client or a transaction, of tokio-postgres or of deadpool.
///
/// A write on a client is a READ COMMITTED transaction of its own. A write on a transaction is a
/// savepoint in it, so a refusal leaves the transaction usable. If that transaction is too old to
/// see a change of the record's entries, shares or parents, the write fails as a conflict.
///
/// Never pass a client on which you sent `BEGIN` yourself: the write would commit your transaction.
pub trait Database: sealed::Sealed + Send + Sync {}

pub(crate) mod sealed {
    use tokio_postgres::{Client, Error, Transaction};

    use super::PooledIdentity;

    pub trait Sealed {
        const IS_TRANSACTION: bool;

        fn raw_client(&self) -> &Client;

        fn pooled_identity(&self) -> Option<&PooledIdentity>;

        fn raw_transaction(
            &mut self,
        ) -> impl Future<Output = Result<Transaction<'_>, Error>> + Send;
    }
}

macro_rules! database {
    ($($type:ty, $is_transaction:literal, |$this:ident| $client:expr, $identity:expr, $begin:expr;)+) => {$(
        impl Database for $type {}

        impl sealed::Sealed for $type {
            const IS_TRANSACTION: bool = $is_transaction;

            fn raw_client(&self) -> &Client {
                let $this = self;
                $client
            }

            fn pooled_identity(&self) -> Option<&PooledIdentity> {
                let $this = self;
                $identity
            }

            async fn raw_transaction(&mut self) -> Result<Transaction<'_>, tokio_postgres::Error> {
                let $this = self;
                $begin.await
            }
        }
    )+};
}

// Each row: the type, whether it is a transaction, then its client, its identity and how to begin.
database! {
    Client, false, |_client| _client, None, read_committed(_client);
    Transaction<'_>, true, |_outer| _outer.client(), None, Transaction::transaction(_outer);
    deadpool_postgres::Object, false, |client| client, Some(&client.statement_cache), read_committed(client);
    deadpool_postgres::Transaction<'_>, true,
        |outer| Transaction::client(outer), Some(&outer.statement_cache), Transaction::transaction(outer);
    Tx<'_>, true, |outer| outer.transaction.client(), outer.identity.as_ref(), outer.transaction.transaction();
}

/// Overrides the database's default level: a check made after taking a lock must see what the
/// lock's previous holder committed.
async fn read_committed(client: &mut Client) -> Result<Transaction<'_>, tokio_postgres::Error> {
    let builder = client.build_transaction();
    builder
        .isolation_level(IsolationLevel::ReadCommitted)
        .start()
        .await
}

/// A connection with a time limit on every wait.
#[derive(Clone, Copy)]
pub(crate) struct Db<'a> {
    client: &'a Client,
    identity: Option<&'a PooledIdentity>,
    /// Present if the statements are a write's.
    writers: Option<&'a WaitingWriters>,
    time_limit: Duration,
}

/// A transaction or savepoint. Dropping it rolls it back.
pub(crate) struct Tx<'a> {
    transaction: Transaction<'a>,
    is_savepoint: bool,
    identity: Option<PooledIdentity>,
    writers: Option<Arc<WaitingWriters>>,
    time_limit: Duration,
}

impl<'a> Db<'a> {
    pub(crate) fn new(database: &'a impl Database, time_limit: Duration) -> Self {
        Self {
            client: database.raw_client(),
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
        self.wait(self.client.query_typed(sql, &typed(params)))
            .await
    }

    /// As [`rows`](Self::rows), with a prepared statement that a pooled connection caches. The
    /// server may then use one plan for all parameters.
    pub(crate) async fn rows_prepared(self, sql: &str, params: &[Param]) -> Result<Vec<Row>> {
        let Some(statements) = self.identity else {
            return self.rows(sql, params).await;
        };
        let types: Vec<Type> = params.iter().map(Param::sql_type).collect();
        let values: Vec<&(dyn ToSql + Sync)> = params.iter().map(|param| param as _).collect();
        let run = async {
            let statement = statements.prepare_typed(self.client, sql, &types).await?;
            self.client.query(&statement, &values).await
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
    /// more rows, not to the whole result.
    pub(crate) async fn for_each(
        self,
        sql: &str,
        params: &[Param],
        mut take: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let query = self.client.query_typed_raw(sql, typed(params));
        let mut chunks = pin!(self.wait(query).await?.ready_chunks(1024));
        while let Some(chunk) = self.wait(async { Ok(chunks.next().await) }).await? {
            chunk.into_iter().try_for_each(|row| take(&row?))?;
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
        self.wait(self.client.execute_typed(sql, &typed(params)))
            .await
    }

    /// For parameters whose types the server has to infer. That takes a named statement, which
    /// transaction pooling allows only inside a transaction.
    pub(crate) async fn rows_inferring(
        self,
        sql: &str,
        params: &[&(dyn ToSql + Sync)],
    ) -> Result<Vec<Row>> {
        self.wait(self.client.query(sql, params)).await
    }

    pub(crate) async fn batch(self, sql: &str) -> Result<()> {
        self.wait(self.client.batch_execute(sql)).await
    }

    pub(crate) fn client(self) -> &'a Client {
        self.client
    }

    /// Applies the time limit to a driver call that has no method here.
    pub(crate) async fn wait<T>(
        self,
        work: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T> {
        wait(self.time_limit, self.identity, self.writers, work).await
    }
}

impl<'a> Tx<'a> {
    pub(crate) async fn begin<D: Database>(
        database: &'a mut D,
        time_limit: Duration,
    ) -> Result<Self> {
        let identity = database.pooled_identity().cloned();
        let begin = database.raw_transaction();
        let transaction = wait(time_limit, identity.as_ref(), None, begin).await?;
        Ok(Self {
            transaction,
            is_savepoint: D::IS_TRANSACTION,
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

    /// False inside a caller's REPEATABLE READ or SERIALIZABLE transaction.
    pub(crate) async fn sees_latest_commits(&self) -> Result<bool> {
        let sql = "SELECT current_setting('transaction_isolation') IN ('read committed', 'read uncommitted')";
        Ok(!self.is_savepoint || self.db().scalar(sql, &[]).await?)
    }

    pub(crate) async fn commit(self) -> Result<()> {
        let commit = self.transaction.commit();
        wait(self.time_limit, self.identity.as_ref(), None, commit).await
    }
}

/// Applies the time limit to a driver call that takes its connection for itself.
pub(crate) async fn wait<T>(
    time_limit: Duration,
    identity: Option<&PooledIdentity>,
    writers: Option<&WaitingWriters>,
    work: impl Future<Output = Result<T, tokio_postgres::Error>>,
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
    Ok(answer?)
}

fn typed(params: &[Param]) -> Vec<(&(dyn ToSql + Sync), Type)> {
    params
        .iter()
        .map(|param| (param as _, param.sql_type()))
        .collect()
}

pub(crate) fn column<'r, T: FromSql<'r>>(row: &'r Row, at: usize) -> Result<T> {
    Ok(row.try_get(at)?)
}
