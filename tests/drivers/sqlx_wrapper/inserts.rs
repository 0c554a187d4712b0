//! The tests of a new row travel inside its statement, and the app must notice only their verdict.

use acl_actix::ErrorKind;
use futures_util::TryStreamExt;
use sqlx::{Either, Executor, QueryBuilder, Row, SqlStr, Statement};

use super::{Tracker, failure, visible};

const INSERT: &str = "INSERT INTO task (id, title, owner_id, organization_id)";

#[tokio::test]
async fn an_insert_writes_only_what_the_viewer_may_create() -> sqlx::Result<()> {
    let Tracker { pool, ann, bob, .. } = &Tracker::new().await;
    let db = &ann.protect(pool);
    let insert = |id: i64, owner: i64, organization: i64| {
        sqlx::query!(
            "INSERT INTO task (id, title, owner_id, organization_id) VALUES ($1, $2, $3, $4)",
            id,
            id.to_string(),
            owner,
            organization
        )
    };
    assert_eq!(insert(5, 1, 1).execute(db).await?.rows_affected(), 1);
    assert!(insert(6, 1, 1).fetch_optional(db).await?.is_none());
    assert_eq!(
        failure(insert(90, 2, 1).execute(db).await),
        ErrorKind::Denied
    );
    assert_eq!(
        failure(insert(91, 1, 2).execute(db).await),
        ErrorKind::Denied
    );

    let several = async |rows: [(i64, i64); 2]| {
        let mut builder = QueryBuilder::new(INSERT);
        builder.push_values(rows, |mut row, (id, owner)| {
            row.push_bind(id).push_bind(id.to_string());
            row.push_bind(owner).push_bind(1_i64);
        });
        let query = builder.push(" RETURNING id").build();
        let rows = query.fetch_all(db).await?;
        Ok(Vec::from_iter(
            rows.iter().map(|row| (row.get(0), row.len())),
        ))
    };
    assert_eq!(several([(7, 1), (8, 1)]).await?, [(7_i64, 1), (8, 1)]);
    assert_eq!(
        failure(several([(92, 1), (93, 2)]).await),
        ErrorKind::Denied
    );

    let batch = |text: String| db.fetch_many(sqlx::AssertSqlSafe(text));
    let steps = batch(format!(
        "{INSERT} VALUES (9, '9', 1, 1); SELECT max(id) FROM task; {INSERT} VALUES (10, '10', 1, 1)"
    ))
    .map_ok(|step| step.map_either(|it| it.rows_affected(), |row| row.get::<i64, _>(0)));
    let (count, row) = (Either::Left, Either::Right);
    let steps: Vec<_> = steps.try_collect().await?;
    assert_eq!(steps, [count(1), row(9), count(1), count(1)]);
    let denied = format!("{INSERT} VALUES (94, '94', 1, 1); {INSERT} VALUES (95, '95', 2, 1)");
    let denied = batch(denied).try_collect::<Vec<_>>().await;
    assert_eq!(failure(denied), ErrorKind::Denied);

    let for_ann = SqlStr::from_static(
        "INSERT INTO task (id, title, owner_id, organization_id) VALUES ($1, $2, 1, 1)",
    );
    let described = db.describe(for_ann.clone()).await?;
    assert!(described.columns().is_empty());
    assert!(matches!(described.parameters(), Some(Either::Left([_, _]))));
    let prepared = db.prepare(for_ann).await?;
    let insert = |id: i64| prepared.query().bind(id).bind(id.to_string());
    assert!(insert(11).fetch_all(db).await?.is_empty());
    let by_bob = insert(96).execute(bob.protect(pool)).await;
    assert_eq!(failure(by_bob), ErrorKind::Denied);

    assert_eq!(visible(pool).await, Vec::from_iter(1..=11));
    Ok(())
}

#[tokio::test]
async fn an_upsert_changes_only_what_the_viewer_may_edit() -> sqlx::Result<()> {
    let tracker = Tracker::new().await;
    let db = &tracker.ann.protect(&tracker.pool);
    let upsert = async |id: i64, action: &str| {
        let sql = format!("{INSERT} VALUES ($1, $2, 1, 1) ON CONFLICT (id) DO {action}");
        let query = sqlx::query(sqlx::AssertSqlSafe(sql));
        let result = query.bind(id).bind(id.to_string()).execute(db).await?;
        Ok(result.rows_affected())
    };
    let finish = "UPDATE SET done = true, title = excluded.title";
    assert_eq!(upsert(1, finish).await?, 1);
    assert_eq!(upsert(5, finish).await?, 1);
    for hidden in [3, 4] {
        assert_eq!(failure(upsert(hidden, finish).await), ErrorKind::Denied);
        assert_eq!(upsert(hidden, "NOTHING").await?, 0);
    }
    assert_eq!(tracker.done().await, [1]);
    assert_eq!(visible(db).await, [1, 2, 5]);
    Ok(())
}
