//! Runs the library's own statements on a connection of Diesel.

use std::fmt;
use std::sync::Mutex;

use diesel::QueryResult;
use diesel::connection::{LoadConnection, TransactionManager as _, TransactionManagerStatus};
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::row::Field;
use diesel::sql_types::{Array, BigInt, Binary, Bool, Double, Integer, Text, Untyped, Uuid};
use diesel_async::{
    AnsiTransactionManager, AsyncConnectionCore, AsyncPgConnection, SimpleAsyncConnection,
    TransactionManager,
};
use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use tokio_postgres::types::{Kind, Type};

use crate::error::Result;
use crate::postgres::connection::driver::{Driver, SqlTransaction};
use crate::postgres::connection::row::{DecodeError, DriverRow};
use crate::postgres::connection::traits::{Begin, RawConnection, RawTransaction, Share};
use crate::postgres::connection::{Database, Param, Row, Transactional, lock};
use crate::postgres::drivers::Protected;

/// A text that has its placeholders already.
struct Statement<'a>(&'a str, &'a [Param]);

impl Query for Statement<'_> {
    type SqlType = Untyped;
}

impl QueryId for Statement<'_> {
    type QueryId = ();

    const HAS_STATIC_QUERY_ID: bool = false;
}

impl QueryFragment<Pg> for Statement<'_> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.unsafe_to_cache_prepared();
        out.push_sql(self.0);
        self.1.iter().try_for_each(|param| match param {
            Param::Bool(value) => out.push_bind_param_value_only::<Bool, _>(value),
            Param::I32(value) => out.push_bind_param_value_only::<Integer, _>(value),
            Param::I64(value) => out.push_bind_param_value_only::<BigInt, _>(value),
            Param::F64(value) => out.push_bind_param_value_only::<Double, _>(value),
            Param::Text(value) => out.push_bind_param_value_only::<Text, _>(value),
            Param::Uuid(value) => out.push_bind_param_value_only::<Uuid, _>(value),
            Param::Bytes(value) => out.push_bind_param_value_only::<Binary, _>(value),
            Param::BoolArray(all) => out.push_bind_param_value_only::<Array<Bool>, _>(all),
            Param::I32Array(all) => out.push_bind_param_value_only::<Array<Integer>, _>(all),
            Param::I64Array(all) => out.push_bind_param_value_only::<Array<BigInt>, _>(all),
            Param::F64Array(all) => out.push_bind_param_value_only::<Array<Double>, _>(all),
            Param::TextArray(all) => out.push_bind_param_value_only::<Array<Text>, _>(all),
            Param::UuidArray(all) => out.push_bind_param_value_only::<Array<Uuid>, _>(all),
        })
    }
}

/// A copy, since a blocking connection's row borrows from it.
struct DieselRow(Vec<Cell>);

struct Cell {
    name: Option<String>,
    /// The oid of its type and its binary form, or none for NULL.
    value: Option<(u32, Vec<u8>)>,
}

fn copy<'r>(row: impl diesel::row::Row<'r, Pg>) -> Row {
    let fields = (0..row.field_count()).filter_map(|at| row.get(at));
    let cells = fields.map(|field| Cell {
        name: field.field_name().map(str::to_owned),
        value: (field.value()).map(|value| (value.get_oid().get(), value.as_bytes().to_vec())),
    });
    Row::Other(Box::new(DieselRow(cells.collect())))
}

impl DriverRow for DieselRow {
    fn width(&self) -> usize {
        self.0.len()
    }

    fn name(&self, at: usize) -> Option<&str> {
        self.0.get(at)?.name.as_deref()
    }

    fn value(&self, at: usize) -> Result<Option<(Type, &[u8])>, DecodeError> {
        let cell = self.0.get(at).ok_or("the row has no such column")?;
        // Of a type that PostgreSQL does not ship, Diesel tells only the oid.
        let custom = |oid| Type::new(format!("type {oid}"), oid, Kind::Simple, String::new());
        let sql_type = |oid| Type::from_oid(oid).unwrap_or_else(|| custom(oid));
        Ok((cell.value.as_ref()).map(|(oid, bytes)| (sql_type(*oid), &bytes[..])))
    }
}

impl Driver for AsyncPgConnection {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        let rows = AsyncConnectionCore::load(&mut &*self, Statement(sql, params));
        Box::pin(async move { Ok(rows.await?.map_ok(copy).try_collect().await?) })
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        let count = (&mut &*self).execute_returning_count(Statement(sql, params));
        Box::pin(async move { Ok(count.await? as u64) })
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        let mut connection = self;
        Box::pin(async move { Ok(connection.batch_execute(sql).await?) })
    }

    fn pipelines(&self) -> bool {
        true
    }
}

impl Database for AsyncPgConnection {}

impl Transactional for AsyncPgConnection {}

impl Share for AsyncPgConnection {
    fn raw_connection(&self) -> RawConnection<'_> {
        RawConnection::Other(self)
    }
}

impl Begin for AsyncPgConnection {
    fn raw_is_transaction(&mut self) -> bool {
        is_open(AnsiTransactionManager::transaction_manager_status_mut(self))
    }

    async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
        let outer = self.raw_is_transaction().then_some(0);
        Ok(RawTransaction::Other(
            SqlTransaction::begin(&*self, outer).await?,
        ))
    }
}

/// If Diesel has lost track, a savepoint is the safe guess: outside a transaction it fails.
fn is_open(status: &TransactionManagerStatus) -> bool {
    !matches!(status.transaction_depth(), Ok(None))
}

/// Lets `manage` and `grants` write on a blocking connection of Diesel, such as `PgConnection`.
///
/// Their calls then block, and the store's time limit cannot end one. Inside `web::block`, run each
/// with `tokio::runtime::Handle::current().block_on(..)`.
pub struct BlockingDiesel<'c, C>(&'c mut C);

impl<'c, C: LoadConnection<Backend = Pg>> BlockingDiesel<'c, C> {
    /// For a bare connection, in a transaction or not.
    pub fn new(connection: &'c mut C) -> Self {
        Self(connection)
    }

    /// For the connection that `protected` wraps.
    pub fn inside(protected: &'c mut Protected<&mut C>) -> Self {
        Self(protected.connection)
    }
}

impl<C> fmt::Debug for BlockingDiesel<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockingDiesel").finish_non_exhaustive()
    }
}

impl<C: LoadConnection<Backend = Pg>> Transactional for BlockingDiesel<'_, C> {}

impl<C: LoadConnection<Backend = Pg>> Begin for BlockingDiesel<'_, C> {
    fn raw_is_transaction(&mut self) -> bool {
        is_open(C::TransactionManager::transaction_manager_status_mut(
            self.0,
        ))
    }

    async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
        let outer = self.raw_is_transaction().then_some(0);
        let transaction = SqlTransaction::begin(Mutex::new(&mut *self.0), outer);
        Ok(RawTransaction::Other(transaction.await?))
    }
}

impl<C: LoadConnection<Backend = Pg>> Driver for Mutex<&mut C> {
    fn rows<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<Vec<Row>>> {
        Box::pin(async move {
            let mut connection = lock(self);
            let rows = C::load(&mut connection, Statement(sql, params))?;
            rows.map(|row| Ok(copy(row?))).collect()
        })
    }

    fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
        Box::pin(
            async move { Ok(lock(self).execute_returning_count(&Statement(sql, params))? as u64) },
        )
    }

    fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { Ok(lock(self).batch_execute(sql)?) })
    }

    /// No statement is ever left unanswered.
    fn pipelines(&self) -> bool {
        true
    }
}
