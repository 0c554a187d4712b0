//! Most lists need no SQL of the app's own. This reads a page of the records that a viewer may see,
//! as the entity's Rust type.

use super::paged::PagedQuery;
use super::result_types;
use crate::error::Result;
use crate::model::{Page, Paging, Permission};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params};
use crate::postgres::layout::key_sql::total_order;
use crate::postgres::layout::{StoredEntity, Table};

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
        order: &total_order(entity, Table::ALIAS),
    };
    let columns = entity.columns().iter();
    let custom = columns
        .filter_map(|column| table.column(column.name()))
        .map(|column| column.sql_type.clone())
        .filter(|name| !name.starts_with("pg_catalog."));
    result_types::preload_named(db, &custom.collect::<Vec<_>>()).await?;
    paged.fetch(db, &params, paging, T::__from_own_row).await
}
