//! A query on a protected connection fails with Diesel's error. Ours must travel inside it and come
//! out again, so that a denial is still told from a failure.

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use crate::error::{Error, ErrorKind};
use crate::postgres::connection::server_error::ServerError;

/// Our error, as that of a query which was never sent.
pub(super) fn carried(error: Error) -> DieselError {
    DieselError::QueryBuilderError(Box::new(error))
}

/// Gives back the library's own error if Diesel's carries one.
impl From<DieselError> for Error {
    fn from(error: DieselError) -> Self {
        if let DieselError::QueryBuilderError(cause) = &error
            && let Some(ours) = cause.downcast_ref::<Self>()
        {
            return ours.clone();
        }
        classified(&error).with_source(error)
    }
}

fn classified(error: &DieselError) -> Error {
    use DatabaseErrorKind::{ClosedConnection, UnableToSendCommand};

    if let DieselError::DatabaseError(_, reported) = error
        && let Some(code) = reported.sqlstate()
    {
        return Error::from(ServerError {
            code: code.as_str(),
            message: reported.message(),
            file: None,
            context: None,
        });
    }
    let kind = match error {
        DieselError::RollbackErrorOnCommit { commit_error, .. } => return classified(commit_error),
        DieselError::NotFound => ErrorKind::NotFound,
        DieselError::DatabaseError(ClosedConnection | UnableToSendCommand, _) => {
            ErrorKind::Unavailable
        }
        _ => ErrorKind::Database,
    };
    // A value that could not be read may be quoted, and must not forge a log line.
    Error::new(kind, error.to_string().escape_debug().to_string())
}
