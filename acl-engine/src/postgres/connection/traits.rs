//! Callers bring a pool, a connection or a transaction, of one of several drivers. These traits say
//! which of them a call can take.

use std::fmt;

use tokio_postgres::{Client, IsolationLevel, Transaction};

use super::driver::{Driver, DriverTransaction};
use super::time_limit::PooledIdentity;
use crate::error::Result;

/// What [`Store::manage`](crate::Store::manage) and `grants` write on: any [`Database`], a
/// connection or transaction of sqlx, one of these inside [`Protected`](crate::store::Protected),
/// or `BlockingDiesel`.
///
/// Outside a transaction, a write is a READ COMMITTED transaction of its own. Inside one it is a
/// savepoint, so a refusal leaves the transaction usable. If that transaction is too old to see a
/// change of the record's entries, shares or parents, the write fails as a conflict.
///
/// A write that is dropped or times out is stored whole or not at all. On sqlx and SeaORM the
/// transaction around it may then refuse to commit.
///
/// Never pass a connection on which you sent `BEGIN` as text: the write would commit your
/// transaction.
#[diagnostic::on_unimplemented(
    message = "users and grants cannot be written on `{Self}`",
    note = "pass a PostgreSQL connection or transaction, such as `&mut transaction`, or `&mut *connection` for a pooled one",
    note = "turn on the driver's feature of acl-actix: `sqlx`, `sea-orm` or `diesel`"
)]
pub trait Transactional: Begin + Send {}

/// What checks, lists and writes run on: a client or transaction of tokio-postgres or deadpool, a
/// pool of sqlx, a connection or transaction of SeaORM, or a connection of diesel-async.
///
/// A [`ProtectedQuery`](crate::query::ProtectedQuery) needs tokio-postgres. `create` and `update`
/// fail on Diesel and in a transaction of SeaORM. Use [`protect`](crate::Viewer::protect) there.
///
/// [`Transactional`] says how a write begins and ends.
pub trait Database: Transactional + Share + Sync {}

/// Seals [`Transactional`].
pub trait Begin {
    /// Diesel and sqlx have one type for a connection in a transaction and outside one.
    fn raw_is_transaction(&mut self) -> bool;

    fn raw_transaction(&mut self) -> impl Future<Output = Result<RawTransaction<'_>>> + Send;

    fn pooled_identity(&self) -> Option<&PooledIdentity> {
        None
    }
}

/// Seals [`Database`].
pub trait Share {
    fn raw_connection(&self) -> RawConnection<'_>;
}

#[derive(Clone, Copy)]
pub enum RawConnection<'a> {
    Native(&'a Client),
    Other(&'a dyn Driver),
}

pub enum RawTransaction<'a> {
    Native(Transaction<'a>),
    Other(Box<dyn DriverTransaction + 'a>),
}

impl fmt::Debug for RawConnection<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RawConnection")
    }
}

impl fmt::Debug for RawTransaction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RawTransaction")
    }
}

macro_rules! database {
    ($($type:ty, $is_transaction:literal, |$this:ident| $client:expr, $identity:expr, $begin:expr;)+) => {$(
        impl Database for $type {}

        impl Transactional for $type {}

        impl Share for $type {
            fn raw_connection(&self) -> RawConnection<'_> {
                let $this = self;
                RawConnection::Native($client)
            }
        }

        impl Begin for $type {
            fn raw_is_transaction(&mut self) -> bool {
                $is_transaction
            }

            async fn raw_transaction(&mut self) -> Result<RawTransaction<'_>> {
                let $this = self;
                Ok(RawTransaction::Native($begin.await?))
            }

            fn pooled_identity(&self) -> Option<&PooledIdentity> {
                let $this = self;
                $identity
            }
        }
    )+};
}

// Each row: the type, whether it is a transaction, then its client, its identity and how to begin.
database! {
    Client, false, |_client| _client, None, read_committed(_client);
    Transaction<'_>, true, |_outer| _outer.client(), None, Transaction::transaction(_outer);
    deadpool_postgres::Object, false, |client| client, Some(&client.statement_cache), read_committed(client);
    deadpool_postgres::Transaction<'_>, true,
        |outer| Transaction::client(outer), Some(&outer.statement_cache), Transaction::transaction(outer);
}

/// Overrides the database's default level: a check made after taking a lock must see what the
/// lock's previous holder committed.
async fn read_committed(client: &mut Client) -> Result<Transaction<'_>, tokio_postgres::Error> {
    let builder = client.build_transaction();
    builder
        .isolation_level(IsolationLevel::ReadCommitted)
        .start()
        .await
}

impl<T: Transactional> Transactional for &mut T {}

impl<T: Transactional> Begin for &mut T {
    fn raw_is_transaction(&mut self) -> bool {
        (**self).raw_is_transaction()
    }

    fn raw_transaction(&mut self) -> impl Future<Output = Result<RawTransaction<'_>>> + Send {
        (**self).raw_transaction()
    }

    fn pooled_identity(&self) -> Option<&PooledIdentity> {
        (**self).pooled_identity()
    }
}
