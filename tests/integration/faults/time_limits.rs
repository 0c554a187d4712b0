//! Every wait on the database ends.

use std::time::Duration;

use acl_engine::{ErrorKind, Permission, Recipient, Result, Share, Store, User};
use acl_tests::{BLOCKED, Link, LinkState, PATIENCE, TestDatabase, eventually};

use super::fixture::{Deal, builder, fill};
use super::recorder::Metrics;

/// A loaded machine can miss so short a limit anywhere, so what must succeed is tried again.
async fn impatient(url: &str) -> Store {
    let mut store = None;
    eventually("the store starts", async || {
        let builder = builder().with_time_limit(Duration::from_millis(500));
        store = builder.with_pool_size(1).connect(url).await.ok();
        store.is_some()
    })
    .await;
    store.unwrap()
}

async fn load(store: &Store) -> Result<Deal> {
    let viewer = store.snapshot()?.viewer(1, 1)?;
    viewer
        .load(&store.client().await?, 1, &[Permission::VIEW])
        .await
}

async fn gives_up<T>(what: &str, call: impl Future<Output = Result<T>>) {
    let outcome = tokio::time::timeout(PATIENCE, call).await.expect(what);
    assert_eq!(
        outcome.err().map(|error| error.kind()),
        Some(ErrorKind::Unavailable),
        "{what}"
    );
}

#[tokio::test]
async fn a_statement_behind_a_lock_is_given_up_and_cancelled_and_its_connection_replaced() {
    let database = TestDatabase::new().await;
    let locker = fill(database.url()).await;
    let store = impatient(database.url()).await;

    let metrics = Metrics::default();
    let _on_this_thread = metrics::set_default_local_recorder(&metrics);

    locker.batch_execute("BEGIN; LOCK deal").await.unwrap();
    gives_up("a load", load(&store)).await;
    assert_eq!(metrics.count("acl_database_timeouts_total"), 1);
    let sql = database.client().await;
    eventually("nothing waits", async || {
        sql.execute(BLOCKED, &[]).await.unwrap() == 0
    })
    .await;

    locker.batch_execute("COMMIT").await.unwrap();
    eventually("a load succeeds", async || load(&store).await.is_ok()).await;
}

#[tokio::test]
async fn polls_that_are_given_up_leave_no_sessions_waiting() {
    let database = TestDatabase::new().await;
    let locker = fill(database.url()).await;
    let store = builder().with_max_staleness(Duration::from_secs(1));
    let store = store.connect(database.url()).await.unwrap();
    let sql = database.client().await;

    locker
        .batch_execute("BEGIN; LOCK acl_changes")
        .await
        .unwrap();
    eventually("it fails", async || store.health().failure().is_some()).await;
    let at_most_one = async || sql.execute(BLOCKED, &[]).await.unwrap() <= 1;
    eventually("only the latest poll waits", at_most_one).await;

    locker.batch_execute("COMMIT").await.unwrap();
    eventually("it recovers", async || store.health().is_ready()).await;
}

#[tokio::test]
async fn a_write_that_is_given_up_stores_nothing() {
    let database = TestDatabase::new().await;
    let locker = fill(database.url()).await;
    let store = impatient(database.url()).await;
    let mut writer = database.client().await;

    locker
        .batch_execute("BEGIN; LOCK acl_user_roles")
        .await
        .unwrap();
    let user = User::new(5).with_role("ROLE_SALES");
    gives_up("a write", store.manage(&mut writer).put_user(user)).await;
    locker.batch_execute("COMMIT").await.unwrap();

    let stored = writer
        .execute("SELECT FROM acl_users WHERE id = '5'", &[])
        .await;
    assert_eq!(stored.unwrap(), 0);
}

#[tokio::test]
async fn every_kind_of_call_gives_up_on_a_silent_database() {
    let database = TestDatabase::new().await;
    fill(database.url()).await;
    let link = Link::to(database.url()).await;
    let store = impatient(link.url()).await;
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let mut db = acl_tests::connect(link.url()).await;
    let deal: Deal = Deal {
        id: 1,
        name: "one".into(),
        owner_id: 1,
        organization_id: 1,
    };

    link.set(LinkState::Silent);
    gives_up("a pooled connection", load(&store)).await;
    gives_up("a new connection", store.client()).await;
    gives_up("a refresh", store.refresh()).await;
    gives_up(
        "a check",
        viewer.is_granted_in(&db, Permission::VIEW, &deal),
    )
    .await;
    let query = viewer
        .apply("SELECT id FROM deal", &[], Permission::VIEW)
        .unwrap();
    gives_up("a query", query.query(&db)).await;
    gives_up("a delete", viewer.delete::<Deal>(&mut db, 1)).await;
    let share = Share::new(Recipient::user(3), [Permission::VIEW]);
    gives_up("a share", viewer.grants(&mut db).share(&deal, share)).await;
    let start = builder().with_time_limit(Duration::from_millis(200));
    gives_up("a start", start.connect(link.url())).await;

    link.mend();
    eventually("a load succeeds", async || load(&store).await.is_ok()).await;
}

#[tokio::test]
async fn the_wait_for_a_pool_that_is_used_up_ends() {
    let database = TestDatabase::new().await;
    fill(database.url()).await;
    let store = impatient(database.url()).await;
    let mut held = None;
    eventually("it has the connection", async || {
        held = store.client().await.ok();
        held.is_some()
    })
    .await;

    gives_up("a second connection", store.client()).await;
    drop(held);
    eventually("a load succeeds", async || load(&store).await.is_ok()).await;
}
