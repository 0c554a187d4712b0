//! The triggers that make entries follow their records.

use super::{Layout, Table};
use crate::catalog::Catalog;
use crate::entity::EntityDefinition;
use crate::error::Result;
use crate::postgres::{Db, quote_name};

const TRIGGERS: i64 = 3;

/// Puts the triggers on each table that lacks them. Making one locks the table, so a usual start
/// makes none.
pub(super) async fn install(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<()> {
    for entity in catalog.entities().filter(|entity| entity.has_entries()) {
        let Ok(table) = layout.table(entity.name()) else {
            continue;
        };
        let class = layout.class_id(entity.name())?;
        let arguments = [
            &class.to_string(),
            entity.id_column(),
            entity.organization_column().unwrap_or_default(),
        ];
        let stored: Vec<u8> = arguments
            .iter()
            .flat_map(|argument| argument.bytes().chain([0]))
            .collect();
        let in_place = db.value::<i64>(
            "SELECT count(*) FROM pg_catalog.pg_trigger WHERE tgrelid = $1::oid AND tgargs = $2 \
             AND tgfoid = to_regproc($3) AND tgenabled IN ('O', 'A')",
            &[i64::from(table.oid).into(), stored.into(), layout.own("acl_follow_record").into()],
        ).await?;
        if in_place != Some(TRIGGERS) {
            db.batch(&definitions(layout, entity, table, arguments))
                .await?;
            db.batch(&catch_up(layout, entity, table, class)).await?;
        }
    }
    Ok(())
}

fn definitions(
    layout: &Layout,
    entity: &EntityDefinition,
    table: &Table,
    arguments: [&str; 3],
) -> String {
    let literals =
        arguments.map(|text| format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''")));
    let call = format!(
        "EXECUTE FUNCTION {}({})",
        layout.own("acl_follow_record"),
        literals.join(", ")
    );
    let keys = [entity.id_column()]
        .into_iter()
        .chain(entity.organization_column())
        .map(quote_name);
    let changed: Vec<_> = keys
        .map(|key| format!("OLD.{key} IS DISTINCT FROM NEW.{key}"))
        .collect();
    let (table, changed) = (table.qualified(), changed.join(" OR "));
    format!(
        "CREATE OR REPLACE TRIGGER acl_follow_delete AFTER DELETE ON {table} FOR EACH ROW {call}; \
         CREATE OR REPLACE TRIGGER acl_follow_update AFTER UPDATE ON {table} FOR EACH ROW WHEN ({changed}) {call}; \
         CREATE OR REPLACE TRIGGER acl_follow_truncate AFTER TRUNCATE ON {table} FOR EACH STATEMENT {call}"
    )
}

/// Does what the triggers missed while they were not there, as on a table that was made anew.
fn catch_up(layout: &Layout, entity: &EntityDefinition, table: &Table, class: i32) -> String {
    let (objects, table) = (layout.own("acl_object_identities"), table.qualified());
    let as_text = |column: &str| format!("r.{}::text COLLATE \"C\"", quote_name(column));
    let id = as_text(entity.id_column());
    let organization = entity
        .organization_column()
        .map_or_else(|| "NULL".to_owned(), as_text);
    format!(
        "DELETE FROM {objects} o WHERE class_id = {class} \
           AND NOT EXISTS (SELECT FROM {table} r WHERE {id} = o.object_identifier); \
         UPDATE {objects} o SET organization_id = {organization} FROM {table} r \
         WHERE o.class_id = {class} AND {id} = o.object_identifier AND o.organization_id IS DISTINCT FROM {organization}"
    )
}
