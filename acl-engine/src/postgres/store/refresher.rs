//! The thread that decides when to catch up, and publishes the outcome.
//!
//! It has a runtime of its own, so a long reload stalls no request and a busy app delays no reload.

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
use super::tables::Unsettled;
use crate::error::{Error, ErrorKind, Result};
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::waiting_writers::WaitingWriters;

/// After a notification, so that a burst of changes is read at once.
const GATHERING: Duration = Duration::from_millis(10);
const HOUSEKEEPING: Duration = Duration::from_millis(500);

/// Receives the outcome of a catching up that began after it was sent.
pub(super) type Waiter = oneshot::Sender<Result<(), String>>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub(super) poll_interval: Duration,
    pub(super) max_staleness: Duration,
    pub(super) listens: bool,
}

pub(super) struct Started {
    pub(super) current: Arc<Current>,
    pub(super) waiters: mpsc::UnboundedSender<Waiter>,
    pub(super) alive: oneshot::Sender<()>,
}

/// Returns once the first snapshot is loaded.
pub(super) async fn start(empty: Snapshot, pools: Arc<Pools>, pace: Pace) -> Result<Started> {
    Lease::start_clock();
    let writers = || Arc::new(WaitingWriters::new(&pools.primary.pool));
    empty.layout()?.writers.get_or_init(writers);
    let (waiters, waiting) = mpsc::unbounded_channel();
    let (alive, dropped) = oneshot::channel();
    let (report, first) = oneshot::channel();
    let patience = (pace.max_staleness / 6).clamp(Duration::from_secs(1), Duration::from_secs(10));
    let follower = Follower::new(empty, pools.clone(), pace.listens, patience);
    let work = async move {
        tokio::select! {
            () = run(follower, pools, pace, waiting, report) => {}
            _ = dropped => {}
        }
    };

    let no_thread = || {
        Error::new(
            ErrorKind::Unavailable,
            "cannot run the thread that refreshes the snapshot",
        )
    };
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
    Ok(Started {
        current,
        waiters,
        alive,
    })
}

async fn run(
    mut follower: Follower,
    pools: Arc<Pools>,
    pace: Pace,
    waiting: mpsc::UnboundedReceiver<Waiter>,
    report: oneshot::Sender<Result<Arc<Current>>>,
) {
    // The first load can take longer than a snapshot stays fresh, so a second look follows it.
    let first = async {
        follower.catch_up().await?;
        follower.catch_up().await
    };
    let current = match first.await {
        Ok(confirmed) => {
            let refusals = pools.instruments.stale_refusals.clone();
            Current::new(
                &follower.snapshot,
                follower.cursor.as_ref(),
                confirmed,
                pace.max_staleness,
                refusals,
            )
        }
        Err(error) => return drop(report.send(Err(error))),
    };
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
            pools.instruments.snapshot_age.set(current.age());
            pools.discard_abandoned();
            sleep(HOUSEKEEPING).await;
        }
    };
    tokio::join!(refresher.follow(waiting, pace.poll_interval), housekeeping);
}

struct Refresher<'a> {
    follower: Follower,
    current: &'a Arc<Current>,
    pools: &'a Pools,
    /// Held until no request does, so that none pays for freeing a whole directory.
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
                sleep(GATHERING).await;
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
                // It may have run out of time.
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
            self.pools.instruments.refresh_failures.increment(1);
            if self.current.fail(&failure) {
                tracing::warn!(target: "acl", failure, "cannot confirm the snapshot");
            }
            // Checks read entries from these tables, and a denial may be among what is missing.
            if Unsettled::caused(&error) {
                self.current.doubt(Instant::now());
                let latest = self.current.latest();
                (self.retired.iter().chain([&latest])).for_each(|snapshot| snapshot.0.lease.end());
            }
            failure
        })?;
        let Follower {
            snapshot, cursor, ..
        } = &self.follower;
        self.current.confirm(snapshot, cursor.as_ref(), confirmed);
        if !Arc::ptr_eq(&before.0, &self.follower.snapshot.0) {
            self.retired.push(before);
            self.report_problems();
        }
        Ok(())
    }

    /// Logs each problem once for as long as it lasts.
    fn report_problems(&mut self) {
        let problems: BTreeSet<String> = self
            .follower
            .snapshot
            .problems()
            .map(str::to_owned)
            .collect();
        for problem in problems.difference(&self.problems) {
            tracing::warn!(target: "acl", problem, "stored data is ignored");
        }
        let count = u32::try_from(problems.len()).unwrap_or(u32::MAX);
        self.pools.instruments.stored_problems.set(count);
        self.problems = problems;
    }
}
