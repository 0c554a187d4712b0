//! Runs the library's own statements on a connection or transaction of SeaORM.

use futures_util::future::BoxFuture;
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseConnectionType, DatabaseTransaction, DbBackend,
    Statement, Value,
};
use sqlx::PgPool;

use super::sqlx::{SqlxRow, begin_on_pool};
use crate::error::{Error, Result};
use crate::postgres::connection::driver::{Driver, SqlTransaction};
use crate::postgres::connection::traits::{Begin, RawConnection, RawTransaction, Share};
use crate::postgres::connection::{Database, Param, Row, Transactional};
// Upward import of `with_param`: an exported macro has no path but the root.
use crate::with_param;

fn statement(sql: &str, params: &[Param]) -> Statement {
    let value = |param: &Param| with_param!(param.clone(), |value| Value::from(value));
    Statement::from_sql_and_values(DbBackend::Postgres, sql, params.iter().map(value))
}

fn not_postgres() -> Error {
    Error::configuration("this connection of SeaORM is not open on PostgreSQL: pass one that is")
}

/// SeaORM keeps every statement prepared, and sqlx's pool inside it can plan each for its viewer.
fn pool(connection: &DatabaseConnection) -> Result<&PgPool> {
    match connection.inner {
        DatabaseConnectionType::SqlxPostgresPoolConnection(_) => {
            Ok(connection.get_postgres_connection_pool())
        }
        _ => Err(not_postgres()),
    }
}

fn on_postgres(transaction: &DatabaseTransaction) -> Result<&DatabaseTransaction> {
    let is_postgres = transaction.get_database_backend() == DbBackend::Postgres;
    is_postgres.then_some(transaction).ok_or_else(not_postgres)
}

impl Driver for DatabaseConnection {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        Box::pin(async move { pool(self)?.rows(sql, params).await })
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        Box::pin(async move { pool(self)?.execute(sql, params).await })
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { pool(self)?.batch(sql).await })
    }
}

impl Driver for DatabaseTransaction {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        Box::pin(async move {
            let rows = on_postgres(self)?.query_all_raw(statement(sql, params));
            Ok(Vec::from_iter(
                rows.await?.into_iter().map(|row| SqlxRow(row).into()),
            ))
        })
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        Box::pin(async move {
            let done = on_postgres(self)?.execute_raw(statement(sql, params));
            Ok(done.await?.rows_affected())
        })
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            on_postgres(self)?.execute_unprepared(sql).await?;
            Ok(())
        })
    }
}

async fn transaction(connection: &DatabaseConnection) -> Result<RawTransaction<'_>> {
    begin_on_pool(pool(connection)?).await
}

async fn savepoint(outer: &DatabaseTransaction) -> Result<RawTransaction<'_>> {
    let savepoint = SqlTransaction::begin(outer, Some(0));
    Ok(RawTransaction::Other(savepoint.await?))
}

macro_rules! database {
    ($type:ty, $is_transaction:literal, $begin:ident) => {
        impl Database for $type {}

        impl Share for $type {
            fn raw_connection(&self) -> RawConnection<'_> {
                RawConnection::Other(self)
            }
        }

        // SeaORM lends both by `&`, as in the closure of `transaction`.
        transactional!($is_transaction, $begin: $type, &$type);
    };
}

macro_rules! transactional {
    ($is_transaction:literal, $begin:ident: $($type:ty),+) => {$(
        impl Transactional for $type {}

        impl Begin for $type {
            fn raw_is_transaction(&mut self) -> bool {
                $is_transaction
            }

            async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
                $begin(self).await
            }
        }
    )+};
}

database!(DatabaseConnection, false, transaction);
database!(DatabaseTransaction, true, savepoint);
