//! On random worlds, a preview says what checking every user and record finds once the change is made.

use std::collections::{BTreeMap, BTreeSet};

use acl_engine::config::RoleFiles;
use acl_engine::delegation::preview::{self, Caveat, Holders, Preview, Records, Target};
use acl_engine::delegation::{self, AdminChange};
use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::super::fixtures::model::plain::{self, ENTITIES, FIELD, PERMISSIONS, PlainWorld};
use super::super::fixtures::model::random::{Dice, LEVELS};
use super::super::fixtures::model::{questions, seeds, subject};
use super::super::model::store_of;
use super::{LONG, administrator, import, with_actions};

const TENANT: i64 = 1;
const ADMINISTRATOR: i64 = 100;
/// The world's own, one whose records are there already, and the administrator.
const USERS: [i64; 7] = [0, 1, 2, 3, 4, 5, ADMINISTRATOR];
const KINDS_OF_CHANGE: usize = 9;

/// An organization, a user, and an entity's place with a permission and a field.
type Question = (i64, i64, (usize, Permission, Option<&'static str>));
type Answers = BTreeMap<Question, BTreeSet<usize>>;

async fn check_everything(world: &PlainWorld, store: &Store, db: &Client) -> Answers {
    let (snapshot, mut answers) = (store.snapshot().unwrap(), Answers::new());
    for (organization, user) in [0, 1].into_iter().flat_map(|id| USERS.map(|it| (id, it))) {
        let viewer = snapshot.viewer(user, organization).ok();
        // No change that is drawn treats SHARE otherwise than the custom permission.
        let asked = (questions().into_iter()).filter(|(_, one, _)| *one != Permission::SHARE);
        for question @ (entity, permission, field) in asked {
            let granted = answers.entry((organization, user, question)).or_default();
            let Some(viewer) = &viewer else { continue };
            let records = Vec::from_iter(world.records_of(entity).map(plain::Record::reference));
            let subjects = records.iter().map(|record| subject(record, field));
            let found = viewer.are_granted_in(db, permission, subjects).await;
            let found = world.records_of(entity).zip(found.unwrap());
            granted.extend(found.filter_map(|(record, is)| is.then_some(record.id)));
        }
    }
    answers
}

/// A level that any role can have on this entity.
fn level(dice: &mut Dice, entity: usize) -> Level {
    let lowest = plain::lowest_level(ENTITIES[entity].1);
    let allowed = |level: &Level| (lowest..=lowest.max(Level::Organization)).contains(level);
    let levels = LEVELS.into_iter().filter(allowed).chain([Level::None]);
    dice.pick(&Vec::from_iter(levels))
}

fn role_file(dice: &mut Dice, snapshot: &Snapshot) -> String {
    let shared = |role: &&Role| role.organization().is_none() && role.name() != "ROLE_ADMIN";
    let roles = snapshot.roles().filter(shared).map(|role| {
        let (view, entity) = (dice.pick(&LEVELS), dice.below(ENTITIES.len()));
        let (role, name, edit) = (role.name(), ENTITIES[entity].0, level(dice, entity));
        format!("{role}: {{defaults: {{VIEW: {view}}}, entities: {{{name}: {{EDIT: {edit}}}}}}}\n")
    });
    roles.collect()
}

/// Now and then one that makes a cycle, or is otherwise refused.
fn change(dice: &mut Dice, kind: usize, snapshot: &Snapshot, organization: i64) -> AdminChange {
    let here = Id::from(organization);
    let usable = |role: &&Role| {
        role.organization().is_none_or(|own| *own == here) && role.name() != "ROLE_ADMIN"
    };
    let roles = Vec::from_iter(snapshot.roles().filter(usable));
    let units = (0..12_i64).filter_map(|id| snapshot.unit(id));
    let units = Vec::from_iter(units.filter(|unit| *unit.organization() == here));
    let members = USERS.map(|id| snapshot.viewer(id, organization).ok());
    let held = members.iter().flatten().flat_map(Viewer::roles);
    let held = held.filter_map(|name| snapshot.role(name)).filter(usable);
    // A role is the likelier the more members hold it.
    let likely = Vec::from_iter(held.chain(roles.iter().copied()));
    let role = dice.pick(if kind < 2 { &likely } else { &roles });
    let id = dice.pick(&USERS[..6]);
    let user = snapshot.user(id).unwrap_or_else(|| User::new(id));
    let member = user.clone().with_organization(organization);
    match kind {
        0 => {
            let mut role = role.clone();
            for (entity, (name, _)) in ENTITIES.into_iter().enumerate() {
                role = role.with_level(name, dice.pick(&PERMISSIONS[..2]), level(dice, entity));
            }
            let role = role.with_field_level("Deal", FIELD, Permission::VIEW, level(dice, 0));
            AdminChange::PutRoles(vec![role])
        }
        1 => AdminChange::PutRoles(vec![match role.includes().next() {
            Some(name) if dice.one_in(2) => role.clone().without_include(name),
            _ => role.clone().with_include(dice.pick(&roles).name()),
        }]),
        2 => AdminChange::PutUser(member.with_role_in(organization, role.name())),
        3 if !units.is_empty() => {
            let left = dice.some(user.units(), 2);
            let member = left.into_iter().fold(member, User::without_unit);
            AdminChange::PutUser(member.with_unit(dice.pick(&units).id()))
        }
        4 if user.organizations().contains(&here) => {
            AdminChange::PutUser(user.without_organization(organization))
        }
        5 | 6 if !units.is_empty() => {
            let (unit, above) = (dice.pick(&units), dice.pick(&units));
            AdminChange::PutUnit(unit.clone().with_parent(above.id()))
        }
        7 => match dice.below(4) {
            0 if roles.len() > 2 => AdminChange::DeleteRole(role.name().to_owned()),
            1 if !units.is_empty() => AdminChange::DeleteUnit(dice.pick(&units).id().clone()),
            2 if snapshot.user(id).is_some() => AdminChange::DeleteUser(id.into()),
            _ => {
                let stored = snapshot.organization(0).unwrap().clone();
                let is_global = stored.is_global();
                AdminChange::PutOrganization(stored.with_global(!is_global).with_enabled(true))
            }
        },
        _ => AdminChange::PutUser(member.with_enabled(!user.is_enabled())),
    }
}

async fn write(store: &Store, db: &mut Client, change: AdminChange) -> Result<()> {
    let mut manage = store.manage(db);
    match change {
        AdminChange::PutRoles(roles) => manage.put_roles(roles).await,
        AdminChange::DeleteRole(name) => manage.delete_role(&name).await,
        AdminChange::PutUser(user) => manage.put_user(user).await,
        AdminChange::DeleteUser(id) => manage.delete_user(id).await,
        AdminChange::PutUnit(unit) => manage.put_unit(unit).await,
        AdminChange::DeleteUnit(id) => manage.delete_unit(id).await,
        AdminChange::PutOrganization(one) => manage.put_organization(one).await,
        other => panic!("{other:?} is never drawn"),
    }
}

/// Asserts that `preview` tells how the answers differ, and returns how many records that moves.
/// `seen` are the records that the tenant's administrator may see, if it is theirs.
fn compare(
    preview: &Preview,
    [before, after]: [&Answers; 2],
    seen: Option<&BTreeSet<usize>>,
    what: &str,
) -> usize {
    let moved = |question: &Question| {
        let is_seen = |id: &usize| seen.is_none_or(|it| question.0 == TENANT && it.contains(id));
        let (before, after) = (&before[question], &after[question]);
        [after - before, before - after].map(|ids| {
            Vec::from_iter(
                ids.into_iter()
                    .filter(is_seen)
                    .map(|id| Id::from(id as i64)),
            )
        })
    };
    let (mut total, mut lacks_examples) = (0, BTreeMap::new());
    for question @ &(id, user, (entity, permission, field)) in before.keys() {
        let (expected, what) = (moved(question), format!("{what}, {question:?}\n{preview}"));
        let target = Target::Permission {
            entity: ENTITIES[entity].0.to_owned(),
            permission,
            field: field.map(str::to_owned),
        };
        let effects = preview.effects().iter().filter(|it| *it.target() == target);
        let effects = Vec::from_iter(effects.filter_map(|effect| match effect.holders() {
            Holders::Users {
                organization,
                users,
            } if *organization == Id::from(id) => {
                Some((effect, users.iter().position(|it| *it == Id::from(user))?))
            }
            _ => None,
        }));
        let [(effect, place)] = effects[..] else {
            let follows =
                field.is_some() && expected == moved(&(id, user, (entity, permission, None)));
            assert!(effects.is_empty(), "listed twice: {what}");
            assert!(follows || expected == [[], []], "{expected:?}: {what}");
            continue;
        };
        assert!(seen.is_none() || id == TENANT, "another tenant: {what}");
        for (way, records) in [effect.gained(), effect.lost()].into_iter().enumerate() {
            let Records::Counted { count, examples } = records else {
                panic!("not counted: {what}");
            };
            assert_eq!(*count, expected[way].len() as u64, "{expected:?}: {what}");
            total += expected[way].len();
            if *count > 0 {
                *lacks_examples.entry((target.clone(), way)).or_insert(true) &= examples.is_empty();
            }
            if place == 0 && !examples.is_empty() {
                assert_eq!(examples.len(), expected[way].len().min(3), "{what}");
                assert!(
                    examples.iter().all(|id| expected[way].contains(id)),
                    "{what}"
                );
            }
        }
        assert!(expected[0].is_empty() || preview.widens_access(), "{what}");
    }
    assert!(
        !lacks_examples.values().any(|lacks| *lacks),
        "{what}\n{preview}"
    );
    total
}

fn seen_by_tenant(world: &PlainWorld, answers: &Answers) -> BTreeSet<usize> {
    let viewed = (0..ENTITIES.len())
        .flat_map(|entity| &answers[&(TENANT, ADMINISTRATOR, (entity, Permission::VIEW, None))]);
    let is_own =
        |id: &usize| (world.organization_of(&world.records[*id])).is_none_or(|own| own == TENANT);
    viewed.copied().filter(is_own).collect()
}

#[tokio::test]
async fn a_preview_agrees_with_checking_everyone_before_and_after() {
    // The records moved by the app and by the tenant, the refusals, and the command's exact previews.
    let (mut moved, mut refusals, mut by_command) = ([0, 0], 0, 0);
    for seed in seeds(2) {
        let (mut world, dice) = (PlainWorld::random(seed), &mut Dice::new(!seed));
        // The command cannot know a rule in code, so most worlds have none.
        world
            .rules
            .retain(|rule| seed % 3 == 1 || rule.owner.is_none());
        world.suspended.take_if(|id| *id == TENANT);
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let catalog = with_actions(world.declared()).build().unwrap();
        let store = store_of(&world, catalog, &database, &mut db).await;
        let role = (PERMISSIONS.into_iter()).fold(administrator(), |role, one| {
            role.with_default(one, Level::System)
        });
        let user = User::new(ADMINISTRATOR).with_organization(TENANT);
        let mut manage = store.manage(&mut db);
        manage.put_role(role).await.unwrap();
        manage.put_user(user.with_role("ROLE_ADMIN")).await.unwrap();

        let mut before = check_everything(&world, &store, &db).await;
        for kind in 0..KINDS_OF_CHANGE {
            let snapshot = store.snapshot().unwrap();
            let file = (kind == KINDS_OF_CHANGE - 1).then(|| role_file(dice, &snapshot));
            let tenant = snapshot.viewer(ADMINISTRATOR, TENANT).ok();
            let tenant =
                tenant.filter(|_| file.is_none() && (kind as u64 + seed).is_multiple_of(2));
            let organization = tenant.as_ref().map_or(dice.pick(&[0, 1]), |_| TENANT);
            let change = match &file {
                Some(file) => {
                    let planned = RoleFiles::new().yaml("roles.yml", file).plan(&snapshot);
                    AdminChange::PutRoles(planned.unwrap().roles().to_vec())
                }
                None => change(dice, kind, &snapshot, organization),
            };
            let what = format!("seed {seed}, by a tenant: {}, {change:?}", tenant.is_some());
            let preview = match &tenant {
                Some(author) => preview::of(&store, author, LONG, |_| Ok(change.clone())).await,
                None => preview::for_app(&store, LONG, change.clone()).await,
            };
            if let Some(file) = &file {
                let (printed, _) = import(&database, &["--preview"], file);
                if printed.contains(&Caveat::UnknownRules.to_string()) {
                    // A file cannot hold every `not_exists` that code can.
                    assert!(
                        world.rules.iter().any(|rule| rule.owner.is_some())
                            || printed.contains("`not_exists`"),
                        "{what}\n{printed}"
                    );
                } else {
                    let expected = preview.as_ref().unwrap().to_string();
                    assert!(printed.contains(&expected), "{what}\n{printed}\n{expected}");
                    by_command += 1;
                }
            }
            let written = match &tenant {
                Some(author) => delegation::commit(&store, author, |_| Ok(change)).await,
                None => write(&store, &mut db, change).await,
            };
            let refusal = written.as_ref().err().map(Error::kind);
            let foreseen = preview.as_ref().err().map(Error::kind);
            assert_eq!(foreseen, refusal, "{what}\n{preview:?}\n{written:?}");
            let Ok(preview) = preview else {
                refusals += 1;
                continue;
            };
            let after = check_everything(&world, &store, &db).await;
            let seen = tenant.map(|_| seen_by_tenant(&world, &before));
            moved[usize::from(seen.is_some())] +=
                compare(&preview, [&before, &after], seen.as_ref(), &what);
            before = after;
        }
    }
    let reached = [moved[0], moved[1], refusals, by_command];
    assert!(!reached.contains(&0), "too little was tried: {reached:?}");
}
