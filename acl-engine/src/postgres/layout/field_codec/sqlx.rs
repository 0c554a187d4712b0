//! sqlx decodes only a row that one of its own connections fetched, though it encodes anywhere.

use std::any::type_name;

use bytes::BytesMut;
use sqlx::postgres::PgArgumentBuffer;
use sqlx::{Decode, Encode, Postgres, Row as _};
use tokio_postgres::types::{IsNull, Type};

use super::raw::{encoded_by, put};
use super::{FieldCodec, PickCodec};
use crate::model::entity::probe::Probe;
use crate::postgres::connection::RowRef;
use crate::postgres::connection::row::DecodeError;

impl<T> PickCodec<T> for &&Probe<T>
where
    T: sqlx::Type<Postgres> + for<'r> Decode<'r, Postgres> + for<'q> Encode<'q, Postgres> + Sync,
{
    fn __codec(&self) -> FieldCodec<T> {
        FieldCodec {
            read,
            parameter: |field| encoded_by(field, encode),
            needs_sqlx: true,
        }
    }
}

fn read<T>(row: &RowRef<'_>, at: usize) -> Result<T, DecodeError>
where
    T: sqlx::Type<Postgres> + for<'r> Decode<'r, Postgres>,
{
    let Some(row) = row.sqlx_row() else {
        let field = type_name::<T>();
        return Err(format!(
            "only sqlx can read `{field}`: pass a pool of sqlx or a connection of SeaORM, or use \
             the driver's own query on `protect(..)`"
        )
        .into());
    };
    Ok(row.try_get(at)?)
}

/// The column's type is not checked here. Each write reads its row back, which does check it.
fn encode<T: for<'q> Encode<'q, Postgres>>(
    field: &T,
    column: &Type,
    out: &mut BytesMut,
) -> Result<IsNull, DecodeError> {
    let mut buffer = PgArgumentBuffer::default();
    if field.encode_by_ref(&mut buffer)?.is_null() {
        return Ok(IsNull::Yes);
    }
    put(out, column, &buffer);
    Ok(IsNull::No)
}
