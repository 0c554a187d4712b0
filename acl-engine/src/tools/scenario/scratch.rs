//! Stores a scenario's world in a temporary schema, so that SQL can be tested in any database.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::{Value as Json, json};
use tokio_postgres::Transaction;

use super::Scenario;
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
const NAME_BYTES: usize = 63;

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
    let setup =
        format!("CREATE SCHEMA {schema}; SET LOCAL search_path = {schema}; SET LOCAL jit = off");
    Db::new(transaction, TIME_LIMIT).batch(&setup).await?;
    migrate(transaction).await?;

    let db = Db::new(transaction, TIME_LIMIT);
    let mut definitions = Vec::new();
    for (number, entity) in scenario.declared.entities.iter().enumerate() {
        let name = entity.definition.name();
        let table = free_table_name(db, &schema, name, number).await?;
        let records: Vec<_> = scenario.records.of(name).map(|(_, one)| one).collect();
        fill_table(db, &table, entity, &records).await?;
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

async fn fill_table(
    db: Db<'_>,
    table: &str,
    entity: &Entity,
    records: &[&RecordRef],
) -> Result<()> {
    let outgrows_integer = |column: &str| {
        let mut values = records
            .iter()
            .filter_map(|record| record.values().get(column));
        values
            .any(|value| matches!(value, Value::Integer(number) if i32::try_from(*number).is_err()))
    };
    let keys = entity
        .definition
        .keys()
        .map(|key| (key.name.as_str(), "text"));
    let own = entity.columns.iter().map(|(name, column)| {
        let is_big = outgrows_integer(name);
        (name.as_str(), if is_big { "bigint" } else { column.sql })
    });
    let (mut columns, mut values) = (Vec::new(), Vec::new());
    for (at, (name, sql_type)) in keys.chain(own).enumerate() {
        columns.push(format!("{} {sql_type}", quote_name(name)));
        values.push(format!("(given ->> {at})::{sql_type}"));
    }
    let (columns, values) = (columns.join(", "), values.join(", "));
    let create = format!("CREATE TABLE {table} ({columns}, PRIMARY KEY (id))");
    db.batch(&create).await?;

    let rows = Json::from_iter(records.iter().map(|record| row(entity, record)));
    let insert =
        format!("INSERT INTO {table} SELECT {values} FROM json_array_elements($1::json) AS given");
    db.execute(&insert, &[rows.to_string().into()]).await?;
    Ok(())
}

/// The record's values in the order of its table's columns.
fn row(entity: &Entity, record: &RecordRef) -> Json {
    let definition = &entity.definition;
    let owner = definition.owner_column().map(|_| json!(record.owner()));
    let organization = definition
        .organization_column()
        .map(|_| json!(record.organization()));
    let values = entity
        .columns
        .iter()
        .map(|(name, _)| match record.values().get(name) {
            // JSON has no NaN and no infinity.
            Some(Value::Float(number)) => json!(number.to_string()),
            other => json!(other),
        });
    [json!(record.id())]
        .into_iter()
        .chain(owner)
        .chain(organization)
        .chain(values)
        .collect()
}
