//! A write must not slip in between a check and a revocation. So each one here locks, checks and
//! writes in one transaction: the app's [`records`], their [`grants`], and the directory and roles
//! ([`manage`]).

mod grants;
mod isolation;
mod logged_write;
mod manage;
mod named;
pub(crate) mod records;

pub use grants::Grants;
pub use manage::Management;
