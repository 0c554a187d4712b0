//! An error must reach the client with the right status, and without what it says about records or
//! SQL. [`Problem`] makes that translation in one place.

use std::borrow::Cow;
use std::fmt;

use acl_engine::{Error, ErrorKind};
use actix_web::http::{Method, StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, ResponseError};

/// An error that answers as an RFC 9457 problem document.
///
/// Return `Result<_, Problem>` from a handler, and `?` gives each error of the engine or of
/// PostgreSQL its status. What could reveal a record or a statement goes to `tracing` instead.
///
/// Any other error becomes a logged 500 through actix's `ErrorInternalServerError`:
///
/// ```
/// use acl_actix::Problem;
/// use actix_web::error::ErrorInternalServerError;
///
/// fn terms() -> Result<String, Problem> {
///     Ok(std::fs::read_to_string("no/such/file").map_err(ErrorInternalServerError)?)
/// }
///
/// let problem = terms().unwrap_err();
/// assert_eq!(problem.status(), 500);
/// assert_eq!(problem.detail(), "The request failed. The server's log says why.");
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    status: StatusCode,
    detail: Cow<'static, str>,
    cause: Option<Error>,
    /// Whether the request had a bearer token, and identifying its holder failed.
    pub(crate) rejects_token: bool,
}

impl Problem {
    /// A problem of the app's own. The caller sees `detail`.
    pub fn new(status: StatusCode, detail: impl Into<Cow<'static, str>>) -> Self {
        Self {
            status,
            detail: detail.into(),
            cause: None,
            rejects_token: false,
        }
    }

    /// The answer for a missing record, which is also that for a concealed one.
    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "Nothing was found here.")
    }

    pub(crate) fn unauthenticated(request: &HttpRequest) -> Self {
        let is_preflight = request.method() == Method::OPTIONS
            && (request.headers()).contains_key(header::ACCESS_CONTROL_REQUEST_METHOD);
        let detail = match is_preflight {
            true => {
                "This needs a signed-in user, and a CORS preflight never has one. \
                 Wrap the whole app in the CORS middleware, last, so that it answers before any check."
            }
            false => "This needs a signed-in user.",
        };
        Self::new(StatusCode::UNAUTHORIZED, detail)
    }

    pub(crate) fn forbidden(detail: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub(crate) fn no_viewer() -> Self {
        Self::forbidden("You cannot work in this organization.")
    }

    /// A mistake in the app, with how to mend it.
    #[cold]
    pub(crate) fn misconfigured(fix: impl Into<String>) -> Self {
        Error::new(ErrorKind::Configuration, fix).into()
    }

    /// The status of the response.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The sentence for the caller.
    pub fn detail(&self) -> &str {
        &self.detail
    }

    /// The engine's error behind it, which is not for the caller's eyes.
    pub fn cause(&self) -> Option<&Error> {
        self.cause.as_ref()
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let with_message = |status| Self::new(status, error.client_message());
        let mut problem = match error.kind() {
            // The engine's message has the record's id, which the caller may not know.
            ErrorKind::Denied => match error.denied_field() {
                Some(field) => Self::forbidden(format!(
                    "You are not allowed to do this with the field {field:?}."
                )),
                None => Self::forbidden("You are not allowed to do this."),
            },
            ErrorKind::NoViewer => Self::no_viewer(),
            ErrorKind::NotFound => Self::not_found(),
            ErrorKind::Invalid => with_message(StatusCode::BAD_REQUEST),
            ErrorKind::Conflict => with_message(StatusCode::CONFLICT),
            ErrorKind::Configuration | ErrorKind::NeedsDatabase => {
                with_message(StatusCode::INTERNAL_SERVER_ERROR)
            }
            ErrorKind::Unavailable => Self::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "The database is not available. Try again shortly.",
            ),
            _ => Self::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "The request failed. The server's log says why.",
            ),
        };
        if problem.status.is_server_error() {
            tracing::error!(target: "acl", ?error, "a request failed");
        }
        problem.cause = Some(error);
        problem
    }
}

#[cfg(feature = "diesel")]
impl From<diesel::result::Error> for Problem {
    fn from(error: diesel::result::Error) -> Self {
        Error::from(error).into()
    }
}

#[cfg(feature = "diesel")]
impl From<deadpool::managed::PoolError<diesel_async::pooled_connection::PoolError>> for Problem {
    fn from(
        error: deadpool::managed::PoolError<diesel_async::pooled_connection::PoolError>,
    ) -> Self {
        let message = format!("the pool gave no connection: {error}");
        Error::new(ErrorKind::Unavailable, message)
            .with_source(error)
            .into()
    }
}

/// For `web::block(..).await??`, in which a blocking connection runs.
#[cfg(feature = "diesel")]
impl From<actix_web::error::BlockingError> for Problem {
    fn from(error: actix_web::error::BlockingError) -> Self {
        actix_web::Error::from(error).into()
    }
}

impl From<tokio_postgres::Error> for Problem {
    fn from(error: tokio_postgres::Error) -> Self {
        Error::from(error).into()
    }
}

#[cfg(feature = "sqlx")]
impl From<sqlx::Error> for Problem {
    fn from(error: sqlx::Error) -> Self {
        Error::from(error).into()
    }
}

/// Keeps the status, and the message of an error that is the caller's.
impl From<actix_web::Error> for Problem {
    fn from(error: actix_web::Error) -> Self {
        if let Some(problem) = error.as_error::<Self>() {
            return problem.clone();
        }
        let status = error.as_response_error().status_code();
        if status.is_server_error() {
            return Self {
                status,
                ..Error::new(ErrorKind::Database, error.to_string()).into()
            };
        }
        Self::new(status, error.to_string())
    }
}

#[cfg(feature = "sea-orm")]
impl From<sea_orm::DbErr> for Problem {
    fn from(error: sea_orm::DbErr) -> Self {
        Error::from(error).into()
    }
}

#[cfg(feature = "sea-orm")]
impl<E: Into<Problem>> From<sea_orm::TransactionError<E>> for Problem {
    fn from(error: sea_orm::TransactionError<E>) -> Self {
        match error {
            sea_orm::TransactionError::Connection(error) => error.into(),
            sea_orm::TransactionError::Transaction(error) => error.into(),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.detail)
    }
}

impl std::error::Error for Problem {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause().map(|cause| cause as _)
    }
}

impl ResponseError for Problem {
    fn status_code(&self) -> StatusCode {
        self.status
    }

    fn error_response(&self) -> HttpResponse {
        let document = serde_json::json!({
            "type": "about:blank",
            "title": self.status.canonical_reason().unwrap_or("Error"),
            "status": self.status.as_u16(),
            "detail": self.detail,
        });
        HttpResponse::build(self.status)
            .content_type("application/problem+json")
            .body(document.to_string())
    }
}
