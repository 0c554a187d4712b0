//! No statement may hang for ever or leave a connection stuck. So all of them reach the driver
//! through [`Db`] and [`Tx`], which add the time limit and turn the driver's errors into ours.

pub(crate) mod connector;
mod database;
pub(crate) mod driver;
mod param;
pub(crate) mod row;
pub(crate) mod server_error;
pub(crate) mod time_limit;
pub(crate) mod traits;
pub(crate) mod waiting_writers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use connector::connect;
pub(crate) use database::{Db, Tx, needs_tokio_postgres, wait};
pub use param::{Param, Params};
pub(crate) use row::{Row, RowRef, column};
pub(crate) use server_error::sql_state;
pub use traits::{Database, Transactional};

/// Ignores poisoning, so that one panic while a cache is locked does not fail every later request.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
