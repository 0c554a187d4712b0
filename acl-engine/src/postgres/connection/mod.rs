//! No statement may hang for ever or leave a connection stuck. So all of them reach the driver
//! through [`Db`] and [`Tx`], which add the time limit and turn the driver's errors into ours.

pub(crate) mod connector;
mod database;
mod param;
pub(crate) mod server_error;
pub(crate) mod time_limit;
pub(crate) mod waiting_writers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use connector::connect;
pub use database::Database;
pub(crate) use database::{Db, Tx, column, wait};
pub use param::{Param, Params};
pub(crate) use server_error::sql_state;

/// Ignores poisoning, so that one panic while a cache is locked does not fail every later request.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
