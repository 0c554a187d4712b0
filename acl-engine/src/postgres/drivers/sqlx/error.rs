//! A query can only fail with `sqlx::Error`, and a handler's `?` must still tell a denial from a
//! refusal, a missing row and an outage.

use sqlx::postgres::PgDatabaseError;

use crate::error::{Error, ErrorKind};
use crate::postgres::connection::server_error::ServerError;

/// Wraps an error of ours. Not as `Database`, which apps downcast to PostgreSQL's type with a call
/// that panics on any other.
pub(crate) fn carry(error: Error) -> sqlx::Error {
    sqlx::Error::Configuration(Box::new(error))
}

fn carried(error: &sqlx::Error) -> Option<&Error> {
    match error {
        sqlx::Error::Configuration(cause) => cause.downcast_ref(),
        _ => None,
    }
}

/// The kind and message for `error`, for a caller that does not own it.
pub(crate) fn classify(error: &sqlx::Error) -> Error {
    if let Some(ours) = carried(error) {
        return ours.clone();
    }
    let reported = error.as_database_error();
    if let Some(reported) = reported.and_then(|it| it.try_downcast_ref::<PgDatabaseError>()) {
        return Error::from(ServerError {
            code: reported.code(),
            message: reported.message(),
            file: reported.file(),
            context: reported.r#where(),
        });
    }
    let kind = match error {
        sqlx::Error::RowNotFound => ErrorKind::NotFound,
        sqlx::Error::Io(_)
        | sqlx::Error::Tls(_)
        | sqlx::Error::PoolTimedOut
        | sqlx::Error::PoolClosed => ErrorKind::Unavailable,
        _ => ErrorKind::Database,
    };
    // A failure to decode can quote a stored value.
    Error::new(kind, error.to_string().escape_debug().to_string())
}

/// Gives back the wrapper's own error as it was. Any other keeps sqlx's as its source.
impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match carried(&error) {
            Some(ours) => ours.clone(),
            None => classify(&error).with_source(error),
        }
    }
}
