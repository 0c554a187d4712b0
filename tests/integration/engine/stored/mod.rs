//! What a released version stored opens whole in this one.
//!
//! A released dump is never edited. When a migration is released, write the next one with
//! `ACL_DUMP_TO=$PWD/format-N.sql cargo test --workspace --all-features what_this_version_stores`.

use std::time::{Duration, SystemTime};

use acl_engine::*;
use acl_tests::TestDatabase;
use private_postgres::Binaries;

use super::crm::*;

const DUMPS: [&str; 1] = [include_str!("format-1.sql")];
const PUBLISH: Permission = Permission::custom("PUBLISH");

fn in_2100() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(4_102_444_800)
}

fn role() -> Role {
    staff(&[(VIEW, Level::Division), (EDIT, Level::User)])
        .with_label("Staff: O'Neil's")
        .with_level("Deal", PUBLISH, Level::User)
        .with_level("Folder", VIEW, Level::None)
        .with_field_level("Deal", "net_amount", VIEW, Level::User)
        .with_action("export")
}

fn guest() -> User {
    let guest = User::new("é:guest")
        .with_name("Guest")
        .with_enabled(false)
        .with_unit(LEGAL);
    guest
        .with_organization(NORTH)
        .with_organization(SOUTH)
        .with_preferred_organization(SOUTH)
}

fn share() -> Share {
    Share::new(Recipient::unit(LEGAL), [VIEW, PUBLISH]).with_expiry(in_2100())
}

fn entries() -> Vec<(Scope, Entry)> {
    let on_folder = || Scope::record(folder(1));
    let denial = Entry::deny(Recipient::user(LAWYER), [EDIT])
        .with_strategy(MatchStrategy::Any)
        .with_audit_failure(true);
    let operator = Entry::grant(Recipient::role("ROLE_STAFF"), [Permission::OPERATOR])
        .with_audit_success(true);
    vec![
        (on_folder(), denial),
        (
            on_folder(),
            operator
                .with_strategy(MatchStrategy::Equal)
                .with_expiry(in_2100()),
        ),
        (
            Scope::class("Deal"),
            Entry::grant(Recipient::user(STRANGER), [Permission::DELETE]),
        ),
        (
            Scope::record(&deal(REP)).with_field("net_amount"),
            Entry::grant(Recipient::user(LEAD), [VIEW]),
        ),
        (
            Scope::class("Deal").with_field("net_amount"),
            Entry::deny(Recipient::user(REP), [VIEW]),
        ),
    ]
}

async fn filled() -> Crm {
    let mut crm = Crm::new(role()).await;
    crm.manage().put_user(guest()).await.unwrap();
    let lead = crm.viewer(LEAD);
    let mut grants = crm.store.grants(&mut crm.db).recorded_as(&lead);
    grants.add_entries(entries()).await.unwrap();
    grants.share(&deal(LEAD), share()).await.unwrap();
    grants
        .set_parent(folder(2), Some(Parent::new(folder(1))))
        .await
        .unwrap();
    grants
        .set_parent(&deal(LAWYER), Some(Parent::new(folder(2))))
        .await
        .unwrap();
    grants
        .set_parent(
            folder(3),
            Some(Parent::new(folder(1)).with_inheritance(false)),
        )
        .await
        .unwrap();
    grants.shut_out(&deal(LAWYER), LEAD).await.unwrap();
    crm
}

async fn assert_whole(mut crm: Crm) {
    let snapshot = crm.store.snapshot().unwrap();
    assert_eq!(snapshot.problems().count(), 0);
    assert_eq!(snapshot.roles().collect::<Vec<_>>(), [&role()]);
    assert_eq!(
        (snapshot.users().count(), snapshot.user("é:guest")),
        (6, Some(guest()))
    );
    assert_eq!(
        (snapshot.units().count(), snapshot.unit(FIELD)),
        (4, Some(&Unit::new(FIELD, NORTH).with_parent(SALES)))
    );
    assert_eq!(
        snapshot
            .organizations()
            .map(Organization::is_global)
            .collect::<Vec<_>>(),
        [false, false, true]
    );
    assert_eq!(
        snapshot
            .changes(&crm.db, Some(&NORTH.into()), Paging::default())
            .await
            .unwrap()
            .total(),
        10
    );

    let without_id = |entry: &Entry| {
        let mut json = serde_json::json!(entry);
        json["id"].take();
        json
    };
    for (scope, _) in entries() {
        let written: Vec<_> = entries()
            .iter()
            .filter(|(own, _)| *own == scope)
            .map(|(_, entry)| without_id(entry))
            .collect();
        assert_eq!(
            crm.grants()
                .entries(&scope)
                .await
                .unwrap()
                .iter()
                .map(without_id)
                .collect::<Vec<_>>(),
            written
        );
    }
    assert_eq!(crm.grants().shares(&deal(LEAD)).await.unwrap(), [share()]);
    assert!(
        !crm.grants()
            .parent(folder(3))
            .await
            .unwrap()
            .unwrap()
            .is_inherited()
    );

    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP]);
    assert_eq!(crm.deals(REP, EDIT).await, [REP, LAWYER]);
    assert_eq!(crm.deals(LAWYER, PUBLISH).await, [LEAD, LAWYER]);
    assert_eq!(crm.deals(STRANGER, Permission::DELETE).await, [STRANGER]);
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [1, 2]);
    for (user, sees) in [(LEAD, true), (REP, false)] {
        assert_eq!(
            crm.viewer(user)
                .redact_in(&crm.db, &deal(REP))
                .await
                .unwrap()
                .get("netAmount")
                .is_some(),
            sees
        );
    }

    // It is alive too: the triggers and sequences have come along.
    crm.sql("DELETE FROM folder WHERE id = 1").await;
    assert_eq!(crm.deals(REP, EDIT).await, [REP]);
    crm.grants()
        .add_entry(
            &Scope::record(folder(2)),
            Entry::grant(Recipient::user(REP), [EDIT]),
        )
        .await
        .unwrap();
    crm.manage().put_role(staff(&[])).await.unwrap();
    assert_eq!(crm.deals(REP, EDIT).await, [LAWYER]);
}

#[tokio::test]
async fn what_this_version_stores_reads_back_whole() {
    let crm = filled().await;
    if let Some(file) = std::env::var_os("ACL_DUMP_TO") {
        let mut dump =
            std::process::Command::new(Binaries::from_environment().unwrap().program("pg_dump"));
        let dump = dump
            .args([
                "--column-inserts",
                "--no-owner",
                "--no-privileges",
                crm.database.url(),
            ])
            .output()
            .unwrap();
        assert!(dump.status.success());
        // Neither psql's own commands nor the names of the machine's versions belong in it.
        let lines = str::from_utf8(&dump.stdout).unwrap().lines();
        let kept = lines
            .filter(|line| !line.is_empty() && !line.starts_with('\\') && !line.starts_with("--"));
        std::fs::write(file, kept.flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    }
    assert_whole(crm).await;
}

#[tokio::test]
async fn each_released_format_opens_whole() {
    for dump in DUMPS {
        let database = TestDatabase::new().await;
        database.client().await.batch_execute(dump).await.unwrap();
        let store = Store::builder(catalog())
            .connect(database.url())
            .await
            .unwrap();
        let db = database.client().await;
        assert_whole(Crm {
            database,
            store,
            db,
        })
        .await;
    }
}

#[tokio::test]
async fn every_format_but_the_unreleased_one_has_a_dump() {
    let database = TestDatabase::new().await;
    assert_eq!(
        migrate(&mut database.client().await).await.unwrap(),
        DUMPS.len() + 1
    );
}
