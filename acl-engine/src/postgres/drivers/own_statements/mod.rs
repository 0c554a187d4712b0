//! The library's own statements, such as those of `manage` and `grants`, run on the app's driver
//! too. They are not rewritten: each call makes its own checks.

#[cfg(feature = "diesel")]
mod diesel;
#[cfg(feature = "sea-orm")]
mod sea_orm;
#[cfg(feature = "sqlx")]
mod sqlx;

#[cfg(feature = "diesel")]
pub use self::diesel::BlockingDiesel;
use super::Protected;
use crate::error::Result;
use crate::postgres::connection::Transactional;
use crate::postgres::connection::time_limit::PooledIdentity;
use crate::postgres::connection::traits::{Begin, RawTransaction};

impl<C: Transactional> Transactional for Protected<C> {}

impl<C: Transactional> Begin for Protected<C> {
    fn raw_is_transaction(&mut self) -> bool {
        self.connection.raw_is_transaction()
    }

    fn raw_transaction(&mut self) -> impl Future<Output = Result<RawTransaction<'_>>> + Send {
        self.connection.raw_transaction()
    }

    fn pooled_identity(&self) -> Option<&PooledIdentity> {
        self.connection.pooled_identity()
    }
}
