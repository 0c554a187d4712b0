//! A statement that has waited for a lock must not write what its holder has taken away.

use std::time::Duration;

use acl_engine::ErrorKind::{Conflict, Denied};
use acl_engine::*;
use tokio_postgres::{IsolationLevel, Transaction};

use super::fixture::*;

/// Runs the statement until it waits for `holder`, and then commits that.
async fn behind(
    holder: Transaction<'_>,
    app: &App,
    viewer: &Viewer,
    sql: &str,
) -> Result<u64, ErrorKind> {
    let release = async {
        let waiting = "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))";
        while holder.execute(waiting, &[]).await.unwrap() == 0 {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        holder.commit().await.unwrap();
    };
    let both = async { tokio::join!(execute(viewer, &app.client, sql), release).0 };
    tokio::time::timeout(Duration::from_secs(60), both)
        .await
        .expect("the statement waits")
}

#[tokio::test]
async fn a_write_is_tested_against_what_the_holder_committed() {
    let mut app = App::new().await;
    let (viewer, mut other) = (app.owner().await, app.database.client().await);
    let (touch, revoke) = (
        "UPDATE note SET n = 1 WHERE id = 6;",
        "DELETE FROM member WHERE id = 1;",
    );
    let restore = "INSERT INTO member VALUES (1, 6, 1) ON CONFLICT DO NOTHING";
    let update = "UPDATE note SET n = 2 WHERE id = 6";
    let upsert = "INSERT INTO note (id, owner_id, link) VALUES (6, 1, 6) ON CONFLICT (id) DO UPDATE SET n = 2";
    let replace = "DELETE FROM account WHERE id = 1; INSERT INTO account VALUES (1, 4, 2)";
    for (held, sql, expected) in [
        (touch, update, Ok(1)),
        (touch, upsert, Ok(1)),
        (&format!("{touch}{revoke}"), update, Ok(0)),
        (&format!("{touch}{revoke}"), upsert, Err(Denied)),
        (
            &format!("{touch}{revoke}"),
            "DELETE FROM note WHERE id = 6",
            Ok(0),
        ),
        // Setting the owner that the row had is a change by now.
        (
            "UPDATE account SET owner_id = 2 WHERE id = 6",
            "UPDATE account SET owner_id = 3 WHERE id = 6",
            Err(Denied),
        ),
        (
            "INSERT INTO account VALUES (11, 4, 2)",
            "INSERT INTO account VALUES (11, 1, 1) ON CONFLICT (id) DO UPDATE SET n = 2",
            Err(Denied),
        ),
        (
            replace,
            "INSERT INTO note (id, owner_id, link) VALUES (11, 1, 1)",
            Err(Denied),
        ),
    ] {
        other.batch_execute(restore).await.unwrap();
        let holder = other.transaction().await.unwrap();
        holder.batch_execute(held).await.unwrap();
        assert_eq!(
            behind(holder, &app, &viewer, sql).await,
            expected,
            "{sql} behind {held}"
        );
    }
}

#[tokio::test]
async fn a_write_fails_if_its_share_ends_meanwhile() {
    let mut app = App::new().await;
    let (viewer, mut other) = (app.owner().await, app.database.client().await);
    let account = RecordRef::new("Account", 3);
    let share = |user| Share::new(Recipient::user(user), [Permission::VIEW, Permission::EDIT]);
    let update = "UPDATE account SET n = n + 1 WHERE id = 3";
    app.store
        .grants(&mut other)
        .share(&account, share(1))
        .await
        .unwrap();

    let mut holder = other.transaction().await.unwrap();
    app.store
        .grants(&mut holder)
        .share(&account, share(2))
        .await
        .unwrap();
    assert_eq!(behind(holder, &app, &viewer, update).await, Ok(1));

    let mut early = app.database.client().await;
    let early = early
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead);
    let early = early.start().await.unwrap();
    assert_eq!(
        execute(&viewer, &early, "UPDATE account SET n = 1 WHERE id = 1").await,
        Ok(1)
    );

    let mut holder = other.transaction().await.unwrap();
    app.store
        .grants(&mut holder)
        .unshare(&account, Recipient::user(1))
        .await
        .unwrap();
    assert_eq!(behind(holder, &app, &viewer, update).await, Err(Conflict));
    assert_eq!(execute(&viewer, &early, update).await, Err(Conflict));
    drop(early);
    assert_eq!(execute(&viewer, &app.client, update).await, Ok(0));
}
