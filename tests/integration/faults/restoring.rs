//! The tables are changed in ways that the log of changes does not tell.

use std::process::Command;

use acl_engine::{ErrorKind, Permission, Subject};
use acl_tests::{TestDatabase, eventually, wait_for_blocked};
use private_postgres::Binaries;

use super::fixture::{Deal, builder, fill, visible};
use super::following::without_polling;

/// What `pg_restore --clean` would run, object by object.
fn steps_of_a_restore(url: &str) -> Vec<String> {
    let program = Binaries::from_environment().unwrap().program("pg_dump");
    let dump = Command::new(program)
        .args(["--clean", "--inserts", url])
        .output()
        .unwrap();
    assert!(dump.status.success(), "{dump:?}");
    let script = String::from_utf8(dump.stdout).unwrap();
    let lines: Vec<_> = script
        .lines()
        .filter(|line| !line.starts_with('\\'))
        .collect();
    let script = lines.join("\n");
    let (drops, objects) = script.split_once("\n-- Name: ").unwrap();
    let objects = format!("-- {objects}");
    drops
        .lines()
        .chain(objects.split("\n--\n\n"))
        .map(str::to_owned)
        .collect()
}

#[tokio::test]
async fn during_a_restore_it_is_unavailable_and_afterwards_right() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = without_polling(builder())
        .connect(database.url())
        .await
        .unwrap();
    let steps = steps_of_a_restore(database.url());
    sql.batch_execute("UPDATE acl_units SET parent_id = NULL")
        .await
        .unwrap();

    let mut refusals = 0;
    for step in &steps {
        sql.batch_execute(step).await.expect(step);
        match store.refresh().await {
            Ok(()) => assert!(visible(&store, 1).await.contains(&1), "{step}"),
            Err(_) => refusals += 1,
        }
    }
    assert!(refusals > steps.len() / 2);
    assert_eq!(visible(&store, 1).await, [1, 2]);
}

#[tokio::test]
async fn while_a_trigger_is_off_nothing_is_decided() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().with_max_staleness(std::time::Duration::MAX);
    let store = store.connect(database.url()).await.unwrap();
    let kept = store.snapshot().unwrap().viewer(2, 1).unwrap();
    let check = || kept.is_granted(Permission::VIEW, Subject::class::<Deal>());

    let off = "ALTER TABLE acl_user_roles DISABLE TRIGGER ALL; DELETE FROM acl_user_roles WHERE user_id = '1'";
    sql.batch_execute(off).await.unwrap();
    eventually("a poll notices", async || check().is_err()).await;
    let refusal = store.snapshot().unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unavailable);
    assert!(refusal.to_string().contains("acl_user_roles"), "{refusal}");

    sql.batch_execute("ALTER TABLE acl_user_roles ENABLE TRIGGER ALL")
        .await
        .unwrap();
    eventually("it recovers", async || store.health().is_ready()).await;
    assert_eq!(visible(&store, 1).await, [0; 0]);
    assert!(check().unwrap());
}

#[tokio::test]
async fn a_change_made_with_triggers_off_between_two_polls_shows() {
    let changes = [
        "SET session_replication_role = replica; DELETE FROM acl_user_roles",
        "ALTER TABLE acl_user_roles DISABLE TRIGGER ALL; DELETE FROM acl_user_roles; \
         ALTER TABLE acl_user_roles ENABLE TRIGGER ALL",
    ];
    for change in changes {
        let database = TestDatabase::new().await;
        let sql = fill(database.url()).await;
        let store = builder().connect(database.url()).await.unwrap();
        assert_eq!(visible(&store, 1).await, [1, 2]);
        sql.batch_execute(change).await.unwrap();
        store.refresh().await.unwrap();
        assert_eq!(visible(&store, 1).await, [0; 0], "{change}");
    }
}

#[tokio::test]
async fn a_reload_whose_tables_are_replaced_each_time_gives_up() {
    let database = TestDatabase::new().await;
    let (sql, watcher) = (fill(database.url()).await, database.client().await);
    let builder = without_polling(builder()).with_notifications(false);
    let store = builder.connect(database.url()).await.unwrap();
    sql.batch_execute("UPDATE acl_users SET name = 'renamed'")
        .await
        .unwrap();

    // The next TRUNCATE queues behind the attempt that the last one held up, and so ahead of the next.
    let refill =
        "BEGIN; TRUNCATE acl_user_roles; INSERT INTO acl_user_roles VALUES (1, 'ROLE_SALES')";
    sql.batch_execute(refill).await.unwrap();
    let again_and_again = async {
        let (mut holder, mut next) = (&sql, &database.client().await);
        for _ in 0..2 {
            wait_for_blocked(&watcher, 1).await;
            let queued = format!("BEGIN; LOCK acl_user_roles; {refill}");
            let release = async {
                wait_for_blocked(&watcher, 2).await;
                holder.batch_execute("COMMIT").await.unwrap();
            };
            tokio::join!(next.batch_execute(&queued), release)
                .0
                .unwrap();
            (holder, next) = (next, holder);
        }
        wait_for_blocked(&watcher, 1).await;
        holder.batch_execute("COMMIT").await.unwrap();
    };
    let failure = tokio::join!(store.refresh(), again_and_again)
        .0
        .unwrap_err();
    assert!(failure.to_string().contains("replaced"), "{failure}");

    store.refresh().await.unwrap();
    assert_eq!(visible(&store, 1).await, [1, 2]);
}
