//! Each way to run a statement, on each kind of connection.

use acl_actix::store::{Protected, TokioPostgresConnection};
use acl_actix::{ErrorKind, Result};
use futures_util::TryStreamExt;
use tokio_postgres::SimpleQueryMessage;
use tokio_postgres::types::{ToSql, Type};

use super::{IDS, Library, ids};

const TOUCH: &str = "UPDATE book SET title = title WHERE id >= $1";

async fn sees_and_changes_two_books(db: Protected<impl TokioPostgresConnection>) -> Result<()> {
    let typed: [(&(dyn ToSql + Sync), _); 1] = [(&1_i16, Type::INT2)];
    assert_eq!(ids(db.query(IDS, &[&1_i64]).await?), [1, 2]);
    assert_eq!(ids(db.query_typed(IDS, &typed).await?), [1, 2]);
    assert_eq!(ids([db.query_one(IDS, &[&2_i64]).await?]), [2]);
    assert!(db.query_opt(IDS, &[&3_i64]).await?.is_none());
    let last: [(&(dyn ToSql + Sync), _); 1] = [(&2_i32, Type::INT4)];
    assert_eq!(ids([db.query_typed_one(IDS, &last).await?]), [2]);
    assert_eq!(ids(db.query_typed_opt(IDS, &last).await?), [2]);
    let rows = db.query_raw(IDS, [1_i64]).await?;
    assert_eq!(ids(rows.try_collect::<Vec<_>>().await?), [1, 2]);
    let rows = db.query_typed_raw(IDS, [(1_i32, Type::INT4)]).await?;
    assert_eq!(ids(rows.try_collect::<Vec<_>>().await?), [1, 2]);
    let prepared = db.prepare_cached(IDS).await?;
    assert_eq!(ids(db.query(&prepared, &[&1_i64]).await?), [1, 2]);

    assert_eq!(db.execute(TOUCH, &[&1_i64]).await?, 2);
    assert_eq!(db.execute_raw(TOUCH, [1_i64]).await?, 2);
    assert_eq!(db.execute_typed(TOUCH, &typed).await?, 2);
    let batch = "UPDATE book SET title = title -- all\n; SELECT title FROM book ORDER BY id;";
    assert_eq!(shown(db.simple_query(batch).await?), "2 columns one two 2");
    Ok(())
}

fn shown(messages: Vec<SimpleQueryMessage>) -> String {
    let words = messages.iter().map(|message| match message {
        SimpleQueryMessage::Row(row) => row.get(0).unwrap_or_default().to_owned(),
        SimpleQueryMessage::CommandComplete(count) => count.to_string(),
        _ => "columns".to_owned(),
    });
    Vec::from_iter(words).join(" ")
}

#[tokio::test]
async fn every_method_is_protected_on_every_connection() -> Result<()> {
    let library = Library::new().await;
    let (ann, pool) = (&library.ann, library.database.pool(1));
    let mut client = library.database.client().await;
    sees_and_changes_two_books(ann.protect(&client)).await?;
    sees_and_changes_two_books(ann.protect(&mut client)).await?;
    sees_and_changes_two_books(ann.protect(&client.transaction().await?)).await?;
    sees_and_changes_two_books(ann.protect(&pool)).await?;
    sees_and_changes_two_books(ann.protect(&pool).get().await?).await?;
    let mut object = pool.get().await.unwrap();
    sees_and_changes_two_books(ann.protect(object.transaction().await?)).await?;
    drop(object);
    // Spawned, to show that the futures are `Send`.
    let task = tokio::spawn(sees_and_changes_two_books(ann.protect(pool)));
    task.await.unwrap()
}

#[tokio::test]
async fn results_and_parameters_are_as_the_driver_has_them() -> Result<()> {
    let library = Library::new().await;
    let db = library.ann.protect(&library.client);
    let hidden = db.query_one(IDS, &[&3_i64]).await.unwrap_err();
    assert_eq!(hidden.kind(), ErrorKind::NotFound);
    let several = db.query_opt(IDS, &[&1_i64]).await.unwrap_err();
    assert!(several.to_string().contains("several rows"), "{several}");

    let by_cover = "SELECT id, cover FROM book WHERE cover = $1 ORDER BY id";
    assert_eq!(ids(db.query(by_cover, &[&"hard"]).await?), [1, 2]);
    let type_of = "SELECT $1 FROM book WHERE id = $2";
    let prepared = db.prepare_typed(type_of, &[Type::VARCHAR]).await?;
    let row = db.query_one(&prepared, &[&"text", &1_i64]).await?;
    assert_eq!(*row.columns()[0].type_(), Type::VARCHAR);
    let misfit = db.query(&prepared, &[&1_i64, &1_i64]).await.unwrap_err();
    assert!(misfit.to_string().contains("varchar"), "{misfit}");

    // What one viewer has prepared gives another nothing of theirs.
    let prepared = db.prepare(IDS).await?;
    let other = library.bob.protect(&library.client);
    assert_eq!(ids(other.query(&prepared, &[&1_i64]).await?), [3]);

    // A stream keeps its connection from the pool.
    let pool = library.database.pool(1);
    let rows = library.ann.protect(&pool).query_raw(IDS, [1_i64]).await?;
    assert_eq!(pool.status().available, 0);
    drop(rows);
    assert_eq!(pool.status().available, 1);
    Ok(())
}

#[tokio::test]
async fn an_insert_returns_only_the_rows_that_it_asks_for() -> Result<()> {
    let library = Library::new().await;
    let db = library.ann.protect(&library.client);
    let insert = |id: i64, org: i64| {
        format!("INSERT INTO book (id, org, title) VALUES ({id}, {org}, 'new{id}')")
    };
    assert!(db.query(&insert(4, 1), &[]).await?.is_empty());
    let mut rows = db.query_raw(&insert(5, 1), [0_i64; 0]).await?;
    assert!(rows.try_next().await?.is_none());
    let batch = format!("{}; {} RETURNING id", insert(6, 1), insert(7, 1));
    assert_eq!(shown(db.simple_query(&batch).await?), "1 columns 7 1");

    let partly_abroad = format!("{}; {}", insert(8, 1), insert(9, 2));
    let denial = db.batch_execute(&partly_abroad).await.unwrap_err();
    assert_eq!(denial.kind(), ErrorKind::Denied);
    assert_eq!(library.titles().await, "one two hidden new4 new5 new6 new7");
    Ok(())
}
