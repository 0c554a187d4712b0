//! Abilities say what single checks would, without being decisions.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use acl_engine::*;
use acl_tests::{TestDatabase, connect, counting_relay};
use serde_json::{Value as Json, json};
use tokio_postgres::Client;

use super::crm::*;
use super::fixtures::model::plain::{ENTITIES, PlainWorld, Record};
use super::fixtures::model::{seeds, subject, viewers};
use super::model::stored;
use super::refused;

/// Each permission of the entity, whole and on each protected field, with its place in the JSON.
fn checks(entity: &EntityDefinition) -> Vec<(Permission, Option<&str>, String)> {
    let mut checks = Vec::new();
    for &permission in entity.permissions() {
        checks.push((permission, None, format!("/permissions/{permission}")));
        if [VIEW, Permission::CREATE, EDIT].contains(&permission) {
            let fields = entity.columns().iter().filter(|one| one.is_protected());
            let check = |name| {
                (
                    permission,
                    Some(name),
                    format!("/fields/{name}/{permission}"),
                )
            };
            checks.extend(fields.map(Column::name).map(check));
        }
    }
    checks
}

fn assert_agrees_with_no_record(viewer: &Viewer, entity: &EntityDefinition, what: &str) {
    let (abilities, name) = (viewer.abilities().unwrap(), entity.name());
    let json = &json!(abilities)["entities"][name];
    for (permission, field, place) in checks(entity) {
        let told = json.pointer(&place).unwrap();
        let about = field
            .into_iter()
            .fold(Subject::entity(name), Subject::field);
        let granted = viewer.is_granted(permission, about).unwrap();
        assert_eq!(told["granted"], granted, "{what}{place}");
        if field.is_none() {
            let level = viewer.level(name, permission).unwrap();
            assert_eq!(told["level"], level.as_str(), "{what}{place}");
            assert_eq!(abilities.is_granted(permission, name), granted);
        }
    }
}

/// Counts the denials and the grants that it has compared.
async fn assert_agrees_on_records(
    (viewer, db): (&Viewer, &Client),
    entity: &EntityDefinition,
    records: &[RecordRef],
    what: &str,
    compared: &mut [usize; 2],
) {
    let abilities = viewer.record_abilities_in(db, records).await.unwrap();
    let visible = viewer.are_granted_in(db, VIEW, records).await.unwrap();
    let told = Vec::from_iter(abilities.iter().map(Option::is_some));
    assert_eq!(told, visible, "{what}");
    let pairs = records
        .iter()
        .zip(json!(abilities).as_array().unwrap().clone());
    // Each single check can take a statement, so two records must do.
    for (record, told) in pairs.filter(|(_, told)| !told.is_null()).take(2) {
        for (permission, field, place) in checks(entity) {
            let single = viewer.is_granted_in(db, permission, subject(record, field));
            let granted = single.await.unwrap();
            let expected = (permission != Permission::CREATE).then_some(Json::from(granted));
            assert_eq!(
                told.pointer(&place),
                expected.as_ref(),
                "{what}{place} of {record:?}"
            );
            compared[usize::from(granted)] += 1;
        }
    }
}

#[tokio::test]
async fn the_abilities_of_random_viewers_agree_with_single_checks() {
    let mut compared = [0; 2];
    for seed in seeds(3) {
        let world = PlainWorld::random(seed);
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let snapshot = stored(&world, &database, &mut db).await;
        for (asker, viewer) in viewers(&world, &snapshot, seed) {
            for (at, (name, _)) in ENTITIES.iter().enumerate() {
                let what = format!("seed {seed}, {asker:?}, {name}");
                let entity = snapshot.catalog().entity(name).unwrap();
                assert_agrees_with_no_record(&viewer, entity, &what);
                let records = Vec::from_iter(world.records_of(at).map(Record::reference));
                assert_agrees_on_records((&viewer, &db), entity, &records, &what, &mut compared)
                    .await;
            }
        }
    }
    assert!(compared.iter().all(|count| *count > 50), "{compared:?}");
}

#[tokio::test]
async fn a_page_takes_one_statement_and_no_audit_event() {
    let events = Arc::new(AtomicUsize::new(0));
    let heard = Arc::clone(&events);
    let catalog = catalog().audit(move |_| {
        heard.fetch_add(1, SeqCst);
    });
    let mut crm = Crm::with(catalog, own_amounts_only()).await;
    let entries = vec![
        (
            Scope::record(&deal(REP)),
            granting(LEAD, Permission::DELETE).with_audit_success(true),
        ),
        (
            Scope::record(&deal(LAWYER)),
            granting(LEAD, Permission::SHARE),
        ),
    ];
    crm.grants().add_entries(entries).await.unwrap();
    let (relayed, statements) = counting_relay(crm.database.url()).await;
    let (db, lead) = (connect(&relayed).await, crm.viewer(LEAD));
    statements.store(0, SeqCst);
    events.store(0, SeqCst);

    let deals = [LEAD, REP, LAWYER, STRANGER].map(deal);
    let abilities = lead.record_abilities_in(&db, &deals).await.unwrap();
    lead.abilities().unwrap();
    assert_eq!((statements.load(SeqCst), events.load(SeqCst)), (1, 0));
    let [Some(own), Some(reps), None, None] = &abilities[..] else {
        panic!("{abilities:?}");
    };
    assert!(own.is_granted_on_field(EDIT, "net_amount") && !own.is_granted(Permission::DELETE));
    assert!(!reps.is_granted_on_field(EDIT, "net_amount") && reps.is_granted(Permission::DELETE));

    lead.are_granted_in(&db, VIEW, &deals).await.unwrap();
    assert_eq!(events.load(SeqCst), 4);

    assert!(
        lead.record_abilities_in(&db, &deals[..0])
            .await
            .unwrap()
            .is_empty()
    );
    let (note, field) = (note(LEAD), Subject::field(&deals[0], "net_amount"));
    for (subjects, words) in [
        (vec![field], "pass the records"),
        (vec![(&deals[0]).into(), (&note).into()], "of one entity"),
        (vec![Subject::entity("Deal")], "needs a Deal record"),
    ] {
        let asked = lead.record_abilities_in(&db, subjects).await;
        refused(asked, ErrorKind::Configuration, words);
    }
}

#[test]
fn groups_and_limits_take_from_actions_levels_and_fields() {
    let catalog = catalog().acl(AclDefinition::action("order").with_group("shop"));
    let role = own_amounts_only()
        .with_action("export")
        .with_action("order");
    let snapshot = world(catalog, role).build().unwrap();
    let lead = snapshot.viewer(LEAD, NORTH).unwrap();
    let told = |viewer: Viewer| {
        let json = json!(viewer.abilities().unwrap());
        let deal = &json["entities"]["Deal"];
        json!([
            json["actions"],
            deal["permissions"]["EDIT"],
            deal["fields"]["net_amount"]["EDIT"]
        ])
    };
    let at = |level: &str| json!({"level": level, "granted": level != "none"});
    assert_eq!(
        told(lead.clone()),
        json!([["export"], at("division"), at("user")])
    );
    assert_eq!(
        told(lead.clone().in_group("shop")),
        json!([["order"], at("none"), at("none")])
    );
    let limited = lead.limited_to(["VIEW;entity:Deal"]).unwrap();
    assert_eq!(told(limited), json!([[], at("none"), at("none")]));
}
