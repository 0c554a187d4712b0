//! On random worlds, checks, loads, lists and holders on PostgreSQL answer as the plain model does.

use acl_engine::*;
use acl_tests::TestDatabase;
use serde_json::{Value as Json, json};
use tokio_postgres::Client;

use super::fixtures::model::load::{COLUMNS, MEMBER_TABLE};
use super::fixtures::model::plain::{self, ENTITIES, PlainWorld};
use super::fixtures::model::{questions, seeds, subject, viewers};

/// `keys` are the columns that the table has beside the usual ones.
async fn fill(db: &Client, table: &str, keys: &[&str], rows: impl Iterator<Item = &plain::Record>) {
    let keys = keys.iter().map(|name| {
        (
            *name,
            if *name == "id" {
                "bigint PRIMARY KEY"
            } else {
                "bigint"
            },
        )
    });
    let columns = Vec::from_iter(keys.chain(COLUMNS.map(|(name, _, sql)| (name, sql))));
    let declared = Vec::from_iter(columns.iter().map(|(name, sql)| format!("{name} {sql}")));
    let create = format!("CREATE TABLE {table} ({})", declared.join(", "));
    db.batch_execute(&create).await.unwrap();
    let row = |row: &plain::Record| {
        Json::from_iter(
            columns
                .iter()
                .map(|(name, _)| (*name, json!(row.value(name)))),
        )
    };
    let insert = format!(
        "INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, $1::text::json)"
    );
    let rows = Json::from_iter(rows.map(row)).to_string();
    db.execute(&insert, &[&rows]).await.unwrap();
}

pub async fn stored(world: &PlainWorld, database: &TestDatabase, db: &mut Client) -> Snapshot {
    let store = store_of(world, world.catalog(), database, db).await;
    store.snapshot().unwrap()
}

pub async fn store_of(
    world: &PlainWorld,
    catalog: Catalog,
    database: &TestDatabase,
    db: &mut Client,
) -> Store {
    for (entity, declared) in world.declarations.iter().enumerate() {
        let keys = ["id", "owner_id", "organization_id"];
        let keys = &keys[..if declared.takes_organization { 2 } else { 3 }];
        fill(db, ENTITIES[entity].0, keys, world.records_of(entity)).await;
    }
    fill(db, MEMBER_TABLE, &[], world.members.iter()).await;
    let store = Store::builder(catalog)
        .connect(database.url())
        .await
        .unwrap();
    let mut manage = store.manage(db);
    for organization in world.all_organizations() {
        manage.put_organization(organization).await.unwrap();
    }
    manage.put_roles(world.all_roles().collect()).await.unwrap();
    manage.put_units(world.all_units().collect()).await.unwrap();
    manage.put_users(world.all_users().collect()).await.unwrap();
    let mut grants = store.grants(db);
    grants
        .add_entries(world.all_entries().collect())
        .await
        .unwrap();
    for (record, share) in world.all_shares() {
        grants.share(record, share).await.unwrap();
    }
    for (record, parent, inherits) in world.all_parents() {
        grants
            .set_parent(record, Some(Parent::new(parent).with_inheritance(inherits)))
            .await
            .unwrap();
    }
    store
}

#[tokio::test]
async fn lists_checks_and_loads_on_postgres_agree_with_the_plain_model() {
    let mut turns = 0..;
    for seed in seeds(5) {
        let world = PlainWorld::random(seed);
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let snapshot = stored(&world, &database, &mut db).await;
        for (asker, viewer) in viewers(&world, &snapshot, seed) {
            for (entity, permission, field) in questions() {
                let name = ENTITIES[entity].0;
                let what = format!("seed {seed}, {asker:?}, {permission} on {name} {field:?}");
                let expected: Vec<bool> = world
                    .records_of(entity)
                    .map(|record| world.decide(asker, record, permission, field))
                    .collect();

                let references: Vec<_> = world
                    .records_of(entity)
                    .map(plain::Record::reference)
                    .collect();
                let subjects = references.iter().map(|record| subject(record, field));
                assert_eq!(
                    viewer
                        .are_granted_in(&db, permission, subjects)
                        .await
                        .unwrap(),
                    expected,
                    "checks: {what}"
                );

                // One record in turn, since a load takes a statement of its own.
                if field.is_none() {
                    let at = turns.next().unwrap() % references.len();
                    let id = references[at].id();
                    let loaded = viewer.load_reference(&db, name, id, &[permission]).await;
                    let refusal = (!expected[at]).then_some(ErrorKind::Denied);
                    assert_eq!(
                        loaded.err().map(|error| error.kind()),
                        refusal,
                        "load of {id}: {what}"
                    );
                }

                let condition = viewer.condition(name, permission).unwrap();
                let condition = field.map_or(condition.clone(), |field| {
                    condition.on_field(field).unwrap()
                });
                let mut params = Params::default();
                let sql = format!(
                    "SELECT {} IS TRUE FROM {name} t ORDER BY id",
                    condition.to_sql("t", &mut params).unwrap()
                );
                let typed: Vec<_> = params
                    .values()
                    .iter()
                    .map(|param| (param as _, param.sql_type()))
                    .collect();
                let listed: Vec<bool> = db
                    .query_typed(&sql, &typed)
                    .await
                    .unwrap()
                    .iter()
                    .map(|row| row.get(0))
                    .collect();
                assert_eq!(listed, expected, "list: {what}");
            }
        }
    }
}

#[tokio::test]
async fn the_holders_on_postgres_agree_with_the_plain_model() {
    for seed in seeds(5) {
        let world = PlainWorld::random(seed);
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let snapshot = stored(&world, &database, &mut db).await;
        for (entity, permission, field) in questions() {
            for record in world.records_of(entity) {
                let holders = world.holders(record, permission, field);
                let expected = Vec::from_iter(holders.into_iter().map(Id::from));
                let reference = record.reference();
                let subject = subject(&reference, field);
                let page = snapshot.who_can_in(&db, None, permission, subject, Paging::default());
                let found = page.await.unwrap().map(|holder| holder.user().clone());
                let what = format!("seed {seed}, {permission} on {reference:?} {field:?}");
                assert_eq!(found.into_items(), expected, "{what}");
            }
        }
    }
}
