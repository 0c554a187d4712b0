//! SeaORM hands over each statement as text and values. This swaps the text for the protected one,
//! and binds the conditions' values after the app's, which it leaves as they are.

use std::future::ready;

use futures_util::future::BoxFuture;
use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use sea_orm::prelude::async_trait::async_trait;
use sea_orm::{
    ConnectionTrait, DbBackend, DbErr, ExecResult, QueryResult, Statement, StreamTrait, Value,
};

use super::{SeaOrmConnection, require_postgres};
use crate::error::Result;
use crate::postgres::drivers::Protected;
use crate::postgres::drivers::sqlx::request::with_widths;
use crate::postgres::query::Protection;

#[async_trait]
impl<C: SeaOrmConnection> ConnectionTrait for Protected<C> {
    /// Always PostgreSQL. Wrapping any other makes each statement fail.
    fn get_database_backend(&self) -> DbBackend {
        DbBackend::Postgres
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        let connection = self.connection.postgres()?;
        let (statement, _) = protect(&self.protection, statement)?;
        connection.execute_raw(statement).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        let connection = self.connection.postgres()?;
        let statements = self.protection.batch(sql)?.into_iter();
        // Sent as one message, which PostgreSQL runs as one transaction.
        let batch = Vec::from_iter(statements.map(|statement| statement.sql)).join(";\n");
        connection.execute_unprepared(&batch).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        let connection = self.connection.postgres()?;
        let (statement, shows_rows) = protect(&self.protection, statement)?;
        let row = connection.query_one_raw(statement).await?;
        Ok(row.filter(|_| shows_rows))
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let connection = self.connection.postgres()?;
        let (statement, shows_rows) = protect(&self.protection, statement)?;
        let rows = connection.query_all_raw(statement).await?;
        Ok(if shows_rows { rows } else { Vec::new() })
    }
}

impl<C: SeaOrmConnection> StreamTrait for Protected<C> {
    type Stream<'a>
        = BoxStream<'a, Result<QueryResult, DbErr>>
    where
        Self: 'a;

    fn get_database_backend(&self) -> DbBackend {
        DbBackend::Postgres
    }

    fn stream_raw<'a>(
        &'a self,
        statement: Statement,
    ) -> BoxFuture<'a, Result<Self::Stream<'a>, DbErr>> {
        Box::pin(async move {
            let connection = self.connection.postgres()?;
            let (statement, shows_rows) = protect(&self.protection, statement)?;
            let rows = connection.stream_raw(statement).await?;
            Ok(rows.try_filter(move |_| ready(shows_rows)).boxed())
        })
    }
}

/// The statement to send, and whether the rows that it returns are ones that the app asked for.
fn protect(protection: &Protection, statement: Statement) -> Result<(Statement, bool)> {
    require_postgres(statement.db_backend)?;
    let own = statement.values.map(|values| values.0).unwrap_or_default();
    let protected = protection.statement(&statement.sql, own.len())?;
    // SeaORM has sqlx keep every statement.
    let sql = with_widths(protected.sql, &protected.params);
    // From the Rust type, so that an empty array still has the type of its items.
    // Upward import of `with_param`: an exported macro has no path but the root.
    let to_value = |param| crate::with_param!(param, |value| Value::from(value));
    let added = protected.params.into_iter().map(to_value);
    let values = own.into_iter().chain(added);
    let statement = Statement::from_sql_and_values(DbBackend::Postgres, sql, values);
    Ok((statement, !protected.has_added_rows))
}
