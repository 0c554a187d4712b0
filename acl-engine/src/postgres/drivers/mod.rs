//! An app has its own driver and hundreds of queries, and cannot pass each one to
//! [`Viewer::apply`]. So its connection is wrapped once, and the wrapper speaks that driver's own
//! traits. Each driver has a module here, which only moves text and parameters.

#[cfg(feature = "diesel")]
mod diesel;
pub(crate) mod own_statements;
#[cfg(feature = "sea-orm")]
mod sea_orm;
#[cfg(feature = "sqlx")]
pub(crate) mod sqlx;
pub(crate) mod tokio_postgres;

use std::fmt;

use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::query::Protection;

/// A pool, connection or transaction whose statements read and write only what one viewer may.
///
/// It comes from [`Viewer::protect`], and stands wherever the driver takes what it wraps.
#[derive(Clone)]
#[must_use]
pub struct Protected<C> {
    connection: C,
    protection: Protection,
}

/// What [`Viewer::protect`] takes.
///
/// The compiler infers `Driver`. It lets Diesel's connections, which are known only by their traits,
/// stand beside the other drivers' types.
#[diagnostic::on_unimplemented(
    message = "`protect` cannot wrap `{Self}`",
    note = "pass a reference to a PostgreSQL pool, connection or transaction, such as `&pool` or `&mut *transaction`",
    note = "turn on the driver's feature of acl-actix: `sqlx`, `sea-orm` or `diesel`"
)]
pub trait Protectable<Driver = ()>: sealed::Sealed<Driver> {}

mod sealed {
    pub trait Sealed<Driver = ()> {}
}

impl<C> Protected<C> {
    pub(crate) fn new(viewer: &Viewer, connection: C) -> Self {
        Self {
            connection,
            protection: Protection::new(viewer.clone()),
        }
    }

    /// Uses these options for every statement. Protected fields stay hidden.
    pub fn with_options(mut self, options: QueryOptions) -> Self {
        self.protection.set_options(options);
        self
    }
}

impl<C> fmt::Debug for Protected<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Protected")
            .field("viewer", self.protection.viewer())
            .finish_non_exhaustive()
    }
}
