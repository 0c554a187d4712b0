//! A prepared statement outlives the call that made it, and so can meet another viewer.

use acl_actix::ErrorKind;
use acl_actix::prelude::*;
use sqlx::postgres::{PgStatement, PgTypeInfo};
use sqlx::{Column, Connection, Either, Executor, PgExecutor, SqlStr, Statement, TypeInfo};

use super::{NONE, READ_SECRET, Tracker, failure, visible};

const FROM_ID: SqlStr = SqlStr::from_static(
    "SELECT id FROM task -- a \"quote\", a line break */\nWHERE id >= $1 ORDER BY id; -- the end",
);

async fn run(statement: &PgStatement, db: impl PgExecutor<'_>) -> Vec<i64> {
    let query = statement.query_scalar().bind(2_i64);
    query.fetch_all(db).await.unwrap()
}

#[tokio::test]
async fn a_prepared_statement_runs_for_the_viewer_who_runs_it() -> sqlx::Result<()> {
    let Tracker { pool, ann, bob, .. } = &Tracker::new().await;
    let bare = pool.prepare(FROM_ID).await?;
    let anns = ann.protect(pool).prepare(FROM_ID).await?;
    let typed = [PgTypeInfo::with_name("int8")];
    let bobs = bob.protect(pool).prepare_with(FROM_ID, &typed).await?;
    for statement in [&bare, &anns, &bobs] {
        assert!(matches!(statement.parameters(), Some(Either::Left([_]))));
        assert_eq!(statement.columns()[0].name(), "id");
        assert_eq!(run(statement, ann.protect(pool)).await, [2]);
        assert_eq!(run(statement, bob.protect(pool)).await, [3]);
        let mut connection = pool.acquire().await?;
        assert_eq!(run(statement, ann.protect(&mut connection)).await, [2]);
        assert_eq!(run(statement, bob.protect(&mut connection)).await, [3]);
    }
    assert_eq!(run(&bare, pool).await, [2, 3, 4]);
    assert_eq!(run(&anns, pool).await, [2]);

    let db = &ann.protect(pool);
    let described = db.describe(FROM_ID).await?;
    assert_eq!(described.columns()[0].type_info().name(), "INT8");
    assert!(matches!(described.parameters(), Some(Either::Left([_]))));

    let secret = || SqlStr::from_static(READ_SECRET);
    assert_eq!(failure(db.prepare(secret()).await), ErrorKind::Refused);
    assert_eq!(failure(db.describe(secret()).await), ErrorKind::Refused);
    let bare = pool.prepare(secret()).await?;
    assert_eq!(failure(bare.query().execute(db).await), ErrorKind::Refused);
    let imitation = "SELECT 1\n-- protected from \"SELECT word FROM secret\"";
    let bare = pool.prepare(SqlStr::from_static(imitation)).await?;
    assert_eq!(failure(bare.query().execute(db).await), ErrorKind::Refused);

    // Text is no `mood`, so this runs only with the type that the server inferred.
    let mut connection = db.acquire().await?;
    let by_mood = SqlStr::from_static("SELECT id FROM task WHERE mood = $1");
    let by_mood = connection.prepare(by_mood).await?;
    let calm = by_mood.query_scalar::<i64>().bind("calm");
    assert_eq!(calm.fetch_all(&mut *connection).await?, NONE);
    Ok(())
}

#[tokio::test]
async fn viewers_share_a_kept_statement_only_if_they_reach_about_as_many_owners() {
    let Tracker { pool, store, .. } = &Tracker::new().await;
    let mut client = store.client().await.unwrap();
    let mut manage = store.manage(&mut client);
    let lead = Role::new("ROLE_LEAD").with_level("Task", Permission::VIEW, Level::BusinessUnit);
    manage.put_role(lead).await.unwrap();
    let mut users = Vec::new();
    for (unit, members) in [(10, 1..2), (20, 2..3), (30, 100..300)] {
        let added = acl_actix::directory::Unit::new(unit, 1);
        manage.put_unit(added).await.unwrap();
        let members = members.chain([1000 + unit]).map(User::new);
        let join = |user: User| user.with_organization(1).with_unit(unit);
        users.extend(members.map(|user| join(user).with_role("ROLE_LEAD")));
    }
    manage.put_users(users).await.unwrap();

    let mut connection = pool.acquire().await.unwrap();
    connection.clear_cached_statements().await.unwrap();
    for (user, tasks, kept) in [(1010, &[1, 2][..], 1), (1020, &[3], 1), (1030, &[], 2)] {
        let viewer = store.snapshot().unwrap().viewer(user, 1).unwrap();
        assert_eq!(visible(viewer.protect(&mut connection)).await, tasks);
        assert_eq!(connection.cached_statements_size(), kept);
    }

    let viewer = store.snapshot().unwrap().viewer(1010, 1).unwrap();
    let once = sqlx::query("SELECT title FROM task").persistent(false);
    let rows = once.fetch_all(viewer.protect(&mut connection)).await;
    assert_eq!(rows.unwrap().len(), 2);
    assert_eq!(connection.cached_statements_size(), 2);
}
