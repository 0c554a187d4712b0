//! Every driver speaks PostgreSQL's binary format. So a field that only another driver knows passes
//! through tokio-postgres's traits as bytes.

use std::fmt;

use bytes::BytesMut;
use tokio_postgres::types::{IsNull, Kind, ToSql, Type, to_sql_checked};

use super::FieldParameter;
use crate::postgres::connection::row::DecodeError;

type Encode<T> = fn(&T, &Type, &mut BytesMut) -> Result<IsNull, DecodeError>;

/// `encode` is given the column's type, or the one under its domain.
pub(super) fn encoded_by<T: Sync>(field: &T, encode: Encode<T>) -> FieldParameter<'_> {
    Box::new(Encoded { field, encode })
}

struct Encoded<'a, T> {
    field: &'a T,
    encode: Encode<T>,
}

impl<T> ToSql for Encoded<'_, T> {
    fn to_sql(&self, column: &Type, out: &mut BytesMut) -> Result<IsNull, DecodeError> {
        (self.encode)(self.field, under_domains(column), out)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl<T> fmt::Debug for Encoded<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(std::any::type_name::<T>())
    }
}

/// `jsonb` is `json` after this byte.
#[cfg(any(feature = "diesel", feature = "sqlx"))]
pub(super) const JSONB_VERSION: u8 = 1;

/// Appends what a driver wrote without having looked the column's type up.
#[cfg(any(feature = "diesel", feature = "sqlx"))]
pub(super) fn put(out: &mut BytesMut, column: &Type, bytes: &[u8]) {
    let start = out.len();
    out.extend_from_slice(match bytes {
        [JSONB_VERSION, json @ ..] if *column == Type::JSON => json,
        bytes => bytes,
    });
    // An array's header names the type of its elements.
    if let Kind::Array(element) = column.kind()
        && let Some(oid) = out.get_mut(start + 8..start + 12)
    {
        oid.copy_from_slice(&element.oid().to_be_bytes());
    }
}

pub(super) fn under_domains(mut column: &Type) -> &Type {
    while let Kind::Domain(base) = column.kind() {
        column = base;
    }
    column
}

/// A value as it arrived, or `None` for NULL.
#[cfg(any(feature = "diesel", feature = "sea-orm"))]
pub(super) struct Raw<'a> {
    pub(super) column: Type,
    pub(super) bytes: Option<&'a [u8]>,
}

#[cfg(any(feature = "diesel", feature = "sea-orm"))]
impl<'a> tokio_postgres::types::FromSql<'a> for Raw<'a> {
    fn from_sql(column: &Type, bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let (column, bytes) = (under_domains(column).clone(), Some(bytes));
        Ok(Self { column, bytes })
    }

    fn from_sql_null(column: &Type) -> Result<Self, DecodeError> {
        let (column, bytes) = (column.clone(), None);
        Ok(Self { column, bytes })
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}
