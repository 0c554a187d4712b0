//! The driver's `Statement` is text that the server already has, for no viewer or for another, so
//! the wrapper must never run one. These are what it takes in its place.

use std::sync::Arc;

use tokio_postgres::types::Type;

/// What a protected tokio-postgres connection runs: a `str`, a `String` or a [`PreparedText`].
#[diagnostic::on_unimplemented(
    message = "a protected connection cannot run `{Self}`",
    note = "pass the text, or call `prepare` on the protected connection"
)]
pub trait StatementText: sealed::Sealed + Sync {}

mod sealed {
    pub trait Sealed {
        /// The app's SQL, and the types that it gave to its first parameters.
        fn parts(&self) -> (&str, &[super::Type]);
    }
}

/// What `prepare` gives on a protected connection. It belongs to no connection and no viewer, and
/// is protected for whoever runs it.
#[derive(Clone, Debug)]
pub struct PreparedText(Arc<(String, Vec<Type>)>);

impl PreparedText {
    pub(super) fn new(sql: &str, types: Vec<Type>) -> Self {
        Self(Arc::new((sql.to_owned(), types)))
    }
}

impl StatementText for PreparedText {}

impl sealed::Sealed for PreparedText {
    fn parts(&self) -> (&str, &[Type]) {
        (&self.0.0, &self.0.1)
    }
}

impl StatementText for str {}

impl sealed::Sealed for str {
    fn parts(&self) -> (&str, &[Type]) {
        (self, &[])
    }
}

impl StatementText for String {}

impl sealed::Sealed for String {
    fn parts(&self) -> (&str, &[Type]) {
        (self, &[])
    }
}
