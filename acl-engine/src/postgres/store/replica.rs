//! Reading from a streaming replica only when it has caught up with the primary.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use deadpool_postgres::Client;

use super::pools::{Borrower, Source};
use crate::error::Result;
use crate::postgres::connection::{Db, Param, column};

/// A replica that takes longer is passed over.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long a replica that failed is left alone.
const REST: Duration = Duration::from_secs(2);
/// Waits before each look at a replica that is a little behind.
const PAUSES: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(8)];

/// The cluster, its timeline, and the end of what it has acknowledged.
const PRIMARY_POSITION: &str = "\
    SELECT (SELECT system_identifier FROM pg_control_system()), \
           ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int4, \
           CASE current_setting('synchronous_commit') \
             WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END::text";

/// Positions compare only within one history: after a failover, a replica that still follows the
/// old primary can be further on than the new one.
const HAS_REPLAYED: &str = "\
    SELECT coalesce(pg_is_in_recovery() AND pg_last_wal_replay_lsn() >= $3::pg_lsn \
      AND s.system_identifier = $1 AND greatest(c.timeline_id, r.min_recovery_end_timeline) = $2, false) \
    FROM pg_control_system() s, pg_control_checkpoint() c, pg_control_recovery() r";

pub(super) struct Replica {
    pub(super) source: Source,
    allowed_lag: Duration,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    /// The replica holds everything committed before this moment.
    caught_up: Option<Instant>,
    failed: Option<Instant>,
}

impl Replica {
    pub(super) fn new(source: Source, allowed_lag: Duration) -> Self {
        Self {
            source,
            allowed_lag,
            known: Mutex::default(),
        }
    }

    /// A connection to the replica, unless it is behind or away. Only the primary's failure is an
    /// error: without its word, nothing says how far behind the replica is.
    pub(super) async fn caught_up(
        &self,
        primary: &Source,
        time_limit: Duration,
    ) -> Result<Option<Client>> {
        let asked = Instant::now();
        let Known { caught_up, failed } = *self.known();
        if failed.is_some_and(|failed| failed.elapsed() < REST) {
            return Ok(None);
        }
        let position = match caught_up {
            Some(moment) if moment.elapsed() < self.allowed_lag => None,
            _ => Some(position_of(primary, time_limit).await?),
        };
        let patience = PATIENCE.min(time_limit);
        let client = async {
            let client = self.source.client(Borrower::App, patience).await?;
            if let Some(position) = position {
                if !has_replayed(Db::new(&client, patience), &position).await? {
                    return Ok(None);
                }
                let mut known = self.known();
                known.caught_up = known.caught_up.max(Some(asked));
            }
            Ok(Some(client))
        };
        client.await.or_else(|error: crate::error::Error| {
            tracing::warn!(target: "acl", %error, "reading from the primary instead of the replica");
            *self.known() = Known {
                caught_up: None,
                failed: Some(Instant::now()),
            };
            self.source.discard_idle();
            Ok(None)
        })
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn position_of(primary: &Source, time_limit: Duration) -> Result<[Param; 3]> {
    let client = primary.client(Borrower::Library, time_limit).await?;
    let row = Db::new(&client, time_limit)
        .only(PRIMARY_POSITION, &[])
        .await?;
    Ok([
        Param::I64(column(&row, 0)?),
        Param::I32(column(&row, 1)?),
        Param::Text(column(&row, 2)?),
    ])
}

async fn has_replayed(db: Db<'_>, position: &[Param]) -> Result<bool> {
    let mut pauses = PAUSES.into_iter();
    while !column::<bool>(&db.only(HAS_REPLAYED, position).await?, 0)? {
        match pauses.next() {
            Some(pause) => tokio::time::sleep(pause).await,
            None => return Ok(false),
        }
    }
    Ok(true)
}
