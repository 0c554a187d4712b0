//! An app may hold a pool, a client or a transaction. This finds the connection behind each, and
//! keeps a transaction that is begun on it protected.

use std::time::Duration;

use deadpool_postgres::{Object, Pool, Transaction as PooledTransaction};
use tokio_postgres::{Client, Transaction};

use crate::error::Result;
use crate::postgres::connection::time_limit::{PooledIdentity, within};
use crate::postgres::connection::wait;
use crate::postgres::drivers::{self, Protectable, Protected};
use crate::postgres::store::pool_failure;
pub(super) use sealed::Source;

/// A client or a transaction of tokio-postgres or deadpool, a deadpool `Pool`, or a reference to one.
pub trait TokioPostgresConnection: Protectable + sealed::Sealed + Send + Sync {}

mod sealed {
    use crate::postgres::connection::Database;

    pub trait Sealed {
        type Database: Database;

        fn source(&self) -> Source<'_, Self::Database>;
    }

    #[derive(Debug)]
    pub enum Source<'a, D> {
        Connection(&'a D),
        Pool(&'a super::Pool),
    }
}

macro_rules! connections {
    ($life:lifetime: $($type:ty => $variant:ident($database:ty);)+) => {$(
        connections!($life, $variant, $database: $type, &$type, &mut $type);
    )+};
    ($life:lifetime, $variant:ident, $database:ty: $($held:ty),+) => {$(
        impl<$life> drivers::sealed::Sealed for $held {}
        impl<$life> Protectable for $held {}
        impl<$life> TokioPostgresConnection for $held {}

        impl<$life> sealed::Sealed for $held {
            type Database = $database;

            fn source(&self) -> Source<'_, $database> {
                Source::$variant(self)
            }
        }
    )+};
}

connections! { 'a:
    Client => Connection(Client);
    Transaction<'a> => Connection(Transaction<'a>);
    Object => Connection(Object);
    PooledTransaction<'a> => Connection(PooledTransaction<'a>);
    Pool => Pool(Object);
}

// Each row: the types that can begin a transaction, its type, and the connection's identity.
macro_rules! beginners {
    ($($($held:ty),+ => $begun:ident, $identity:expr;)+) => {$($(
        impl Protected<$held> {
            /// Begins a transaction, or a savepoint in one, that is protected for the same viewer.
            /// Dropping it rolls it back.
            pub async fn transaction(&mut self) -> Result<Protected<$begun<'_>>> {
                let (time_limit, identity) = (self.time_limit()?, $identity(&self.connection));
                let begin = self.connection.transaction();
                Ok(Protected {
                    connection: wait(time_limit, identity.as_ref(), None, begin).await?,
                    protection: self.protection.clone(),
                })
            }
        }
    )+)+};
}

beginners! {
    Client, &mut Client, Transaction<'_>, &mut Transaction<'_> => Transaction, no_identity;
    Object, &mut Object => PooledTransaction, object_identity;
    PooledTransaction<'_>, &mut PooledTransaction<'_> => PooledTransaction, transaction_identity;
}

macro_rules! transactions {
    ($($type:ty, $identity:expr;)+) => {$(
        impl Protected<$type> {
            /// Commits the transaction.
            pub async fn commit(self) -> Result<()> {
                let (time_limit, identity) = (self.time_limit()?, $identity(&self.connection));
                wait(time_limit, identity.as_ref(), None, self.connection.commit()).await
            }

            /// Rolls the transaction back, as dropping it does, and waits for the answer.
            pub async fn rollback(self) -> Result<()> {
                let (time_limit, identity) = (self.time_limit()?, $identity(&self.connection));
                wait(time_limit, identity.as_ref(), None, self.connection.rollback()).await
            }
        }
    )+};
}

transactions! {
    Transaction<'_>, no_identity;
    PooledTransaction<'_>, transaction_identity;
}

fn no_identity<T>(_: &T) -> Option<PooledIdentity> {
    None
}

fn object_identity(object: &Object) -> Option<PooledIdentity> {
    Some(object.statement_cache.clone())
}

fn transaction_identity(transaction: &PooledTransaction<'_>) -> Option<PooledIdentity> {
    Some(transaction.statement_cache.clone())
}

macro_rules! pools {
    ($($held:ty),+) => {$(
        impl Protected<$held> {
            /// One of the pool's connections, protected for the same viewer.
            pub async fn get(&self) -> Result<Protected<Object>> {
                Ok(Protected {
                    connection: self.borrow_from(&self.connection).await?,
                    protection: self.protection.clone(),
                })
            }
        }
    )+};
}

pools!(Pool, &Pool, &mut Pool);

impl<C: TokioPostgresConnection> Protected<C> {
    pub(super) fn time_limit(&self) -> Result<Duration> {
        Ok(self.protection.viewer().snapshot().layout()?.time_limit)
    }

    pub(super) async fn borrow_from(&self, pool: &Pool) -> Result<Object> {
        (within(self.time_limit()?, pool.get()).await?).map_err(pool_failure)
    }
}
