//! Finds the SQL type of a caller's parameter without a named statement.
//!
//! The driver learns the types by preparing one, and under transaction pooling its next round trip
//! may reach another server connection. Most Rust types fit one SQL type. For the others, a
//! function on the server is asked once for each statement.

use std::error::Error;

use bytes::BytesMut;
use tokio_postgres::types::{Format, IsNull, Kind, ToSql, Type};

use crate::postgres::connection::{Db, column};
use crate::postgres::layout::Layout;

/// Tried in order, so the usual type comes first where a Rust type fits several. `oid` is left out:
/// a `bigint` column that met a `u32` would be cast to it, which a hidden row can make fail.
#[rustfmt::skip]
const BUILT_IN: [Type; 37] = [
    Type::TEXT, Type::INT8, Type::INT4, Type::UUID, Type::BOOL, Type::FLOAT8, Type::TIMESTAMPTZ,
    Type::TIMESTAMP, Type::DATE, Type::TIME, Type::NUMERIC, Type::JSONB, Type::BYTEA, Type::INT2,
    Type::FLOAT4, Type::INTERVAL, Type::INET, Type::MACADDR, Type::VARBIT, Type::POINT, Type::CHAR,
    Type::TEXT_ARRAY, Type::INT8_ARRAY, Type::INT4_ARRAY, Type::UUID_ARRAY, Type::BOOL_ARRAY,
    Type::FLOAT8_ARRAY, Type::TIMESTAMPTZ_ARRAY, Type::TIMESTAMP_ARRAY, Type::DATE_ARRAY,
    Type::TIME_ARRAY, Type::NUMERIC_ARRAY, Type::JSONB_ARRAY, Type::BYTEA_ARRAY, Type::INT2_ARRAY,
    Type::FLOAT4_ARRAY, Type::INET_ARRAY,
];

/// A Rust type that fits one of these may fit another that compares differently, as `Vec<String>`
/// fits both `text[]` and `citext[]`.
const AMBIGUOUS: [Type; 5] = [
    Type::TEXT_ARRAY,
    Type::TIMESTAMPTZ_ARRAY,
    Type::JSONB,
    Type::JSONB_ARRAY,
    Type::VARBIT,
];

/// The types that the driver would send the parameters of `sql` as. There are none if the server
/// cannot infer them all, as in `unnest($1)`.
pub(super) async fn inferred_types(
    db: Db<'_>,
    layout: &Layout,
    sql: &str,
) -> crate::error::Result<Vec<Type>> {
    let describe = format!(
        "SELECT t.oid, t.typname::text, e.oid, e.typname::text \
         FROM {}($1) WITH ORDINALITY p (type, place) JOIN pg_catalog.pg_type t ON t.oid = p.type \
         LEFT JOIN pg_catalog.pg_type e ON e.typarray = t.oid ORDER BY p.place",
        layout.own("acl_parameter_types")
    );
    let named = |oid, name, kind| {
        Type::from_oid(oid).unwrap_or_else(|| Type::new(name, oid, kind, String::new()))
    };
    let mut types = Vec::new();
    for row in db.rows(&describe, &[sql.into()]).await? {
        let kind = match column(&row, 2)? {
            Some(element) => Kind::Array(named(element, column(&row, 3)?, Kind::Simple)),
            None => Kind::Simple,
        };
        types.push(named(column(&row, 0)?, column(&row, 1)?, kind));
    }
    Ok(types)
}

/// A parameter, written as the type that it was found to fit.
#[derive(Debug)]
pub(super) struct TypedParam {
    bytes: Option<BytesMut>,
    format: Format,
    pub declared: Type,
}

impl TypedParam {
    /// None for a value whose type only the server can say.
    pub fn new(value: &(dyn ToSql + Sync)) -> Option<Self> {
        let write = |ty: &Type| write(value, ty);
        let (fitting, bytes) = BUILT_IN
            .into_iter()
            .find_map(|ty| write(&ty).map(|bytes| (ty, bytes)))?;
        let (declared, format) = match fitting {
            // A wrapper that claims to fit every type says nothing about its own.
            Type::TEXT if write(&Type::BOOL).is_some() => return None,
            // Like a quoted literal, it becomes the `varchar`, `citext` or enum that it meets.
            Type::TEXT => (Type::UNKNOWN, Format::Text),
            // `SystemTime` is the same bytes with and without a time zone.
            Type::TIMESTAMPTZ if write(&Type::TIMESTAMP).is_some() => {
                (Type::UNKNOWN, Format::Binary)
            }
            _ => (fitting.clone(), value.encode_format(&fitting)),
        };
        Some(Self {
            bytes,
            format,
            declared,
        })
    }

    pub fn is_ambiguous(&self) -> bool {
        AMBIGUOUS.contains(&self.declared)
    }

    /// None if `value` does not fit the type.
    pub fn with_type(value: &(dyn ToSql + Sync), declared: &Type) -> Option<Self> {
        Some(Self {
            bytes: write(value, declared)?,
            format: value.encode_format(declared),
            declared: declared.clone(),
        })
    }
}

/// The bytes of `value`, or none for NULL, if it fits the type.
fn write(value: &(dyn ToSql + Sync), ty: &Type) -> Option<Option<BytesMut>> {
    let mut bytes = BytesMut::new();
    let is_null = value.to_sql_checked(ty, &mut bytes).ok()?;
    Some(matches!(is_null, IsNull::No).then_some(bytes))
}

impl ToSql for TypedParam {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Box<dyn Error + Sync + Send>> {
        let Some(bytes) = &self.bytes else {
            return Ok(IsNull::Yes);
        };
        out.extend_from_slice(bytes);
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        self.format
    }

    tokio_postgres::types::to_sql_checked!();
}
