//! Renames that would leave stored levels and entries behind. Losing a `none` or a denial widens
//! access, so start-up refuses them.

use serde_json::json;

use super::Layout;
use crate::catalog::Catalog;
use crate::entity::EntityDefinition;
use crate::error::{Quoted, Result};
use crate::postgres::{Db, column};

fn table_name(layout: &Layout, entity: &EntityDefinition) -> Option<String> {
    layout
        .table(entity.name())
        .ok()
        .map(|table| table.qualified())
}

pub(super) async fn problems(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
) -> Result<Vec<String>> {
    let [classes, levels, entries] =
        ["acl_classes", "acl_role_levels", "acl_entries"].map(|name| layout.own(name));
    let sql = format!(
        "SELECT c.class_type, c.table_name, c.protected_fields, \
           ARRAY(SELECT DISTINCT field FROM {levels} WHERE entity = c.class_type), \
           EXISTS (SELECT FROM {entries} WHERE class_id = c.id), c.id \
         FROM {classes} c ORDER BY 1"
    );
    let mut problems = Vec::new();
    for row in db.rows(&sql, &[]).await? {
        let (name, table): (&str, Option<String>) = (column(&row, 0)?, column(&row, 1)?);
        let (protected, with_levels): (Vec<&str>, Vec<&str>) = (column(&row, 2)?, column(&row, 3)?);
        let Some(class) = catalog.find_class(name) else {
            let took_over = |entity: &&EntityDefinition| {
                (table.is_some() && table == table_name(layout, entity))
                    || entity.aliases().iter().any(|alias| alias == name)
            };
            let is_used = !with_levels.is_empty() || column(&row, 4)?;
            problems.extend(catalog.entities().find(took_over).filter(|_| is_used).map(|heir| {
                format!(
                    "the entity {}: levels or entries for it are stored under its earlier name, and would be \
                     ignored: keep that with `#[entity(name = {})]`",
                    heir.name(),
                    Quoted(name)
                )
            }));
            continue;
        };
        // A field that only stops being protected is opened on purpose.
        let now: Vec<&str> = class
            .definition
            .protected_columns()
            .map(|column| column.name())
            .collect();
        let Some(new) = now.iter().find(|field| !protected.contains(field)) else {
            continue;
        };
        for old in protected.iter().filter(|field| {
            class
                .definition
                .columns()
                .iter()
                .all(|column| column.name() != **field)
        }) {
            let sql = format!(
                "SELECT TRUE FROM {entries} WHERE class_id = $1 AND field_name = $2 LIMIT 1"
            );
            if with_levels.contains(old)
                || db
                    .first(&sql, &[column::<i32>(&row, 5)?.into(), (*old).into()])
                    .await?
                    .is_some()
            {
                problems.push(format!(
                    "the entity {name}: its protected field {} is gone and {} is new, but levels or entries are stored \
                     for the first: rename or delete them in acl_role_levels.field and acl_entries.field_name",
                    Quoted(old),
                    Quoted(new)
                ));
            }
        }
    }
    Ok(problems)
}

/// Stores what the next start compares with.
pub(super) async fn remember(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    let described = catalog.entities().map(|entity| {
        let protected: Vec<_> = entity.protected_columns().map(|column| column.name()).collect();
        json!({"class_type": entity.name(), "table_name": table_name(layout, entity), "protected_fields": protected})
    });
    let sql = format!(
        "UPDATE {} c SET table_name = now.table_name, protected_fields = now.protected_fields \
         FROM json_to_recordset($1::json) AS now (class_type text, table_name text, protected_fields text[]) \
         WHERE c.class_type = now.class_type \
           AND (c.table_name, c.protected_fields) IS DISTINCT FROM (now.table_name, now.protected_fields)",
        layout.own("acl_classes")
    );
    db.execute(
        &sql,
        &[serde_json::Value::from_iter(described).to_string().into()],
    )
    .await
    .map(drop)
}
