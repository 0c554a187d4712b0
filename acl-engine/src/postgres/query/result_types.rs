//! Shows a connection the custom types of a result before the result comes.
//!
//! tokio-postgres looks up a type that it meets in an unnamed statement while that statement's rows
//! are still arriving. Once they fill its buffer, the look-up waits behind them for ever.

use std::sync::OnceLock;

use tokio_postgres::types::{ToSql, Type};

use crate::error::Result;
use crate::postgres::connection::Db;
use crate::sql::{qualify, quote_name};

/// `known` remembers the custom types, so a statement with none pays for this only once.
pub(super) async fn preload(
    db: Db<'_>,
    sql: &str,
    params: &[(&(dyn ToSql + Sync), Type)],
    known: &OnceLock<Vec<String>>,
) -> Result<()> {
    if let Some(types) = known.get() {
        return preload_named(db, types).await;
    }
    let shape =
        format!("SELECT acl__shape.* FROM (SELECT) acl__one LEFT JOIN ({sql}) acl__shape ON false");
    let rows = db.wait(db.client()?.query_typed(&shape, params)).await?;
    let columns = rows.iter().flat_map(|row| row.columns());
    let custom = columns
        .map(|column| column.type_())
        .filter(|ty| Type::from_oid(ty.oid()).is_none())
        .map(|ty| qualify(&quote_name(ty.schema()), ty.name()));
    known.get_or_init(|| custom.collect());
    Ok(())
}

pub(super) async fn preload_named(db: Db<'_>, types: &[String]) -> Result<()> {
    if !types.is_empty() {
        let sql = format!("SELECT NULL::{} WHERE false", types.join(", NULL::"));
        db.rows(&sql, &[]).await?;
    }
    Ok(())
}
