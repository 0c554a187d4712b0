//! sqlx runs every query on an `Executor`, so a wrapper that is one needs no change to any query.
//!
//! The wrapper is no `Acquire` and no `Connection`, and never dereferences to what it wraps: each of
//! those hands out a bare `PgConnection`.

pub(super) mod error;
mod executor;
pub(super) mod request;
mod transaction;

use sqlx::pool::PoolConnection;
use sqlx::{PgConnection, PgPool, PgTransaction, Postgres};

use super::{Protectable, sealed};

pub use transaction::ProtectedGuard;

macro_rules! protectable {
    ($($wrapped:ty),+) => {$(
        impl sealed::Sealed for $wrapped {}
        impl Protectable for $wrapped {}
    )+};
}

protectable!(
    PgPool,
    &PgPool,
    &mut PgConnection,
    &mut PoolConnection<Postgres>,
    &mut PgTransaction<'_>
);
