//! Naming `PgConnection` would link libpq into every app. So the wrapper takes any blocking
//! connection to PostgreSQL, which covers those of r2d2 too.

use std::iter::Flatten;
use std::option;

use diesel::associations::HasTable;
use diesel::connection::{
    CacheSize, ConnectionSealed, Instrumentation, LoadConnection, SimpleConnection,
    TransactionManager, TransactionManagerStatus,
};
use diesel::dsl::Update;
use diesel::expression::QueryMetadata;
use diesel::pg::Pg;
use diesel::query_builder::{
    AsChangeset, AsQuery, IntoUpdateTarget, Query, QueryFragment, QueryId,
};
use diesel::query_dsl::{LoadQuery, UpdateAndFetchResults};
use diesel::{Connection, ConnectionResult, QueryResult, RunQueryDsl};

use super::query::{RewrittenQuery, protected_batch};
use super::{ProtectedTransactionManager, cannot_establish};
use crate::postgres::drivers::sealed::Sealed;
use crate::postgres::drivers::{Protectable, Protected};

/// Marks Diesel's blocking connections.
#[derive(Debug)]
pub enum DieselBlocking {}

impl<C: Connection<Backend = Pg>> Sealed<DieselBlocking> for &mut C {}
impl<C: Connection<Backend = Pg>> Protectable<DieselBlocking> for &mut C {}

impl<C: Connection<Backend = Pg>> SimpleConnection for Protected<&mut C> {
    fn batch_execute(&mut self, query: &str) -> QueryResult<()> {
        (self.connection).batch_execute(&protected_batch(&self.protection, query)?)
    }
}

impl<C: Connection<Backend = Pg>> ConnectionSealed for Protected<&mut C> {}

impl<C: Connection<Backend = Pg>> Connection for Protected<&mut C> {
    type Backend = Pg;
    type TransactionManager = ProtectedTransactionManager;

    fn establish(_: &str) -> ConnectionResult<Self> {
        Err(cannot_establish())
    }

    fn execute_returning_count<T>(&mut self, source: &T) -> QueryResult<usize>
    where
        T: QueryFragment<Pg> + QueryId,
    {
        let query = RewrittenQuery::new(&self.protection, source)?;
        self.connection.execute_returning_count(&query)
    }

    fn transaction_state(
        &mut self,
    ) -> &mut <Self::TransactionManager as TransactionManager<Self>>::TransactionStateData {
        self.connection.transaction_state()
    }

    fn instrumentation(&mut self) -> &mut dyn Instrumentation {
        self.connection.instrumentation()
    }

    fn set_instrumentation(&mut self, instrumentation: impl Instrumentation) {
        self.connection.set_instrumentation(instrumentation);
    }

    fn set_prepared_statement_cache_size(&mut self, size: CacheSize) {
        self.connection.set_prepared_statement_cache_size(size);
    }
}

impl<Mode, C: LoadConnection<Mode, Backend = Pg>> LoadConnection<Mode> for Protected<&mut C> {
    type Cursor<'conn, 'query>
        = Flatten<option::IntoIter<C::Cursor<'conn, 'query>>>
    where
        Self: 'conn;
    type Row<'conn, 'query>
        = C::Row<'conn, 'query>
    where
        Self: 'conn;

    fn load<'conn, 'query, T>(
        &'conn mut self,
        source: T,
    ) -> QueryResult<Self::Cursor<'conn, 'query>>
    where
        T: Query + QueryFragment<Pg> + QueryId + 'query,
        Pg: QueryMetadata<T::SqlType>,
    {
        let query = RewrittenQuery::new(&self.protection, source)?;
        let rows = if query.has_added_rows() {
            self.connection.execute_returning_count(&query)?;
            None
        } else {
            Some(C::load(self.connection, query)?)
        };
        Ok(rows.into_iter().flatten())
    }
}

impl<'c, C: Connection<Backend = Pg>> TransactionManager<Protected<&'c mut C>>
    for ProtectedTransactionManager
{
    type TransactionStateData =
        <C::TransactionManager as TransactionManager<C>>::TransactionStateData;

    fn begin_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::begin_transaction(protected.connection)
    }

    fn rollback_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::rollback_transaction(protected.connection)
    }

    fn commit_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::commit_transaction(protected.connection)
    }

    fn transaction_manager_status_mut<'a>(
        protected: &'a mut Protected<&'c mut C>,
    ) -> &'a mut TransactionManagerStatus {
        C::TransactionManager::transaction_manager_status_mut(protected.connection)
    }

    fn is_broken_transaction_manager(protected: &mut Protected<&'c mut C>) -> bool {
        C::TransactionManager::is_broken_transaction_manager(protected.connection)
    }
}

/// For `save_changes`. The wrapped connection's own would run unprotected.
impl<'query, C, Changes, Output> UpdateAndFetchResults<Changes, Output> for Protected<&mut C>
where
    C: Connection<Backend = Pg>,
    Changes: Copy + AsChangeset<Target = <Changes as HasTable>::Table> + IntoUpdateTarget,
    Update<Changes, Changes>: AsQuery + LoadQuery<'query, Self, Output>,
{
    fn update_and_fetch(&mut self, changeset: Changes) -> QueryResult<Output> {
        diesel::update(changeset).set(changeset).get_result(self)
    }
}
