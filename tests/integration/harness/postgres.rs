use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use acl_tests::{Process, TestDatabase, child_argument, connect, eventually, this_test_again};
use private_postgres::{Binaries, KeptPostgres, ThrowawayPostgres};
use tempfile::TempDir;
use tokio_postgres::error::SqlState;
use tokio_postgres::{Config, NoTls};

async fn text(url: &str, query: &str) -> String {
    let row = connect(url).await.query_one(query, &[]).await.unwrap();
    row.get(0)
}

async fn write_note(url: &str, note: &str) {
    let create = format!("CREATE TABLE notes AS SELECT '{note}' AS note");
    connect(url).await.batch_execute(&create).await.unwrap();
}

async fn is_up(url: &str) -> bool {
    tokio_postgres::connect(url, NoTls).await.is_ok()
}

/// Tells the parent the URL, and holds the server until the parent kills this process or ends.
fn hold(url: &str) {
    println!("url: {url}");
    io::copy(&mut io::stdin(), &mut io::sink()).unwrap();
}

/// Only its owner can enter it, and it is far too long for a socket's path.
fn awkward_folder(parent: &Path) -> PathBuf {
    fs::set_permissions(parent, Permissions::from_mode(0o700)).unwrap();
    parent.join("it's a $long näme ".repeat(12)).join("data")
}

#[tokio::test]
async fn each_test_has_an_empty_database() {
    let (first, second) = (TestDatabase::new().await, TestDatabase::new().await);
    write_note(first.url(), "first").await;

    let query = "SELECT to_regclass('notes') IS NOT NULL";
    let pooled = first.pool(1).get().await.unwrap();
    assert!(
        pooled
            .query_one(query, &[])
            .await
            .unwrap()
            .get::<_, bool>(0)
    );
    let other = second.client().await;
    assert!(!other.query_one(query, &[]).await.unwrap().get::<_, bool>(0));
}

#[tokio::test]
async fn the_server_is_on_loopback_and_asks_for_its_password() {
    let database = TestDatabase::new().await;
    let url = database.url();
    assert_eq!(text(url, "SHOW listen_addresses").await, "127.0.0.1");
    assert_eq!(text(url, "SHOW unix_socket_directories").await, "");

    let mut config: Config = url.parse().unwrap();
    let refusal = config.password("postgres").connect(NoTls).await.err();
    assert_eq!(refusal.unwrap().code(), Some(&SqlState::INVALID_PASSWORD));

    let data = PathBuf::from(text(url, "SHOW data_directory").await);
    for secret in ["../../password", "../../log", "."] {
        let mode = fs::metadata(data.join(secret))
            .unwrap()
            .permissions()
            .mode();
        assert_eq!(mode & 0o077, 0, "others can read {secret}");
    }
}

#[tokio::test]
async fn a_throwaway_server_and_its_files_go_when_the_owner_is_killed() {
    if child_argument().is_some() {
        let postgres = ThrowawayPostgres::start(Binaries::from_environment().unwrap(), &[]);
        return hold(&postgres.as_ref().unwrap().url("postgres"));
    }
    let mut owner = Process::spawn(this_test_again(""));
    let url = owner.line_after("url: ").await;
    let data = PathBuf::from(text(&url, "SHOW data_directory").await);
    let home = data.ancestors().nth(2).unwrap();
    assert!(home.exists());

    owner.kill();
    eventually("the folder is removed", async || !home.exists()).await;
    assert!(!is_up(&url).await);
}

#[tokio::test]
async fn kept_data_outlasts_a_stop_and_a_killed_owner() {
    if let Some(folder) = child_argument() {
        let postgres = KeptPostgres::start(folder).unwrap();
        return hold(&postgres.url());
    }
    let checkout = TempDir::new().unwrap();
    let folder = awkward_folder(checkout.path());
    let spawn_owner = || Process::spawn(this_test_again(folder.to_str().unwrap()));

    let postgres = KeptPostgres::start(&folder).unwrap();
    let url = postgres.url();
    write_note(&url, "kept").await;
    drop(postgres);
    assert!(!is_up(&url).await);

    let mut owner = spawn_owner();
    let url = owner.line_after("url: ").await;
    owner.kill();
    eventually("the server stops", async || !is_up(&url).await).await;

    // This start races with the stopping of the server before it.
    let mut owner = spawn_owner();
    owner.line_after("url: ").await;
    owner.kill();
    let postgres = KeptPostgres::start(&folder).unwrap();
    assert_eq!(text(&postgres.url(), "TABLE notes").await, "kept");

    drop(postgres);
    fs::remove_dir_all(&folder).unwrap();
    let postgres = KeptPostgres::start(&folder).unwrap();
    write_note(&postgres.url(), "afresh").await;
}

#[tokio::test]
async fn users_of_one_folder_share_a_server_and_other_folders_have_their_own() {
    let checkout = TempDir::new().unwrap();
    let first = KeptPostgres::start(checkout.path().join("one")).unwrap();
    let second = KeptPostgres::start(checkout.path().join("one")).unwrap();
    let other = KeptPostgres::start(checkout.path().join("other")).unwrap();
    let url = second.url();
    write_note(&first.url(), "one").await;
    write_note(&other.url(), "other").await;

    drop(first);
    assert_eq!(text(&url, "TABLE notes").await, "one");
    drop(second);
    assert!(!is_up(&url).await);
    assert_eq!(text(&other.url(), "TABLE notes").await, "other");
}
