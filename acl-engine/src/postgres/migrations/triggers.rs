//! When a record is deleted or its keys change, its entries must follow, or a reused id would
//! inherit them. The triggers for that are built from `acl_classes`, so that `acl migrate` can
//! create them for an app whose own role may not.

use tokio_postgres::Row;
use tokio_postgres::error::SqlState;

use super::{OwnSchema, in_savepoint, is_lock_timeout};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column, sql_state};
use crate::sql::{quote_literal, quote_name};

/// Triggers that could not be put right, with the cause and the remedy.
pub(crate) enum Gap {
    /// Entries would not follow their records.
    Unsafe(String),
    /// The other triggers make up for it.
    Harmless(String),
}

impl Gap {
    pub(crate) fn message(&self) -> &str {
        let (Self::Unsafe(message) | Self::Harmless(message)) = self;
        message
    }

    pub(crate) fn log(&self) {
        tracing::warn!(target: "acl", problem = self.message(), "triggers are not up to date");
    }
}

/// Puts the triggers on each table that lacks them: those of `catalog`'s entities, or of all that
/// are registered. Making a trigger locks its table, so a usual start makes none.
pub(crate) async fn install(
    db: Db<'_>,
    schema: &OwnSchema,
    catalog: Option<&Catalog>,
) -> Result<Vec<Gap>> {
    let sql = format!(
        "SELECT k.class_type, k.id, t.oid, t.oid::regclass::text, k.key_columns, k.key_types, ARRAY( \
           SELECT format_type(atttypid, NULL) FROM unnest(k.key_columns) WITH ORDINALITY AS key (name, place) \
           JOIN pg_catalog.pg_attribute ON attrelid = t.oid AND attname = name ORDER BY place) \
         FROM {} k JOIN pg_catalog.pg_class t ON t.oid = {}(k.id) AND t.relkind IN ('r', 'p') \
         WHERE k.key_columns IS NOT NULL ORDER BY k.id",
        schema.own("acl_classes"),
        schema.own("acl_class_table")
    );
    let mut gaps = Vec::new();
    for row in db.rows(&sql, &[]).await? {
        let Some(installer) = TriggerInstaller::read(db, schema, &row)? else {
            continue;
        };
        let has_table = |catalog: &Catalog| {
            let class = catalog.find_class(installer.entity);
            class.is_some_and(|class| class.definition.table().is_some())
        };
        if catalog.is_none_or(has_table) {
            gaps.extend(installer.install().await?);
        }
    }
    Ok(gaps)
}

/// Installs the triggers on the table of one entity with entries.
struct TriggerInstaller<'a> {
    db: Db<'a>,
    schema: &'a OwnSchema,
    entity: &'a str,
    class: i32,
    oid: u32,
    /// As SQL writes it.
    table: &'a str,
    id: &'a str,
    organization: Option<&'a str>,
    /// The types of those two columns as stored in `acl_classes`; `types` has the actual ones.
    stored_types: Option<Vec<String>>,
    types: Vec<String>,
}

/// The statements that put an entity's triggers right.
#[derive(Default)]
struct Repairs {
    needed: Vec<String>,
    optional: Vec<String>,
    /// Whether records may have changed with no trigger to follow them.
    missed_changes: bool,
}

/// The schema of another set of the library's tables, whose triggers are on the table `$1`.
const OTHER_SET: &str = "
    SELECT n.nspname::text FROM pg_catalog.pg_trigger t
    JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE t.tgrelid = $1::oid AND p.proname = 'acl_follow_record' AND n.nspname <> $2";

/// Each trigger that is missing, stray or outdated: its table and name, whether it is wanted,
/// whether that is the entity's own table, and whether it works as it is. `$3` is the first
/// argument with its terminator, which every trigger of the class starts with.
///
/// Partitions get copies of row triggers, but not of the one for `TRUNCATE`. Only a partitioned
/// table can lose rows unseen, so only that has a trigger for `INSERT`. A trigger is outdated if it
/// has a `WHEN` condition, which stops the key columns' types from being changed.
const DIFFERENCES: &str = "
    WITH wanted (relation, name) AS (
        SELECT $1::oid, unnest(ARRAY['acl_follow_delete', 'acl_follow_update', 'acl_follow_truncate'])
        UNION SELECT oid, 'acl_follow_insert' FROM pg_catalog.pg_class WHERE oid = $1::oid AND relkind = 'p'
        UNION SELECT oid, 'acl_follow_truncate' FROM pg_partition_tree($1::oid)
              JOIN pg_catalog.pg_class ON oid = relid AND relkind <> 'f'
    ), found AS (
        SELECT tgrelid AS relation, tgname::text AS name, tgqual IS NOT NULL AS outdated,
               tgargs = $2 AND tgenabled IN ('O', 'A') AS sound
        FROM pg_catalog.pg_trigger
        WHERE tgfoid = to_regproc($4) AND tgparentid = 0 AND position($3 IN tgargs) = 1
    )
    SELECT relation::regclass::text, name, wanted.name IS NOT NULL, relation = $1::oid, sound IS TRUE
    FROM wanted FULL JOIN found USING (relation, name)
    WHERE wanted.name IS NULL OR sound IS NOT TRUE OR outdated";

impl<'a> TriggerInstaller<'a> {
    /// None if a key column is gone: only the app can tell what stands in its place.
    fn read(db: Db<'a>, schema: &'a OwnSchema, row: &'a Row) -> Result<Option<Self>> {
        let (keys, types): (Vec<&str>, Vec<String>) = (column(row, 4)?, column(row, 6)?);
        let Some(id) = keys.first().filter(|_| keys.len() == types.len()) else {
            return Ok(None);
        };
        Ok(Some(Self {
            db,
            schema,
            entity: column(row, 0)?,
            class: column(row, 1)?,
            oid: column(row, 2)?,
            table: column(row, 3)?,
            id,
            organization: keys.get(1).copied(),
            stored_types: column(row, 5)?,
            types,
        }))
    }

    async fn install(&self) -> Result<Option<Gap>> {
        let (db, entity, table) = (self.db, self.entity, self.table);
        let lacking = |error: &Error| {
            format!(
                "the entity {entity}: the triggers on {table} could not be brought up to date ({error}): \
                 run `acl migrate` as the table's owner"
            )
        };
        let is_forbidden =
            |error: &Error| sql_state(error) == Some(&SqlState::INSUFFICIENT_PRIVILEGE);
        let optional = match in_savepoint(db, self.repair()).await {
            Ok(optional) => optional,
            Err(error) if is_forbidden(&error) => return Ok(Some(Gap::Unsafe(lacking(&error)))),
            Err(error) if error.kind() == ErrorKind::Configuration => {
                return Ok(Some(Gap::Unsafe(format!("the entity {entity}: {error}"))));
            }
            Err(error) => return Err(error),
        };
        if optional.is_empty() {
            return Ok(None);
        }
        match in_savepoint(db, db.batch(&optional.join("; "))).await {
            Err(error) if is_forbidden(&error) || is_lock_timeout(&error) => {
                Ok(Some(Gap::Harmless(lacking(&error))))
            }
            outcome => outcome.map(|()| None),
        }
    }

    /// Makes the repairs that are needed, and returns the optional ones.
    async fn repair(&self) -> Result<Vec<String>> {
        let (db, schema, table) = (self.db, self.schema, self.table);
        let values = [i64::from(self.oid).into(), schema.name().into()];
        if let Some(other) = db.value::<String>(OTHER_SET, &values).await? {
            let other = Quoted(&other);
            return Err(Error::configuration(format!(
                "the entries of {table} are kept by the access control tables in the schema {other}: use \
                 those with `with_schema({other})`, or, to give them up, drop the table's acl_follow_* triggers"
            )));
        }
        let repairs = self.repairs().await?;
        if !repairs.needed.is_empty() {
            db.batch(&repairs.needed.join("; ")).await?;
        }
        // `ALTER COLUMN .. TYPE .. USING` can change every key, and fires no trigger.
        let is_retyped = self.stored_types.as_ref() != Some(&self.types);
        if repairs.missed_changes || (is_retyped && self.stored_types.is_some()) {
            self.catch_up().await?;
        }
        if is_retyped {
            let classes = schema.own("acl_classes");
            let sql = format!("UPDATE {classes} SET key_types = $1 WHERE id = $2");
            db.execute(&sql, &[self.types.clone().into(), self.class.into()])
                .await?;
        }
        Ok(repairs.optional)
    }

    async fn repairs(&self) -> Result<Repairs> {
        let class = self.class.to_string();
        let arguments = [&class, self.id, self.organization.unwrap_or_default()];
        // `pg_trigger.tgargs` ends each argument with a NUL.
        let tgargs = |arguments: &[&str]| (arguments.join("\0") + "\0").into_bytes();
        let function = self.schema.own("acl_follow_record");
        let values = [
            i64::from(self.oid).into(),
            tgargs(&arguments).into(),
            tgargs(&arguments[..1]).into(),
            function.as_str().into(),
        ];
        let call = format!("{function}({})", arguments.map(quote_literal).join(", "));

        let mut repairs = Repairs::default();
        for row in self.db.rows(DIFFERENCES, &values).await? {
            let (table, name): (&str, &str) = (column(&row, 0)?, column(&row, 1)?);
            let (is_wanted, is_on_own_table, works): (bool, bool, bool) =
                (column(&row, 2)?, column(&row, 3)?, column(&row, 4)?);
            let (event, each) = match name {
                "acl_follow_insert" => ("INSERT", "ROW"),
                "acl_follow_update" => ("UPDATE", "ROW"),
                "acl_follow_delete" => ("DELETE", "ROW"),
                _ => ("TRUNCATE", "STATEMENT"),
            };
            let statement = match is_wanted {
                true => format!(
                    "CREATE OR REPLACE TRIGGER {name} AFTER {event} ON {table} FOR EACH {each} EXECUTE FUNCTION {call}"
                ),
                false => format!("DROP TRIGGER {} ON {table}", quote_name(name)),
            };
            let is_needed = match is_wanted {
                true => is_on_own_table && !works,
                // A stray trigger for `TRUNCATE` does nothing on its own, so it may stay.
                false => event != "TRUNCATE",
            };
            repairs.missed_changes |= is_needed && event != "INSERT";
            match is_needed {
                true => repairs.needed.push(statement),
                false => repairs.optional.push(statement),
            }
        }
        Ok(repairs)
    }

    /// Does what the triggers missed while they were not there. Entries of records that are gone
    /// are not dropped unasked, since the table may be a new one that is yet to be filled.
    async fn catch_up(&self) -> Result<()> {
        let (db, schema, table, class) = (self.db, self.schema, self.table, self.class);
        let [objects, entries, shares] =
            ["acl_object_identities", "acl_entries", "acl_shares"].map(|name| schema.own(name));
        let as_text = |column: &str| format!("r.{}::text COLLATE \"C\"", quote_name(column));
        let id = as_text(self.id);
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
            return Err(Error::configuration(format!(
                "entries, shares or parents are stored for {count} records that are not in its \
                 table, and a reused id would inherit them. Bring the records back, or drop what is stored with: DELETE {gone}"
            )));
        }
        let organization = self.organization.map_or_else(|| "NULL".to_owned(), as_text);
        let sql = format!(
            "UPDATE {objects} o SET organization_id = {organization} FROM {table} r \
             WHERE o.class_id = {class} AND {id} = o.object_identifier AND o.organization_id IS DISTINCT FROM {organization}"
        );
        db.batch(&sql).await
    }
}
