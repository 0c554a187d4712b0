//! Every way to read with diesel-async gives the viewer's rows, and no others.

use diesel::dsl::{count_star, exists, sql};
use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool, SmallInt, Text};
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl};
use futures_util::TryStreamExt;

use super::fixture::{ANN, App, EVE, Project, State, Task, projects, status, tasks};

#[tokio::test]
async fn the_query_builder_reads_only_permitted_rows() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let ids = || tasks::table.select(tasks::id).order(tasks::id);

    // Diesel keeps a statement under the type of its query, which must not serve the next caller.
    let all: Vec<i64> = ids().load(&mut connection).await.unwrap();
    assert_eq!(all, [1, 2, 3, 4]);
    for (user, expected) in [(ANN, &[1, 2, 3][..]), (EVE, &[4])] {
        let mut db = app.viewer(user).protect(&mut connection);
        assert_eq!(ids().load::<i64>(&mut db).await.unwrap(), expected);
    }
    assert_eq!(ids().load::<i64>(&mut connection).await.unwrap(), all);

    let db = &mut app.viewer(ANN).protect(&mut connection);
    let title = |id: i64| tasks::table.find(id).select(tasks::title);
    assert_eq!(title(3).first::<String>(db).await.unwrap(), "ship");
    assert_eq!(status(title(4).first::<String>(db).await), 404);
    assert_eq!(title(4).first::<String>(db).await.optional(), Ok(None));
    for (id, is_seen) in [(1, true), (4, false)] {
        let found = diesel::select(exists(title(id))).get_result(db).await;
        assert_eq!(found, Ok(is_seen));
    }

    assert_eq!(tasks::table.count().get_result(db).await, Ok(3_i64));
    let page = ids().into_boxed().limit(2).offset(2).load::<i64>(db).await;
    assert_eq!(page.unwrap(), [3]);
    let stream = ids().load_stream::<i64>(db).await.unwrap();
    assert_eq!(stream.try_collect::<Vec<_>>().await.unwrap(), [1, 2, 3]);
    let locked = ids().for_update().skip_locked().load::<i64>(db).await;
    assert_eq!(locked.unwrap(), [1, 2, 3]);
    let either = title(1).union(title(4)).load::<String>(db).await;
    assert_eq!(either.unwrap(), ["plan"]);

    let joined = tasks::table.inner_join(projects::table);
    let counts = joined
        .group_by(projects::name)
        .select((projects::name, count_star()));
    assert_eq!(counts.load(db).await, Ok(vec![("ours".to_owned(), 3_i64)]));
    let outer = projects::table
        .left_join(tasks::table)
        .filter(tasks::id.is_null());
    assert_eq!(outer.select(projects::id).load(db).await, Ok(vec![3_i64]));
    let theirs = projects::table
        .filter(projects::name.eq("theirs"))
        .select(projects::id);
    let nested = ids().filter(tasks::project_id.eq_any(theirs));
    assert_eq!(nested.load::<i64>(db).await, Ok(vec![]));

    let every_project = projects::table.order(projects::id);
    let parents: Vec<Project> = every_project.load(&mut connection).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);
    let children = Task::belonging_to(&parents).select(Task::as_select());
    let children = children.load(db).await.unwrap().grouped_by(&parents);
    assert_eq!(Vec::from_iter(children.iter().map(Vec::len)), [3, 0, 0]);
}

#[tokio::test]
async fn parameters_keep_their_numbers_and_types() {
    let app = App::new().await;
    let mut connection = AsyncPgConnection::establish(app.url()).await.unwrap();
    let db = &mut app.viewer(ANN).protect(&mut connection);
    let ids = || tasks::table.select(tasks::id).order(tasks::id);

    // The connection has yet to look up this type, whose OID is also inside the array's bytes.
    let any_of = ids().filter(tasks::state.eq_any([State::Open]));
    assert_eq!(any_of.load::<i64>(db).await.unwrap(), [1, 3]);
    let done = ids().filter(tasks::state.eq(State::Done));
    assert_eq!(done.load::<i64>(db).await.unwrap(), [2]);

    let fragment = sql::<Bool>("length(title) > ").bind::<SmallInt, _>(4);
    assert_eq!(ids().filter(fragment).load::<i64>(db).await.unwrap(), [2]);
    let hostile = ids().filter(tasks::title.eq("' OR true -- $2"));
    assert_eq!(hostile.load::<i64>(db).await, Ok(vec![]));

    // The last value is bound but not used, and the conditions' own must come after it.
    let raw = diesel::sql_query("SELECT * FROM tasks WHERE title <> $2 AND id > $1")
        .bind::<BigInt, _>(1)
        .bind::<Text, _>("build")
        .bind::<BigInt, _>(2);
    let found: Vec<Task> = raw.load(db).await.unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|task| task.id)), [3]);

    let unbound = diesel::sql_query("SELECT * FROM tasks WHERE project_id = $1");
    let error = unbound.load::<Task>(db).await.unwrap_err();
    assert!(error.to_string().contains("uses $1"), "{error}");
}
