//! How an instance follows changes.

use acl_tests::{TestDatabase, eventually};

use super::fixture::{builder, fill};

#[tokio::test]
async fn plain_sql_reaches_every_instance() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let by_url = builder().connect(database.url()).await.unwrap();
    let by_pool = builder().with_pool(database.pool(1)).await.unwrap();
    assert!(by_url.snapshot().unwrap().viewer(1, 1).is_ok());

    sql.batch_execute("UPDATE acl_users SET enabled = false WHERE id = '1'")
        .await
        .unwrap();
    by_url.refresh().await.unwrap();
    assert!(by_url.snapshot().unwrap().viewer(1, 1).is_err());
    eventually("the user is refused", async || {
        by_pool.snapshot().unwrap().viewer(1, 1).is_err()
    })
    .await;
    assert!(by_pool.snapshot().unwrap().viewer(2, 1).is_ok());
}
