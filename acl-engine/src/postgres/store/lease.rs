//! A snapshot can be kept for any time, and must not decide past the staleness limit. Reading the
//! clock would add a third to the time of a plain check, so a flag says when there is no need to.
//!
//! The clock is skipped only while the refresher sleeps, and only if it will wake before the
//! snapshot expires. So a refresher that then blocks on the database, or ends, cannot extend a
//! lease.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, LazyLock, OnceLock, Weak};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::current::Current;
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::UnchangedViewers;

static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);

/// How long a snapshot decides on its own. The default, for one that no store made, is for ever.
#[derive(Default)]
pub(crate) struct Lease {
    needs_clock: AtomicBool,
    /// Nanoseconds after [`EPOCH`].
    expires: AtomicU64,
    store: OnceLock<Weak<Current>>,
    pub(crate) unchanged: UnchangedViewers,
    /// Snapshots that differ only in users' preferences share this allocation. Any user can change
    /// a preference, so that must not make every stream compare its rights.
    rights: OnceLock<Arc<()>>,
}

/// While it lives, checks on its snapshot read no clock.
pub(super) struct ClockPause(Snapshot);

fn nanoseconds(moment: Instant, later_by: Duration) -> u64 {
    let since = moment.saturating_duration_since(*EPOCH);
    u64::try_from(since.saturating_add(later_by).as_nanos()).unwrap_or(u64::MAX)
}

impl Lease {
    #[inline(always)]
    pub(crate) fn is_valid(&self) -> bool {
        !self.needs_clock.load(Relaxed) || !self.remaining().is_zero()
    }

    #[inline(never)]
    pub(crate) fn remaining(&self) -> Duration {
        let now = nanoseconds(Instant::now(), Duration::ZERO);
        Duration::from_nanos(self.expires.load(Relaxed).saturating_sub(now))
    }

    /// The store's snapshot, if that may still be used.
    pub(crate) fn latest(&self) -> Result<Snapshot> {
        self.current()?.fresh()
    }

    /// Signals each change of what [`latest`](Self::latest) returns, except by the passing of time.
    /// None if no store made the snapshot.
    pub(crate) fn subscribe(&self) -> Result<Option<watch::Receiver<()>>> {
        let subscribe = |_| Ok(self.current()?.subscribe());
        self.store.get().map(subscribe).transpose()
    }

    fn current(&self) -> Result<Arc<Current>> {
        let dropped =
            "the store was dropped, so nothing confirms its snapshots: keep a clone of it";
        let current = self.store.get().and_then(Weak::upgrade);
        current.ok_or_else(|| Error::new(ErrorKind::Unavailable, dropped))
    }

    pub(super) fn renew(&self, store: &Arc<Current>, confirmed: Instant, limit: Duration) {
        self.store.get_or_init(|| Arc::downgrade(store));
        self.expires.store(nanoseconds(confirmed, limit), Relaxed);
        self.needs_clock.store(true, Relaxed);
    }

    /// Says that nothing but preferences has changed since `earlier`'s snapshot.
    pub(super) fn keep_rights_of(&self, earlier: &Self) {
        self.rights.get_or_init(|| earlier.rights().clone());
    }

    /// Whether the two snapshots are known to give everyone the same rights.
    pub(crate) fn has_rights_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.rights(), other.rights())
    }

    fn rights(&self) -> &Arc<()> {
        self.rights.get_or_init(Arc::default)
    }

    pub(super) fn end(&self) {
        self.expires.store(0, Relaxed);
    }

    /// Fixes the epoch, which must lie before the first confirmation.
    pub(super) fn start_clock() {
        LazyLock::force(&EPOCH);
    }
}

/// A snapshot made from another expires with it, unless the store confirms it.
impl Clone for Lease {
    fn clone(&self) -> Self {
        Self {
            needs_clock: self.store.get().is_some().into(),
            expires: self.expires.load(Relaxed).into(),
            store: self.store.clone(),
            unchanged: UnchangedViewers::default(),
            rights: OnceLock::new(),
        }
    }
}

impl ClockPause {
    /// The caller drops it within `longest`.
    pub(super) fn new(snapshot: &Snapshot, longest: Duration) -> Self {
        let lease = &snapshot.0.lease;
        let expires_sooner = lease.remaining() <= longest;
        lease.needs_clock.store(expires_sooner, Relaxed);
        Self(snapshot.clone())
    }
}

impl Drop for ClockPause {
    fn drop(&mut self) {
        self.0.0.lease.needs_clock.store(true, Relaxed);
    }
}
