//! Runs the library's own statements on a connection or transaction of SeaORM.

use futures_util::future::BoxFuture;
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseConnectionType, DatabaseTransaction, DbBackend,
    Statement, Value,
};

use super::sqlx::{SqlxRow, begin_on_pool};
use crate::error::{Error, Result};
use crate::postgres::connection::driver::{Driver, SqlTransaction};
use crate::postgres::connection::traits::{Begin, RawConnection, RawTransaction, Share};
use crate::postgres::connection::{Database, Param, Row, Transactional};
use crate::with_param;

fn statement(sql: &str, params: &[Param]) -> Statement {
    let value = |param: &Param| with_param!(param.clone(), |value| Value::from(value));
    Statement::from_sql_and_values(DbBackend::Postgres, sql, params.iter().map(value))
}

fn not_postgres() -> Error {
    Error::configuration("this connection of SeaORM is not open on PostgreSQL: pass one that is")
}

macro_rules! database {
    ($($type:ty, $is_transaction:literal, $begin:ident;)+) => {$(
        impl Driver for $type {
            fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
                Box::pin(async move {
                    let rows = self.query_all_raw(statement(sql, params)).await?;
                    Ok(rows.into_iter().map(|row| SqlxRow(row).into()).collect())
                })
            }

            fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
                Box::pin(async move { Ok(self.execute_raw(statement(sql, params)).await?.rows_affected()) })
            }

            fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
                Box::pin(async move { Ok(self.execute_unprepared(sql).await.map(drop)?) })
            }
        }

        impl Database for $type {}

        impl Share for $type {
            fn raw_connection(&self) -> RawConnection<'_> {
                RawConnection::Other(self)
            }
        }

        // SeaORM lends both by `&`, as in the closure of `transaction`.
        transactional!($type, $is_transaction, $begin);
        transactional!(&$type, $is_transaction, $begin);
    )+};
}

macro_rules! transactional {
    ($type:ty, $is_transaction:literal, $begin:ident) => {
        impl Transactional for $type {}

        impl Begin for $type {
            fn raw_is_transaction(&mut self) -> bool {
                $is_transaction
            }

            async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
                $begin(self).await
            }
        }
    };
}

database! {
    DatabaseConnection, false, transaction;
    DatabaseTransaction, true, savepoint;
}

async fn transaction(connection: &DatabaseConnection) -> Result<RawTransaction<'_>> {
    match connection.inner {
        DatabaseConnectionType::SqlxPostgresPoolConnection(_) => {
            begin_on_pool(connection.get_postgres_connection_pool()).await
        }
        _ => Err(not_postgres()),
    }
}

async fn savepoint(outer: &DatabaseTransaction) -> Result<RawTransaction<'_>> {
    if outer.get_database_backend() != DbBackend::Postgres {
        return Err(not_postgres());
    }
    Ok(RawTransaction::Other(
        SqlTransaction::begin(outer, Some(0)).await?,
    ))
}
