//! A long reload must not stall requests, and a busy app must not delay a reload. So a thread with
//! a runtime of its own decides when to refresh the snapshot, and publishes the outcome.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{iter, thread};

use tokio::sync::{mpsc, oneshot};
use tokio::time::sleep;

use super::current::Current;
use super::follower::Follower;
use super::lease::{ClockPause, Lease};
use super::pools::Pools;
use super::tables::UnreliableTables;
use super::{Shared, Store};
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::waiting_writers::WaitingWriters;

/// The wait after a notification, so that a burst of changes is read at once.
const DEBOUNCE: Duration = Duration::from_millis(10);
const HOUSEKEEPING_INTERVAL: Duration = Duration::from_millis(500);

/// Receives the outcome of a refresh that began after it was sent.
pub(super) type Waiter = oneshot::Sender<Result<(), String>>;

#[derive(Clone, Copy, Debug)]
pub(super) struct RefreshSettings {
    pub(super) poll_interval: Duration,
    pub(super) max_staleness: Duration,
    pub(super) listens: bool,
}

/// Returns once the first snapshot is loaded.
pub(super) async fn start(
    empty: Snapshot,
    pools: Arc<Pools>,
    settings: RefreshSettings,
) -> Result<Store> {
    Lease::start_clock();
    let writers = || Arc::new(WaitingWriters::new(&pools.primary.pool));
    empty.layout()?.writers.get_or_init(writers);
    let (waiters, waiting) = mpsc::unbounded_channel();
    let (alive, dropped) = oneshot::channel();
    let (report, first) = oneshot::channel();
    let follower = Follower::new(empty, pools.clone(), settings);
    let work = async move {
        tokio::select! {
            () = run(follower, settings, waiting, report) => {}
            _ = dropped => {}
        }
    };

    let message = "cannot run the thread that refreshes the snapshot";
    let no_thread = || Error::new(ErrorKind::Unavailable, message);
    let thread = thread::Builder::new()
        .name("acl-refresher".to_owned())
        .spawn(|| {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build();
            runtime.map(|runtime| runtime.block_on(work))
        });
    thread.map_err(|error| no_thread().with_source(error))?;
    let current = first.await.map_err(|_| no_thread())??;
    Ok(Store(Arc::new(Shared {
        current,
        pools,
        waiters,
        _alive: alive,
    })))
}

async fn run(
    mut follower: Follower,
    settings: RefreshSettings,
    waiting: mpsc::UnboundedReceiver<Waiter>,
    report: oneshot::Sender<Result<Arc<Current>>>,
) {
    let pools = follower.pools.clone();
    // The first load can take longer than a snapshot stays fresh, so a quick second one follows.
    let first = async {
        follower.catch_up().await?;
        follower.catch_up().await
    };
    let confirmed = match first.await {
        Ok(confirmed) => confirmed,
        Err(error) => return drop(report.send(Err(error))),
    };
    let current = Current::new(&follower, confirmed, settings.max_staleness);
    let mut refresher = Refresher {
        follower,
        current: &current,
        pools: &pools,
        retired: Vec::new(),
        problems: BTreeSet::new(),
    };
    refresher.report_problems();
    drop(report.send(Ok(current.clone())));

    let housekeeping = async {
        loop {
            pools.metrics.snapshot_age.set(current.age());
            pools.discard_abandoned();
            sleep(HOUSEKEEPING_INTERVAL).await;
        }
    };
    let refreshing = refresher.follow(waiting, settings.poll_interval);
    tokio::join!(refreshing, housekeeping);
}

struct Refresher<'a> {
    follower: Follower,
    current: &'a Arc<Current>,
    pools: &'a Pools,
    /// Old snapshots, kept while requests use them, so that no request pays for freeing one.
    retired: Vec<Snapshot>,
    problems: BTreeSet<String>,
}

impl Refresher<'_> {
    async fn follow(
        &mut self,
        mut waiting: mpsc::UnboundedReceiver<Waiter>,
        poll_interval: Duration,
    ) {
        loop {
            let notified = async {
                self.follower.notified().await;
                sleep(DEBOUNCE).await;
            };
            let pause = ClockPause::new(&self.follower.snapshot, poll_interval);
            let first = tokio::select! {
                Some(waiter) = waiting.recv() => Some(waiter),
                () = notified => None,
                () = sleep(poll_interval) => None,
            };
            drop(pause);
            let others = iter::from_fn(|| waiting.try_recv().ok());
            let waiters: Vec<Waiter> = first.into_iter().chain(others).collect();
            let outcome = self.refresh().await;
            for waiter in waiters {
                // The waiter may have timed out.
                let _ = waiter.send(outcome.clone());
            }
            self.retired
                .retain(|snapshot| Arc::strong_count(&snapshot.0) > 1);
        }
    }

    async fn refresh(&mut self) -> Result<(), String> {
        let before = self.follower.snapshot.clone();
        let confirmed = self.follower.catch_up().await.map_err(|error| {
            let failure = error.to_string();
            self.pools.metrics.refresh_failures.increment(1);
            if self.current.fail(&failure) {
                tracing::warn!(target: "acl", failure, "cannot confirm the snapshot");
            }
            // Checks read entries from these tables, and a denial may be among what is missing.
            if UnreliableTables::caused(&error) {
                self.current.mark_behind(Instant::now());
                let latest = self.current.latest();
                (self.retired.iter().chain([&latest])).for_each(|snapshot| snapshot.0.lease.end());
            }
            failure
        })?;
        self.current.confirm(&self.follower, confirmed);
        if !Arc::ptr_eq(&before.0, &self.follower.snapshot.0) {
            self.retired.push(before);
            self.report_problems();
        }
        Ok(())
    }

    /// Logs each problem once for as long as it lasts.
    fn report_problems(&mut self) {
        let problems = self.follower.snapshot.problems();
        let problems: BTreeSet<String> = problems.map(str::to_owned).collect();
        for problem in problems.difference(&self.problems) {
            tracing::warn!(target: "acl", problem, "stored data is ignored");
        }
        let count = u32::try_from(problems.len()).unwrap_or(u32::MAX);
        self.pools.metrics.stored_problems.set(count);
        self.problems = problems;
    }
}
