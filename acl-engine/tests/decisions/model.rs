//! On random worlds, checks in memory answer as the plain model does.

use std::collections::BTreeSet;

use acl_engine::*;

use crate::fixtures::model::plain::{FIELD, PlainWorld};
use crate::fixtures::model::{questions, seeds, subject, viewer};

fn in_memory(plain: &PlainWorld) -> Snapshot {
    let world = plain
        .all_organizations()
        .fold(World::builder(plain.catalog()), World::organization);
    let world = plain.all_units().fold(world, World::unit);
    let world = plain.all_users().fold(world, World::user);
    let world = plain.all_roles().fold(world, World::role);
    let world = plain.records.iter().fold(world, |world, record| {
        let with_values = record
            .reference()
            .with_value(FIELD, record.amount)
            .with_value("source", record.source);
        world.record(with_values.with_value("link", record.link.map(|link| link as i64)))
    });
    let world = plain
        .all_entries()
        .fold(world, |world, (scope, entry)| world.entry(scope, entry));
    let world = plain
        .all_shares()
        .fold(world, |world, (record, share)| world.share(record, share));
    let world = plain
        .all_parents()
        .fold(world, |world, (record, parent, inherits)| {
            world.parent(record, Parent::new(parent).with_inheritance(inherits))
        });
    world.build().unwrap()
}

#[test]
fn checks_in_memory_agree_with_the_plain_model() {
    let mut steps = BTreeSet::new();
    for seed in seeds(60) {
        let world = PlainWorld::random(seed);
        let snapshot = in_memory(&world);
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
