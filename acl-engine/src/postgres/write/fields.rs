//! A struct's fields may have any type that the driver can send. This sends and compares them
//! without knowing those types, and reads back the row that a write returned.

use bytes::BytesMut;
use tokio_postgres::types::{IsNull, ToSql, Type};

use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::Column;
use crate::postgres::connection::{Row, RowRef, needs_tokio_postgres, sql_state};
use crate::postgres::layout::{FieldParameter, StoredEntity, Table};

pub(super) fn is_writable(table: &Table, column: &Column) -> bool {
    let stored = table.column(column.name());
    !column.is_generated() && stored.is_some_and(|stored| !stored.is_generated)
}

/// `$number`, cast to the base type if the column is a domain. Without the cast the server expects
/// the domain's own type, which the `ToSql` of a plain Rust value rejects.
pub(super) fn placeholder(
    table: &Table,
    column: &Column,
    value: &FieldParameter<'_>,
    number: usize,
) -> String {
    let fits_base = |base: Type| value.to_sql_checked(&base, &mut BytesMut::new()).is_ok();
    let needs_cast =
        |domain_over: Option<_>| domain_over.and_then(Type::from_oid).is_some_and(fits_base);
    match table.column(column.name()) {
        Some(stored) if needs_cast(stored.domain_over) => format!("${number}::{}", stored.sql_type),
        _ => format!("${number}"),
    }
}

pub(super) fn as_sql<'a>(parameter: &'a FieldParameter<'_>) -> &'a (dyn ToSql + Sync) {
    &**parameter
}

/// Each field as it would be sent, so that types with no `PartialEq` can be compared too.
pub(super) fn encoded<T: StoredEntity>(record: &T, row: &Row) -> Result<Vec<Option<BytesMut>>> {
    let row = RowRef::from(row);
    let encode = |(at, value): (usize, &FieldParameter<'_>)| {
        let column = row.column_type(at).ok_or_else(needs_tokio_postgres)?;
        let mut bytes = BytesMut::new();
        match value.to_sql_checked(&column, &mut bytes) {
            Ok(IsNull::No) => Ok(Some(bytes)),
            Ok(IsNull::Yes) => Ok(None),
            Err(error) => Err(Error::invalid(format!(
                "the column {} cannot hold its new value: {error}",
                row.name(at).unwrap_or("?")
            ))),
        }
    };
    record
        .__parameters()
        .iter()
        .enumerate()
        .map(encode)
        .collect()
}

/// The one row that a write returned. A value that its column refuses (bad data, `NOT NULL`,
/// `CHECK`) came from the request, so it is reported as invalid input.
pub(super) fn written<T: StoredEntity>(rows: Result<Vec<Row>>) -> Result<T> {
    let rows = rows.map_err(|error| match sql_state(&error).map(|state| state.code()) {
        Some(code) if code.starts_with("22") || matches!(code, "23502" | "23514") => {
            Error::invalid(error.to_string()).with_source(error)
        }
        _ => error,
    })?;
    match &rows[..] {
        [row] => T::__from_own_row(row),
        _ => Err(not_written(T::NAME)),
    }
}

pub(super) fn not_written(entity: &str) -> Error {
    let message = format!(
        "not exactly one {entity} would be written: a trigger or policy interferes, or its id is not unique"
    );
    Error::new(ErrorKind::Conflict, message)
}
