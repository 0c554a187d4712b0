//! When a record is deleted or its keys change, its entries must follow, or a reused id would
//! inherit them. The triggers for that are built from `acl_classes`, so that `acl migrate` can
//! create them for an app whose own role may not.

use tokio_postgres::error::SqlState;
use tokio_postgres::types::Json;

use super::rekey::Rekey;
use super::stored_key::{StoredKey, is_in_use};
use super::{OwnSchema, in_savepoint, is_lock_timeout};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, Row, column, sql_state};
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
        "SELECT k.class_type, k.id, t.oid, t.oid::regclass::text, k.wanted_key, k.stored_key, k.key_numbers, k.key_types, \
           to_json(ARRAY(SELECT json_build_array(attname, attnum, format_type(atttypid, NULL)) \
             FROM pg_catalog.pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped)) \
         FROM {} k JOIN pg_catalog.pg_class t ON t.oid = {}(k.id) AND t.relkind IN ('r', 'p') \
         WHERE k.wanted_key IS NOT NULL ORDER BY k.id",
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

/// Installs the triggers on the table of one entity with entries. If its key has changed, what is
/// stored changes with the triggers.
struct TriggerInstaller<'a> {
    db: Db<'a>,
    schema: &'a OwnSchema,
    entity: &'a str,
    class: i32,
    oid: u32,
    /// As SQL writes it.
    table: &'a str,
    columns: Vec<TableColumn>,
    wanted: StoredKey,
    stored: Option<StoredKey>,
    /// Of the columns that the triggers last followed.
    stored_numbers: Option<Vec<i16>>,
    stored_types: Option<Vec<String>>,
}

#[derive(serde::Deserialize)]
struct TableColumn {
    name: String,
    number: i16,
    sql_type: String,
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
/// table can lose rows unseen, so only that has a trigger for `INSERT`, and one for moves if its key
/// has several columns (`$5`). A trigger is outdated if it has a `WHEN` condition, which stops the key
/// columns' types from being changed.
const DIFFERENCES: &str = "
    WITH wanted (relation, name) AS (
        SELECT $1::oid, unnest(ARRAY['acl_follow_delete', 'acl_follow_update', 'acl_follow_truncate'])
        UNION SELECT oid, 'acl_follow_insert' FROM pg_catalog.pg_class WHERE oid = $1::oid AND relkind = 'p'
        UNION SELECT oid, 'acl_follow_move' FROM pg_catalog.pg_class WHERE oid = $1::oid AND relkind = 'p' AND $5
        UNION SELECT oid, 'acl_follow_truncate' FROM pg_partition_tree($1::oid)
              JOIN pg_catalog.pg_class ON oid = relid AND relkind <> 'f'
    ), found AS (
        SELECT tgrelid AS relation, tgname::text AS name, tgqual IS NOT NULL AS outdated,
               tgargs = $2 AND tgenabled IN ('O', 'A') AS sound
        FROM pg_catalog.pg_trigger
        WHERE tgfoid = to_regproc($4) AND tgparentid = 0 AND (position($3 IN tgargs) = 1 OR tgrelid = $1::oid)
    )
    SELECT relation::regclass::text, name, wanted.name IS NOT NULL, relation = $1::oid, sound IS TRUE
    FROM wanted FULL JOIN found USING (relation, name)
    WHERE wanted.name IS NULL OR sound IS NOT TRUE OR outdated";

impl<'a> TriggerInstaller<'a> {
    /// None if a key column is gone: only the app can tell what stands in its place.
    fn read(db: Db<'a>, schema: &'a OwnSchema, row: &'a Row) -> Result<Option<Self>> {
        let installer = Self {
            db,
            schema,
            entity: column(row, 0)?,
            class: column(row, 1)?,
            oid: column(row, 2)?,
            table: column(row, 3)?,
            wanted: column::<Json<_>>(row, 4)?.0,
            stored: column::<Option<Json<_>>>(row, 5)?.map(|Json(key)| key),
            stored_numbers: column(row, 6)?,
            stored_types: column(row, 7)?,
            columns: column::<Json<_>>(row, 8)?.0,
        };
        let is_whole = (installer.wanted.followed().iter()).all(|name| installer.has_column(name));
        Ok(is_whole.then_some(installer))
    }

    fn has_column(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column.name == name)
    }

    /// The numbers and the types of the columns that triggers follow for `key`.
    fn described(&self, key: &StoredKey) -> (Vec<i16>, Vec<String>) {
        let find = |name| self.columns.iter().find(|column| column.name == name);
        let found = key.followed().into_iter().filter_map(find);
        found.map(|it| (it.number, it.sql_type.clone())).unzip()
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
        let (wanted, (numbers, types)) = (&self.wanted, self.described(&self.wanted));
        let stored = self.stored.as_ref().unwrap_or(wanted);
        let renamed = self.stored_numbers.as_ref() == Some(&numbers);
        let earlier = stored.under_names_of(wanted, |name| !self.has_column(name), renamed);
        let keeps_key = (earlier.as_ref()).is_some_and(|key| key.followed() == wanted.followed());
        let (mut class, mut repairs) = (self.class, Repairs::default());
        if let Some(earlier) = &earlier {
            repairs = self.follow(class, earlier).await?;
            // `ALTER COLUMN .. TYPE .. USING` can change every key, and fires no trigger.
            let (_, types) = self.described(earlier);
            if repairs.missed_changes || self.stored_types.as_ref().is_some_and(|it| *it != types) {
                self.require_records(earlier).await?;
                // Under a key that is about to change, ids may repeat already. Only the organizations
                // that were noted then tell whose grants they are.
                if keeps_key {
                    self.note_organizations(earlier).await?;
                }
            }
        }
        if !keeps_key {
            let rekey = Rekey {
                db,
                schema,
                class,
                table: earlier.as_ref().map(|_| table),
                from: earlier.as_ref().unwrap_or(stored),
                to: wanted,
            };
            class = rekey.run().await?;
            repairs = self.follow(class, wanted).await?;
        }
        let sql = format!(
            "UPDATE {} SET (stored_key, key_numbers, key_types) = (wanted_key, $1::int2[], $2) \
             WHERE id = $3 AND (stored_key, key_numbers, key_types) IS DISTINCT FROM (wanted_key, $1::int2[], $2)",
            schema.own("acl_classes")
        );
        let numbers = Vec::from_iter(numbers.into_iter().map(i32::from));
        db.execute(&sql, &[numbers.into(), types.into(), class.into()])
            .await?;
        Ok(repairs.optional)
    }

    /// Makes the triggers that are needed to follow `key`.
    async fn follow(&self, class: i32, key: &StoredKey) -> Result<Repairs> {
        let repairs = self.repairs(class, key).await?;
        if !repairs.needed.is_empty() {
            self.db.batch(&repairs.needed.join("; ")).await?;
        }
        Ok(repairs)
    }

    async fn repairs(&self, class: i32, key: &StoredKey) -> Result<Repairs> {
        let class = class.to_string();
        let organization = key.organization.as_deref().unwrap_or_default();
        let arguments = [vec![class.as_str()], key.columns(), vec![organization]].concat();
        // `pg_trigger.tgargs` ends each argument with a NUL.
        let tgargs = |arguments: &[&str]| (arguments.join("\0") + "\0").into_bytes();
        let function = self.schema.own("acl_follow_record");
        let values = [
            i64::from(self.oid).into(),
            tgargs(&arguments).into(),
            tgargs(&arguments[..1]).into(),
            function.as_str().into(),
            (key.columns().len() > 1).into(),
        ];
        let quoted = Vec::from_iter(arguments.into_iter().map(quote_literal));
        let call = format!("{function}({})", quoted.join(", "));

        let mut repairs = Repairs::default();
        for row in self.db.rows(DIFFERENCES, &values).await? {
            let (table, name): (&str, &str) = (column(&row, 0)?, column(&row, 1)?);
            let (is_wanted, is_on_own_table, works): (bool, bool, bool) =
                (column(&row, 2)?, column(&row, 3)?, column(&row, 4)?);
            let (event, each) = match name {
                "acl_follow_insert" => ("AFTER INSERT", "ROW"),
                "acl_follow_move" => ("BEFORE UPDATE", "ROW"),
                "acl_follow_update" => ("AFTER UPDATE", "ROW"),
                "acl_follow_delete" => ("AFTER DELETE", "ROW"),
                _ => ("AFTER TRUNCATE", "STATEMENT"),
            };
            let statement = match is_wanted {
                true => format!(
                    "CREATE OR REPLACE TRIGGER {name} {event} ON {table} FOR EACH {each} EXECUTE FUNCTION {call}"
                ),
                false => format!("DROP TRIGGER {} ON {table}", quote_name(name)),
            };
            let is_needed = match is_wanted {
                true => is_on_own_table && !works,
                // A stray trigger for `TRUNCATE` does nothing on its own, so it may stay.
                false => event != "AFTER TRUNCATE",
            };
            repairs.missed_changes |=
                is_needed && !matches!(event, "AFTER INSERT" | "BEFORE UPDATE");
            match is_needed {
                true => repairs.needed.push(statement),
                false => repairs.optional.push(statement),
            }
        }
        Ok(repairs)
    }

    /// Fails if records went while the triggers were not there. Their entries are not dropped
    /// unasked, since the table may be a new one that is yet to be filled.
    async fn require_records(&self, key: &StoredKey) -> Result<()> {
        let (db, schema, table, class) = (self.db, self.schema, self.table, self.class);
        let objects = schema.own("acl_object_identities");
        let id = key.identifier_sql(schema);
        let gone = format!(
            "FROM {objects} o WHERE class_id = {class} AND NOT EXISTS (SELECT FROM {table} r WHERE {id} = o.object_identifier)"
        );
        let sql = format!("SELECT count(*) {gone} AND {}", is_in_use(schema));
        if let Some(count @ 1..) = db.value::<i64>(&sql, &[]).await? {
            return Err(Error::configuration(format!(
                "entries, shares or parents are stored for {count} records that are not in its \
                 table, and a reused id would inherit them. Bring the records back, or drop what is stored with: DELETE {gone}"
            )));
        }
        Ok(())
    }

    /// Follows the records that changed their organization while the triggers were not there.
    async fn note_organizations(&self, key: &StoredKey) -> Result<()> {
        let (db, schema, table, class) = (self.db, self.schema, self.table, self.class);
        let objects = schema.own("acl_object_identities");
        let (id, organization) = (key.identifier_sql(schema), key.organization_sql());
        let sql = format!(
            "UPDATE {objects} o SET organization_id = {organization} FROM {table} r \
             WHERE o.class_id = {class} AND {id} = o.object_identifier AND o.organization_id IS DISTINCT FROM {organization}"
        );
        db.batch(&sql).await
    }
}
