//! Finds the SQL type of a caller's parameter without asking the server.
//!
//! Asking takes a named statement and a second round trip, and under transaction pooling that trip
//! may reach another server connection.

use std::error::Error;

use bytes::BytesMut;
use tokio_postgres::types::{Format, IsNull, ToSql, Type};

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

/// A parameter, written as the type that it was found to fit.
#[derive(Debug)]
pub(super) struct Typed {
    bytes: Option<BytesMut>,
    format: Format,
    pub declared: Type,
}

impl Typed {
    /// None for a value whose type only the server can say.
    pub fn new(value: &(dyn ToSql + Sync)) -> Option<Self> {
        let write = |ty: &Type| {
            let mut bytes = BytesMut::new();
            let is_null = value.to_sql_checked(ty, &mut bytes).ok()?;
            Some(matches!(is_null, IsNull::No).then_some(bytes))
        };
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
}

impl ToSql for Typed {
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
