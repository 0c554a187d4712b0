//! A writer that waits for a lock keeps its connection. Enough of them, behind one long
//! transaction, would use up the pool and stop every read.

use std::future::pending;
use std::time::Duration;

use deadpool_postgres::{Pool, WeakPool};
use tokio::sync::Semaphore;
use tokio::time::sleep;

use crate::error::{Error, ErrorKind};

/// A statement counts as waiting once it has taken this long.
const LONG: Duration = Duration::from_secs(1);
/// Replaces `LONG` while no permit is free, as a new writer is then likely behind the same lock.
const SHORT: Duration = Duration::from_millis(100);

/// Lets half of a pool wait. Further writers wait only while nobody else needs a connection.
pub(crate) struct WaitingWriters {
    permits: Semaphore,
    pool: WeakPool,
}

impl WaitingWriters {
    pub(crate) fn new(pool: &Pool) -> Self {
        let half = pool.status().max_size.div_ceil(2);
        Self {
            permits: Semaphore::new(half),
            pool: pool.weak(),
        }
    }

    /// Raced against a write's statement. Completes only if the write must give up its connection.
    pub(crate) async fn eviction(&self) -> Error {
        let is_full = self.permits.available_permits() == 0;
        sleep(if is_full { SHORT } else { LONG }).await;
        loop {
            if let Ok(_permit) = self.permits.try_acquire() {
                return pending().await;
            }
            if (self.pool.upgrade()).is_some_and(|pool| pool.status().waiting > 0) {
                return Error::new(
                    ErrorKind::Unavailable,
                    "too many writes are waiting, and other requests need their connections: \
                     look for a transaction that has been left open",
                );
            }
            sleep(SHORT).await;
        }
    }
}
