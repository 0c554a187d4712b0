//! The library behind PgBouncer's transaction pooling.

use std::fs;
use std::os::unix::fs::chown;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use acl_engine::grid::{GridDefinition, GridRequest, Grids};
use acl_engine::search::SearchRequest;
use acl_engine::{
    Entry, ErrorKind, Paging, Permission, Recipient, Role, Scope, Share, Store, User,
};
use acl_tests::{BLOCKED, Process, TestDatabase, eventually};
use futures_util::future::join_all;
use private_postgres::free_port;
use tempfile::TempDir;
use tokio_postgres::Config;

use crate::fixture::{Deal, builder, fill, visible};

/// PgBouncer refuses to run as root.
const NOBODY: u32 = 65_534;

struct PgBouncer {
    url: String,
    _process: Process,
    _folder: TempDir,
}

impl PgBouncer {
    /// It wipes the session after every transaction, so whatever relies on one fails at once.
    async fn before(database: &TestDatabase) -> Self {
        let config: Config = database.url().parse().unwrap();
        let (server_port, port) = (config.get_ports()[0], free_port().unwrap());
        let password = String::from_utf8_lossy(config.get_password().unwrap());
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={server_port}\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = plain\nauth_file = users\n\
             pool_mode = transaction\ndefault_pool_size = 3\nserver_reset_query_always = 1\n"
        );
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("pgbouncer.ini"), settings).unwrap();
        fs::write(
            folder.path().join("users"),
            format!("\"postgres\" \"{password}\"\n"),
        )
        .unwrap();

        let mut command = Command::new("pgbouncer");
        let path = std::env::var("PATH").unwrap() + ":/usr/sbin";
        command
            .arg("pgbouncer.ini")
            .current_dir(&folder)
            .env("PATH", path);
        if rustix::process::geteuid().is_root() {
            chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
            command.uid(NOBODY).gid(NOBODY);
        }
        let mut process = Process::spawn(command);
        process.line_after("process up").await;
        Self {
            url: database
                .url()
                .replace(&format!(":{server_port}/"), &format!(":{port}/")),
            _process: process,
            _folder: folder,
        }
    }
}

async fn start(database: &TestDatabase) -> (PgBouncer, Store) {
    let pooler = PgBouncer::before(database).await;
    fill(&pooler.url).await;
    let store = builder()
        .with_notifications(false)
        .connect(&pooler.url)
        .await
        .unwrap();
    (pooler, store)
}

#[tokio::test]
async fn the_pooler_keeps_no_session() {
    let database = TestDatabase::new().await;
    let (_pooler, store) = start(&database).await;
    let client = store.client().await.unwrap();
    client
        .batch_execute("CREATE TEMPORARY TABLE scratch ()")
        .await
        .unwrap();
    assert!(client.batch_execute("TABLE scratch").await.is_err());
}

#[tokio::test]
async fn changes_reach_instances_although_no_notification_does() {
    let database = TestDatabase::new().await;
    let (pooler, polling) = start(&database).await;
    let listening = builder().connect(&pooler.url).await.unwrap();
    let on_pool = builder()
        .connect_with_pool(acl_tests::pool(&pooler.url, 2))
        .await
        .unwrap();

    let sql = database.client().await;
    sql.batch_execute("UPDATE acl_units SET parent_id = NULL")
        .await
        .unwrap();
    for store in [polling, listening, on_pool] {
        eventually("the change shows", async || visible(&store, 1).await == [1]).await;
    }
}

#[tokio::test]
async fn checks_queries_grids_and_search_work_with_more_clients_than_connections() {
    let database = TestDatabase::new().await;
    let (_pooler, store) = start(&database).await;
    let snapshot = store.snapshot().unwrap();
    let grid = GridDefinition::new("deals", "Deal")
        .with_column("name")
        .with_filter("name");
    let grids = Grids::builder()
        .grid(grid)
        .build(snapshot.catalog())
        .unwrap();

    let read = async |user: i64, sees: u64| {
        let viewer = snapshot.preferred_viewer(user).unwrap();
        let db = store.reader().await.unwrap();
        let own: Deal = viewer.load(&db, user, &[Permission::EDIT]).await.unwrap();
        let by_name: Deal = viewer
            .load_by(&db, "name", &own.name, &[Permission::VIEW])
            .await
            .unwrap();
        assert_eq!(by_name.id, user);
        assert!(
            !viewer
                .is_granted_in(&db, Permission::ASSIGN, &own)
                .await
                .unwrap()
        );
        assert_eq!(
            viewer
                .are_granted_in(&db, Permission::VIEW, [&own])
                .await
                .unwrap(),
            [true]
        );

        let text = "SELECT name FROM deal WHERE id > $1 AND name <> $2";
        let query = viewer
            .apply(text, &[&0_i64, &"none"], Permission::VIEW)
            .unwrap();
        assert_eq!(query.query(&db).await.unwrap().len() as u64, sees);
        let update = viewer.apply(
            "UPDATE deal SET name = name WHERE id > $1",
            &[&0_i64],
            Permission::VIEW,
        );
        assert_eq!(update.unwrap().execute(&db).await.unwrap(), 1);
        assert_eq!(
            viewer
                .list::<Deal>(&db, Paging::default())
                .await
                .unwrap()
                .total(),
            sees
        );
        let request = GridRequest::from_pairs([("filter[name][contains]", "o")]).unwrap();
        assert_eq!(
            grids
                .fetch("deals", &viewer, &db, &request)
                .await
                .unwrap()
                .rows()
                .total(),
            sees
        );
        let found = viewer
            .search(&db, &SearchRequest::new("one or two or four"))
            .await;
        assert_eq!(found.unwrap().total(), sees);
    };
    join_all(
        [(1, 2), (2, 1), (4, 1)]
            .repeat(4)
            .into_iter()
            .map(|(user, sees)| read(user, sees)),
    )
    .await;
}

#[tokio::test]
async fn writes_work_on_a_client_and_in_a_transaction() {
    let database = TestDatabase::new().await;
    let (_pooler, store) = start(&database).await;
    let viewer = store.snapshot().unwrap().viewer(2, 1).unwrap();
    let mut db = store.client().await.unwrap();

    let new = Deal {
        id: 5,
        name: "five".into(),
        owner_id: 2,
        organization_id: 1,
    };
    viewer.create(&mut db, new).await.unwrap();
    let renamed = viewer.update(&mut db, 2, |deal: &mut Deal| deal.name = "renamed".into());
    let deal = renamed.await.unwrap();
    assert_eq!(
        viewer.delete::<Deal>(&mut db, 5).await.unwrap().name,
        "five"
    );
    let denied = viewer.delete::<Deal>(&mut db, 1).await.unwrap_err();
    assert_eq!(denied.kind(), ErrorKind::Denied);
    let share = Share::new(Recipient::user(3), [Permission::VIEW]);
    viewer.grants(&mut db).share(&deal, share).await.unwrap();
    store
        .manage(&mut db)
        .put_role(Role::new("ROLE_GUEST"))
        .await
        .unwrap();
    assert_eq!(visible(&store, 3).await, [2, 3]);

    let mut transaction = db.transaction().await.unwrap();
    let guest = User::new(9).with_organization(1).with_role("ROLE_GUEST");
    store
        .manage(&mut transaction)
        .put_user(guest)
        .await
        .unwrap();
    let entry = Entry::grant(Recipient::user(9), [Permission::VIEW]);
    store
        .grants(&mut transaction)
        .add_entry(&Scope::record(&deal), entry)
        .await
        .unwrap();
    transaction.commit().await.unwrap();
    store.refresh().await.unwrap();
    assert_eq!(visible(&store, 9).await, [2]);
}

#[tokio::test]
async fn the_directorys_lock_needs_no_second_connection() {
    let database = TestDatabase::new().await;
    let (_pooler, store) = start(&database).await;
    let mut clients = Vec::new();
    for _ in 0..3 {
        clients.push(store.client().await.unwrap());
    }
    // These are all that the pooler has.
    let mut transactions = Vec::new();
    for client in &mut clients {
        transactions.push(client.transaction().await.unwrap());
    }
    let change = "UPDATE acl_users SET enabled = false WHERE id = '1'";
    database.client().await.batch_execute(change).await.unwrap();

    let snapshot = store.manage(&mut transactions[0]).lock().await.unwrap();
    assert!(!snapshot.user(1).unwrap().is_enabled());
}

#[tokio::test]
async fn a_statement_that_is_given_up_is_cancelled_and_the_pooler_lives_on() {
    let database = TestDatabase::new().await;
    let (pooler, patient) = start(&database).await;
    // A loaded machine can miss so short a limit at the start.
    let mut store = None;
    eventually("the store starts", async || {
        let builder = builder().with_time_limit(Duration::from_millis(500));
        let builder = builder.with_notifications(false);
        store = builder.connect(&pooler.url).await.ok();
        store.is_some()
    })
    .await;
    let (store, locker, sql) = (
        store.unwrap(),
        database.client().await,
        database.client().await,
    );

    locker.batch_execute("BEGIN; LOCK deal").await.unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let client = store.client().await.unwrap();
    let outcome = viewer.load::<Deal>(&client, 1, &[Permission::VIEW]).await;
    assert_eq!(
        outcome.err().map(|error| error.kind()),
        Some(ErrorKind::Unavailable)
    );
    drop(client);
    eventually("nothing waits", async || {
        sql.execute(BLOCKED, &[]).await.unwrap() == 0
    })
    .await;

    locker.batch_execute("COMMIT").await.unwrap();
    assert_eq!(visible(&patient, 1).await, [1, 2]);
}
