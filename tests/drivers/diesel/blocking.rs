//! The paths of a blocking connection, for whichever kind a test has.

use acl_actix::Viewer;
use acl_actix::store::Protected;
use diesel::connection::{DefaultLoadingMode, LoadConnection, SimpleConnection};
use diesel::pg::Pg;
use diesel::prelude::*;
use diesel::sql_types::BigInt;

use super::fixture::{
    ANN, BOB, NewTask, Project, State, Task, assert_refused, projects, status, tasks,
};

pub fn try_every_path<C: LoadConnection<Backend = Pg>>(ann: &Viewer, connection: &mut C) {
    read(&mut ann.protect(&mut *connection));
    write(&mut ann.protect(&mut *connection));
    insert_and_save(&mut ann.protect(&mut *connection));
    let stored = tasks::table.select(tasks::title).order(tasks::id);
    let stored: Vec<String> = stored.load(connection).unwrap();
    assert_eq!(stored, ["PLAN!", "ship", "secret", "saved", "b"]);
    assert!(Protected::<&mut C>::establish("").is_err());
}

fn read(db: &mut impl LoadConnection<Backend = Pg>) {
    let ids = || tasks::table.select(tasks::id).order(tasks::id);
    assert_eq!(ids().load(db), Ok(vec![1_i64, 2, 3]));
    assert_eq!(ids().limit(2).offset(2).load(db), Ok(vec![3_i64]));
    assert_eq!(ids().find(3).first(db), Ok(3_i64));
    assert_eq!(status(ids().find(4).first::<i64>(db)), 404);
    let rows = ids().load_iter::<i64, DefaultLoadingMode>(db).unwrap();
    assert_eq!(rows.collect::<QueryResult<Vec<_>>>(), Ok(vec![1, 2, 3]));

    let open = ids().filter(tasks::state.eq_any([State::Open]));
    assert_eq!(open.load(db), Ok(vec![1_i64, 3]));
    assert_eq!(
        tasks::table
            .inner_join(projects::table)
            .count()
            .get_result(db),
        Ok(3_i64)
    );
    let parents: Vec<Project> = projects::table.load(db).unwrap();
    assert_eq!(parents.len(), 2);
    assert_eq!(
        Task::belonging_to(&parents).count().get_result(db),
        Ok(3_i64)
    );

    let raw = diesel::sql_query("SELECT * FROM tasks WHERE id > $1").bind::<BigInt, _>(2);
    let found: Vec<Task> = raw.load(db).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|task| task.id)), [3]);
    assert_refused(diesel::sql_query("TABLE undeclared").load::<Task>(db));
    assert_refused(diesel::sql_query("COPY tasks TO STDOUT").execute(db));
}

fn write<C: LoadConnection<Backend = Pg>>(db: &mut Protected<&mut C>) {
    let shout = diesel::update(tasks::table).set(tasks::title.eq(tasks::title.concat("!")));
    assert_eq!(shout.execute(db), Ok(2));
    let move_to = |project: i64| diesel::update(tasks::table).set(tasks::project_id.eq(project));
    assert_eq!(move_to(3).execute(db), Ok(2));
    assert_eq!(status(move_to(2).execute(db)), 403);
    let raw = |project| diesel::sql_query(format!("UPDATE tasks SET project_id = {project}"));
    assert!(raw(1).load::<Task>(db).unwrap().is_empty());
    assert_eq!(status(raw(2).load::<Task>(db)), 403);

    db.batch_execute("SELECT 1; UPDATE tasks SET title = upper(title)")
        .unwrap();
    assert_refused(db.batch_execute("DELETE FROM tasks; TRUNCATE tasks"));
    let denied = "DELETE FROM tasks WHERE id = 1; UPDATE tasks SET project_id = 2";
    assert_eq!(status(db.batch_execute(denied)), 403);

    let deleted = db.transaction(|outer| {
        let undone = outer.transaction(|inner| {
            assert_eq!(diesel::delete(tasks::table.find(1)).execute(inner)?, 1);
            move_to(2).execute(inner)
        });
        assert_eq!(status(undone), 403);
        diesel::delete(tasks::table.filter(tasks::id.gt(1))).execute(outer)
    });
    assert_eq!(deleted, Ok(1));
}

fn insert_and_save<C: LoadConnection<Backend = Pg>>(db: &mut Protected<&mut C>) {
    let insert = || diesel::insert_into(tasks::table);
    let (a, b) = (NewTask::titled("a"), NewTask::titled("b"));
    let ids = insert().values([a, b]).returning(tasks::id).get_results(db);
    assert_eq!(ids, Ok(vec![100_i64, 101]));
    let foreign = NewTask {
        project_id: 2,
        ..NewTask::titled("d")
    };
    assert_eq!(
        status(insert().values([NewTask::titled("c"), foreign]).execute(db)),
        403
    );

    let upsert = |id| {
        let row = insert().values(NewTask {
            id: Some(id),
            ..NewTask::titled("e")
        });
        row.on_conflict(tasks::id)
            .do_update()
            .set(tasks::state.eq(State::Done))
    };
    assert_eq!(upsert(100).execute(db), Ok(1));
    assert_eq!(status(upsert(4).execute(db)), 403);

    type Row = (i64, i64, uuid::Uuid, String, State);
    let task = |id, author_id| Task {
        id,
        project_id: 1,
        author_id,
        title: "saved".to_owned(),
    };
    assert_eq!(
        task(100, ANN).save_changes::<Row>(db).unwrap().4,
        State::Done
    );
    assert_eq!(status(task(100, BOB).save_changes::<Row>(db)), 403);
    assert_eq!(status(task(4, ANN).save_changes::<Row>(db)), 404);
}
