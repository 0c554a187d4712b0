//! diesel-async runs a query on anything that has its connection traits. A protected connection has
//! them whenever what it wraps does, so no pool needs to be named.

use std::future::{Ready, ready};

use diesel::associations::{HasTable, Identifiable};
use diesel::connection::{CacheSize, Instrumentation, TransactionManagerStatus};
use diesel::dsl::Update;
use diesel::pg::Pg;
use diesel::query_builder::{AsChangeset, AsQuery, IntoUpdateTarget, QueryFragment, QueryId};
use diesel::{ConnectionResult, QueryResult};
use diesel_async::methods::LoadQuery;
use diesel_async::{
    AsyncConnection, AsyncConnectionCore, RunQueryDsl, SimpleAsyncConnection, TransactionManager,
    UpdateAndFetchResults,
};
use futures_util::future::{BoxFuture, Either};

use super::loading::{Loading, Rows};
use super::query::{RewrittenQuery, protected_batch};
use super::{ProtectedTransactionManager, cannot_establish};
use crate::postgres::drivers::sealed::Sealed;
use crate::postgres::drivers::{Protectable, Protected};

/// Marks the connections of diesel-async.
#[derive(Debug)]
pub enum DieselAsync {}

impl<C: AsyncConnectionCore<Backend = Pg>> Sealed<DieselAsync> for &mut C {}
impl<C: AsyncConnectionCore<Backend = Pg>> Protectable<DieselAsync> for &mut C {}

impl<C: AsyncConnectionCore<Backend = Pg>> SimpleAsyncConnection for Protected<&mut C> {
    async fn batch_execute(&mut self, query: &str) -> QueryResult<()> {
        let batch = protected_batch(&self.protection, query)?;
        self.connection.batch_execute(&batch).await
    }
}

impl<C: AsyncConnectionCore<Backend = Pg>> AsyncConnectionCore for Protected<&mut C> {
    type ExecuteFuture<'conn, 'query> =
        Either<C::ExecuteFuture<'conn, 'query>, Ready<QueryResult<usize>>>;
    type LoadFuture<'conn, 'query> =
        Loading<C::LoadFuture<'conn, 'query>, C::ExecuteFuture<'conn, 'query>>;
    type Stream<'conn, 'query> = Rows<C::Stream<'conn, 'query>>;
    type Row<'conn, 'query> = C::Row<'conn, 'query>;
    type Backend = Pg;

    fn load<'conn, 'query, T>(&'conn mut self, source: T) -> Self::LoadFuture<'conn, 'query>
    where
        T: AsQuery + 'query,
        T::Query: QueryFragment<Pg> + QueryId + 'query,
    {
        match RewrittenQuery::new(&self.protection, source.as_query()) {
            Ok(query) if query.has_added_rows() => {
                Loading::Write(Box::pin(C::execute_returning_count(self.connection, query)))
            }
            Ok(query) => Loading::Query(Box::pin(C::load(self.connection, query))),
            Err(error) => Loading::Unsent(ready(error)),
        }
    }

    fn execute_returning_count<'conn, 'query, T>(
        &'conn mut self,
        source: T,
    ) -> Self::ExecuteFuture<'conn, 'query>
    where
        T: QueryFragment<Pg> + QueryId + 'query,
    {
        match RewrittenQuery::new(&self.protection, source) {
            Ok(query) => Either::Left(C::execute_returning_count(self.connection, query)),
            Err(error) => Either::Right(ready(Err(error))),
        }
    }
}

impl<C: AsyncConnection<Backend = Pg>> AsyncConnection for Protected<&mut C> {
    type TransactionManager = ProtectedTransactionManager;

    async fn establish(_: &str) -> ConnectionResult<Self> {
        Err(cannot_establish())
    }

    fn transaction_state(
        &mut self,
    ) -> &mut <Self::TransactionManager as TransactionManager<Self>>::TransactionStateData {
        C::transaction_state(self.connection)
    }

    fn instrumentation(&mut self) -> &mut dyn Instrumentation {
        C::instrumentation(self.connection)
    }

    fn set_instrumentation(&mut self, instrumentation: impl Instrumentation) {
        C::set_instrumentation(self.connection, instrumentation);
    }

    fn set_prepared_statement_cache_size(&mut self, size: CacheSize) {
        C::set_prepared_statement_cache_size(self.connection, size);
    }
}

impl<'c, C: AsyncConnection<Backend = Pg>> TransactionManager<Protected<&'c mut C>>
    for ProtectedTransactionManager
{
    type TransactionStateData =
        <C::TransactionManager as TransactionManager<C>>::TransactionStateData;

    async fn begin_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::begin_transaction(protected.connection).await
    }

    async fn rollback_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::rollback_transaction(protected.connection).await
    }

    async fn commit_transaction(protected: &mut Protected<&'c mut C>) -> QueryResult<()> {
        C::TransactionManager::commit_transaction(protected.connection).await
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
    C: AsyncConnectionCore<Backend = Pg>,
    Changes: Copy + Send + Identifiable + IntoUpdateTarget,
    Changes: AsChangeset<Target = <Changes as HasTable>::Table>,
    Update<Changes, Changes>: AsQuery + LoadQuery<'query, Self, Output> + Send + 'query,
    Output: Send + 'static,
{
    fn update_and_fetch<'conn, 'changes>(
        &'conn mut self,
        changeset: Changes,
    ) -> BoxFuture<'changes, QueryResult<Output>>
    where
        Changes: 'changes,
        'conn: 'changes,
        Self: 'changes,
    {
        Box::pin(async move {
            diesel::update(changeset)
                .set(changeset)
                .get_result(self)
                .await
        })
    }
}
