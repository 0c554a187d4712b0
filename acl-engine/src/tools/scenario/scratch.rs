//! Stores a scenario's world in a temporary schema, so that SQL can be tested in any database.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::{Value as Json, json};
use tokio_postgres::Transaction;

use super::Scenario;
use super::columns::{ColumnType, Columns, Row};
use super::entities::Entity;
use crate::error::Result;
use crate::model::entity::RecordRef;
use crate::model::{Value, limits, snake_case};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::Db;
use crate::postgres::layout::Layout;
use crate::postgres::migrations::{OwnSchema, migrate};
use crate::postgres::store::load_snapshot;
use crate::postgres::write::{Grants, Management};
use crate::sql::quote_name;

const TIME_LIMIT: Duration = Duration::from_secs(120);
/// PostgreSQL cuts a longer name short.
pub(super) const NAME_BYTES: usize = 63;

/// Writes the world through the library's own calls, and loads it back as an app would.
pub(super) async fn store(
    scenario: &Scenario,
    transaction: &mut Transaction<'_>,
) -> Result<Snapshot> {
    let started = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default();
    let schema = format!("acl_test_{}_{}", std::process::id(), started.as_nanos());
    // Without statistics the planner expects far more rows, and would JIT-compile each query.
    // In memory a time with no zone is in UTC.
    let setup = format!(
        "CREATE SCHEMA {schema}; SET LOCAL search_path = {schema}; SET LOCAL jit = off; SET LOCAL timezone = 'UTC'"
    );
    Db::new(transaction, TIME_LIMIT).batch(&setup).await?;
    migrate(transaction).await?;

    let db = Db::new(transaction, TIME_LIMIT);
    for plain in &scenario.declared.tables {
        let table = format!("{schema}.{}", quote_name(&plain.name));
        fill_table(db, &table, &plain.columns, &plain.rows, "").await?;
    }
    let mut definitions = Vec::new();
    for (number, entity) in scenario.declared.entities.iter().enumerate() {
        let name = entity.definition.name();
        let table = free_table_name(db, &schema, name, number).await?;
        let keys = (entity.definition.keys()).map(|key| (key.name.clone(), ColumnType::TEXT));
        let columns = Columns::from_iter(keys.chain(entity.columns.clone()));
        let rows = Vec::from_iter(scenario.records.of(name).map(|(_, one)| row(entity, one)));
        fill_table(db, &table, &columns, &rows, ", PRIMARY KEY (id)").await?;
        definitions.push(entity.definition.clone().with_table(table));
    }
    let catalog = scenario.declared.catalog(definitions)?;
    let schema = OwnSchema::find(db, None).await?;
    let prepared = Layout::prepare(db, &schema, &catalog, Vec::new(), TIME_LIMIT).await?;
    let layout = prepared.into_layout()?;
    let empty = load_snapshot(db, catalog.clone(), layout).await?;
    write_access(scenario, &empty, transaction).await?;

    let db = Db::new(transaction, TIME_LIMIT);
    let layout = Layout::inspect(db, &schema, &catalog, &mut Vec::new(), TIME_LIMIT).await?;
    load_snapshot(db, catalog, layout).await
}

async fn write_access(
    scenario: &Scenario,
    snapshot: &Snapshot,
    transaction: &mut Transaction<'_>,
) -> Result<()> {
    let (directory, records) = (&scenario.directory, &scenario.records);
    let mut management = Management::without_store(snapshot, transaction);
    for organization in &directory.organizations {
        management.put_organization(organization.clone()).await?;
    }
    let roles = scenario.snapshot.roles().cloned();
    management.put_roles(roles.collect()).await?;
    // The snapshot lists parents first, so any part of its list can be written on its own.
    let units: Vec<_> = scenario.snapshot.units().cloned().collect();
    for units in units.chunks(limits::BATCH) {
        management.put_units(units.to_vec()).await?;
    }
    for users in directory.users.chunks(limits::BATCH) {
        management.put_users(users.to_vec()).await?;
    }

    let mut grants = Grants::without_store(snapshot, transaction);
    for entries in records.entries.chunks(limits::BATCH) {
        grants.add_entries(entries.to_vec()).await?;
    }
    for (record, share) in &records.shares {
        grants.share(record, share.clone()).await?;
    }
    for (record, parent) in &records.parents {
        grants.set_parent(record, Some(parent.clone())).await?;
    }
    Ok(())
}

/// The entity's name in snake case, or a numbered name where that is taken or too long.
async fn free_table_name(db: Db<'_>, schema: &str, entity: &str, number: usize) -> Result<String> {
    let wanted = snake_case(entity);
    let table = format!("{schema}.{}", quote_name(&wanted));
    let is_free = db
        .value("SELECT to_regclass($1) IS NULL", &[table.as_str().into()])
        .await?;
    Ok(match is_free {
        Some(true) if wanted.len() <= NAME_BYTES => table,
        // No name in snake case has a space.
        _ => format!("{schema}.\"entity {number}\""),
    })
}

/// `constraints` follow the columns in `CREATE TABLE`.
async fn fill_table(
    db: Db<'_>,
    table: &str,
    columns: &Columns,
    rows: &[Row],
    constraints: &str,
) -> Result<()> {
    let (mut declared, mut values) = (Vec::new(), Vec::new());
    for (at, (name, column)) in columns.iter().enumerate() {
        let held = rows.iter().filter_map(|row| row.get(name));
        let sql_type = held.fold(*column, ColumnType::widened_for);
        declared.push(format!("{} {sql_type}", quote_name(name)));
        values.push(match column.is_array {
            false => format!("(given ->> {at})::{sql_type}"),
            true => format!(
                "CASE WHEN given ->> {at} IS NOT NULL \
                 THEN ARRAY(SELECT json_array_elements_text(given -> {at}))::{sql_type} END"
            ),
        });
    }
    let (declared, values) = (declared.join(", "), values.join(", "));
    db.batch(&format!("CREATE TABLE {table} ({declared}{constraints})"))
        .await?;

    let cells = |row: &Row| {
        Json::from_iter(columns.iter().map(|(name, _)| match row.get(name) {
            // JSON has no NaN and no infinity.
            Some(Value::Float(number)) => json!(number.to_string()),
            other => json!(other),
        }))
    };
    let rows = Json::from_iter(rows.iter().map(cells));
    let insert =
        format!("INSERT INTO {table} SELECT {values} FROM json_array_elements($1::json) AS given");
    db.execute(&insert, &[rows.to_string().into()]).await?;
    Ok(())
}

/// The record's values, with its id, owner and organization.
fn row(entity: &Entity, record: &RecordRef) -> Row {
    let definition = &entity.definition;
    let keys = [
        (Some(definition.id_column()), Some(record.id())),
        (definition.owner_column(), record.owner()),
        (definition.organization_column(), record.organization()),
    ];
    let keys = keys
        .into_iter()
        .filter_map(|(column, id)| Some((column?.to_owned(), id?.to_string().into())));
    keys.chain(record.values().clone()).collect()
}
