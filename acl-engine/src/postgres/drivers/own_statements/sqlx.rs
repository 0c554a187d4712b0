//! Runs the library's own statements on a pool, connection or transaction of sqlx.

use std::any::Any;

use bytes::BytesMut;
use futures_util::future::BoxFuture;
use sqlx::encode::{Encode, IsNull};
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgRow, PgStatement, PgTypeInfo, PgTypeKind};
use sqlx::query::Query;
use sqlx::{
    AssertSqlSafe, Column, Connection, Executor, PgConnection, PgPool, PgTransaction, Postgres,
    Row as _, SqlSafeStr, Statement, TypeInfo, ValueRef,
};
use tokio::sync::Mutex;
use tokio_postgres::types::{self, Field, Kind, ToSql, Type};

use crate::error::{Error, Result};
use crate::postgres::connection::driver::{BEGIN, Driver, DriverTransaction, SqlTransaction};
use crate::postgres::connection::row::{DecodeError, DriverRow};
use crate::postgres::connection::traits::{Begin, RawConnection, RawTransaction, Share};
use crate::postgres::connection::{Database, Param, Row, RowRef, Transactional};
use crate::postgres::drivers::sqlx::ProtectedGuard;
// Upward import of `with_param`: an exported macro has no path but the root.
use crate::with_param;

/// Unnamed, as on tokio-postgres.
fn query<'q>(sql: &str, params: &[Param]) -> Query<'q, Postgres, PgArguments> {
    let query = sqlx::query(AssertSqlSafe(sql)).persistent(false);
    let bind =
        |query: Query<'q, _, _>, param: &Param| with_param!(param, |value| query.bind(value));
    params.iter().fold(query, bind)
}

/// A parameter in PostgreSQL's binary form, or NULL.
struct Encoded(PgTypeInfo, Option<BytesMut>);

impl Encoded {
    fn new((info, value): (&PgTypeInfo, &&(dyn ToSql + Sync))) -> Result<Self> {
        let mut bytes = BytesMut::new();
        match value.to_sql_checked(&sql_type(info), &mut bytes) {
            Ok(types::IsNull::No) => Ok(Self(info.clone(), Some(bytes))),
            Ok(types::IsNull::Yes) => Ok(Self(info.clone(), None)),
            Err(error) => Err(Error::configuration(format!(
                "a field does not fit its column of the type {info}: {error}"
            ))),
        }
    }
}

impl sqlx::Type<Postgres> for Encoded {
    /// Never used, since each value [produces](Encode::produces) its own.
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_name("unknown")
    }
}

impl Encode<'_, Postgres> for Encoded {
    fn encode_by_ref(&self, out: &mut PgArgumentBuffer) -> Result<IsNull, DecodeError> {
        out.extend_from_slice(self.1.as_deref().unwrap_or_default());
        Ok(self.1.as_ref().map_or(IsNull::Yes, |_| IsNull::No))
    }

    fn produces(&self) -> Option<PgTypeInfo> {
        Some(self.0.clone())
    }
}

fn bound<'s>(
    statement: &'s PgStatement,
    params: &[&(dyn ToSql + Sync)],
) -> Result<Query<'s, Postgres, PgArguments>> {
    let types = statement.parameters().and_then(|known| known.left());
    let mut values = types
        .unwrap_or_default()
        .iter()
        .zip(params)
        .map(Encoded::new);
    values.try_fold(statement.query(), |query, value| Ok(query.bind(value?)))
}

fn own_rows(rows: Vec<PgRow>) -> Vec<Row> {
    Vec::from_iter(rows.into_iter().map(|row| SqlxRow(stored(row)).into()))
}

macro_rules! driver_methods {
    (|$this:ident| $executor:expr) => {
        fn rows<'a>(
            &'a self,
            sql: &'a str,
            params: &'a [Param],
        ) -> BoxFuture<'a, Result<Vec<Row>>> {
            let $this = self;
            Box::pin(async move {
                let rows = $executor.fetch_all(query(sql, params)).await?;
                Ok(own_rows(rows))
            })
        }

        fn rows_inferring<'a>(
            &'a self,
            sql: &'a str,
            params: &'a [&'a (dyn ToSql + Sync)],
        ) -> BoxFuture<'a, Result<Vec<Row>>> {
            let $this = self;
            Box::pin(async move {
                let statement =
                    Executor::prepare($executor, AssertSqlSafe(sql).into_sql_str()).await?;
                let query = bound(&statement, params)?;
                Ok(own_rows($executor.fetch_all(query).await?))
            })
        }

        fn execute<'a>(&'a self, sql: &'a str, params: &'a [Param]) -> BoxFuture<'a, Result<u64>> {
            let $this = self;
            Box::pin(async move {
                let done = Executor::execute($executor, query(sql, params)).await?;
                Ok(done.rows_affected())
            })
        }

        fn batch<'a>(&'a self, sql: &'a str) -> BoxFuture<'a, Result<()>> {
            let $this = self;
            Box::pin(async move {
                Executor::execute($executor, AssertSqlSafe(sql)).await?;
                Ok(())
            })
        }
    };
}

impl Driver for PgPool {
    driver_methods!(|pool| pool);
}

/// A connection runs statements only through `&mut`.
impl Driver for Mutex<&mut PgConnection> {
    driver_methods!(|connection| &mut **connection.lock().await);
}

/// The outermost transaction is sqlx's own, so that a pool never lends one that is left open.
struct Outermost<'c>(Mutex<Option<PgTransaction<'c>>>);

impl<'c> Outermost<'c> {
    fn raw(transaction: PgTransaction<'c>) -> RawTransaction<'c> {
        RawTransaction::Other(Box::new(Self(Mutex::new(Some(transaction)))))
    }
}

fn ended() -> Error {
    Error::configuration("the transaction has ended")
}

impl Driver for Outermost<'_> {
    driver_methods!(|open| open.0.lock().await.as_deref_mut().ok_or_else(ended)?);
}

impl DriverTransaction for Outermost<'_> {
    fn commit(&mut self) -> BoxFuture<'_, Result<()>> {
        let open = self.0.get_mut().take();
        Box::pin(async move { Ok(open.ok_or_else(ended)?.commit().await?) })
    }
}

pub(super) async fn begin_on_pool<'c>(pool: &PgPool) -> Result<RawTransaction<'c>> {
    Ok(Outermost::raw(pool.begin_with(BEGIN).await?))
}

impl Database for PgPool {}

impl Share for PgPool {
    fn raw_connection(&self) -> RawConnection<'_> {
        RawConnection::Other(self)
    }
}

macro_rules! pool {
    ($($type:ty),+) => {$(
        impl Transactional for $type {}

        impl Begin for $type {
            fn raw_is_transaction(&mut self) -> bool {
                false
            }

            async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
                begin_on_pool(self).await
            }
        }
    )+};
}

pool!(PgPool, &PgPool);

async fn begin_on(connection: &mut PgConnection) -> Result<RawTransaction<'_>> {
    if !connection.is_in_transaction() {
        return Ok(Outermost::raw(connection.begin_with(BEGIN).await?));
    }
    let savepoint = SqlTransaction::begin(Mutex::new(connection), Some(0));
    Ok(RawTransaction::Other(savepoint.await?))
}

macro_rules! connection {
    ($($type:ty),+) => {$(
        impl Transactional for $type {}

        impl Begin for $type {
            fn raw_is_transaction(&mut self) -> bool {
                self.is_in_transaction()
            }

            async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
                begin_on(self).await
            }
        }
    )+};
}

connection!(PgConnection, PoolConnection<Postgres>, PgTransaction<'_>);

impl<C: Transactional> Transactional for ProtectedGuard<C> {}

impl<C: Transactional> Begin for ProtectedGuard<C> {
    fn raw_is_transaction(&mut self) -> bool {
        (**self).raw_is_transaction()
    }

    fn raw_transaction(&mut self) -> impl Future<Output = Result<RawTransaction<'_>>> + Send {
        (**self).raw_transaction()
    }
}

/// SeaORM decodes only from a row that it owns, but lends sqlx's out of that.
#[cfg(feature = "sea-orm")]
type StoredRow = sea_orm::QueryResult;
#[cfg(not(feature = "sea-orm"))]
type StoredRow = PgRow;

fn stored(row: impl Into<StoredRow>) -> StoredRow {
    row.into()
}

pub(super) struct SqlxRow(pub(super) StoredRow);

impl SqlxRow {
    fn pg_row(&self) -> Option<&PgRow> {
        #[cfg(feature = "sea-orm")]
        return self.0.try_as_pg_row();
        #[cfg(not(feature = "sea-orm"))]
        Some(&self.0)
    }
}

impl From<SqlxRow> for Row {
    fn from(row: SqlxRow) -> Self {
        Self::Other(Box::new(row))
    }
}

impl DriverRow for SqlxRow {
    fn width(&self) -> usize {
        self.pg_row().map_or(0, PgRow::len)
    }

    fn name(&self, at: usize) -> Option<&str> {
        self.pg_row()?.columns().get(at).map(Column::name)
    }

    fn value(&self, at: usize) -> Result<Option<(Type, &[u8])>, DecodeError> {
        let row = self.pg_row().ok_or("the row is not of PostgreSQL")?;
        let value = row.try_get_raw(at)?;
        if value.is_null() {
            return Ok(None);
        }
        Ok(Some((sql_type(&value.type_info()), value.as_bytes()?)))
    }

    fn column_type(&self, at: usize) -> Option<Type> {
        Some(sql_type(self.pg_row()?.columns().get(at)?.type_info()))
    }
}

/// sqlx has looked up the types of a statement with parameters, as all of ours are.
fn sql_type(info: &PgTypeInfo) -> Type {
    let oid = info.oid().map_or(0, |oid| oid.0);
    Type::from_oid(oid).unwrap_or_else(|| {
        let kind = match info.kind() {
            PgTypeKind::Enum(labels) => Kind::Enum(labels.to_vec()),
            PgTypeKind::Array(item) => Kind::Array(sql_type(item)),
            PgTypeKind::Domain(base) => Kind::Domain(sql_type(base)),
            PgTypeKind::Range(bound) => Kind::Range(sql_type(bound)),
            PgTypeKind::Composite(fields) => {
                let field = |(name, info): &(String, _)| Field::new(name.clone(), sql_type(info));
                Kind::Composite(fields.iter().map(field).collect())
            }
            PgTypeKind::Simple | PgTypeKind::Pseudo => Kind::Simple,
        };
        let (schema, name) = info.name().rsplit_once('.').unwrap_or(("", info.name()));
        Type::new(name.trim_matches('"').into(), oid, kind, schema.into())
    })
}

/// For a field that only the app's driver can decode.
impl<'r> RowRef<'r> {
    /// None unless the row came through sqlx or SeaORM.
    pub fn sqlx_row(self) -> Option<&'r PgRow> {
        self.of_sqlx()?.pg_row()
    }

    fn of_sqlx(self) -> Option<&'r SqlxRow> {
        match self {
            Self::Native(_) => None,
            Self::Other(row) => (row as &dyn Any).downcast_ref(),
        }
    }
}
