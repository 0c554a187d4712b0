//! One PostgreSQL server for the test process, and one database for each test.

use std::mem;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex};

use deadpool_postgres::{Manager, Pool};
use private_postgres::{Binaries, ThrowawayPostgres};
use tokio_postgres::{Client, NoTls};

/// Nothing has to survive a crash, and every test has connections of its own.
const SETTINGS: [&str; 9] = [
    "fsync=off",
    "synchronous_commit=off",
    "full_page_writes=off",
    "wal_level=minimal",
    "max_wal_senders=0",
    "autovacuum=off",
    "jit=off",
    "max_connections=500",
    "timezone=UTC",
];

/// Keeps a failure too, so that each test reports the cause.
static SERVER: LazyLock<Result<ThrowawayPostgres, String>> = LazyLock::new(|| {
    Binaries::from_environment()
        .and_then(|binaries| ThrowawayPostgres::start(binaries, &SETTINGS))
        .map_err(|error| format!("{error:#}"))
});

static NEXT_NUMBER: AtomicU32 = AtomicU32::new(0);
static FINISHED: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn server() -> &'static ThrowawayPostgres {
    SERVER.as_ref().unwrap_or_else(|error| panic!("{error}"))
}

/// An empty database. It is removed once this value is dropped and nothing is connected to it.
#[derive(Debug)]
pub struct TestDatabase {
    name: String,
    url: String,
}

impl TestDatabase {
    /// Creates the database, and on first use the server.
    pub async fn new() -> Self {
        let admin = connect(&server().url("postgres")).await;
        remove_finished(&admin).await;
        let name = format!("test_{}", NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
        let create = format!("CREATE DATABASE {name}");
        admin.batch_execute(&create).await.expect("a new database");
        let url = server().url(&name);
        Self { name, url }
    }

    /// The superuser's URL, without a query part.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// A new connection.
    pub async fn client(&self) -> Client {
        connect(&self.url).await
    }

    /// A pool of at most `size` connections.
    pub fn pool(&self, size: usize) -> Pool {
        pool(&self.url, size)
    }
}

impl Drop for TestDatabase {
    fn drop(&mut self) {
        if let Ok(mut finished) = FINISHED.lock() {
            finished.push(mem::take(&mut self.name));
        }
    }
}

/// Each database takes 8 MB of disk.
async fn remove_finished(admin: &Client) {
    let finished = mem::take(&mut *FINISHED.lock().expect("the finished databases"));
    for name in finished {
        let sessions = "SELECT FROM pg_stat_activity WHERE datname = $1";
        let is_removed = admin.execute(sessions, &[&name]).await.ok() == Some(0)
            && (admin.batch_execute(&format!("DROP DATABASE {name}")).await).is_ok();
        if !is_removed {
            FINISHED.lock().expect("the finished databases").push(name);
        }
    }
}

/// A connection to `url`, driven by the current runtime.
pub async fn connect(url: &str) -> Client {
    let (client, connection) = tokio_postgres::connect(url, NoTls)
        .await
        .expect("a connection");
    tokio::spawn(connection);
    client
}

/// A pool of at most `size` connections to `url`, with no time limits of its own.
pub fn pool(url: &str, size: usize) -> Pool {
    let manager = Manager::new(url.parse().expect("a database URL"), NoTls);
    Pool::builder(manager)
        .max_size(size)
        .build()
        .expect("a pool")
}
