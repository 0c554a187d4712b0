//! How long another connection's change of one tenant's role takes to show in a store, and whether
//! the store reloads everything for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use acl_actix::{Level, Permission, Store};
use anyhow::{Context, Result, ensure};
use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};
use tokio_postgres::Client;

use super::{HOME, ROLES, TENANTS, role_name};
use crate::app;
use crate::data::Server;
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const ROUNDS: usize = 30;
const PATIENCE: Duration = Duration::from_secs(5);
/// Lets the store finish with one change before the next is timed.
const PAUSE: Duration = Duration::from_millis(50);

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let sizes = [1, server.scale.of(TENANTS)];
    let sides = [
        Side::start(server, sizes[0]).await?,
        Side::start(server, sizes[1]).await?,
    ];
    let mut samples = <[Samples; 2]>::default();
    for at in turns(sides.len(), ROUNDS) {
        tokio::time::sleep(PAUSE).await;
        sides[at].change_role(&mut samples[at]).await?;
    }

    let times = samples.map(|samples| samples.median() * 1e3);
    let full = sides
        .each_ref()
        .map(|side| side.reloads.full.load(Ordering::Acquire));
    let partial = sides
        .each_ref()
        .map(|side| side.reloads.partial.load(Ordering::Acquire));
    ensure!(
        (0..sides.len()).all(|at| full[at] + partial[at] >= ROUNDS as u64),
        "the metrics miss some reloads: {full:?} full, {partial:?} partial"
    );
    let what = format!(
        "until a changed role shows, {} organizations against one",
        sizes[1]
    );
    report.result("tenants", &what, times[1] / times[0], Target::None);
    let what = format!("full reloads in {} changes", ROUNDS * sides.len());
    report.result(
        "tenants",
        &what,
        (full[0] + full[1]) as f64,
        Target::AtMost(0.0),
    );
    let heads = [
        "organizations",
        "until it shows, ms",
        "partial reloads",
        "full reloads",
    ];
    let lines = (0..sides.len()).map(|at| {
        let mut cells = line(sizes[at].to_string(), [times[at]]);
        cells.extend([partial[at], full[at]].map(|count| count.to_string()));
        cells
    });
    report.table("A change of one tenant's role", &heads, lines);
    Ok(())
}

struct Side {
    store: Store,
    writer: Client,
    reloads: Reloads,
}

impl Side {
    async fn start(server: &Server, tenants: i64) -> Result<Self> {
        let url = server.tenants(tenants, ROLES).await?.url();
        let reloads = Reloads::default();
        // A store's builder registers its metrics, so each side gets counters of its own.
        let builder = metrics::with_local_recorder(&reloads, || Store::builder(app::catalog()));
        let store = builder.connect(&url).await?;
        ensure!(
            store.snapshot()?.role(&role_name(tenants, ROLES)).is_some(),
            "the snapshot lacks roles"
        );
        // The start is a full load.
        reloads.full.store(0, Ordering::Release);
        let writer = acl_actix::connect(&url).await?;
        Ok(Self {
            store,
            writer,
            reloads,
        })
    }

    /// Adds the time from the start of the write until a member's viewer has the new level.
    async fn change_role(&self, samples: &mut Samples) -> Result<()> {
        const CHANGE: &str = "UPDATE acl_role_levels SET level = $1 WHERE role_name = $2";
        let member = self.store.snapshot()?.viewer(HOME, HOME)?;
        let level = match member.level("Deal", Permission::VIEW)? {
            Level::User => Level::Organization,
            _ => Level::User,
        };
        let change = async {
            self.writer
                .execute(CHANGE, &[&level.as_str(), &role_name(HOME, 1)])
                .await?;
            let changed = tokio::time::timeout(PATIENCE, member.changed()).await;
            anyhow::Ok(changed.context("the store does not show the change")??)
        };
        let changed = samples.time(change).await?;
        ensure!(
            changed.level("Deal", Permission::VIEW)? == level,
            "the level has not changed"
        );
        Ok(())
    }
}

/// Keeps the two counters of reloads, and drops every other metric.
#[derive(Default)]
struct Reloads {
    full: Arc<AtomicU64>,
    partial: Arc<AtomicU64>,
}

impl Recorder for Reloads {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        match (key.name(), key.labels().next().map(|label| label.value())) {
            ("acl_reloads_total", Some("full")) => Counter::from_arc(self.full.clone()),
            ("acl_reloads_total", Some("partial")) => Counter::from_arc(self.partial.clone()),
            _ => Counter::noop(),
        }
    }

    fn register_gauge(&self, _: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::noop()
    }

    fn register_histogram(&self, _: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::noop()
    }
}
