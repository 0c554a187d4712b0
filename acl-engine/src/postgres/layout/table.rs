//! A definition that does not match its table would fail on the first request, or match the wrong
//! records. Start-up reads each table's columns, and lists every mismatch.

use std::collections::BTreeMap;

use serde::Deserialize;
use tokio_postgres::types::Json;

use crate::error::{Quoted, Result, did_you_mean};
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::model::{ColumnKind, IdKind};
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, column};
use crate::sql::{qualify, quote_name};

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) oid: u32,
    pub(crate) schema: String,
    pub(crate) name: String,
    /// Whether it is a table, as opposed to a view or a foreign table.
    pub(crate) is_plain: bool,
    /// Whether tables inherit from it. Their rows are read with its own, but escape its indexes and
    /// triggers.
    pub(crate) has_child_tables: bool,
    /// All of them, also those that the entity does not declare.
    pub(crate) columns: Vec<TableColumn>,
    /// The entity's columns in order, each as `acl__0."name"`.
    pub(crate) select_list: String,
    /// The statement that reads those columns of one record. Its parameters are the key's columns.
    pub(crate) select_by_key: String,
    /// The id, the owner and the organization, each as text.
    pub(crate) reference_list: String,
    /// The columns of each index that is unique over all rows.
    unique_keys: Vec<Vec<String>>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct TableColumn {
    pub(crate) name: String,
    /// The type, or the one under a domain, qualified and quoted for a cast.
    pub(crate) sql_type: String,
    /// The bare name of that type.
    pub(crate) base_type: String,
    /// Whether the database fills it in an `INSERT` that leaves it out.
    pub(crate) has_default: bool,
    pub(crate) is_generated: bool,
    /// Whether its collation calls different texts equal.
    is_inexact: bool,
    /// The built-in type under it, if it is a domain.
    pub(crate) domain_over: Option<u32>,
}

impl Table {
    /// What the library's own statements call the table.
    pub(crate) const ALIAS: &str = "acl__0";

    pub(crate) fn qualified(&self) -> String {
        format!("{}.{}", quote_name(&self.schema), quote_name(&self.name))
    }

    /// Whether an index keeps two rows from having the same values in all of `columns`.
    pub(crate) fn is_unique(&self, columns: &[&str]) -> bool {
        let is_among = |key: &Vec<String>| key.iter().all(|name| columns.contains(&name.as_str()));
        !self.has_child_tables && self.unique_keys.iter().any(is_among)
    }

    pub(crate) fn has_unique_key(&self, entity: &EntityDefinition) -> bool {
        let key = entity
            .key_columns()
            .into_iter()
            .map(|key| key.name.as_str());
        self.is_unique(&Vec::from_iter(key))
    }

    /// Why an id cannot be left to the caller where the key is not unique.
    pub(crate) fn chosen_id_problem(entity: &str) -> String {
        format!(
            "no index makes the id of a {entity} unique, so a client could choose that of another \
             tenant's record: call `create`, with an id that you make"
        )
    }

    /// Without a unique index, a second row is asked for so that it can be reported.
    fn select_by_key(&self, entity: &EntityDefinition) -> String {
        let limit = if self.has_unique_key(entity) {
            ""
        } else {
            " LIMIT 2"
        };
        let equal = |(key, number): (&KeyColumn, usize)| {
            format!("{} = ${number}", qualify(Self::ALIAS, &key.name))
        };
        let tests = Vec::from_iter(entity.key_columns().into_iter().zip(1..).map(equal));
        let (columns, table, alias) = (&self.select_list, self.qualified(), Self::ALIAS);
        format!(
            "SELECT {columns} FROM {table} {alias} WHERE {}{limit}",
            tests.join(" AND ")
        )
    }

    pub(crate) fn column(&self, name: &str) -> Option<&TableColumn> {
        self.columns.iter().find(|column| column.name == name)
    }
}

/// The types that memory can compare.
const TYPES: [(ColumnKind, &[&str]); 5] = [
    (ColumnKind::Uuid, &["uuid"]),
    (ColumnKind::Bool, &["bool"]),
    (ColumnKind::Integer, &["int2", "int4", "int8"]),
    (ColumnKind::Float, &["float4", "float8"]),
    (
        ColumnKind::Text,
        &["text", "varchar", "bpchar", "citext", "name"],
    ),
];

impl TableColumn {
    pub(super) fn kind(&self) -> ColumnKind {
        let found = TYPES
            .iter()
            .find(|(_, types)| types.contains(&self.base_type.as_str()));
        found.map_or(ColumnKind::Other, |(kind, _)| *kind)
    }
}

const DESCRIBE: &str = "
    SELECT c.oid, n.nspname::text, c.relname::text, c.relkind IN ('r', 'p'), to_json(ARRAY(
        SELECT json_build_array(
            a.attname, format('%I.%I', tn.nspname, t.typname), t.typname,
            a.atthasdef OR a.attidentity <> '', a.attgenerated <> '' OR a.attidentity = 'a',
            EXISTS (SELECT FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic),
            nullif(own.typbasetype, 0)::bigint)
        FROM pg_catalog.pg_attribute a
        JOIN pg_catalog.pg_type own ON own.oid = a.atttypid
        JOIN pg_catalog.pg_type t ON t.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
        JOIN pg_catalog.pg_namespace tn ON tn.oid = t.typnamespace
        WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum)),
        c.relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid),
        to_json(ARRAY(
            SELECT json_agg(a.attname) FROM pg_catalog.pg_index i
            JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY(i.indkey[0:i.indnkeyatts - 1])
            WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
            GROUP BY i.indexrelid))
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.oid = to_regclass($1) AND c.relkind IN ('r', 'p', 'v', 'm', 'f')";

/// The table that SQL calls `name`, with none of an entity's statements yet, or why there is none.
pub(super) async fn describe(db: Db<'_>, name: &str) -> Result<Result<Table, String>> {
    let quoted = Quoted(name);
    // Before version 16, `to_regclass` raises an error for a malformed name.
    if !crate::sql::is_sql_name(name) {
        return Ok(Err(format!(
            "{quoted} is no table name: write it as in SQL, such as deal, crm.deal or \"Deal\""
        )));
    }
    let Some(row) = db.first(DESCRIBE, &[name.into()]).await? else {
        return Ok(Err(format!("its table {quoted} does not exist")));
    };
    Ok(Ok(Table {
        oid: column(&row, 0)?,
        schema: column(&row, 1)?,
        name: column(&row, 2)?,
        is_plain: column(&row, 3)?,
        has_child_tables: column(&row, 5)?,
        columns: column::<Json<_>>(&row, 4)?.0,
        unique_keys: column::<Json<_>>(&row, 6)?.0,
        select_list: String::new(),
        select_by_key: String::new(),
        reference_list: String::new(),
    }))
}

pub(super) async fn inspect(
    db: Db<'_>,
    catalog: &Catalog,
    problems: &mut Vec<String>,
) -> Result<BTreeMap<String, Table>> {
    let mut tables: BTreeMap<String, Table> = BTreeMap::new();
    for entity in catalog.entities() {
        let Some(name) = entity.table() else { continue };
        let quoted = Quoted(name);
        let mut note =
            |fault: String| problems.push(format!("the entity {}: {fault}", entity.name()));
        let mut table = match describe(db, name).await? {
            Ok(table) => table,
            Err(fault) => {
                note(fault);
                continue;
            }
        };
        let selected = (entity.columns().iter()).map(|column| qualify(Table::ALIAS, column.name()));
        table.select_list = selected.collect::<Vec<_>>().join(", ");
        table.select_by_key = table.select_by_key(entity);
        faults(entity, &table).into_iter().for_each(&mut note);
        // Queries name tables, so with two entities on one table it is unclear whose levels apply.
        if let Some((other, _)) = tables.iter().find(|(_, other)| other.oid == table.oid) {
            note(format!("its table {quoted} belongs to {other} already"));
        }
        tables.insert(entity.name().to_owned(), table);
    }
    Ok(tables)
}

fn faults(entity: &EntityDefinition, table: &Table) -> Vec<String> {
    let (table_name, mut faults) = (&table.name, Vec::new());
    for declared in entity.columns() {
        let name = declared.name();
        let quoted = Quoted(name);
        let Some(found) = table.column(name) else {
            let hint = did_you_mean(name, table.columns.iter().map(|it| it.name.as_str()));
            faults.push(format!(
                "its table {table_name} has no column {quoted}{hint}"
            ));
            continue;
        };
        let key = entity.keys().find(|it| it.name == name).map(|it| it.kind);
        if key.is_some() && found.is_inexact {
            faults.push(format!(
                "the column {quoted} holds ids, so its collation must be deterministic"
            ));
        }
        let fitting: &[&str] = match (key, declared.kind()) {
            (Some(IdKind::I32), _) => &["int4"],
            (Some(IdKind::I64), _) => &["int8"],
            (Some(IdKind::Text), _) => &["text", "varchar"],
            (Some(IdKind::Uuid), _) => &["uuid"],
            (None, kind) => match TYPES.iter().find(|(own, _)| *own == kind) {
                Some((_, types)) => types,
                None => continue,
            },
        };
        if !fitting.contains(&found.base_type.as_str()) {
            faults.push(format!(
                "the column {quoted} is {}, but its field needs {}",
                found.base_type,
                fitting.join(" or ")
            ));
        }
    }
    // Entries, rules and children find a record by its key alone.
    let has_key =
        entity.require_key().is_ok() && entity.id_columns().all(|id| table.column(id).is_some());
    if has_key && table.is_plain && !table.has_unique_key(entity) && !entity.assumes_unique_id() {
        let id = Vec::from_iter(entity.id_columns().map(|id| Quoted(id).to_string()));
        faults.push(format!(
            "no index makes its id {} unique, alone or with the organization, so a share or a rule could reach \
             another record: mark each column of the table's key with `#[entity(id)]`, add a unique index, or \
             declare `no_key`",
            id.join(", ")
        ));
    }
    if entity.has_entries() && !table.is_plain {
        faults.push(format!(
            "{table_name} is not a table, so entries could not follow its deleted records"
        ));
    }
    if entity.has_entries() && table.has_child_tables {
        faults.push(format!("tables inherit from {table_name}, and entries could not follow their deleted records: use partitions"));
    }
    faults
}
