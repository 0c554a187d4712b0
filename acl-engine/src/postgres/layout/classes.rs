//! What the database remembers of the catalog: each entity's ownership type, and mask bits.

use std::collections::BTreeSet;

use super::Layout;
use crate::catalog::Catalog;
use crate::entity::EntityDefinition;
use crate::error::{Quoted, Result};
use crate::model::Permission;
use crate::postgres::{Db, column};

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

    // Bits are few, so those that entries can be asked about come first.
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
    db.execute(&sql, &[names.into(), bits.into()])
        .await
        .map(drop)
}

pub(super) async fn read(db: Db<'_>, layout: &mut Layout) -> Result<()> {
    for row in db
        .rows(
            &format!("SELECT class_type, id FROM {}", layout.own("acl_classes")),
            &[],
        )
        .await?
    {
        layout.class_ids.insert(column(&row, 0)?, column(&row, 1)?);
    }
    for row in db
        .rows(
            &format!("SELECT name, bit FROM {}", layout.own("acl_permissions")),
            &[],
        )
        .await?
    {
        let bit = column::<i32>(&row, 1)?.unsigned_abs();
        if let Some(permission) = Permission::named(column(&row, 0)?) {
            layout.bits.insert(permission, bit);
        }
    }
    Ok(())
}
