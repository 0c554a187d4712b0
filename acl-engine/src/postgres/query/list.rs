//! Most lists need no SQL of the app's own. This reads a page of the records that a viewer may see,
//! as the entity's Rust type.

use super::paged::PagedQuery;
use super::result_types;
use super::visible::{VisibleTable, has_open_key, text_array};
use crate::error::Result;
use crate::model::{Page, Paging};
use crate::policy::rules::{Context, QueryType};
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
    let context = Context::new(QueryType::Sql);
    let mut visible = VisibleTable::new(viewer, entity.name(), &context, Table::ALIAS)?;
    let paged = PagedQuery {
        with: "",
        source: &table.qualified(),
        filter: &visible.filter(&mut params)?,
        columns: &table.select_list,
        outputs: &table.select_list,
        order: &order(&mut visible, &mut params)?,
    };
    let columns = entity.columns().iter();
    let custom = columns
        .filter_map(|column| table.column(column.name()))
        .map(|column| column.sql_type.clone())
        .filter(|name| !name.starts_with("pg_catalog."));
    result_types::preload_named(db, &custom.collect::<Vec<_>>()).await?;
    paged.fetch(db, &params, paging, T::__from_own_row).await
}

/// By key. A hidden key orders only the records that are alike in all that the viewer sees.
fn order(visible: &mut VisibleTable<'_>, params: &mut Params) -> Result<String> {
    let entity = visible.entity();
    let last = total_order(entity, Table::ALIAS);
    if has_open_key(entity) || entity.require_key().is_err() {
        return Ok(last);
    }
    let mut shown = |name: &str| visible.value(name, params);
    let key = entity
        .key_columns()
        .into_iter()
        .map(|part| shown(&part.name));
    let key = key.collect::<Result<Vec<_>>>()?.join(", ");
    let all = entity.columns().iter().map(|column| shown(column.name()));
    let all = text_array(&all.collect::<Result<Vec<_>>>()?);
    Ok(format!("{key}, {all}, {last}"))
}
