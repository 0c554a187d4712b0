//! Lists, grids and searches all need a page of rows and a total that agree. This reads both in one
//! statement.

use crate::error::Result;
use crate::model::{Page, Paging};
use crate::postgres::connection::{Db, Params, Row, column};
use crate::postgres::layout::Table;

/// The parts of a statement. In all of them the rows are called [`Table::ALIAS`].
pub(crate) struct PagedQuery<'a> {
    /// A `WITH` clause, or nothing.
    pub with: &'a str,
    pub source: &'a str,
    pub filter: &'a str,
    /// What `outputs` and `order` read of a row.
    pub columns: &'a str,
    /// Computed only for the rows of the page.
    pub outputs: &'a str,
    pub order: &'a str,
}

impl PagedQuery<'_> {
    /// The total is right even for a page past the last one.
    pub(crate) async fn fetch<T>(
        &self,
        db: Db<'_>,
        params: &Params,
        paging: Paging,
        read: impl Fn(&Row) -> Result<T>,
    ) -> Result<Page<T>> {
        let Self {
            with,
            source,
            filter,
            columns,
            outputs,
            order,
        } = self;
        let (alias, size, offset) = (Table::ALIAS, paging.size(), paging.offset());
        let rows = format!("FROM {source} {alias} WHERE {filter}");
        let sql = format!(
            "{with} SELECT {outputs}, acl__all.total FROM (SELECT pg_catalog.count(*) {rows}) acl__all (total) \
             LEFT JOIN (SELECT {columns} {rows} ORDER BY {order} LIMIT {size} OFFSET {offset}) {alias} ON true \
             ORDER BY {order}"
        );
        let rows = db.rows(&sql, params.values()).await?;
        let total = match rows.first() {
            Some(row) => column::<i64>(row, row.width() - 1)?.unsigned_abs(),
            None => 0,
        };
        // An empty page comes as one row of NULLs.
        let items = rows.iter().filter(|_| total > offset).map(read);
        Ok(Page::new(items.collect::<Result<_>>()?, total, paging))
    }
}
