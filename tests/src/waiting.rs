//! Waiting for a state without assuming how fast the machine is.

use std::time::{Duration, Instant};

use tokio_postgres::Client;

/// How long a test waits for what must happen. Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Asks `holds` until it says yes, and fails the test with `what` if it never does.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let start = Instant::now();
    while !holds().await {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// The sessions of the current database that wait for a lock. More tests may follow with `AND`.
pub const BLOCKED: &str = "SELECT application_name FROM pg_stat_activity \
                           WHERE datname = current_database() AND wait_event_type = 'Lock'";

/// Waits until exactly `count` sessions wait for a lock. `watcher` must be in no transaction,
/// which would see the sessions only once.
pub async fn wait_for_blocked(watcher: &Client, count: u64) {
    eventually(&format!("{count} sessions wait for a lock"), async || {
        watcher.execute(BLOCKED, &[]).await.expect("the sessions") == count
    })
    .await;
}
