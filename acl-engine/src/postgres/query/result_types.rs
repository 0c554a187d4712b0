//! Shows a connection the custom types of a result before the result comes.
//!
//! tokio-postgres looks up a type that it meets in an unnamed statement while that statement's rows
//! are still arriving. Once they fill its buffer, the look-up waits behind them for ever.

use std::sync::OnceLock;

use tokio_postgres::types::{ToSql, Type};

use crate::error::Result;
use crate::postgres::connection::Db;
use crate::sql::quote_name;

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
    let rows = db.wait(db.client().query_typed(&shape, params)).await?;
    let types = rows
        .iter()
        .flat_map(|row| row.columns())
        .map(|column| column.type_());
    let custom = types.filter(|ty| Type::from_oid(ty.oid()).is_none());
    known.get_or_init(|| {
        custom
            .map(|ty| format!("{}.{}", quote_name(ty.schema()), quote_name(ty.name())))
            .collect()
    });
    Ok(())
}

pub(super) async fn preload_named(db: Db<'_>, types: &[String]) -> Result<()> {
    if !types.is_empty() {
        db.rows(
            &format!("SELECT NULL::{} WHERE false", types.join(", NULL::")),
            &[],
        )
        .await?;
    }
    Ok(())
}
