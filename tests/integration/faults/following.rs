//! When an instance learns of a change.

use std::time::{Duration, Instant};

use acl_engine::{Store, StoreBuilder};
use acl_tests::{TestDatabase, eventually};
use tokio_postgres::Client;

use super::fixture::{builder, fill, visible};

const HOUR: Duration = Duration::from_secs(3600);

/// Learns of a change only when told to, or notified.
pub fn without_polling(builder: StoreBuilder) -> StoreBuilder {
    builder
        .with_poll_interval(HOUR)
        .with_max_staleness(2 * HOUR)
}

fn is_enabled(store: &Store) -> bool {
    store.snapshot().unwrap().viewer(1, 1).is_ok()
}

/// Switches user 1 off and on by plain SQL, and prints the longest wait for `store` to follow.
async fn follows(how: &str, store: &Store, sql: &Client, before_each: &str) {
    let mut longest = Duration::ZERO;
    for enabled in [false, true].repeat(3) {
        sql.batch_execute(before_each).await.unwrap();
        let change = "UPDATE acl_users SET enabled = $1 WHERE id = '1'";
        sql.execute(change, &[&enabled]).await.unwrap();
        let start = Instant::now();
        eventually("the change shows", async || is_enabled(store) == enabled).await;
        longest = longest.max(start.elapsed());
    }
    println!("{how}: at most {longest:.0?}");
}

const CUT_OTHERS: &str = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity \
                          WHERE datname = current_database() AND pid <> pg_backend_pid()";

#[tokio::test]
async fn notifications_alone_bring_a_change_also_after_their_connection_is_cut() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = without_polling(builder())
        .connect(database.url())
        .await
        .unwrap();
    follows("notified", &store, &sql, "").await;
    follows("notified, after a cut", &store, &sql, CUT_OTHERS).await;
}

#[tokio::test]
async fn polling_alone_brings_a_change_also_after_its_connection_is_cut() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().connect_with_pool(database.pool(1)).await.unwrap();
    follows("polling", &store, &sql, "").await;
    follows("polling, after a cut", &store, &sql, CUT_OTHERS).await;
}

#[tokio::test]
async fn a_change_shows_on_its_own_instance_when_the_call_returns() {
    let database = TestDatabase::new().await;
    fill(database.url()).await;
    let store = without_polling(builder())
        .connect_with_pool(database.pool(1))
        .await
        .unwrap();
    let mut only_connection = store.client().await.unwrap();

    let mut manage = store.manage(&mut only_connection);
    manage
        .update_user(1, |user| user.with_enabled(false))
        .await
        .unwrap();
    assert!(!is_enabled(&store));
}

#[tokio::test]
async fn a_change_in_a_transaction_shows_only_once_it_is_committed() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();

    for commits in [false, true] {
        let mut transaction = sql.transaction().await.unwrap();
        let mut manage = store.manage(&mut transaction);
        manage
            .update_user(1, |user| user.with_enabled(false))
            .await
            .unwrap();
        store.refresh().await.unwrap();
        assert!(is_enabled(&store));
        match commits {
            true => transaction.commit().await.unwrap(),
            false => transaction.rollback().await.unwrap(),
        }
        store.refresh().await.unwrap();
        assert_eq!(is_enabled(&store), !commits);
    }
}

#[tokio::test]
async fn stores_in_two_schemas_of_one_database_keep_apart() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    sql.batch_execute(r#"CREATE SCHEMA "Other one""#)
        .await
        .unwrap();
    let other_url = format!(r#"{}?options=-csearch_path="Other\ one""#, database.url());
    let other_sql = fill(&other_url).await;
    let store = builder().connect(database.url()).await.unwrap();
    let other = without_polling(builder())
        .connect(&other_url)
        .await
        .unwrap();

    other_sql
        .batch_execute("DELETE FROM acl_user_roles")
        .await
        .unwrap();
    eventually("the role is gone", async || {
        visible(&other, 1).await.is_empty()
    })
    .await;
    store.refresh().await.unwrap();
    assert_eq!(visible(&store, 1).await, [1, 2]);
}

#[tokio::test]
async fn dropping_the_store_closes_its_connections() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let sessions = "SELECT FROM pg_stat_activity WHERE datname = current_database()";
    let store = builder().connect(database.url()).await.unwrap();
    assert_eq!(sql.execute(sessions, &[]).await.unwrap(), 3);

    drop(store);
    eventually("they close", async || {
        sql.execute(sessions, &[]).await.unwrap() == 1
    })
    .await;
}
