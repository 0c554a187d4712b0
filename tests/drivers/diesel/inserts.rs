//! Inserts, upserts and whole structs, in the forms that Diesel gives them.

use diesel::prelude::*;
use diesel::sql_types::{Int8, Text};
use diesel::upsert::excluded;
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl, SaveChangesDsl};

use super::fixture::{ANN, App, BOB, NewTask, State, Task, projects, status, tasks};
use super::writes::titles;

#[tokio::test]
async fn an_insert_writes_all_of_its_rows_or_none() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);
    let insert = || diesel::insert_into(tasks::table);

    let one = insert()
        .values(NewTask::titled("a"))
        .returning(Task::as_returning());
    assert_eq!(one.get_result(db).await.unwrap().id, 100);
    let done = NewTask {
        state: Some(State::Done),
        ..NewTask::titled("c")
    };
    let several = insert()
        .values(vec![NewTask::titled("b"), done])
        .returning(tasks::state);
    assert_eq!(
        several.get_results(db).await,
        Ok(vec![State::Open, State::Done])
    );
    assert_eq!(
        insert().values([NewTask::titled("d")]).execute(db).await,
        Ok(1)
    );
    assert_eq!(
        insert().values(Vec::<NewTask>::new()).execute(db).await,
        Ok(0)
    );

    let good = NewTask::titled("good");
    let bad = NewTask::titled("bad");
    for bad in [
        NewTask {
            project_id: 2,
            ..bad
        },
        NewTask {
            author_id: BOB,
            ..bad
        },
    ] {
        assert_eq!(status(insert().values(bad).execute(db).await), 403);
        let both = || insert().values(vec![good, bad]);
        assert_eq!(status(both().execute(db).await), 403);
        // This reads only the first row, which must not come before the denial of the second.
        assert_eq!(
            status(both().returning(tasks::id).get_result::<i64>(db).await),
            403
        );
    }

    let for_each_project = |author| {
        let author = IntoSql::into_sql::<diesel::sql_types::Uuid>(author);
        let rows = projects::table.filter(projects::id.le(2)).select((
            projects::id,
            author,
            projects::name,
        ));
        insert()
            .values(rows)
            .into_columns((tasks::project_id, tasks::author_id, tasks::title))
    };
    assert_eq!(status(for_each_project(BOB).execute(db).await), 403);
    assert_eq!(for_each_project(ANN).execute(db).await, Ok(1));

    let raw = |project: i64| {
        diesel::sql_query(format!(
            "INSERT INTO tasks (project_id, author_id, title) VALUES ($1, '{ANN}', $2)"
        ))
        .bind::<Int8, _>(project)
        .bind::<Text, _>("raw")
    };
    assert_eq!(status(raw(2).load::<Task>(db).await), 403);
    assert!(raw(1).load::<Task>(db).await.unwrap().is_empty());

    assert_eq!(
        titles(&mut connection).await[4..],
        ["a", "b", "c", "d", "ours", "raw"]
    );
}

#[tokio::test]
async fn an_upsert_or_a_changeset_edits_only_a_granted_row() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);

    let insert = |id, title| {
        let row = NewTask {
            id: Some(id),
            ..NewTask::titled(title)
        };
        diesel::insert_into(tasks::table)
            .values(row)
            .on_conflict(tasks::id)
    };
    let upsert = |id, title| {
        insert(id, title)
            .do_update()
            .set(tasks::title.eq(excluded(tasks::title)))
    };
    assert_eq!(upsert(5, "new").execute(db).await, Ok(1));
    assert_eq!(
        upsert(1, "replaced")
            .returning(tasks::id)
            .get_result(db)
            .await,
        Ok(1_i64)
    );
    for others in [3, 4] {
        assert_eq!(status(upsert(others, "taken").execute(db).await), 403);
        assert_eq!(
            insert(others, "taken").do_nothing().execute(db).await,
            Ok(0)
        );
    }

    // A changeset names every column, also the owner and the parent.
    let task = |id, project_id, author_id| Task {
        id,
        project_id,
        author_id,
        title: format!("saved {project_id}"),
    };
    type Row = (i64, i64, uuid::Uuid, String, State);
    let same = task(2, 1, ANN);
    assert_eq!(diesel::update(&same).set(&same).execute(db).await, Ok(1));
    let saved: Row = task(2, 3, ANN).save_changes(db).await.unwrap();
    assert_eq!(saved, (2, 3, ANN, "saved 3".to_owned(), State::Done));
    for (changed, expected) in [
        (task(2, 2, ANN), 403),
        (task(2, 1, BOB), 403),
        (task(3, 1, ANN), 404),
        (task(4, 1, ANN), 404),
    ] {
        assert_eq!(status(changed.save_changes::<Row>(db).await), expected);
    }

    assert_eq!(
        titles(&mut connection).await,
        ["replaced", "saved 3", "ship", "secret", "new"]
    );
}
