//! Each way in which sqlx runs a query, through each thing that `protect` takes.

use acl_actix::ErrorKind;
use acl_actix::rules::QueryOptions;
use futures_util::TryStreamExt;
use serde_json::{Value, json};
use sqlx::{Either, Executor, QueryBuilder, Row};

use super::{
    ALL_TASKS, BLOCK_BY_HIDDEN, FINISH_ALL, NONE, READ_SECRET, Task, Tracker, failure, visible,
};

#[tokio::test]
async fn each_pool_and_connection_shows_only_the_viewers_rows() {
    let Tracker { pool, ann, bob, .. } = &Tracker::new().await;
    assert_eq!(visible(pool).await, [1, 2, 3, 4]);
    assert_eq!(visible(ann.protect(pool)).await, [1, 2]);
    assert_eq!(visible(bob.protect(pool.clone())).await, [3]);
    let (borrowed, owned) = (ann.protect(pool), bob.protect(pool.clone()));
    // Enough runs for the server to consider one plan for both.
    for _ in 0..4 {
        assert_eq!(visible(&borrowed).await, [1, 2]);
        assert_eq!(visible(&owned).await, [3]);
    }

    let mut connection = pool.acquire().await.unwrap();
    assert_eq!(visible(ann.protect(&mut connection)).await, [1, 2]);
    assert_eq!(visible(bob.protect(&mut *connection)).await, [3]);
    let mut db = ann.protect(&mut connection);
    assert_eq!(visible(&mut db).await, [1, 2]);
    assert_eq!(visible(&mut db).await, [1, 2]);
    assert_eq!(visible(&mut *connection).await, [1, 2, 3, 4]);
    drop(connection);

    let mut transaction = pool.begin().await.unwrap();
    assert_eq!(visible(ann.protect(&mut transaction)).await, [1, 2]);
    assert_eq!(visible(&mut bob.protect(&mut transaction)).await, [3]);
    assert_eq!(visible(&mut bob.protect(&mut *transaction)).await, [3]);
    transaction.rollback().await.unwrap();

    let options = QueryOptions::new().dangerously_skip_ownership();
    let wide = ann.protect(pool).with_options(options);
    assert_eq!(visible(&wide).await, [1, 2, 3]);
    assert_eq!(visible(&mut *wide.begin().await.unwrap()).await, [1, 2, 3]);
}

#[tokio::test]
async fn checked_macros_builders_and_streams_are_protected() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    let (pool, caller) = (tracker.pool.clone(), &tracker.ann);
    let tasks = sqlx::query_as!(
        Task,
        "SELECT id, title, owner_id, organization_id, blocker_id FROM task WHERE id > $1",
        1
    )
    .fetch_all(caller.protect(&pool))
    .await?;
    assert_eq!(Vec::from_iter(tasks.iter().map(|it| &it.title)), ["two"]);

    let db = caller.protect(&pool);
    let title = |id: i64| sqlx::query_scalar!("SELECT title FROM task WHERE id = $1", id);
    assert_eq!(title(1).fetch_one(&db).await?, "one");
    assert_eq!(title(3).fetch_optional(&db).await?, None);
    assert_eq!(failure(title(4).fetch_one(&db).await), ErrorKind::NotFound);

    let mut transaction = pool.begin().await?;
    let finished = sqlx::query!("UPDATE task SET done = true WHERE id > $1", 1)
        .execute(caller.protect(&mut *transaction))
        .await?;
    transaction.commit().await?;
    assert_eq!(finished.rows_affected(), 1);
    assert_eq!(tracker.done().await, [2]);

    let mut builder = QueryBuilder::new("SELECT * FROM task WHERE id IN ");
    builder.push_tuples([2_i64, 3, 4], |mut tuple, id| {
        tuple.push_bind(id);
    });
    let built: Vec<Task> = builder.build_query_as().fetch_all(&db).await?;
    assert_eq!(built, tasks);

    let mut stream = sqlx::query_scalar::<_, i64>(ALL_TASKS).fetch(&db);
    assert_eq!(stream.try_next().await?, Some(1));
    assert_eq!(stream.try_next().await?, Some(2));
    assert_eq!(stream.try_next().await?, None);
    drop(stream);
    let mut refused = sqlx::query(READ_SECRET).fetch(&db);
    assert_eq!(failure(refused.try_next().await), ErrorKind::Refused);

    // The next number would be that of a condition's parameter.
    let unbound = sqlx::query("SELECT $1 FROM task").fetch_all(&db).await;
    assert!(unbound.is_err_and(|error| error.to_string().contains("uses $1")));
    Ok(())
}

#[tokio::test]
async fn a_batch_is_protected_and_writes_all_or_nothing() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    let db = &tracker.ann.protect(&tracker.pool);
    let then = |last: &str| sqlx::AssertSqlSafe(format!("{FINISH_ALL}; {last}"));
    for (last, kind) in [
        (BLOCK_BY_HIDDEN, ErrorKind::Denied),
        (READ_SECRET, ErrorKind::Refused),
        ("SET ROLE postgres", ErrorKind::Refused),
        ("SELECT 1 / 0", ErrorKind::Database),
    ] {
        assert_eq!(failure(sqlx::raw_sql(then(last)).execute(db).await), kind);
        assert_eq!(failure(db.fetch_optional(then(last)).await), kind);
    }
    let several = sqlx::query(then(ALL_TASKS)).execute(db).await;
    assert_eq!(failure(several), ErrorKind::Refused);
    assert_eq!(tracker.done().await, NONE);

    let batch = "UPDATE task SET blocker_id = 2, title = 'a;b' WHERE id IN (1, 3); -- c;
                 SELECT id FROM task ORDER BY id;;
                 UPDATE task SET done = true WHERE id > 1 RETURNING id;";
    let steps = db.fetch_many(batch).map_ok(|step| {
        step.map_either(|result| result.rows_affected(), |row| row.get::<i64, _>(0))
    });
    let (count, row) = (Either::Left, Either::Right);
    assert_eq!(
        steps.try_collect::<Vec<_>>().await?,
        [count(1), row(1), row(2), count(2), row(2), count(1)]
    );
    assert_eq!(tracker.done().await, [2]);
    assert_eq!(db.execute("-- nothing").await?.rows_affected(), 0);
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq, sqlx::Type)]
#[sqlx(type_name = "public.mood", rename_all = "lowercase")]
enum QualifiedMood {
    Calm,
}

#[derive(Clone, Copy, Debug, PartialEq, sqlx::Type)]
#[sqlx(type_name = "mood", rename_all = "lowercase")]
enum Mood {
    Calm,
    Tense,
}

#[derive(Debug, sqlx::Type)]
#[sqlx(type_name = "review")]
struct Review {
    mood: QualifiedMood,
    stars: i32,
}

#[tokio::test]
async fn parameters_keep_their_types() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    // sqlx looks each type up at its first use, and in a transaction cannot retry what that upsets.
    let mut tx = tracker.ann.protect(&tracker.pool).begin().await?;
    let moods = vec![Mood::Tense, Mood::Calm];
    let set = "UPDATE task SET review = $1, mood = $2, moods = $3, details = $4, blocker_id = $5";
    let changed = sqlx::query(set)
        .bind(Review {
            mood: QualifiedMood::Calm,
            stars: 4,
        })
        .bind(Mood::Tense)
        .bind(&moods)
        .bind(json!({"size": 3}))
        .bind(None::<i64>)
        .execute(&mut *tx)
        .await?;
    assert_eq!(changed.rows_affected(), 2);

    let get = "SELECT moods, details, (review).stars, pg_typeof($4)::text FROM task
               WHERE mood = ANY($1) AND details @> $2 AND ($3 IS NULL OR mood = $3)";
    let rows: Vec<(Vec<Mood>, Value, i32, String)> = sqlx::query_as(get)
        .bind(&moods)
        .bind(sqlx::types::Json(json!({"size": 3})))
        .bind(None::<Mood>)
        .bind(None::<i16>)
        .fetch_all(&mut *tx)
        .await?;
    let row = (moods, json!({"size": 3}), 4, "smallint".to_owned());
    assert_eq!(rows, [row.clone(), row]);
    Ok(())
}
