//! SeaORM's writes reach only granted rows, and one that is denied writes nothing.

use acl_actix::ErrorKind;
use futures_util::TryStreamExt;
use sea_orm::sea_query::Expr;
use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DbErr, EntityTrait, ModelTrait, Set, StreamTrait, Unchanged,
};

use super::entities::project::State;
use super::entities::{project, task, task_label};
use super::fixture::{Tracker, failure, raw};

#[tokio::test]
async fn updates_and_deletes_pass_over_rows_that_are_not_granted() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let close = |id| project::ActiveModel {
        id: Unchanged(id),
        state: Set(State::Closed),
        ..Default::default()
    };

    assert_eq!(close(1).update(&db).await.unwrap().state, State::Closed);
    // One that she only sees, a hidden one and a missing one.
    for id in [2, 3, 4] {
        assert_eq!(close(id).update(&db).await, Err(DbErr::RecordNotUpdated));
        assert_eq!(close(id).save(&db).await, Err(DbErr::RecordNotUpdated));
    }
    assert_eq!(tracker.stored("project", "state").await, "closed open open");

    let move_to = |project| task::ActiveModel {
        id: Unchanged(11),
        project_id: Set(project),
        ..Default::default()
    };
    assert_eq!(failure(move_to(3).save(&db).await), ErrorKind::Denied);
    assert_eq!(move_to(2).save(&db).await.unwrap().project_id, Unchanged(2));
    assert_eq!(tracker.stored("task", "project_id").await, "2 1 2 3");

    let rename = || task::Entity::update_many().col_expr(task::Column::Title, Expr::val("x"));
    assert_eq!(rename().exec(&db).await.unwrap().rows_affected, 2);
    assert_eq!(rename().exec_with_returning(&db).await.unwrap().len(), 2);
    assert_eq!(tracker.stored("task", "title").await, "x b x d");

    let links = task_label::Entity::delete_many().filter_by_ids([(11, 1), (12, 1), (31, 2)]);
    assert_eq!(links.exec(&db).await.unwrap().rows_affected, 1);
    for (id, deleted) in [(11, 1), (12, 0), (31, 0)] {
        let task = task::Entity::find_by_id(id).one(&tracker.db).await.unwrap();
        let outcome = task.unwrap().delete(&db).await.unwrap();
        assert_eq!(outcome.rows_affected, deleted);
    }
    let rest = task::Entity::delete_many().exec_with_returning(&db).await;
    assert_eq!(rest.unwrap().len(), 1);
    assert_eq!(tracker.stored("task", "id").await, "12 31");
}

#[tokio::test]
async fn raw_writes_are_checked_and_a_batch_is_atomic() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);

    let rename = "UPDATE task SET title = 'x;y' -- every one;\n";
    for (last, kind) in [
        ("UPDATE task SET project_id = 3", ErrorKind::Denied),
        ("UPDATE task SET title = NULL", ErrorKind::Invalid),
        ("TRUNCATE task CASCADE", ErrorKind::Refused),
    ] {
        let batch = format!("{rename}; {last}");
        assert_eq!(failure(db.execute_unprepared(&batch).await), kind);
        let as_one = db.execute_raw(raw(&batch)).await;
        assert_eq!(failure(as_one), ErrorKind::Refused);
        assert_eq!(tracker.stored("task", "title").await, "a b c d");
    }
    let batch = format!("{rename};; UPDATE project SET name = 'z'; -- done");
    let changed = db.execute_unprepared(&batch).await.unwrap();
    assert_eq!(changed.rows_affected(), 3);
    assert_eq!(tracker.stored("task", "title").await, "x;y b x;y d");
    assert_eq!(tracker.stored("project", "name").await, "z bob eve");

    // A write with no RETURNING gives no rows, whatever its tests added to it.
    let move_to = |project| raw(&format!("UPDATE task SET project_id = {project}"));
    let streamed = async |project| {
        let rows = db.stream_raw(move_to(project)).await?;
        rows.try_collect::<Vec<_>>().await
    };
    assert!(db.query_one_raw(move_to(1)).await.unwrap().is_none());
    assert!(db.query_all_raw(move_to(1)).await.unwrap().is_empty());
    assert!(streamed(2).await.unwrap().is_empty());
    let denied = ErrorKind::Denied;
    assert_eq!(failure(db.query_one_raw(move_to(3)).await), denied);
    assert_eq!(failure(db.query_all_raw(move_to(3)).await), denied);
    assert_eq!(failure(streamed(3).await), denied);
    assert_eq!(tracker.stored("task", "project_id").await, "2 1 2 3");
}
