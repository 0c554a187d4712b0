//! On random worlds with every mechanism, the engine answers as a plain, slow model does: in
//! memory, by single checks on PostgreSQL, and by lists.

mod load;
mod plain;
mod random;

use std::collections::BTreeSet;

use acl_engine::*;
use acl_tests::TestDatabase;

use plain::{Asker, ENTITIES, FIELD, PERMISSIONS, PlainWorld};

/// `ACL_MODEL_WORLDS` runs more of them.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ACL_MODEL_WORLDS").map_or(usual, |count| count.parse().unwrap())
}

/// An entity's place, a permission, and the field if any.
fn questions() -> Vec<(usize, Permission, Option<&'static str>)> {
    let whole = (0..ENTITIES.len())
        .flat_map(|entity| PERMISSIONS.map(|permission| (entity, permission, None)));
    whole
        .chain([Permission::VIEW, Permission::EDIT].map(|permission| (0, permission, Some(FIELD))))
        .collect()
}

fn subject<'a>(record: &'a RecordRef, field: Option<&'a str>) -> Subject<'a> {
    field.into_iter().fold(record.into(), Subject::field)
}

fn viewer(snapshot: &Snapshot, asker: Asker) -> Viewer {
    snapshot.viewer(asker.user, asker.organization).unwrap()
}

#[test]
fn checks_in_memory_agree_with_the_plain_model() {
    let mut steps = BTreeSet::new();
    for seed in seeds(60) {
        let world = PlainWorld::random(seed);
        let snapshot = world.in_memory();
        for (entity, permission, field) in questions() {
            for record in world.records_of(entity) {
                let reference = record.reference();
                let mut holders = BTreeSet::new();
                for asker in world.askers() {
                    let expected = world.decide(asker, record, permission, field);
                    let explanation = viewer(&snapshot, asker)
                        .explain(permission, subject(&reference, field))
                        .unwrap();
                    assert_eq!(
                        explanation.is_granted(),
                        expected,
                        "seed {seed}, {asker:?}: {explanation}"
                    );
                    if let Reason::Entry { entry, .. } = explanation.reason() {
                        assert_eq!(entry.is_granting(), expected, "seed {seed}: {explanation}");
                    }
                    steps.insert(format!(
                        "{} {expected}",
                        serde_json::json!(explanation.reason())["step"]
                    ));
                    holders.extend(expected.then(|| Id::from(asker.user)));
                }
                if permission == Permission::VIEW {
                    let page = snapshot
                        .who_can(
                            None,
                            permission,
                            subject(&reference, field),
                            Paging::default(),
                        )
                        .unwrap();
                    assert_eq!(
                        page.items()
                            .iter()
                            .map(|holder| holder.user().clone())
                            .collect::<BTreeSet<_>>(),
                        holders
                    );
                }
            }
        }
    }
    // Level, entry and rule both ways, a share's grant and the boundary's denial.
    assert_eq!(steps.len(), 8, "{steps:?}");
}

#[tokio::test]
async fn lists_and_checks_on_postgres_agree_with_the_plain_model() {
    for seed in seeds(8) {
        let world = PlainWorld::random(seed);
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let snapshot = world.stored(&database, &mut db).await;
        for asker in world.askers() {
            let viewer = viewer(&snapshot, asker);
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
