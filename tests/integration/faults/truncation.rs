//! A table that is truncated looks empty to a transaction that began before.

use acl_tests::{TestDatabase, wait_for_blocked};

use super::fixture::{builder, fill, visible};
use super::following::without_polling;

#[tokio::test]
async fn a_table_that_is_refilled_during_a_reload_is_not_taken_for_empty() {
    let database = TestDatabase::new().await;
    let (sql, watcher) = (fill(database.url()).await, database.client().await);
    let builder = without_polling(builder()).with_notifications(false);
    let store = builder.connect(database.url()).await.unwrap();
    sql.batch_execute("UPDATE acl_users SET name = 'renamed'")
        .await
        .unwrap();

    let refill =
        "BEGIN; TRUNCATE acl_user_roles; INSERT INTO acl_user_roles VALUES (1, 'ROLE_SALES')";
    sql.batch_execute(refill).await.unwrap();
    let meanwhile = async {
        wait_for_blocked(&watcher, 1).await;
        sql.batch_execute("COMMIT").await.unwrap();
    };
    tokio::join!(store.refresh(), meanwhile).0.unwrap();

    assert_eq!(visible(&store, 1).await, [1, 2]);
    assert_eq!(visible(&store, 2).await, [0; 0]);
}
