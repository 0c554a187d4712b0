//! A query can only fail with `DbErr`, and a handler's `?` must still tell a denial from a refusal,
//! a missing row and an outage. `DbErr` can hold an error of sqlx, so ours travels as it does there.

use std::sync::Arc;

use sea_orm::{DbErr, RuntimeErr, TransactionError};

use crate::error::{Error, ErrorKind};
use crate::postgres::drivers::sqlx::error::{carry, classify};

/// Keeps the kind, so that converting it back gives the same answer.
impl From<Error> for DbErr {
    fn from(error: Error) -> Self {
        Self::Query(RuntimeErr::SqlxError(Arc::new(carry(error))))
    }
}

/// A row that is hidden is `NotFound`, as one that is missing. SeaORM's error stays as the source.
impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        // SeaORM's text can quote a stored value, or hold the app's own words.
        let of_kind = |kind| Self::new(kind, error.to_string().escape_debug().to_string());
        let converted = match &error {
            DbErr::Conn(RuntimeErr::SqlxError(cause))
            | DbErr::Exec(RuntimeErr::SqlxError(cause))
            | DbErr::Query(RuntimeErr::SqlxError(cause)) => classify(cause),
            DbErr::RecordNotFound(_) | DbErr::RecordNotUpdated => of_kind(ErrorKind::NotFound),
            // `ON CONFLICT` passed over the row, which would otherwise be a unique violation.
            DbErr::RecordNotInserted => of_kind(ErrorKind::Conflict),
            DbErr::AccessDenied { .. } => of_kind(ErrorKind::Denied),
            DbErr::ConnectionAcquire(_) => of_kind(ErrorKind::Unavailable),
            _ => of_kind(ErrorKind::Database),
        };
        converted.with_source(error)
    }
}

impl<E: Into<Error>> From<TransactionError<E>> for Error {
    fn from(error: TransactionError<E>) -> Self {
        match error {
            TransactionError::Connection(error) => error.into(),
            TransactionError::Transaction(error) => error.into(),
        }
    }
}
