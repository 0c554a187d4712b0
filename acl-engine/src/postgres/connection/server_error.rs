//! Each driver has its own type for an error of the server, and the same error must get the same
//! kind, and show a client as little, whichever driver brought it.

use std::io;

use tokio_postgres::error::SqlState;

use crate::error::{Error, ErrorKind};

/// What the server reported. Its detail is left out, since that quotes rows.
#[derive(Clone, Copy)]
pub(crate) struct ServerError<'a> {
    /// The SQLSTATE.
    pub(crate) code: &'a str,
    pub(crate) message: &'a str,
    /// The file of PostgreSQL's source that raised it, if the driver tells.
    pub(crate) file: Option<&'a str>,
    /// The field that drivers call `where`, if the driver tells.
    pub(crate) context: Option<&'a str>,
}

/// A driver's `From` calls this, and then adds its own error with [`Error::with_source`].
impl From<ServerError<'_>> for Error {
    fn from(reported: ServerError<'_>) -> Self {
        let message = format!("the database says: {}", reported.message.escape_debug());
        Self::new(reported.kind(), message.replace("\\\"", "\""))
            .with_sql_state(reported.code)
            .telling_clients(reported.client_message())
    }
}

impl ServerError<'_> {
    fn kind(self) -> ErrorKind {
        let code = self.code;
        // A replica cancels a read that blocks its replay with the same codes as a write conflict.
        let is_recovery_conflict = matches!(self.file, Some("postgres.c" | "standby.c"));
        match code {
            "25006" | "25P03" | "25P04" | "55P03" => ErrorKind::Unavailable,
            _ if matches!(code.get(..2), Some("08" | "53" | "57" | "58")) => ErrorKind::Unavailable,
            "40001" | "40P01" if is_recovery_conflict => ErrorKind::Unavailable,
            "23503" | "23505" | "23001" | "23P01" | "40001" | "40P01" => ErrorKind::Conflict,
            "AC003" => ErrorKind::Denied,
            "22001" | "22003" | "22021" | "23502" | "23514" => ErrorKind::Invalid,
            _ if self.is_bad_parameter() => ErrorKind::Invalid,
            _ => ErrorKind::Database,
        }
    }

    /// For the codes whose message would reach a client. PostgreSQL's own names the table of the
    /// other row, which may be hidden, and a trigger's can quote anything. That of a bad parameter
    /// quotes only the parameter.
    fn client_message(self) -> Option<&'static str> {
        Some(match self.code {
            "23505" | "23P01" => "A value that must be unique is already in use.",
            "23503" | "23001" => "This would break a reference between records.",
            "40001" | "40P01" => "Another change was made at the same time. Try again.",
            "23502" => "A required value is missing.",
            "23514" => "A value is not allowed.",
            "22001" => "A text is too long.",
            "22003" => "A number is out of range.",
            "22021" => "A text holds a character that cannot be stored, such as a NUL.",
            _ => return None,
        })
    }

    /// Whether the server rejected a parameter's value, which makes it the request's fault. The
    /// context is matched in English, so with another server language this is never so.
    fn is_bad_parameter(self) -> bool {
        let context = self.context.unwrap_or_default();
        let is_binding = context.lines().last().is_some_and(|line| {
            line.starts_with("unnamed portal parameter $")
                || line.starts_with("portal \"") && line.contains("\" parameter $")
        });
        // A server can be set to list the parameters under any error, and one could imitate that line.
        is_binding && !context.contains(" with parameters: $") && self.code.starts_with("22")
    }
}

/// The state that the server gave for `error`, if it came from there.
pub(crate) fn sql_state(error: &Error) -> Option<&SqlState> {
    error.sql_state()
}

/// The message leaves out the server's detail, which can quote a row; the source has it.
impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        if let Some(reported) = error.as_db_error() {
            let reported = ServerError {
                code: reported.code().code(),
                message: reported.message(),
                file: reported.file(),
                context: reported.where_(),
            };
            return Self::from(reported).with_source(error);
        }
        let cause = std::error::Error::source(&error);
        let kind = match error.is_closed() || cause.is_some_and(|it| it.is::<io::Error>()) {
            true => ErrorKind::Unavailable,
            false => ErrorKind::Database,
        };
        let message = cause.map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"));
        Self::new(kind, message).with_source(error)
    }
}
