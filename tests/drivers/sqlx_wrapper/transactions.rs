//! What is begun or acquired from the wrapper stays protected, and ends as sqlx's own does.

use acl_actix::ErrorKind;
use acl_actix::store::Protected;
use sqlx::{Executor, PgConnection};

use super::{BLOCK_BY_HIDDEN, FINISH_ALL, NONE, READ_SECRET, Tracker, failure, visible};

async fn finish(mut db: Protected<&mut PgConnection>, id: i64) -> sqlx::Result<u64> {
    let query = sqlx::query("UPDATE task SET done = true WHERE id = $1").bind(id);
    Ok(query.execute(&mut db).await?.rows_affected())
}

/// Spawned, which needs every future in it to be `Send`.
#[tokio::test]
async fn transactions_and_savepoints_stay_protected() {
    tokio::spawn(nest()).await.unwrap().unwrap();
}

async fn nest() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.pool);

    let mut tx = db.begin().await?;
    assert_eq!(tx.execute(FINISH_ALL).await?.rows_affected(), 2);
    tx.rollback().await?;
    let mut tx = db.begin().await?;
    sqlx::query(FINISH_ALL).execute(&mut *tx).await?;
    drop(tx);
    assert_eq!(tracker.done().await, NONE);

    let mut tx = db.begin().await?;
    assert_eq!(failure(tx.execute(READ_SECRET).await), ErrorKind::Refused);
    let mut nested = tx.begin().await?;
    assert_eq!(visible(&mut *nested).await, [1, 2]);
    assert_eq!(finish(nested.reborrow(), 2).await?, 1);
    let denied = sqlx::query(BLOCK_BY_HIDDEN).execute(&mut *nested).await;
    assert_eq!(failure(denied), ErrorKind::Denied);
    nested.rollback().await?;
    let mut nested = tx.begin().await?;
    assert_eq!(finish(nested.reborrow(), 1).await?, 1);
    assert_eq!(finish(nested.reborrow(), 3).await?, 0);
    nested.commit().await?;
    assert_eq!(visible(&mut *tx.acquire().await?).await, [1, 2]);
    tx.commit().await?;
    assert_eq!(tracker.done().await, [1]);

    let mut connection = db.acquire().await?;
    assert_eq!(visible(&mut *connection).await, [1, 2]);
    assert_eq!(visible(&mut *connection.begin().await?).await, [1, 2]);
    drop(connection);

    // A savepoint in the app's own transaction ends with it.
    let mut own = tracker.pool.begin().await?;
    let mut bobs = tracker.bob.protect(&mut *own);
    let mut nested = bobs.begin().await?;
    assert_eq!(nested.execute(FINISH_ALL).await?.rows_affected(), 1);
    nested.commit().await?;
    own.rollback().await?;
    assert_eq!(tracker.done().await, [1]);
    Ok(())
}

#[tokio::test]
async fn the_text_that_begins_a_transaction_is_protected_too() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.pool);
    let mut tx = db.begin_with("BEGIN READ ONLY").await?;
    assert_eq!(visible(&mut *tx).await, [1, 2]);
    let written = tx.execute(FINISH_ALL).await;
    assert!(written.is_err_and(|error| error.to_string().contains("read-only")));
    drop(tx);

    let refused = "BEGIN; DELETE FROM secret";
    assert_eq!(failure(db.begin_with(refused).await), ErrorKind::Refused);
    let mut connection = db.acquire().await?;
    let begun = connection.begin_with(refused).await;
    assert_eq!(failure(begun), ErrorKind::Refused);
    let begun = connection.begin_with("BEGIN; UPDATE task SET done = true");
    begun.await?.commit().await?;
    drop(connection);
    assert_eq!(tracker.done().await, [1, 2]);
    Ok(())
}
