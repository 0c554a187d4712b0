//! A change to a table waits for everyone who is using it, and all later users queue behind that
//! wait. So the library asks for its locks only briefly, and asks again later.

use std::time::Duration;

use tokio::time::{Instant, sleep};
use tokio_postgres::error::SqlState;

use super::set_local;
use crate::error::{Error, ErrorKind, Result};
use crate::postgres::connection::{Db, sql_state};

const WAIT: &str = "200ms";
/// Autovacuum gives way only to someone who has waited for `deadlock_timeout`, by default 1 s.
const LONG_WAIT: &str = "1200ms";
const LONG_WAIT_EVERY: u32 = 5;
const PAUSE: Duration = Duration::from_millis(500);

/// Runs `work` until it gets its locks, for about `retry_for`. Between attempts it holds none of
/// them. `db` is in a transaction.
pub(crate) async fn retry_locked<T, F: Future<Output = Result<T>>>(
    db: Db<'_>,
    retry_for: Duration,
    work: impl Fn() -> F,
) -> Result<T> {
    let started = Instant::now();
    let mut attempts = 0;
    loop {
        attempts += 1;
        let is_long = attempts % LONG_WAIT_EVERY == 0;
        let before = set_local(db, "lock_timeout", if is_long { LONG_WAIT } else { WAIT }).await?;
        let error = match in_savepoint(db, work()).await {
            Ok(done) => return set_local(db, "lock_timeout", &before).await.map(|_| done),
            Err(error) if is_lock_timeout(&error) => error,
            Err(error) => return Err(error),
        };
        if started.elapsed() >= retry_for {
            let message = format!(
                "a table that has to be changed stayed locked for {retry_for:?}, so nothing was changed: \
                 end the long transaction that uses it (see pg_stat_activity), and try again"
            );
            return Err(Error::new(ErrorKind::Unavailable, message).with_source(error));
        }
        set_local(db, "lock_timeout", &before).await?;
        sleep(PAUSE).await;
    }
}

/// Runs `work` in a savepoint, so a failure releases its locks and keeps the transaction usable.
pub(crate) async fn in_savepoint<T>(
    db: Db<'_>,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    db.batch("SAVEPOINT acl_attempt").await?;
    let outcome = work.await;
    let end = match &outcome {
        Ok(_) => "RELEASE acl_attempt",
        // The connection is lost or stuck, and would not answer.
        Err(error) if error.kind() == ErrorKind::Unavailable && !is_lock_timeout(error) => {
            return outcome;
        }
        Err(_) => "ROLLBACK TO acl_attempt; RELEASE acl_attempt",
    };
    db.batch(end).await?;
    outcome
}

/// A long wait can end in a deadlock before it runs out.
pub(crate) fn is_lock_timeout(error: &Error) -> bool {
    matches!(
        sql_state(error),
        Some(&(SqlState::LOCK_NOT_AVAILABLE | SqlState::T_R_DEADLOCK_DETECTED))
    )
}
