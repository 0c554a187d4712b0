//! Each driver's way to begin, write, commit and roll back.

use acl_engine::store::BlockingDiesel;
use acl_engine::*;
use diesel::connection::{LoadConnection, SimpleConnection};
use diesel_async::async_connection_wrapper::AsyncConnectionWrapper;
use diesel_async::{AsyncConnection, AsyncPgConnection, SimpleAsyncConnection};
use sea_orm::{ConnectionTrait, TransactionTrait};
use sqlx::{AssertSqlSafe, Executor, PgPool};

use super::steps::*;
use super::{App, Note, insert_note};

/// The same story on a driver whose transaction is a value. `$run` sends the app's own statement.
macro_rules! story {
    ($app:ident, $pool:ident, |$tx:ident, $sql:ident| $run:expr) => {
        for (tenant, commits) in [(1, false), (1, true), (2, true)] {
            let mut $tx = $pool.begin().await.unwrap();
            let $sql = insert_note(tenant);
            $run.await.unwrap();
            is_send(sign_up(&$app, &mut $tx, tenant)).await.unwrap();
            if tenant == 2 {
                be_refused(&$app, &mut $tx).await;
            }
            assert!(!$app.has_tenant(tenant).await);
            match commits {
                true => $tx.commit().await.unwrap(),
                false => $tx.rollback().await.unwrap(),
            }
            assert_eq!($app.has_tenant(tenant).await, commits);
        }
        write_at_once(&$app, &mut &$pool, 13).await;
        read(&$app, &$pool).await;

        for is_halfway in [true, false] {
            let mut $tx = $pool.begin().await.unwrap();
            match is_halfway {
                true => drop_halfway(&$app, &mut $tx, 15).await,
                false => drop_at_once(&$app, &mut $tx, 15).await,
            }
            let $sql = insert_note(3);
            $run.await.unwrap();
            let error = $tx.commit().await.unwrap_err().to_string();
            assert!(error.contains("was dropped or timed out"), "{error}");
            assert!(!$app.has_tenant(3).await);
        }
        drop_halfway(&$app, &mut &$pool, 15).await;
        write_at_once(&$app, &mut &$pool, 16).await;
        assert!($app.store.snapshot().unwrap().user(15).is_none());
    };
}

/// The wrapper would refuse the library's statements, so these must pass beside it.
macro_rules! hire_in_protected {
    ($app:ident, $pool:expr) => {
        for commits in [false, true] {
            let mut tx = $app.viewer(11).protect($pool).begin().await.unwrap();
            let user = User::new(18).with_organization(1);
            $app.store.manage(&mut tx).put_user(user).await.unwrap();
            let share = Share::new(Recipient::user(18), [super::VIEW]);
            let denied = $app
                .viewer(11)
                .grants(&mut tx)
                .share(super::note(1), share)
                .await;
            assert_eq!(denied.unwrap_err().kind(), ErrorKind::Denied);
            match commits {
                true => tx.commit().await.unwrap(),
                false => tx.rollback().await.unwrap(),
            }
            assert_eq!(
                $app.count("acl_users WHERE id = '18'").await,
                i64::from(commits)
            );
        }
    };
}

fn is_send<T: Send>(future: T) -> T {
    future
}

#[tokio::test]
async fn sqlx_commits_a_sign_up_as_one() {
    let app = App::new().await;
    let pool = PgPool::connect(app.database.url()).await.unwrap();
    story!(app, pool, |tx, sql| tx.execute(AssertSqlSafe(sql)));
    write_at_once(&app, &mut pool.acquire().await.unwrap(), 14).await;

    // One type stands for a connection in a transaction and outside one.
    let mut tx = pool.begin().await.unwrap();
    tx.execute(AssertSqlSafe(insert_note(4))).await.unwrap();
    sign_up(&app, &mut *tx, 4).await.unwrap();
    let mut protected = app.viewer(11).protect(&mut *tx);
    let user = User::new(17).with_organization(1);
    app.store
        .manage(&mut protected)
        .put_user(user)
        .await
        .unwrap();
    drop(tx);
    assert!(!app.has_tenant(4).await);
    assert_eq!(app.count("acl_users WHERE id = '17'").await, 0);
    hire_in_protected!(app, &pool);
}

#[tokio::test]
async fn sea_orm_commits_a_sign_up_as_one() {
    let app = App::new().await;
    let db = sea_orm::Database::connect(app.database.url())
        .await
        .unwrap();
    story!(app, db, |tx, sql| tx.execute_unprepared(&sql));

    let tx = db.begin().await.unwrap();
    tx.execute_unprepared(&insert_note(4)).await.unwrap();
    sign_up(&app, &mut &tx, 4).await.unwrap();
    read(&app, &tx).await;
    tx.commit().await.unwrap();
    assert!(app.has_tenant(4).await);
    hire_in_protected!(app, &db);

    let mut closed = sea_orm::DatabaseConnection::default();
    let unread = app
        .viewer(10)
        .load::<Note>(&closed, 1, &[super::VIEW])
        .await;
    assert_eq!(unread.unwrap_err().kind(), ErrorKind::Configuration);
    let unwritten = app.store.manage(&mut closed).delete_user(10).await;
    assert_eq!(unwritten.unwrap_err().kind(), ErrorKind::Configuration);
}

#[tokio::test]
async fn diesel_async_commits_a_sign_up_as_one() {
    let app = App::new().await;
    let mut db = AsyncPgConnection::establish(app.database.url())
        .await
        .unwrap();
    for (tenant, commits) in [(1, false), (1, true), (2, true)] {
        let work = db.transaction(async |tx| {
            tx.batch_execute(&insert_note(tenant)).await?;
            sign_up(&app, tx, tenant).await?;
            if tenant == 2 {
                be_refused(&app, tx).await;
            }
            assert!(!app.has_tenant(tenant).await);
            commits.then_some(()).ok_or_else(changed_their_mind)
        });
        assert_eq!(work.await.is_ok(), commits);
        assert_eq!(app.has_tenant(tenant).await, commits);
    }
    write_at_once(&app, &mut db, 13).await;
    read(&app, &db).await;

    // Here the rollback can always be sent, so the transaction goes on.
    let work = db.transaction(async |tx| {
        drop_halfway(&app, tx, 15).await;
        drop_at_once(&app, tx, 15).await;
        tx.batch_execute(&insert_note(3)).await?;
        sign_up(&app, &mut app.viewer(11).protect(tx), 3).await
    });
    work.await.unwrap();
    drop_halfway(&app, &mut db, 15).await;
    write_at_once(&app, &mut db, 16).await;
    assert!(app.has_tenant(3).await);
    assert!(app.store.snapshot().unwrap().user(15).is_none());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn blocking_diesel_commits_a_sign_up_as_one() {
    let app = App::new().await;
    let work = tokio::task::spawn_blocking(move || {
        let connect = <AsyncConnectionWrapper<AsyncPgConnection> as diesel::Connection>::establish;
        let mut db = connect(app.database.url()).unwrap();
        for (tenant, commits) in [(1, false), (1, true), (2, true)] {
            let done = diesel::Connection::transaction(&mut db, |tx| {
                SimpleConnection::batch_execute(tx, &insert_note(tenant))?;
                block_on(sign_up(&app, &mut BlockingDiesel::new(tx), tenant))?;
                if tenant == 2 {
                    block_on(be_refused(&app, &mut BlockingDiesel::new(tx)));
                }
                commits.then_some(()).ok_or_else(changed_their_mind)
            });
            assert_eq!(done.is_ok(), commits);
            assert_eq!(block_on(app.has_tenant(tenant)), commits);
        }
        block_on(write_at_once(&app, &mut BlockingDiesel::new(&mut db), 13));
        write_inside_protected(&app, &mut db);
    });
    work.await.unwrap();
}

/// Generic, since the stand-in is an asynchronous connection too.
fn write_inside_protected(app: &App, db: &mut impl LoadConnection<Backend = diesel::pg::Pg>) {
    let mut protected = app.viewer(11).protect(db);
    block_on(write_at_once(
        app,
        &mut BlockingDiesel::inside(&mut protected),
        14,
    ));
}

fn changed_their_mind() -> Error {
    Error::new(ErrorKind::Invalid, "the app gives up")
}

/// Not tokio's, inside which the stand-in for libpq's connection could not call it again.
fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(tokio::task::unconstrained(work));
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    loop {
        match work.as_mut().poll(&mut context) {
            std::task::Poll::Ready(done) => return done,
            std::task::Poll::Pending => std::thread::sleep(std::time::Duration::from_millis(1)),
        }
    }
}
