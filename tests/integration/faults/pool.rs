//! Statements that nobody awaits, and writers that wait, leave the pool to the others.

use std::time::Duration;

use acl_engine::{ErrorKind, Permission, Result, Store, User};
use acl_tests::{PATIENCE, TestDatabase, eventually, wait_for_blocked};
use futures_util::future::{join_all, select_all};
use tokio::time::timeout;

use super::fixture::{Deal, builder, fill, visible};

/// No wait ends by the time limit before the test's patience does.
async fn patient(database: &TestDatabase, pool_size: usize) -> Store {
    let builder = builder()
        .with_time_limit(4 * PATIENCE)
        .with_pool_size(pool_size);
    builder.connect(database.url()).await.unwrap()
}

async fn assert_reads(store: &Store) {
    assert_eq!(timeout(PATIENCE, visible(store, 1)).await.unwrap(), [1, 2]);
}

async fn rename(store: &Store) -> Result<()> {
    let (viewer, mut client) = (store.snapshot()?.viewer(1, 1)?, store.client().await?);
    let renamed = viewer.update(&mut client, 1, |deal: &mut Deal| deal.name.push('x'));
    renamed.await.map(drop)
}

const LOCK_ROW: &str = "BEGIN; SELECT FROM deal WHERE id = 1 FOR UPDATE";

#[tokio::test]
async fn a_call_that_is_dropped_is_cancelled_with_no_further_request() {
    let database = TestDatabase::new().await;
    let (locker, watcher) = (fill(database.url()).await, database.client().await);
    let store = patient(&database, 1).await;

    // The second lock holds up the check inside the write's transaction.
    for lock in [LOCK_ROW, "BEGIN; LOCK acl_entries"] {
        locker.batch_execute(lock).await.unwrap();
        let waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() \
                       AND wait_event_type = 'Lock' AND query LIKE '%deal%'";
        let waits = async |count| watcher.execute(waiting, &[]).await.unwrap() == count;
        tokio::select! {
            outcome = rename(&store) => panic!("it did not wait: {outcome:?}"),
            () = eventually("it waits", async || waits(1).await) => {}
        }
        eventually("it is cancelled", async || waits(0).await).await;
        locker.batch_execute("COMMIT").await.unwrap();
        assert_reads(&store).await;
    }
    let renamed = watcher.execute("SELECT FROM deal WHERE name LIKE '%x'", &[]);
    assert_eq!(renamed.await.unwrap(), 0);
}

#[tokio::test]
async fn a_connection_that_the_app_left_busy_is_not_handed_out() {
    let database = TestDatabase::new().await;
    let (locker, watcher) = (fill(database.url()).await, database.client().await);
    let store = patient(&database, 1).await;
    locker.batch_execute(LOCK_ROW).await.unwrap();

    drop(store.client_for_library().await.unwrap());
    let client = store.client().await.unwrap();
    tokio::select! {
        outcome = client.batch_execute("DELETE FROM deal") => panic!("it did not wait: {outcome:?}"),
        () = wait_for_blocked(&watcher, 1) => {}
    }
    drop(client);

    assert_reads(&store).await;
    wait_for_blocked(&watcher, 0).await;
}

#[tokio::test]
async fn writers_behind_an_open_transaction_leave_connections_for_reads() {
    let database = TestDatabase::new().await;
    let (locker, watcher) = (fill(database.url()).await, database.client().await);
    let store = patient(&database, 4).await;
    let put_user = async || {
        let mut client = store.client().await?;
        store.manage(&mut client).put_user(User::new(9)).await
    };
    let by_statement = async || {
        let viewer = store.snapshot()?.viewer(1, 1)?;
        let statement = viewer.apply("UPDATE deal SET name = 'y'", &[], Permission::VIEW)?;
        statement.execute(&store.client().await?).await.map(drop)
    };

    for kind in 0..3 {
        let locks = format!("{LOCK_ROW}; UPDATE acl_roles SET label = 'open'");
        locker.batch_execute(&locks).await.unwrap();
        let write = async || match kind {
            0 => put_user().await,
            1 => rename(&store).await,
            _ => by_statement().await,
        };
        let meanwhile = async {
            wait_for_blocked(&watcher, 4).await;
            assert_reads(&store).await;
            locker.batch_execute("COMMIT").await.unwrap();
        };
        let (outcomes, ()) = tokio::join!(join_all([(); 4].map(|()| write())), meanwhile);
        let failures: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
        assert!([1, 2].contains(&failures.len()), "{failures:?}");
        assert!(
            failures
                .iter()
                .all(|error| error.kind() == ErrorKind::Unavailable)
        );
    }
}

#[tokio::test]
async fn writers_go_on_waiting_while_nobody_needs_their_connections() {
    let database = TestDatabase::new().await;
    let locker = fill(database.url()).await;
    let store = patient(&database, 4).await;
    locker.batch_execute(LOCK_ROW).await.unwrap();

    let mut writers = [(); 3].map(|()| Box::pin(rename(&store)));
    let first = select_all(&mut writers);
    assert!(timeout(Duration::from_secs(2), first).await.is_err());
    locker.batch_execute("COMMIT").await.unwrap();
    assert!(join_all(writers).await.iter().all(Result::is_ok));
}

#[tokio::test]
async fn a_preference_takes_no_lock_and_reaches_every_instance() {
    let database = TestDatabase::new().await;
    let (locker, mut slow) = (fill(database.url()).await, database.client().await);
    let members = "INSERT INTO acl_user_organizations VALUES (1, 2), (2, 2)";
    locker.batch_execute(members).await.unwrap();
    let (store, other) = (patient(&database, 1).await, patient(&database, 1).await);
    let works_in = |store: &Store, user| {
        let viewer = store.snapshot().unwrap().preferred_viewer(user).unwrap();
        viewer.organization().to_string()
    };
    let open = "BEGIN; UPDATE acl_users SET name = 'open' WHERE id = '3'";
    locker.batch_execute(open).await.unwrap();

    // It begins first and commits last.
    let mut slow = slow.transaction().await.unwrap();
    let switch = async {
        store
            .manage(&mut slow)
            .set_preferred_organization(2, 2)
            .await?;
        let mut client = store.client().await?;
        store
            .manage(&mut client)
            .set_preferred_organization(1, 2)
            .await
    };
    timeout(PATIENCE, switch).await.unwrap().unwrap();
    assert_eq!([works_in(&store, 1), works_in(&store, 2)], ["2", "1"]);
    eventually("the first shows", async || works_in(&other, 1) == "2").await;
    slow.commit().await.unwrap();
    eventually("the second shows", async || works_in(&other, 2) == "2").await;
}
