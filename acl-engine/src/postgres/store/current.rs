//! The snapshot in use, and whether it may still be used.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use metrics::Counter;
use tokio::sync::watch;

use super::Health;
use super::changes::Cursor;
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;

pub(super) struct Current {
    published: ArcSwap<Published>,
    max_staleness: Duration,
    refusals: Counter,
    /// Signals a new snapshot, or a doubt.
    news: watch::Sender<()>,
}

/// Swapped whole, so that no reader pairs one snapshot with another's age.
#[derive(Clone)]
struct Published {
    snapshot: Snapshot,
    cursor: Option<Cursor>,
    /// The snapshot holds everything committed before this moment.
    confirmed: Instant,
    /// Something was committed before this moment that the snapshot may lack.
    doubted: Option<Instant>,
    failure: Option<String>,
}

impl Published {
    #[inline]
    fn is_fresh(&self, max_staleness: Duration) -> bool {
        self.confirmed.elapsed() < max_staleness
            && self.doubted.is_none_or(|doubted| doubted <= self.confirmed)
    }
}

impl Current {
    pub(super) fn new(
        snapshot: &Snapshot,
        cursor: Option<&Cursor>,
        confirmed: Instant,
        max_staleness: Duration,
        refusals: Counter,
    ) -> Arc<Self> {
        let current = Arc::new(Self {
            published: ArcSwap::from_pointee(Published {
                snapshot: snapshot.clone(),
                cursor: cursor.cloned(),
                confirmed,
                doubted: None,
                failure: None,
            }),
            max_staleness,
            refusals,
            news: watch::Sender::new(()),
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
        let cause = published
            .failure
            .as_deref()
            .unwrap_or("the database has not answered yet");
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
        self.news.subscribe()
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

    pub(super) fn confirm(
        self: &Arc<Self>,
        snapshot: &Snapshot,
        cursor: Option<&Cursor>,
        confirmed: Instant,
    ) {
        self.lease(snapshot, confirmed);
        let before = self.published.rcu(|before| Published {
            snapshot: snapshot.clone(),
            cursor: cursor.cloned(),
            confirmed,
            doubted: before.doubted,
            failure: None,
        });
        if !Arc::ptr_eq(&before.snapshot.0, &snapshot.0) {
            self.news.send_replace(());
        }
    }

    /// Returns whether the failure is news.
    pub(super) fn fail(&self, failure: &str) -> bool {
        let before = self.published.rcu(|before| Published {
            failure: Some(failure.to_owned()),
            ..Published::clone(before)
        });
        before.failure.as_deref() != Some(failure)
    }

    pub(super) fn doubt(&self, moment: Instant) {
        self.published.rcu(|before| Published {
            doubted: before.doubted.max(Some(moment)),
            ..Published::clone(before)
        });
        self.news.send_replace(());
    }
}
