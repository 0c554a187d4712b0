//! No statement may hang for ever or leave a connection stuck. So all of them reach the driver through
//! [`Db`] and [`Tx`], which add the time limit and turn the driver's errors into ours.

pub(crate) mod connector;
mod database;
mod param;
pub(crate) mod time_limit;
pub(crate) mod waiting_writers;

pub use connector::connect;
pub use database::Database;
pub(crate) use database::{Db, Tx, column, sql_state};
pub use param::{Param, Params};
