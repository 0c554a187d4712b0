//! A transaction stays protected however it was begun, and commits or rolls back as SeaORM's does.

use acl_actix::ErrorKind;
use acl_actix::rules::QueryOptions;
use futures_util::TryStreamExt;
use sea_orm::{
    AccessMode, ConnectionTrait, DbErr, EntityTrait, IsolationLevel, PaginatorTrait,
    TransactionTrait,
};

use super::entities::task;
use super::fixture::{Tracker, failure, raw};

async fn rename_all(db: &impl ConnectionTrait, title: &str) -> Result<u64, DbErr> {
    let sql = format!("UPDATE task SET title = '{title}'");
    Ok(db.execute_raw(raw(&sql)).await?.rows_affected())
}

async fn move_to_other_tenant(db: &impl ConnectionTrait) -> Result<(), DbErr> {
    let moved = db.execute_unprepared("UPDATE task SET project_id = 3");
    moved.await.map(drop)
}

#[tokio::test]
async fn a_transaction_and_those_nested_in_it_are_protected() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let titles = || tracker.stored("task", "title");

    let outer = db.begin().await.unwrap();
    assert_eq!(rename_all(&outer, "outer").await, Ok(2));
    let inner = outer.begin().await.unwrap();
    assert_eq!(rename_all(&inner, "inner").await, Ok(2));
    let rows = task::Entity::find().stream(&inner).await.unwrap();
    assert_eq!(rows.try_collect::<Vec<_>>().await.unwrap().len(), 2);
    let moved = move_to_other_tenant(&inner).await;
    assert_eq!(failure(moved), ErrorKind::Denied);
    inner.rollback().await.unwrap();
    assert_eq!(titles().await, "a b c d");
    outer.commit().await.unwrap();
    assert_eq!(titles().await, "outer b outer d");

    let dropped = db.begin().await.unwrap();
    assert_eq!(rename_all(&dropped, "dropped").await, Ok(2));
    drop(dropped);
    assert_eq!(titles().await, "outer b outer d");

    let own = tracker.db.begin().await.unwrap();
    assert_eq!(rename_all(&own, "app").await, Ok(4));
    assert_eq!(rename_all(&tracker.ann.protect(&own), "ann").await, Ok(2));
    own.commit().await.unwrap();
    assert_eq!(titles().await, "ann app ann app");

    let (isolation, access) = (IsolationLevel::Serializable, AccessMode::ReadOnly);
    let strict = db.begin_with_config(Some(isolation), Some(access)).await;
    let strict = strict.unwrap();
    let sql = "SELECT current_setting('transaction_isolation')";
    let row = strict.query_one_raw(raw(sql)).await.unwrap().unwrap();
    assert_eq!(row.try_get_by_index(0), Ok("serializable".to_owned()));
    assert_eq!(task::Entity::find().count(&strict).await, Ok(2));
    assert!(rename_all(&strict, "read only").await.is_err());

    let wide = db.with_options(QueryOptions::new().dangerously_skip_ownership());
    let wide = wide.begin().await.unwrap();
    assert_eq!(task::Entity::find().count(&wide).await, Ok(3));
}

#[tokio::test]
async fn a_closure_gets_a_protected_transaction_that_a_denial_rolls_back() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let titles = || tracker.stored("task", "title");

    let kept = db.transaction(|tx| {
        Box::pin(async move {
            let nested = tx.transaction(|tx| Box::pin(move_to_other_tenant(tx)));
            assert_eq!(failure(nested.await), ErrorKind::Denied);
            rename_all(tx, "kept").await
        })
    });
    assert_eq!(kept.await.unwrap(), 2);
    let undone = db.transaction(|tx| {
        Box::pin(async move {
            rename_all(tx, "undone").await?;
            move_to_other_tenant(tx).await
        })
    });
    assert_eq!(failure(undone.await), ErrorKind::Denied);
    assert_eq!(titles().await, "kept b kept d");

    let kept = db.transaction_async(async |tx| rename_all(tx, "async").await);
    assert_eq!(kept.await.unwrap(), 2);
    // A refusal never reaches the server, so only the wrapper can roll back.
    let undone = db.transaction_async(async |tx| {
        rename_all(tx, "undone").await?;
        tx.execute_unprepared("DROP TABLE task").await
    });
    assert_eq!(failure(undone.await), ErrorKind::Refused);
    assert_eq!(titles().await, "async b async d");
}
