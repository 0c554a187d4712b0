//! Every request reads the snapshot while the refresher replaces it. This module shares it without
//! a lock, and refuses it when it is too old or known to lack a change.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use metrics::Counter;
use tokio::sync::watch;

use super::Health;
use super::changes::Cursor;
use super::follower::Follower;
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;

pub(super) struct Current {
    published: ArcSwap<Published>,
    max_staleness: Duration,
    refusals: Counter,
    /// Signals a new snapshot, or that the current one is behind.
    changed: watch::Sender<()>,
}

/// Swapped whole, so that no reader pairs one snapshot with another's age.
#[derive(Clone)]
struct Published {
    snapshot: Snapshot,
    cursor: Option<Cursor>,
    /// The snapshot holds everything committed before this moment.
    confirmed: Instant,
    /// Something was committed before this moment that the snapshot may lack.
    behind_at: Option<Instant>,
    failure: Option<String>,
}

impl Published {
    #[inline]
    fn is_fresh(&self, max_staleness: Duration) -> bool {
        self.confirmed.elapsed() < max_staleness
            && self
                .behind_at
                .is_none_or(|behind_at| behind_at <= self.confirmed)
    }
}

impl Current {
    pub(super) fn new(loaded: &Follower, confirmed: Instant, max_staleness: Duration) -> Arc<Self> {
        let snapshot = &loaded.snapshot;
        let current = Arc::new(Self {
            published: ArcSwap::from_pointee(Published {
                snapshot: snapshot.clone(),
                cursor: loaded.cursor.clone(),
                confirmed,
                behind_at: None,
                failure: None,
            }),
            max_staleness,
            refusals: loaded.pools.metrics.stale_refusals.clone(),
            changed: watch::Sender::new(()),
        });
        current.lease(snapshot, confirmed);
        current
    }

    #[inline]
    pub(super) fn fresh(&self) -> Result<Snapshot> {
        let published = self.published.load();
        match published.is_fresh(self.max_staleness) {
            true => Ok(published.snapshot.clone()),
            false => Err(self.refusal(&published)),
        }
    }

    #[cold]
    fn refusal(&self, published: &Published) -> Error {
        self.refusals.increment(1);
        let age = published.confirmed.elapsed();
        let failure = published.failure.as_deref();
        let cause = failure.unwrap_or("the database has not answered yet");
        let message = format!("the snapshot was last confirmed {age:.1?} ago: {cause}");
        Error::new(ErrorKind::Unavailable, message)
    }

    pub(super) fn latest(&self) -> Snapshot {
        self.published.load().snapshot.clone()
    }

    pub(super) fn latest_with_cursor(&self) -> (Snapshot, Option<Cursor>) {
        let published = self.published.load();
        (published.snapshot.clone(), published.cursor.clone())
    }

    pub(super) fn subscribe(&self) -> watch::Receiver<()> {
        self.changed.subscribe()
    }

    pub(super) fn age(&self) -> Duration {
        self.published.load().confirmed.elapsed()
    }

    pub(super) fn health(&self) -> Health {
        let published = self.published.load();
        Health {
            ready: published.is_fresh(self.max_staleness),
            snapshot_age: published.confirmed.elapsed(),
            failure: published.failure.clone(),
            problems: published.snapshot.problems().map(str::to_owned).collect(),
        }
    }

    /// Lets `snapshot` decide until the staleness limit after `confirmed`.
    pub(super) fn lease(self: &Arc<Self>, snapshot: &Snapshot, confirmed: Instant) {
        snapshot.0.lease.renew(self, confirmed, self.max_staleness);
    }

    pub(super) fn confirm(self: &Arc<Self>, loaded: &Follower, confirmed: Instant) {
        let snapshot = &loaded.snapshot;
        self.lease(snapshot, confirmed);
        let before = self.published.rcu(|before| Published {
            snapshot: snapshot.clone(),
            cursor: loaded.cursor.clone(),
            confirmed,
            behind_at: before.behind_at,
            failure: None,
        });
        if !Arc::ptr_eq(&before.snapshot.0, &snapshot.0) {
            self.changed.send_replace(());
        }
    }

    /// Records a failed refresh. Returns whether it differs from the last, and so is worth logging.
    pub(super) fn fail(&self, failure: &str) -> bool {
        let before = self.published.rcu(|before| Published {
            failure: Some(failure.to_owned()),
            ..Published::clone(before)
        });
        before.failure.as_deref() != Some(failure)
    }

    /// Refuses the snapshot until a refresh that began at or after `moment` has succeeded.
    pub(super) fn mark_behind(&self, moment: Instant) {
        self.published.rcu(|before| Published {
            behind_at: before.behind_at.max(Some(moment)),
            ..Published::clone(before)
        });
        self.changed.send_replace(());
    }
}
