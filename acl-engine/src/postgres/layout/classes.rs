//! Stored entries and levels outlive the code that wrote them. So `acl_classes` and
//! `acl_permissions` record what they refer to, and start-up compares the catalog with that.

use std::collections::BTreeSet;

use serde_json::json;

use super::{Layout, Table};
use crate::error::{Quoted, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::postgres::migrations::stored_key::StoredKey;

/// Where the catalog would give stored data another meaning.
pub(super) async fn conflicts(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let sql = format!(
        "SELECT c.class_type, c.ownership, \
           EXISTS (SELECT FROM {} WHERE class_id = c.id AND NOT granting AND c.class_type = ANY($1)) \
         FROM {} c ORDER BY 1",
        layout.own("acl_entries"),
        layout.own("acl_classes")
    );
    let plain = catalog.entities().filter(|entity| !entity.has_entries());
    let plain: Vec<String> = plain.map(|entity| entity.name().to_owned()).collect();
    let mut problems = Vec::new();
    for row in db.rows(&sql, &[plain.into()]).await? {
        let Some(class) = catalog.find_class(column(&row, 0)?) else {
            continue;
        };
        let (name, ownership, stored): (_, _, &str) =
            (class.name(), class.definition.ownership(), column(&row, 1)?);
        if stored != ownership.as_str() {
            problems.push(format!(
                "the entity {name}: its ownership type is stored as {} and cannot change to {ownership}",
                Quoted(stored)
            ));
        }
        if column(&row, 2)? {
            problems.push(format!(
                "the entity {name}: denying entries are stored for it, and would be ignored: \
                 mark it with `#[entity(entries)]`, or revoke them first"
            ));
        }
    }
    Ok(problems)
}

/// Entities whose name stands for another table that still exists. A table that was renamed or
/// moved is the same table, and so is a view of it, which old code may use in a rolling deploy.
pub(super) async fn table_conflicts(db: Db<'_>, layout: &Layout) -> Result<Vec<String>> {
    let (classes, class_table) = (layout.own("acl_classes"), layout.own("acl_class_table"));
    let sql = format!(
        "SELECT k.id, earlier.oid::regclass::text FROM {classes} k \
         JOIN pg_catalog.pg_class earlier ON earlier.oid = coalesce({class_table}(k.id), k.table_oid) \
         WHERE k.class_type = $1 AND k.table_name <> $2 AND earlier.oid <> $3::oid \
           AND earlier.relkind IN ('r', 'p', 'v', 'm', 'f') \
           AND (k.wanted_key IS NOT NULL OR k.table_oid IS DISTINCT FROM $3::oid) \
           AND NOT EXISTS (SELECT FROM pg_catalog.pg_rewrite r JOIN pg_catalog.pg_depend d ON d.objid = r.oid \
             WHERE d.classid = r.tableoid AND d.refclassid = earlier.tableoid \
               AND (r.ev_class, d.refobjid) IN ((earlier.oid, $3::oid), ($3::oid, earlier.oid)))"
    );
    let mut problems = Vec::new();
    for (entity, table) in &layout.tables {
        let values = [
            entity.as_str().into(),
            table.qualified().into(),
            i64::from(table.oid).into(),
        ];
        if let Some(row) = db.first(&sql, &values).await? {
            problems.push(format!(
                "the entity {entity}: its levels, entries and shares are stored for the table {}, and would \
                 count for {} too. If that is another service's table, give this entity another \
                 `#[entity(name = \"..\")]`, or this service its own tables with `with_schema`. If the \
                 records have moved here, drop the earlier table, or release it with: \
                 UPDATE {classes} SET table_name = NULL WHERE id = {}",
                column::<&str>(&row, 1)?,
                table.qualified(),
                column::<i32>(&row, 0)?
            ));
        }
    }
    Ok(problems)
}

/// Stores what the next start compares with, and what the triggers are made from. An entity that is
/// declared with no table leaves the stored one alone, since another service may have it.
pub(super) async fn store_details(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let described = catalog.entities().map(|entity| {
        let table = layout.tables.get(entity.name());
        let protected = entity.protected_columns().map(|column| column.name());
        json!({
            "class_type": entity.name(),
            "protected_fields": protected.collect::<Vec<_>>(),
            "table_name": table.map(Table::qualified),
            "table_oid": table.map(|table| table.oid),
            "wanted_key": entity.has_entries().then(|| StoredKey::of(entity)),
        })
    });
    let described = [serde_json::Value::from_iter(described).to_string().into()];
    let changes = [
        "protected_fields = now.protected_fields FROM now \
         WHERE c.class_type = now.class_type AND c.protected_fields <> now.protected_fields",
        "table_name = now.table_name, table_oid = now.table_oid, wanted_key = now.wanted_key \
         FROM now WHERE c.class_type = now.class_type AND now.table_name IS NOT NULL",
        // After a rename, the row of the old name must not claim the table's triggers again.
        "wanted_key = NULL FROM now \
         WHERE c.table_name = now.table_name AND c.class_type <> now.class_type AND now.wanted_key IS NOT NULL",
    ];
    for change in changes {
        let sql = format!(
            "WITH now AS (SELECT * FROM json_populate_recordset(NULL::{0}, $1::json)) UPDATE {0} c SET {change}",
            layout.own("acl_classes")
        );
        db.execute(&sql, &described).await?;
    }
    Ok(())
}

pub(super) async fn register(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let new = catalog
        .entities()
        .filter(|entity| layout.class_id(entity.name()).is_err());
    let (names, ownerships): (Vec<String>, Vec<String>) = new
        .map(|entity| (entity.name().to_owned(), entity.ownership().to_string()))
        .unzip();
    let sql = format!(
        "INSERT INTO {} (class_type, ownership) SELECT * FROM unnest($1, $2)",
        layout.own("acl_classes")
    );
    db.execute(&sql, &[names.into(), ownerships.into()]).await?;

    // There are only 52 custom bits, so permissions of entities with entries get theirs first.
    let (with_entries, others): (Vec<_>, Vec<_>) =
        catalog.entities().partition(|entity| entity.has_entries());
    if with_entries.is_empty() {
        return Ok(());
    }
    let mut seen = BTreeSet::new();
    let wanted = (with_entries.into_iter().chain(others))
        .flat_map(EntityDefinition::permissions)
        .filter(|permission| layout.bits.lacks(permission))
        .filter(|permission| seen.insert(**permission));
    let free = layout.bits.free().map(u32::cast_signed);
    let (names, bits): (Vec<String>, Vec<i32>) =
        wanted.map(Permission::to_string).zip(free).unzip();
    let sql = format!(
        "INSERT INTO {} (name, bit) SELECT * FROM unnest($1, $2)",
        layout.own("acl_permissions")
    );
    db.execute(&sql, &[names.into(), bits.into()]).await?;
    Ok(())
}

pub(super) async fn read(db: Db<'_>, layout: &mut Layout) -> Result<()> {
    let classes = format!("SELECT class_type, id FROM {}", layout.own("acl_classes"));
    for row in db.rows(&classes, &[]).await? {
        layout.class_ids.insert(column(&row, 0)?, column(&row, 1)?);
    }
    let bits = format!("SELECT name, bit FROM {}", layout.own("acl_permissions"));
    for row in db.rows(&bits, &[]).await? {
        let bit = column::<i32>(&row, 1)?.unsigned_abs();
        if let Some(permission) = Permission::named(column(&row, 0)?) {
            layout.bits.insert(permission, bit);
        }
    }
    Ok(())
}
