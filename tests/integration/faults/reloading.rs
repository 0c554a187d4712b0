//! What a reload reads, and what requests see meanwhile.

use std::collections::BTreeSet;

use acl_engine::{Permission, Snapshot, Store, Subject};
use acl_tests::{TestDatabase, wait_for_blocked};
use proptest::prelude::Rng;
use tokio_postgres::Client;

use super::fixture::{Deal, builder, fill, visible, visible_in};
use super::following::without_polling;
use super::fuzz::{pick, seeded};
use super::recorder::Metrics;

async fn told_only(database: &TestDatabase, metrics: &Metrics) -> Store {
    let builder = without_polling(metrics.builder()).with_notifications(false);
    builder.connect(database.url()).await.unwrap()
}

fn reloads(metrics: &Metrics) -> [u64; 2] {
    ["full", "partial"].map(|extent| metrics.count(&format!("acl_reloads_total/{extent}")))
}

#[tokio::test]
async fn a_burst_is_one_reload_of_only_what_changed() {
    let (database, metrics) = (TestDatabase::new().await, Metrics::default());
    let sql = fill(database.url()).await;
    let store = told_only(&database, &metrics).await;

    // Triggers take this for a preference, so it shows only if user 2 is read again.
    let unlogged = "SET acl.managed = 'preference'; \
                    UPDATE acl_users SET name = 'unlogged' WHERE id = '2'; RESET acl.managed";
    sql.batch_execute(unlogged).await.unwrap();
    for number in 1..=50 {
        let rename = format!("UPDATE acl_users SET name = 'name {number}' WHERE id = '1'");
        sql.batch_execute(&rename).await.unwrap();
    }
    store.refresh().await.unwrap();
    store.refresh().await.unwrap();

    let snapshot = store.snapshot().unwrap();
    assert_eq!(snapshot.user(1).unwrap().name(), "name 50");
    assert_eq!(snapshot.user(2).unwrap().name(), "");
    assert_eq!(reloads(&metrics), [1, 1]);
}

#[tokio::test]
async fn a_log_that_no_longer_tells_all_leads_to_a_full_reload() {
    let damages = [
        "DELETE FROM acl_changes WHERE version < (SELECT max(version) FROM acl_changes)",
        "DELETE FROM acl_changes WHERE keys = '{1}'",
        "UPDATE acl_changes SET stamp = gen_random_uuid(), keys = '{}'",
        "UPDATE acl_changes SET kind = 'of a later version'",
        "TRUNCATE acl_changes",
    ];
    for damage in damages {
        let (database, metrics) = (TestDatabase::new().await, Metrics::default());
        let sql = fill(database.url()).await;
        let store = told_only(&database, &metrics).await;
        let changes = "DELETE FROM acl_user_roles WHERE user_id = '1'; UPDATE acl_users SET name = 'x' WHERE id = '2'";
        sql.batch_execute(&format!("{changes}; {damage}"))
            .await
            .unwrap();

        store.refresh().await.unwrap();
        store.refresh().await.unwrap();
        assert_eq!(visible(&store, 1).await, [0; 0], "{damage}");
        assert_eq!(visible(&store, 2).await, [2], "{damage}");
        assert_eq!(reloads(&metrics), [2, 0], "{damage}");
    }
}

#[tokio::test]
async fn a_reload_that_waits_holds_up_no_request_and_is_read_at_one_moment() {
    let (database, metrics) = (TestDatabase::new().await, Metrics::default());
    let sql = fill(database.url()).await;
    let store = told_only(&database, &metrics).await;
    let before = store.snapshot().unwrap();
    let changes = "UPDATE acl_units SET parent_id = NULL; UPDATE acl_roles SET label = 'first'";
    sql.batch_execute(changes).await.unwrap();

    // Roles are read after units.
    sql.batch_execute("BEGIN; LOCK acl_role_levels")
        .await
        .unwrap();
    let meanwhile = async {
        wait_for_blocked(&database.client().await, 1).await;
        assert_eq!(visible(&store, 1).await, [1, 2]);
        let later =
            "UPDATE acl_units SET name = 'second'; UPDATE acl_roles SET label = 'second'; COMMIT";
        sql.batch_execute(later).await.unwrap();
    };
    tokio::join!(store.refresh(), meanwhile).0.unwrap();

    let after = store.snapshot().unwrap();
    assert_eq!(after.unit(1).unwrap().name(), "");
    assert_eq!(after.role("ROLE_SALES").unwrap().label(), "first");
    assert_eq!(visible_in(&after, &sql, 1).await, [1]);
    assert_eq!(visible_in(&before, &sql, 1).await, [1, 2]);
}

/// `$a` and `$b` stand for small ids. Those that break a key fail and change nothing.
const CHANGES: [&str; 24] = [
    "INSERT INTO acl_organizations VALUES ($a, 'new', $b > 3)",
    "DELETE FROM acl_organizations WHERE id = '$a'",
    "UPDATE acl_organizations SET is_global = NOT is_global",
    "INSERT INTO acl_units VALUES ($a, 'new', 1, NULL)",
    "UPDATE acl_units SET parent_id = $b WHERE id = '$a'",
    "UPDATE acl_units SET parent_id = NULL, organization_id = $b % 2 + 1 WHERE id = '$a'",
    "UPDATE acl_units SET id = $b WHERE id = '$a'",
    "DELETE FROM acl_units WHERE id = '$a'",
    "INSERT INTO acl_users VALUES ($a, 'new', true, $b % 2 + 1)",
    "UPDATE acl_users SET enabled = $b > 1 WHERE id = '$a'",
    "DELETE FROM acl_users WHERE id = '$a' AND $b > 3",
    "INSERT INTO acl_user_organizations SELECT id, $b % 2 + 1 FROM acl_users ON CONFLICT DO NOTHING",
    "DELETE FROM acl_user_organizations WHERE user_id = '$a'",
    "INSERT INTO acl_user_units VALUES ($a, $b)",
    "UPDATE acl_user_units SET user_id = $b WHERE user_id = '$a'",
    "TRUNCATE acl_user_units; INSERT INTO acl_user_units SELECT id, id FROM acl_users JOIN acl_units USING (id)",
    "SELECT acl_note_change('unit', NULL)",
    "INSERT INTO acl_roles VALUES ('R$a'); INSERT INTO acl_user_roles SELECT id, 'R$a' FROM acl_users",
    "DELETE FROM acl_roles WHERE name = 'R$a'",
    "INSERT INTO acl_role_levels VALUES ('R$a', '', '', 'DELETE', 'organization')",
    "UPDATE acl_role_levels SET level = (ARRAY['user', 'division', 'system'])[$a % 3 + 1]",
    "INSERT INTO acl_role_actions VALUES ('R$a', 'export')",
    "INSERT INTO acl_security_identities (id, user_id) VALUES ('user:$a', $a) ON CONFLICT DO NOTHING; \
     INSERT INTO acl_entries (mask, ace_order, class_id, granting, security_identity_id) \
     SELECT 1, $b, id, $b > 3, 'user:$a' FROM acl_classes",
    "DELETE FROM acl_entries WHERE security_identity_id = 'user:$a'",
];

/// All that a snapshot holds and decides, in an order that does not depend on how it was loaded.
async fn contents(snapshot: &Snapshot, sql: &Client) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    lines.extend(snapshot.organizations().map(|it| format!("{it:?}")));
    lines.extend(snapshot.units().map(|it| format!("{it:?}")));
    lines.extend(snapshot.users().map(|it| format!("{it:?}")));
    lines.extend(snapshot.roles().map(|it| format!("{it:?}")));
    for user in 1..=6 {
        let on_class = snapshot.preferred_viewer(user).ok().map(|viewer| {
            viewer
                .is_granted(Permission::VIEW, Subject::class::<Deal>())
                .unwrap()
        });
        lines.insert(format!(
            "{user}: {on_class:?} {:?}",
            visible_in(snapshot, sql, user).await
        ));
    }
    lines
}

#[tokio::test]
async fn a_snapshot_kept_up_by_partial_reloads_equals_one_loaded_whole() {
    let (database, metrics) = (TestDatabase::new().await, Metrics::default());
    let sql = fill(database.url()).await;
    let store = told_only(&database, &metrics).await;
    let mut random = seeded();
    let mut done = Vec::new();

    for _ in 0..30 {
        for _ in 0..12 {
            let [a, b] = [(); 2].map(|()| (1 + random.next_u32() % 6).to_string());
            let change = pick(&mut random, &CHANGES)
                .replace("$a", &a)
                .replace("$b", &b);
            match sql.batch_execute(&change).await {
                Ok(()) => done.push(change),
                Err(error) => assert!(error.code().unwrap().code().starts_with("23"), "{error:?}"),
            }
            if random.next_u32().is_multiple_of(2) {
                store.refresh().await.unwrap();
            }
        }
        store.refresh().await.unwrap();
        let whole = builder().connect(database.url()).await.unwrap();
        let kept = contents(&store.snapshot().unwrap(), &sql).await;
        assert_eq!(
            kept,
            contents(&whole.snapshot().unwrap(), &sql).await,
            "{done:#?}"
        );
    }
    assert!(done.len() > 200);
    assert_eq!(reloads(&metrics)[0], 1);
}
