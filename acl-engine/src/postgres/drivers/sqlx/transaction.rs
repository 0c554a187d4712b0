//! A connection or transaction that comes from the wrapper must stay protected, and apps pass such a
//! thing to a query as `&mut *transaction`. So it dereferences, but only to another wrapper.

use std::fmt;
use std::ops::{Deref, DerefMut};

use sqlx::pool::PoolConnection;
use sqlx::{Connection, PgConnection, PgPool, PgTransaction, Postgres, SqlSafeStr, SqlStr};

use super::request::Request;
use crate::postgres::drivers::Protected;
use crate::postgres::query::Protection;

/// An sqlx transaction or connection that came from a [`Protected`] one, and is protected alike.
///
/// Pass it to a query as `&mut *guard`. Dropping it rolls a transaction back, and returns a
/// connection to its pool.
#[must_use]
pub struct ProtectedGuard<C>(Protected<C>);

impl<C> ProtectedGuard<C> {
    fn new(protection: &Protection, connection: C) -> Self {
        Self(Protected {
            connection,
            protection: protection.clone(),
        })
    }
}

impl ProtectedGuard<PgTransaction<'_>> {
    /// Commits the transaction, or releases the savepoint of a nested one.
    pub async fn commit(self) -> sqlx::Result<()> {
        self.0.connection.commit().await
    }

    /// Undoes what was written since the transaction began.
    pub async fn rollback(self) -> sqlx::Result<()> {
        self.0.connection.rollback().await
    }
}

impl<C> Deref for ProtectedGuard<C> {
    type Target = Protected<C>;

    fn deref(&self) -> &Protected<C> {
        &self.0
    }
}

impl<C> DerefMut for ProtectedGuard<C> {
    fn deref_mut(&mut self) -> &mut Protected<C> {
        &mut self.0
    }
}

impl<C> fmt::Debug for ProtectedGuard<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// sqlx sends this text as a batch, so anything could follow its `BEGIN`.
fn opening(protection: &Protection, statement: impl SqlSafeStr) -> sqlx::Result<SqlStr> {
    Ok(Request::batch(protection, &statement.into_sql_str())?.text())
}

macro_rules! pools {
    ($($pool:ty),+) => {$(
        impl Protected<$pool> {
            /// Takes a protected connection from the pool.
            pub async fn acquire(&self) -> sqlx::Result<ProtectedGuard<PoolConnection<Postgres>>> {
                let connection = PgPool::acquire(&self.connection).await?;
                Ok(ProtectedGuard::new(&self.protection, connection))
            }

            /// Begins a protected transaction.
            pub async fn begin(&self) -> sqlx::Result<ProtectedGuard<PgTransaction<'static>>> {
                let transaction = PgPool::begin(&self.connection).await?;
                Ok(ProtectedGuard::new(&self.protection, transaction))
            }

            /// Begins it with a statement such as `BEGIN ISOLATION LEVEL SERIALIZABLE`.
            pub async fn begin_with(
                &self,
                statement: impl SqlSafeStr,
            ) -> sqlx::Result<ProtectedGuard<PgTransaction<'static>>> {
                let statement = opening(&self.protection, statement)?;
                let transaction = PgPool::begin_with(&self.connection, statement).await?;
                Ok(ProtectedGuard::new(&self.protection, transaction))
            }
        }
    )+};
}

pools!(PgPool, &PgPool);

macro_rules! connections {
    ($($connection:ty),+) => {$(
        impl Protected<$connection> {
            /// Lends the connection as one type, whatever it came from: what a function takes where
            /// it took `&mut PgConnection`.
            pub fn reborrow(&mut self) -> Protected<&mut PgConnection> {
                Protected {
                    connection: self.connection.as_mut(),
                    protection: self.protection.clone(),
                }
            }

            /// Lends the same connection, as sqlx's `Acquire` does.
            pub async fn acquire(&mut self) -> sqlx::Result<ProtectedGuard<&mut PgConnection>> {
                Ok(ProtectedGuard(self.reborrow()))
            }

            /// Begins a protected transaction, or within one a savepoint.
            pub async fn begin(&mut self) -> sqlx::Result<ProtectedGuard<PgTransaction<'_>>> {
                let transaction = PgConnection::begin(self.connection.as_mut()).await?;
                Ok(ProtectedGuard::new(&self.protection, transaction))
            }

            /// Begins it with a statement such as `BEGIN ISOLATION LEVEL SERIALIZABLE`, which
            /// fails within a transaction.
            pub async fn begin_with(
                &mut self,
                statement: impl SqlSafeStr,
            ) -> sqlx::Result<ProtectedGuard<PgTransaction<'_>>> {
                let statement = opening(&self.protection, statement)?;
                let connection = self.connection.as_mut();
                let transaction = PgConnection::begin_with(connection, statement).await?;
                Ok(ProtectedGuard::new(&self.protection, transaction))
            }
        }
    )+};
}

connections!(
    &mut PgConnection,
    &mut PoolConnection<Postgres>,
    &mut PgTransaction<'_>,
    PoolConnection<Postgres>,
    PgTransaction<'_>
);
