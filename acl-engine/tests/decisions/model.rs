//! On random worlds, checks in memory and visitors answer as the plain model does.

use std::collections::BTreeSet;

use acl_engine::*;

use crate::fixtures::model::load::{COLUMNS, MEMBER_TABLE};
use crate::fixtures::model::plain::{self, ENTITIES, PlainWorld};
use crate::fixtures::model::rules::{THIS_YEAR, compare};
use crate::fixtures::model::{questions, seeds, subject, viewers};

fn values(record: &plain::Record) -> [(&'static str, Value); 7] {
    COLUMNS.map(|(name, ..)| (name, record.value(name)))
}

fn in_memory(plain: &PlainWorld) -> Snapshot {
    let world = plain
        .all_organizations()
        .fold(World::builder(plain.catalog()), World::organization);
    let world = plain.all_units().fold(world, World::unit);
    let world = plain.all_users().fold(world, World::user);
    let world = plain.all_roles().fold(world, World::role);
    let world = plain.records.iter().fold(world, |world, record| {
        let with_value = |reference: RecordRef, (name, value)| reference.with_value(name, value);
        world.record(
            values(record)
                .into_iter()
                .fold(record.reference(), with_value),
        )
    });
    let world =
        (plain.members.iter()).fold(world, |world, row| world.row(MEMBER_TABLE, values(row)));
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
    let (mut steps, mut kinds) = (BTreeSet::new(), BTreeSet::new());
    let mut shapes = BTreeSet::new();
    for seed in seeds(18) {
        let world = PlainWorld::random(seed);
        for (asker, viewer) in viewers(&world, &in_memory(&world), seed) {
            let kind = (
                viewer.is_guest(),
                asker.named_roles.is_some(),
                world.member(asker).is_some(),
                viewer.is_limited(),
            );
            for (entity, permission, field) in questions() {
                for record in world.records_of(entity) {
                    let reference = record.reference();
                    let subject = subject(&reference, field);
                    let expected = world.decide(asker, record, permission, field);
                    let explanation = viewer.explain(permission, subject).unwrap();
                    let reason = explanation.reason();
                    assert_eq!(
                        (
                            viewer.is_granted(permission, subject).unwrap(),
                            explanation.is_granted(),
                            matches!(reason, Reason::Limit)
                        ),
                        (expected, expected, !asker.may_ask(entity, permission)),
                        "seed {seed}, {asker:?}: {explanation}"
                    );
                    if let Reason::Entry { entry, .. } = reason {
                        assert_eq!(entry.is_granting(), expected, "seed {seed}: {explanation}");
                    }
                    steps.insert(format!("{} {expected}", serde_json::json!(reason)["step"]));
                    kinds.insert((kind, expected));
                    if let Some(parent) = world.parent_of(record) {
                        let takes_organization = world.declarations[entity].takes_organization;
                        let is_grandchild = world.parent_of(parent).is_some();
                        let is_common = world.is_common(record, permission);
                        shapes.insert((takes_organization, is_grandchild, is_common, expected));
                    }
                }
            }
        }
    }
    // Level, entry and rule both ways, a share's grant, and the denials of the boundary, a limit and a parent.
    assert_eq!(steps.len(), 10, "{steps:?}");
    // Each shape of child, granted and denied. The two of a granted common grandchild take 40 worlds.
    assert!(shapes.len() >= 14, "{shapes:?}");
    // Stored users, vouched members, vouched others and guests: limited or not, granted and denied.
    assert_eq!(kinds.len(), 16, "{kinds:?}");
}

#[test]
fn the_holders_in_memory_agree_with_the_plain_model() {
    for seed in seeds(12) {
        let world = PlainWorld::random(seed);
        let snapshot = in_memory(&world);
        for (entity, permission, field) in questions()
            .into_iter()
            .filter(|(_, one, _)| *one == Permission::VIEW)
        {
            for record in world.records_of(entity) {
                let reference = record.reference();
                let page = snapshot.who_can(
                    None,
                    permission,
                    subject(&reference, field),
                    Paging::default(),
                );
                let found = page
                    .unwrap()
                    .map(|holder| holder.user().to::<i64>().unwrap());
                let expected = world.holders(record, permission, field);
                assert_eq!(
                    found.into_items(),
                    expected,
                    "seed {seed}, {reference:?} {field:?}"
                );
            }
        }
    }
}

/// Answers a filter for one record, as an outside index would.
#[derive(Clone, Copy)]
struct Index<'w> {
    world: &'w PlainWorld,
    record: &'w plain::Record,
    /// The record that a subquery is about.
    outer: &'w plain::Record,
}

/// A form in which two numbers, or two texts, can be compared.
fn sortable(value: &Value) -> Option<(i64, String)> {
    match value {
        Value::Null => None,
        Value::Integer(number) => Some((*number, String::new())),
        Value::Text(text) => Some((0, text.clone())),
        other => panic!("no rule holds {other:?}"),
    }
}

impl Index<'_> {
    fn any_of(&self, entity: &EntityDefinition, test: impl Fn(&mut Self) -> bool) -> bool {
        let is_of_entity = |record: &&plain::Record| ENTITIES[record.entity].0 == entity.name();
        let rows = match entity.table() {
            Some(MEMBER_TABLE) => Vec::from_iter(&self.world.members),
            _ => self.world.records.iter().filter(is_of_entity).collect(),
        };
        rows.into_iter().any(|record| {
            test(&mut Self {
                record,
                outer: self.record,
                ..*self
            })
        })
    }
}

impl Visitor for Index<'_> {
    type Output = bool;

    fn constant(&mut self, value: bool) -> bool {
        value
    }

    fn and(&mut self, left: bool, right: bool) -> bool {
        left && right
    }

    fn or(&mut self, left: bool, right: bool) -> bool {
        left || right
    }

    fn organization_is(&mut self, organization: &Id) -> bool {
        self.record.organization.map(Id::from).as_ref() == Some(organization)
    }

    fn owner_in(&mut self, owners: &[&Id]) -> bool {
        // An index of numbers could not take a guest's id.
        let owners: Vec<i64> = owners.iter().map(|id| id.to().unwrap()).collect();
        self.record
            .owner
            .is_some_and(|owner| owners.contains(&owner))
    }

    fn compare(&mut self, column: &str, operator: Operator, with: &Operand) -> Result<bool> {
        let right = match with {
            Operand::Value(Value::List(values)) => values.iter().map(sortable).collect(),
            Operand::Value(value) => vec![sortable(value)],
            Operand::Path(other) => vec![sortable(&self.record.value(other))],
            Operand::OuterPath(outer) => vec![sortable(&self.outer.value(outer))],
            Operand::Now(offset) => {
                return Ok(compare(
                    self.record.due,
                    operator,
                    &[Some(THIS_YEAR + offset.months() / 12)],
                ));
            }
            other => panic!("no rule holds {other:?}"),
        };
        Ok(match (self.record.value(column), operator) {
            // A constant comes as text, since the engine does not know the type of an array's items.
            (Value::List(items), Operator::Contains) => items.iter().any(|item| match item {
                Value::Integer(id) => {
                    [Some((*id, String::new())), Some((0, id.to_string()))].contains(&right[0])
                }
                _ => false,
            }),
            (left, _) => compare(sortable(&left), operator, &right),
        })
    }

    fn null_test(&mut self, column: &str, is_null: bool) -> Result<bool> {
        Ok(sortable(&self.record.value(column)).is_none() == is_null)
    }

    fn exists(&mut self, subquery: &Subquery<'_>) -> Result<bool> {
        Ok(self.any_of(subquery.entity(), |other| subquery.accept(other).unwrap()))
    }

    fn not_exists(&mut self, subquery: &Subquery<'_>) -> Result<bool> {
        Ok(!self.exists(subquery)?)
    }

    fn association(&mut self, column: &str, condition: &Condition<'_>) -> Result<bool> {
        Ok(self.any_of(condition.entity(), |other| {
            self.record.value(column) == other.record.value("id")
                && condition.accept(other).unwrap()
        }))
    }
}

#[test]
fn visitors_agree_with_the_plain_model() {
    for seed in seeds(12) {
        // A visitor is never handed entries, shares or parents.
        let mut world = PlainWorld::random(seed);
        world.entries.clear();
        world.shares.clear();
        for record in &mut world.records {
            record.parent = None;
        }
        let world = &world;
        for (asker, viewer) in viewers(world, &in_memory(world), seed) {
            for (entity, permission, field) in questions() {
                let condition = viewer.condition(ENTITIES[entity].0, permission).unwrap();
                let condition = field.map_or(condition.clone(), |field| {
                    condition.on_field(field).unwrap()
                });
                for record in world.records_of(entity) {
                    assert_eq!(
                        condition
                            .accept(&mut Index {
                                world,
                                record,
                                outer: record
                            })
                            .unwrap(),
                        world.decide(asker, record, permission, field),
                        "seed {seed}, {asker:?}, {permission} on {} {field:?}",
                        record.id
                    );
                }
            }
        }
    }
}
