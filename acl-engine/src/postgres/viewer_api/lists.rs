//! A [`Viewer`]'s ways to read many records, which return only what a single check would grant.

use tokio_postgres::types::ToSql;

use crate::error::Result;
use crate::model::entity::RecordRef;
use crate::model::{Page, Paging, Permission};
use crate::policy::condition::Visitor;
use crate::policy::rules::QueryOptions;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;
use crate::postgres::drivers::{Protectable, Protected};
use crate::postgres::layout::StoredEntity;
use crate::postgres::query::{ProtectedQuery, list, protect_statement};
use crate::postgres::search::{Hit, SearchRequest, index_candidates, page_of_candidates, search};

impl Viewer {
    /// One page, by id, of the records that the viewer may see, and how many there are in all.
    ///
    /// The records are whole. [`redact_page_in`](Self::redact_page_in) leaves out hidden fields.
    pub async fn list<T: StoredEntity>(
        &self,
        db: &impl Database,
        paging: Paging,
    ) -> Result<Page<T>> {
        list(self, db, paging).await
    }

    /// Wraps the app's own pool, connection or transaction. Every statement that goes through it
    /// reads and writes only what this viewer may.
    pub fn protect<C: Protectable<Driver>, Driver>(&self, connection: C) -> Protected<C> {
        Protected::new(self, connection)
    }

    /// Protects one PostgreSQL statement: Oro's `AclHelper::apply`. Its answer becomes the one it
    /// would have on a database that holds only the rows granted `permission`.
    ///
    /// `UPDATE` and `DELETE` touch only rows granted EDIT or DELETE. What cannot be proved safe
    /// fails with [`ErrorKind::Refused`](crate::ErrorKind::Refused) and the reason.
    ///
    /// Rows are filtered, not fields: the statement can read a protected column of any such row.
    ///
    /// ```
    /// # use acl_engine::{Permission, Result, Store, Viewer};
    /// async fn large_deals(store: &Store, viewer: &Viewer) -> Result<Vec<String>> {
    ///     let sql = "SELECT d.name FROM deal d JOIN account a ON a.id = d.account_id
    ///                WHERE a.employees > $1";
    ///     let protected = viewer.apply(sql, &[&500], Permission::VIEW)?;
    ///     let rows = protected.query(&store.client().await?).await?;
    ///     Ok(rows.iter().map(|row| row.get("name")).collect())
    /// }
    /// ```
    pub fn apply<'a>(
        &'a self,
        sql: &str,
        params: &[&'a (dyn ToSql + Sync)],
        permission: Permission,
    ) -> Result<ProtectedQuery<'a>> {
        self.apply_with(sql, params, permission, &QueryOptions::new())
    }

    /// As [`apply`](Self::apply), with Oro's options.
    pub fn apply_with<'a>(
        &'a self,
        sql: &str,
        params: &[&'a (dyn ToSql + Sync)],
        permission: Permission,
        options: &QueryOptions,
    ) -> Result<ProtectedQuery<'a>> {
        protect_statement(self, sql, params, permission, options)
    }

    /// One page, best first, of the records that match and that the viewer may see. A field that
    /// is hidden from the viewer counts as empty.
    pub async fn search(&self, db: &impl Database, request: &SearchRequest) -> Result<Page<Hit>> {
        search(self, db, request).await
    }

    /// As [`index_filter`](Self::index_filter), where entries, shares, parents or rules count too. The
    /// filter finds every granted record and perhaps others, so show nothing of what it finds until
    /// [`page_of_candidates`](Self::page_of_candidates) has checked it, not even a count.
    pub async fn index_candidates<V: Visitor>(
        &self,
        db: &impl Database,
        entity: &str,
        visitor: &mut V,
    ) -> Result<V::Output> {
        index_candidates(self, db, entity, visitor).await
    }

    /// One page of those `candidates` that the viewer may find, in their order, and how many those
    /// are. Pass all that the index found. Each is checked as its table has it now.
    pub async fn page_of_candidates(
        &self,
        db: &impl Database,
        entity: &str,
        candidates: impl IntoIterator<Item = RecordRef>,
        paging: Paging,
    ) -> Result<Page<RecordRef>> {
        page_of_candidates(self, db, entity, candidates.into_iter().collect(), paging).await
    }
}
