//! A replica that lags could still show a share that has been revoked. So it is used only once it
//! has replayed what the primary has committed, within the lag that the app allows.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use deadpool_postgres::Client;

use super::pools::{Borrower, ServerPool};
use crate::error::Result;
use crate::postgres::connection::{Db, Param, column, lock};

/// A replica that takes longer is passed over.
const REPLICA_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a replica that failed is left alone.
const RETRY_AFTER: Duration = Duration::from_secs(2);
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
    pub(super) server: ServerPool,
    allowed_lag: Duration,
    state: Mutex<ReplicaState>,
}

#[derive(Default)]
struct ReplicaState {
    /// The replica holds everything committed before this moment.
    caught_up: Option<Instant>,
    failed: Option<Instant>,
}

impl Replica {
    pub(super) fn new(server: ServerPool, allowed_lag: Duration) -> Self {
        Self {
            server,
            allowed_lag,
            state: Mutex::default(),
        }
    }

    /// A connection to the replica, unless it is behind or unreachable. Only a failure of the
    /// primary is an error, because without it the replica's lag is unknown.
    pub(super) async fn caught_up(
        &self,
        primary: &ServerPool,
        time_limit: Duration,
    ) -> Result<Option<Client>> {
        let asked = Instant::now();
        let ReplicaState { caught_up, failed } = *lock(&self.state);
        if failed.is_some_and(|failed| failed.elapsed() < RETRY_AFTER) {
            return Ok(None);
        }
        let position = match caught_up {
            Some(moment) if moment.elapsed() < self.allowed_lag => None,
            _ => Some(position_of(primary, time_limit).await?),
        };
        let timeout = REPLICA_TIMEOUT.min(time_limit);
        let client = async {
            let client = self.server.client(Borrower::App, timeout).await?;
            if let Some(position) = position {
                if !has_replayed(Db::new(&client, timeout), &position).await? {
                    return Ok(None);
                }
                let mut state = lock(&self.state);
                state.caught_up = state.caught_up.max(Some(asked));
            }
            Ok(Some(client))
        };
        client.await.or_else(|error: crate::error::Error| {
            tracing::warn!(target: "acl", %error, "reading from the primary instead of the replica");
            *lock(&self.state) = ReplicaState {
                caught_up: None,
                failed: Some(Instant::now()),
            };
            self.server.discard_idle();
            Ok(None)
        })
    }
}

async fn position_of(primary: &ServerPool, time_limit: Duration) -> Result<[Param; 3]> {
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
    while !db.scalar::<bool>(HAS_REPLAYED, position).await? {
        match pauses.next() {
            Some(pause) => tokio::time::sleep(pause).await,
            None => return Ok(false),
        }
    }
    Ok(true)
}
