//! SeaORM runs every query through `ConnectionTrait`, `StreamTrait` or `TransactionTrait`.
//! `Protected` implements the three, so entities, loaders and raw statements need no change.

mod error;
mod statements;
mod transactions;

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseConnectionType, DatabaseTransaction, DbBackend,
    StreamTrait, TransactionTrait,
};

use super::{Protectable, sealed};
use crate::error::{Error, ErrorKind, Result};

/// A SeaORM connection or transaction, owned or borrowed. SeaORM's own traits are not implemented
/// for references.
pub trait SeaOrmConnection: Send + Sync {
    /// The connection or transaction itself.
    type Target: ConnectionTrait + StreamTrait + TransactionTrait<Transaction = DatabaseTransaction>;

    /// Fails unless it leads to PostgreSQL.
    fn postgres(&self) -> Result<&Self::Target>;
}

impl SeaOrmConnection for DatabaseConnection {
    type Target = Self;

    fn postgres(&self) -> Result<&Self> {
        // Asking such a connection for its backend would panic.
        if matches!(self.inner, DatabaseConnectionType::Disconnected) {
            let message = "this `DatabaseConnection` is not connected: use `Database::connect`";
            return Err(Error::new(ErrorKind::Unavailable, message));
        }
        require_postgres(self.get_database_backend()).map(|()| self)
    }
}

impl SeaOrmConnection for DatabaseTransaction {
    type Target = Self;

    fn postgres(&self) -> Result<&Self> {
        require_postgres(ConnectionTrait::get_database_backend(self)).map(|()| self)
    }
}

impl<C: SeaOrmConnection> SeaOrmConnection for &C {
    type Target = C::Target;

    fn postgres(&self) -> Result<&C::Target> {
        C::postgres(self)
    }
}

impl sealed::Sealed for DatabaseConnection {}
impl sealed::Sealed for &DatabaseConnection {}
impl sealed::Sealed for DatabaseTransaction {}
impl sealed::Sealed for &DatabaseTransaction {}
impl Protectable for DatabaseConnection {}
impl Protectable for &DatabaseConnection {}
impl Protectable for DatabaseTransaction {}
impl Protectable for &DatabaseTransaction {}

/// Another database would read quotes and comments in its own way, and so could miss a condition.
fn require_postgres(backend: DbBackend) -> Result<()> {
    match backend {
        DbBackend::Postgres => Ok(()),
        other => Err(Error::configuration(format!(
            "`protect` needs PostgreSQL, but the connection or the statement is for {}",
            other.as_str()
        ))),
    }
}
