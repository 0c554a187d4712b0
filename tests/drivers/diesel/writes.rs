//! Every way to write with diesel-async changes what the viewer may change, and nothing else.

use diesel::prelude::*;
use diesel::result::Error;
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl, SimpleAsyncConnection};

use super::fixture::{ANN, App, Task, assert_refused, status, tasks};

pub async fn titles(connection: &mut AsyncPgConnection) -> Vec<String> {
    let titles = tasks::table.select(tasks::title).order(tasks::id);
    titles.load(connection).await.unwrap()
}

#[tokio::test]
async fn updates_and_deletions_touch_only_granted_rows() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);

    let shout = diesel::update(tasks::table).set(tasks::title.eq(tasks::title.concat("!")));
    assert_eq!(shout.execute(db).await, Ok(2));
    let rename = |id: i64| {
        let update = diesel::update(tasks::table.find(id)).set(tasks::title.eq("mine"));
        update.returning(tasks::title)
    };
    assert_eq!(rename(1).get_result::<String>(db).await.unwrap(), "mine");
    assert_eq!(status(rename(3).get_result::<String>(db).await), 404);
    assert_eq!(status(rename(4).get_result::<String>(db).await), 404);

    let move_to = |project: i64| diesel::update(tasks::table).set(tasks::project_id.eq(project));
    assert_eq!(move_to(3).execute(db).await, Ok(2));
    assert_eq!(status(move_to(2).execute(db).await), 403);
    let returning = move_to(2).returning(tasks::id);
    assert_eq!(status(returning.get_result::<i64>(db).await), 403);

    // A write without RETURNING has no rows, whatever its tests add to it.
    let raw = |project| diesel::sql_query(format!("UPDATE tasks SET project_id = {project}"));
    assert!(raw(1).load::<Task>(db).await.unwrap().is_empty());
    assert_eq!(status(raw(2).load::<Task>(db).await), 403);

    let delete = diesel::delete(tasks::table.filter(tasks::id.gt(1)));
    let deleted = delete
        .returning((tasks::id, tasks::project_id))
        .get_results(db)
        .await;
    assert_eq!(deleted, Ok(vec![(2_i64, 1_i64)]));
    assert_eq!(titles(&mut connection).await, ["mine", "ship", "secret"]);
}

#[tokio::test]
async fn batches_and_transactions_stay_protected() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let ann = app.viewer(ANN);
    let db = &mut ann.protect(&mut connection);

    let batch =
        "UPDATE tasks SET title = title || ';' -- one\n; UPDATE tasks SET title = upper(title);";
    db.batch_execute(batch).await.unwrap();
    let denied = "DELETE FROM tasks WHERE id = 1; UPDATE tasks SET project_id = 2";
    assert_eq!(status(db.batch_execute(denied).await), 403);
    assert_refused(db.batch_execute("DELETE FROM tasks; TRUNCATE tasks").await);
    for text in [
        "COPY tasks TO STDOUT",
        "RESET ROLE",
        "SELECT 1; TABLE tasks",
        "TABLE undeclared",
    ] {
        assert_refused(diesel::sql_query(text).execute(db).await);
        assert_refused(diesel::sql_query(text).load::<Task>(db).await);
    }
    assert_eq!(
        titles(&mut connection).await,
        ["PLAN;", "BUILD;", "ship", "secret"]
    );

    let mut db = ann.protect(&mut connection);
    let outcome = db.transaction(async |outer| {
        let undone = outer.transaction(async |inner| {
            assert_eq!(
                diesel::delete(tasks::table.find(1)).execute(inner).await?,
                1
            );
            assert_eq!(tasks::table.count().get_result(inner).await, Ok(2_i64));
            let foreign = diesel::update(tasks::table).set(tasks::project_id.eq(2));
            foreign.execute(inner).await
        });
        assert_eq!(status(undone.await), 403);
        let later = tasks::table.filter(tasks::id.gt(1));
        diesel::delete(later).execute(outer).await
    });
    assert_eq!(outcome.await, Ok(1));
    let undone = db.transaction(async |db| {
        assert_eq!(diesel::delete(tasks::table).execute(db).await?, 1);
        Err::<(), _>(Error::RollbackTransaction)
    });
    assert_eq!(undone.await, Err(Error::RollbackTransaction));

    let mut strict = connection.build_transaction().serializable();
    let count =
        strict.run(async |raw| tasks::table.count().get_result(&mut ann.protect(raw)).await);
    assert_eq!(count.await, Ok(2_i64));
    assert_eq!(titles(&mut connection).await, ["PLAN;", "ship", "secret"]);
}
