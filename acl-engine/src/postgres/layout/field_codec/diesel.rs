//! Diesel reads a Rust type as some SQL type, which a struct does not state. The compiler infers it,
//! and it is compared with the column's, since Diesel itself would read any bytes.

use std::any::type_name;
use std::num::NonZeroU32;

use bytes::BytesMut;
use diesel::deserialize::FromSql;
use diesel::pg::{Pg, PgMetadataLookup, PgTypeMetadata, PgValue};
use diesel::query_builder::BindCollector;
use diesel::query_builder::bind_collector::RawBytesBindCollector;
use diesel::serialize::ToSql;
use diesel::sql_types::{Array, HasSqlType, Jsonb, Nullable, Text, Timestamp};
use tokio_postgres::types::{IsNull, Kind, Type};

use super::raw::{JSONB_VERSION, Raw, encoded_by, put, under_domains};
use super::{FieldCodec, PickCodec};
use crate::model::entity::probe::Probe;
use crate::postgres::connection::row::DecodeError;

/// A type that Diesel reads as `Base`, inside the options and vectors that `Shape` repeats.
pub trait ReadAs<Base, Shape> {
    type Sql: 'static;
}

impl<T: FromSql<Base, Pg>, Base: 'static> ReadAs<Base, ()> for T {
    type Sql = Base;
}

impl<T: ReadAs<Base, Shape>, Base, Shape> ReadAs<Base, Option<Shape>> for Option<T> {
    type Sql = Nullable<T::Sql>;
}

impl<T: ReadAs<Base, Shape>, Base, Shape> ReadAs<Base, Vec<Shape>> for Vec<T> {
    type Sql = Array<T::Sql>;
}

/// The compiler cannot choose for a type that is read as several SQL types, as `NaiveDateTime` is.
/// So the usual ones among those are tried first.
macro_rules! preferred {
    ($($base:ty => $probe:ty),+) => {$(
        impl<T, Shape, Sql> PickCodec<T, (Shape, Sql)> for $probe
        where
            T: ReadAs<$base, Shape, Sql = Sql> + FromSql<Sql, Pg> + ToSql<Sql, Pg> + Sync,
            Pg: HasSqlType<Sql>,
        {
            fn __codec(&self) -> FieldCodec<T> {
                codec::<T, Sql>()
            }
        }
    )+};
}

preferred!(Timestamp => &&&&&&Probe<T>, Jsonb => &&&&&Probe<T>, Text => &&&&Probe<T>);

impl<T, Sql> PickCodec<T, Sql> for &&&Probe<T>
where
    T: FromSql<Sql, Pg> + ToSql<Sql, Pg> + Sync,
    Pg: HasSqlType<Sql>,
{
    fn __codec(&self) -> FieldCodec<T> {
        codec::<T, Sql>()
    }
}

fn codec<T: FromSql<Sql, Pg> + ToSql<Sql, Pg> + Sync, Sql>() -> FieldCodec<T>
where
    Pg: HasSqlType<Sql>,
{
    FieldCodec::new(
        |row, at| {
            let Raw { column, bytes } = row.try_get(at)?;
            let Some(bytes) = bytes else {
                return T::from_nullable_sql(None);
            };
            let oid = require_fit::<T, Sql>(&column)?;
            let lacks_version = oid.get() == Type::JSONB.oid() && column == Type::JSON;
            let jsonb = lacks_version.then(|| [&[JSONB_VERSION], bytes].concat());
            T::from_sql(PgValue::new(jsonb.as_deref().unwrap_or(bytes), &oid))
        },
        |field| encoded_by(field, encode::<T, Sql>),
    )
}

fn encode<T: ToSql<Sql, Pg>, Sql>(
    field: &T,
    column: &Type,
    out: &mut BytesMut,
) -> Result<IsNull, DecodeError>
where
    Pg: HasSqlType<Sql>,
{
    require_fit::<T, Sql>(column)?;
    let mut collector = RawBytesBindCollector::<Pg>::new();
    collector.push_bound_value::<Sql, T>(field, &mut ColumnLookup(column.clone()))?;
    let Some(bytes) = collector.binds.pop().flatten() else {
        return Ok(IsNull::Yes);
    };
    put(out, column, &bytes);
    Ok(IsNull::No)
}

/// The oid of `Sql`, if `column` can be read as that.
fn require_fit<T, Sql>(column: &Type) -> Result<NonZeroU32, DecodeError>
where
    Pg: HasSqlType<Sql>,
{
    let expected = Pg::metadata(&mut ColumnLookup(column.clone())).oid()?;
    let fits = expected == column.oid()
        || (expected == Type::JSONB.oid() && *column == Type::JSON)
        || Type::from_oid(expected).is_some_and(|expected| is_read_as(column, &expected));
    NonZeroU32::new(expected).filter(|_| fits).ok_or_else(|| {
        let (field, sql) = (type_name::<T>(), type_name::<Sql>());
        format!("it is {column}, but Diesel reads `{field}` as `{sql}`: change the type of either")
            .into()
    })
}

fn is_read_as(column: &Type, expected: &Type) -> bool {
    match (column.kind(), expected.kind()) {
        (Kind::Array(column), Kind::Array(expected)) => is_read_as(under_domains(column), expected),
        _ if *expected == Type::TEXT => <&str as tokio_postgres::types::FromSql>::accepts(column),
        _ if *expected == Type::TIMESTAMP => [Type::TIMESTAMP, Type::TIMESTAMPTZ].contains(column),
        _ => column == expected,
    }
}

/// Answers Diesel's question for a type by name from the column at hand, or else with 0.
struct ColumnLookup(Type);

impl PgMetadataLookup for ColumnLookup {
    fn lookup_type(&mut self, name: &str, _schema: Option<&str>) -> PgTypeMetadata {
        let element = match self.0.kind() {
            Kind::Array(element) => element,
            _ => &self.0,
        };
        // A row that Diesel fetched does not name a custom type, so any will do.
        match element.name() == name || Type::from_oid(element.oid()).is_none() {
            true => PgTypeMetadata::new(element.oid(), self.0.oid()),
            false => PgTypeMetadata::new(0, 0),
        }
    }
}
