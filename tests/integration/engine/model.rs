//! On random worlds, single checks and lists on PostgreSQL answer as the plain model does.

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::fixtures::model::plain::{self, ENTITIES, PlainWorld};
use super::fixtures::model::{questions, seeds, subject, viewers};

async fn stored(world: &PlainWorld, database: &TestDatabase, db: &mut Client) -> Snapshot {
    for (name, _) in ENTITIES {
        let columns = "id bigint PRIMARY KEY, owner_id bigint, organization_id bigint, amount bigint, source text, link bigint";
        db.batch_execute(&format!("CREATE TABLE {name} ({columns})"))
            .await
            .unwrap();
    }
    for record in &world.records {
        let sql = format!(
            "INSERT INTO {} VALUES ($1, $2, $3, $4, $5, $6)",
            ENTITIES[record.entity].0
        );
        let (id, link) = (record.id as i64, record.link.map(|link| link as i64));
        db.execute(
            &sql,
            &[
                &id,
                &record.owner,
                &record.organization,
                &record.amount,
                &record.source,
                &link,
            ],
        )
        .await
        .unwrap();
    }
    let store = Store::builder(world.catalog())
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
    store.snapshot().unwrap()
}

#[tokio::test]
async fn lists_and_checks_on_postgres_agree_with_the_plain_model() {
    for seed in seeds(8) {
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
    for seed in seeds(8) {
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
