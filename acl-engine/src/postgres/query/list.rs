//! A page of typed records.

use super::paged::PagedQuery;
use super::result_types;
use crate::error::Result;
use crate::model::{Page, Paging, Permission};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params};
use crate::postgres::layout::{StoredEntity, Table};
use crate::sql::quote_name;

pub(crate) async fn list<T: StoredEntity>(
    viewer: &Viewer,
    db: &impl Database,
    paging: Paging,
) -> Result<Page<T>> {
    let entity = &viewer.catalog().class_of::<T>()?.definition;
    let layout = viewer.snapshot().layout()?;
    let (db, table) = (layout.db(db), layout.table(entity.name())?);
    let mut params = Params::after(0);
    let paged = PagedQuery {
        with: "",
        source: &table.qualified(),
        filter: &viewer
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
