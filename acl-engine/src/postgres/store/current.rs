//! The snapshot in use, and whether it may still be used.

use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use metrics::Counter;

use super::Health;
use crate::{Error, ErrorKind, Result, Snapshot};

pub(super) struct Current {
    published: ArcSwap<Published>,
    max_staleness: Duration,
    refusals: Counter,
}

/// Swapped whole, so that no reader pairs one snapshot with another's age.
#[derive(Clone)]
struct Published {
    snapshot: Snapshot,
    /// The snapshot holds everything committed before this moment.
    confirmed: Instant,
    /// Something was committed before this moment that the snapshot may lack.
    doubted: Option<Instant>,
    failure: Option<String>,
}

impl Published {
    #[inline]
    fn is_fresh(&self, max_staleness: Duration) -> bool {
        self.confirmed.elapsed() <= max_staleness
            && self.doubted.is_none_or(|doubted| doubted <= self.confirmed)
    }
}

impl Current {
    pub(super) fn new(
        snapshot: Snapshot,
        confirmed: Instant,
        max_staleness: Duration,
        refusals: Counter,
    ) -> Self {
        Self {
            published: ArcSwap::from_pointee(Published {
                snapshot,
                confirmed,
                doubted: None,
                failure: None,
            }),
            max_staleness,
            refusals,
        }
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

    pub(super) fn confirm(&self, snapshot: &Snapshot, confirmed: Instant) {
        self.published.rcu(|before| Published {
            snapshot: snapshot.clone(),
            confirmed,
            doubted: before.doubted,
            failure: None,
        });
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
    }
}
