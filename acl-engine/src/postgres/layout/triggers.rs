//! The triggers that make entries follow their records.

use super::{Layout, Table};
use crate::catalog::Catalog;
use crate::entity::EntityDefinition;
use crate::error::Result;
use crate::postgres::{Db, column, quote_name};

/// Puts the triggers on each table that lacks them, and returns what is wrong. Making a trigger
/// locks its table, so a usual start makes none.
pub(super) async fn install(db: Db<'_>, layout: &Layout, catalog: &Catalog) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for entity in catalog.entities().filter(|entity| entity.has_entries()) {
        let Ok(table) = layout.table(entity.name()) else {
            continue;
        };
        let class = layout.class_id(entity.name())?;
        let followed = Followed {
            db,
            layout,
            entity,
            table,
            class,
        };
        let statements = followed.missing_and_stray().await?;
        if !statements.is_empty() {
            db.batch(&statements.join("; ")).await?;
            problems.extend(followed.catch_up().await?);
        }
    }
    Ok(problems)
}

struct Followed<'a> {
    db: Db<'a>,
    layout: &'a Layout,
    entity: &'a EntityDefinition,
    table: &'a Table,
    class: i32,
}

/// Partitions get copies of row triggers, but not of the one for `TRUNCATE`. `$3` is the first
/// argument with its terminator, which every trigger of the class starts with.
const DIFFERENCES: &str = "
    WITH wanted (relation, name) AS (
        SELECT $1::oid, unnest(ARRAY['acl_follow_delete', 'acl_follow_update', 'acl_follow_truncate'])
        UNION SELECT relid, 'acl_follow_truncate' FROM pg_partition_tree($1::oid)
    ), found AS (
        SELECT tgrelid AS relation, tgname::text AS name, tgargs = $2 AND tgenabled IN ('O', 'A') AS sound
        FROM pg_catalog.pg_trigger
        WHERE tgfoid = to_regproc($4) AND tgparentid = 0 AND position($3 IN tgargs) = 1
    )
    SELECT relation::regclass::text, name, wanted.name IS NOT NULL
    FROM wanted FULL JOIN found USING (relation, name)
    WHERE wanted.name IS NULL OR found.sound IS NOT TRUE";

impl Followed<'_> {
    /// Statements that make the missing triggers, and drop those on a table that the entity has left.
    async fn missing_and_stray(&self) -> Result<Vec<String>> {
        let Self { entity, layout, .. } = self;
        let arguments = [
            &self.class.to_string(),
            entity.id_column(),
            entity.organization_column().unwrap_or_default(),
        ];
        let stored = |arguments: &[&str]| {
            arguments
                .iter()
                .flat_map(|text| text.bytes().chain([0]))
                .collect::<Vec<u8>>()
        };
        let function = layout.own("acl_follow_record");
        let values = [
            i64::from(self.table.oid).into(),
            stored(&arguments).into(),
            stored(&arguments[..1]).into(),
            function.as_str().into(),
        ];
        let literals =
            arguments.map(|text| format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''")));
        let call = format!("EXECUTE FUNCTION {function}({})", literals.join(", "));
        let keys = [entity.id_column()]
            .into_iter()
            .chain(entity.organization_column())
            .map(quote_name);
        let changed = keys
            .map(|key| format!("OLD.{key} IS DISTINCT FROM NEW.{key}"))
            .collect::<Vec<_>>()
            .join(" OR ");

        let statement = |row: &tokio_postgres::Row| {
            let (table, name): (&str, &str) = (column(row, 0)?, column(row, 1)?);
            let event = match name {
                _ if !column::<bool>(row, 2)? => {
                    return Ok(format!("DROP TRIGGER {} ON {table}", quote_name(name)));
                }
                "acl_follow_delete" => format!("DELETE ON {table} FOR EACH ROW"),
                "acl_follow_update" => format!("UPDATE ON {table} FOR EACH ROW WHEN ({changed})"),
                _ => format!("TRUNCATE ON {table} FOR EACH STATEMENT"),
            };
            Ok(format!(
                "CREATE OR REPLACE TRIGGER {name} AFTER {event} {call}"
            ))
        };
        self.db
            .rows(DIFFERENCES, &values)
            .await?
            .iter()
            .map(statement)
            .collect()
    }

    /// Does what the triggers missed while they were not there. Entries of records that are gone
    /// are not dropped unasked, since the table may be a new one that is yet to be filled.
    async fn catch_up(&self) -> Result<Option<String>> {
        let Self {
            db,
            layout,
            entity,
            class,
            ..
        } = self;
        let [objects, entries, shares] =
            ["acl_object_identities", "acl_entries", "acl_shares"].map(|name| layout.own(name));
        let table = self.table.qualified();
        let as_text = |column: &str| format!("r.{}::text COLLATE \"C\"", quote_name(column));
        let id = as_text(entity.id_column());
        let gone = format!(
            "FROM {objects} o WHERE class_id = {class} AND NOT EXISTS (SELECT FROM {table} r WHERE {id} = o.object_identifier)"
        );
        let has = |table: &str, class: &str, id: &str| {
            format!(
                "EXISTS (SELECT FROM {table} x WHERE x.{class} = o.class_id AND x.{id} = o.object_identifier)"
            )
        };
        let sql = format!(
            "SELECT count(*) {gone} AND (o.parent_class_id IS NOT NULL OR {} OR {} OR {})",
            has(&entries, "class_id", "object_identifier"),
            has(&shares, "class_id", "object_identifier"),
            has(&objects, "parent_class_id", "parent_identifier")
        );
        if let Some(count @ 1..) = db.value::<i64>(&sql, &[]).await? {
            return Ok(Some(format!(
                "the entity {}: entries, shares or parents are stored for {count} records that are not in its \
                 table, and a reused id would inherit them. Bring the records back, or drop what is stored with: DELETE {gone}",
                entity.name()
            )));
        }
        let organization = entity
            .organization_column()
            .map_or_else(|| "NULL".to_owned(), as_text);
        let sql = format!(
            "UPDATE {objects} o SET organization_id = {organization} FROM {table} r \
             WHERE o.class_id = {class} AND {id} = o.object_identifier AND o.organization_id IS DISTINCT FROM {organization}"
        );
        db.batch(&sql).await.map(|()| None)
    }
}
