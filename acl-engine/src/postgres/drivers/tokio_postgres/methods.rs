//! The driver has many ways to run a statement. Each comes down to one of three here, which all
//! protect the text first: for its rows, for its count, and as a batch.

use std::error::Error as StdError;
use std::fmt;

use bytes::BytesMut;
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use tokio_postgres::types::{BorrowToSql, Format, IsNull, ToSql, Type};
use tokio_postgres::{Row, SimpleQueryMessage};

use super::connections::{Source, TokioPostgresConnection};
use super::text::{PreparedText, StatementText};
use crate::error::{Error, ErrorKind, Result};
use crate::postgres::connection::time_limit::within;
use crate::postgres::drivers::Protected;
use crate::postgres::query::ProtectedQuery;
use crate::sql::refusal::Refusal;
use crate::sql::syntax;

type Values<'a> = [&'a (dyn ToSql + Sync)];
type TypedValues<'a> = [(&'a (dyn ToSql + Sync), Type)];

/// Evaluates `$work` with `$db` as the connection, which a pool lends for that long.
macro_rules! on_connection {
    ($protected:ident, |$db:ident| $work:expr) => {
        match $protected.connection.source() {
            Source::Connection($db) => $work,
            Source::Pool(pool) => {
                let $db = &$protected.borrow_from(pool).await?;
                $work
            }
        }
    };
}

/// The methods of tokio-postgres, which run as [`ProtectedQuery`] does: unnamed where that is
/// possible, and within the store's time limit.
impl<C: TokioPostgresConnection> Protected<C> {
    /// Runs a statement and returns its rows.
    pub async fn query<T>(&self, statement: &T, params: &Values<'_>) -> Result<Vec<Row>>
    where
        T: StatementText + ?Sized,
    {
        match self.protect_or_run(statement, params).await? {
            Some(query) => on_connection!(self, |db| query.query(db).await),
            None => Ok(Vec::new()),
        }
    }

    /// The only row. With none it fails as [`NotFound`](ErrorKind::NotFound), so that a hidden row
    /// and a missing one both answer 404.
    pub async fn query_one<T>(&self, statement: &T, params: &Values<'_>) -> Result<Row>
    where
        T: StatementText + ?Sized,
    {
        let none = || Error::new(ErrorKind::NotFound, "the query returned no row");
        self.query_opt(statement, params).await?.ok_or_else(none)
    }

    /// The row, if there is one. Several are an error.
    pub async fn query_opt<T>(&self, statement: &T, params: &Values<'_>) -> Result<Option<Row>>
    where
        T: StatementText + ?Sized,
    {
        let mut rows = self.query(statement, params).await?;
        if rows.len() > 1 {
            let message = "the query returned several rows, where at most one was expected";
            return Err(Error::new(ErrorKind::Database, message));
        }
        Ok(rows.pop())
    }

    /// The rows as they arrive. The time limit holds for each wait, and a pool's connection stays
    /// with the stream.
    pub async fn query_raw<T, P, I>(
        &self,
        statement: &T,
        params: I,
    ) -> Result<BoxStream<'static, Result<Row>>>
    where
        T: StatementText + ?Sized,
        P: BorrowToSql + Sync,
        I: IntoIterator<Item = P>,
    {
        let params = Vec::from_iter(params.into_iter().map(Borrowed));
        let params = Vec::from_iter(params.iter().map(|param| param as _));
        let Some(query) = self.protect_or_run(statement, &params).await? else {
            return Ok(stream::empty().boxed());
        };
        let (rows, lent) = match self.connection.source() {
            Source::Connection(db) => (query.stream(db).await?, None),
            Source::Pool(pool) => {
                let db = self.borrow_from(pool).await?;
                (query.stream(&db).await?, Some(db))
            }
        };
        let (rows, time_limit) = (stream::iter(rows).flatten().boxed(), self.time_limit()?);
        let rows = stream::try_unfold((rows, lent), move |(mut rows, lent)| async move {
            let row = within(time_limit, rows.try_next()).await??;
            Ok(row.map(|row| (row, (rows, lent))))
        });
        Ok(rows.boxed())
    }

    /// As [`query`](Self::query), with the type of each parameter.
    pub async fn query_typed(&self, sql: &str, params: &TypedValues<'_>) -> Result<Vec<Row>> {
        let (text, values) = with_types(sql, params.iter().cloned());
        self.query(&text, &values).await
    }

    /// As [`query_one`](Self::query_one), with the type of each parameter.
    pub async fn query_typed_one(&self, sql: &str, params: &TypedValues<'_>) -> Result<Row> {
        let (text, values) = with_types(sql, params.iter().cloned());
        self.query_one(&text, &values).await
    }

    /// As [`query_opt`](Self::query_opt), with the type of each parameter.
    pub async fn query_typed_opt(
        &self,
        sql: &str,
        params: &TypedValues<'_>,
    ) -> Result<Option<Row>> {
        let (text, values) = with_types(sql, params.iter().cloned());
        self.query_opt(&text, &values).await
    }

    /// As [`query_raw`](Self::query_raw), with the type of each parameter.
    pub async fn query_typed_raw<P, I>(
        &self,
        sql: &str,
        params: I,
    ) -> Result<BoxStream<'static, Result<Row>>>
    where
        P: BorrowToSql + Sync,
        I: IntoIterator<Item = (P, Type)>,
    {
        let (text, values) = with_types(sql, params);
        self.query_raw(&text, values).await
    }

    /// Runs a statement and returns how many rows it changed.
    pub async fn execute<T>(&self, statement: &T, params: &Values<'_>) -> Result<u64>
    where
        T: StatementText + ?Sized,
    {
        match self.protect_or_run(statement, params).await? {
            Some(query) => on_connection!(self, |db| query.execute(db).await),
            None => Ok(0),
        }
    }

    /// As [`execute`](Self::execute), with the parameters from an iterator.
    pub async fn execute_raw<T, P, I>(&self, statement: &T, params: I) -> Result<u64>
    where
        T: StatementText + ?Sized,
        P: BorrowToSql + Sync,
        I: IntoIterator<Item = P>,
    {
        let params = Vec::from_iter(params.into_iter().map(Borrowed));
        let params = Vec::from_iter(params.iter().map(|param| param as _));
        self.execute(statement, &params).await
    }

    /// As [`execute`](Self::execute), with the type of each parameter.
    pub async fn execute_typed(&self, sql: &str, params: &TypedValues<'_>) -> Result<u64> {
        let (text, values) = with_types(sql, params.iter().cloned());
        self.execute(&text, &values).await
    }

    /// Runs statements that have no parameters. If one is refused, none runs.
    pub async fn batch_execute(&self, sql: &str) -> Result<()> {
        self.simple_query(sql).await.map(drop)
    }

    /// As [`batch_execute`](Self::batch_execute), and returns the rows as text.
    pub async fn simple_query(&self, sql: &str) -> Result<Vec<SimpleQueryMessage>> {
        let statements = self.protection.batch(sql)?;
        let texts = Vec::from_iter(statements.iter().map(|one| one.sql.as_str()));
        // The pool would lend the open transaction to another request.
        if matches!(self.connection.source(), Source::Pool(_))
            && texts.iter().copied().any(syntax::is_transaction_control)
        {
            let reason = "a pool cannot hold a transaction: take a connection with `get`";
            return Err(self.protection.report(sql, Refusal::new(reason).into()));
        }
        let (layout, batch) = (
            self.protection.viewer().snapshot().layout()?,
            texts.join(";"),
        );
        let mut messages = on_connection!(self, |db| {
            let db = layout.db(db);
            db.wait(db.client()?.simple_query(&batch)).await?
        });
        let mut completed = 0;
        messages.retain(|message| {
            let is_count = matches!(message, SimpleQueryMessage::CommandComplete(_));
            completed += usize::from(is_count);
            is_count || (statements.get(completed)).is_some_and(|one| !one.has_added_rows)
        });
        Ok(messages)
    }

    /// Fails if the statement is refused. Nothing is sent yet, since what is sent depends on the
    /// viewer who runs it.
    pub async fn prepare(&self, sql: &str) -> Result<PreparedText> {
        self.prepare_typed(sql, &[]).await
    }

    /// As [`prepare`](Self::prepare), with the types of the first parameters.
    pub async fn prepare_typed(&self, sql: &str, types: &[Type]) -> Result<PreparedText> {
        self.protection.statement_with_literals(sql)?;
        Ok(PreparedText::new(sql, types.to_vec()))
    }

    /// Deadpool's name for [`prepare`](Self::prepare). The store caches every rewrite.
    pub async fn prepare_cached(&self, sql: &str) -> Result<PreparedText> {
        self.prepare(sql).await
    }

    /// Deadpool's name for [`prepare_typed`](Self::prepare_typed).
    pub async fn prepare_typed_cached(&self, sql: &str, types: &[Type]) -> Result<PreparedText> {
        self.prepare_typed(sql, types).await
    }

    /// None for transaction control, which has then been run.
    async fn protect_or_run<'a>(
        &'a self,
        statement: &'a (impl StatementText + ?Sized),
        params: &Values<'a>,
    ) -> Result<Option<ProtectedQuery<'a>>> {
        let (sql, types) = statement.parts();
        match self.protection.query(sql, params)? {
            Some(query) => Ok(Some(query.with_types(types))),
            None => self.batch_execute(sql).await.map(|()| None),
        }
    }
}

fn with_types<P>(sql: &str, params: impl IntoIterator<Item = (P, Type)>) -> (PreparedText, Vec<P>) {
    let (values, types) = params.into_iter().unzip();
    (PreparedText::new(sql, types), values)
}

/// `BorrowToSql` gives a value that is not known to be `Sync`, which would keep the future on one
/// thread. This borrows it anew for each call.
struct Borrowed<P>(P);

type Written = Result<IsNull, Box<dyn StdError + Sync + Send>>;

impl<P: BorrowToSql> ToSql for Borrowed<P> {
    fn to_sql(&self, ty: &Type, out: &mut BytesMut) -> Written {
        self.to_sql_checked(ty, out)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn to_sql_checked(&self, ty: &Type, out: &mut BytesMut) -> Written {
        self.0.borrow_to_sql().to_sql_checked(ty, out)
    }

    fn encode_format(&self, ty: &Type) -> Format {
        self.0.borrow_to_sql().encode_format(ty)
    }
}

impl<P: BorrowToSql> fmt::Debug for Borrowed<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.borrow_to_sql().fmt(f)
    }
}
