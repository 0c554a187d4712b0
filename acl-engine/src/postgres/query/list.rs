//! A page of typed records.

use super::paged::Paged;
use super::result_types;
use crate::error::Result;
use crate::model::{Page, Paging, Permission};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params};
use crate::postgres::layout::{StoredEntity, Table};
use crate::sql::quote_name;

impl Viewer {
    /// One page, by id, of the records that the viewer may see, and how many there are in all.
    ///
    /// The records are whole. [`redact_page_in`](Self::redact_page_in) leaves out hidden fields.
    pub async fn list<T: StoredEntity>(
        &self,
        db: &impl Database,
        paging: Paging,
    ) -> Result<Page<T>> {
        let entity = &self.catalog().class_of::<T>()?.definition;
        let layout = self.snapshot().layout()?;
        let (db, table) = (layout.db(db), layout.table(entity.name())?);
        let mut params = Params::after(0);
        let paged = Paged {
            with: "",
            source: &table.qualified(),
            filter: &self
                .condition(entity.name(), Permission::VIEW)?
                .to_sql(Table::ALIAS, &mut params)?,
            columns: &table.select_list,
            outputs: &table.select_list,
            order: &format!("{}.{}", Table::ALIAS, quote_name(entity.id_column())),
        };
        let types = entity
            .columns()
            .iter()
            .filter_map(|column| table.column(column.name()));
        let custom = types
            .map(|column| column.sql_type.clone())
            .filter(|name| !name.starts_with("pg_catalog."));
        result_types::preload_named(db, &custom.collect::<Vec<_>>()).await?;
        paged.fetch(db, &params, paging, T::__from_own_row).await
    }
}
