//! Loading a large directory and one ten times its size, and moving a unit in each under load.

use std::process::Command;
use std::time::{Duration, Instant};

use acl_actix::{Id, Store, Unit};
use anyhow::{Context, Result, ensure};
use futures_util::future::try_join;

use crate::app::{self, ORGANIZATION};
use crate::data::{Address, Server};
use crate::http::{Served, granted_calls, load};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const UNITS: [i64; 2] = [10_000, 100_000];
const STARTS: usize = 3;
const WINDOW: Duration = Duration::from_millis(250);
const ROUNDS: usize = 30;

/// Seconds, the megabytes that the process grew by, and the most megabytes that it ever held.
type Start = [f64; 3];

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let addresses = [
        server.directory(UNITS[0]).await?,
        server.directory(UNITS[1]).await?,
    ];
    eprintln!("directory: {STARTS} starts at each size");
    let mut starts: [[Samples; 3]; 2] = Default::default();
    for at in turns(addresses.len(), STARTS) {
        let start = start_apart(&addresses[at])?;
        starts[at]
            .iter_mut()
            .zip(start)
            .for_each(|(samples, value)| samples.push(value));
    }
    let [small, large] = starts.map(|start| start.map(|samples| samples.median()));
    report.result(
        "directory",
        "load time, larger against smaller",
        large[0] / small[0],
        Target::AtMost(12.0),
    );
    report.result(
        "directory",
        "memory, larger against smaller",
        large[1] / small[1],
        Target::AtMost(12.0),
    );
    report.result(
        "directory",
        "peak MB of the process, larger",
        large[2],
        Target::AtMost(200.0),
    );

    let mut lines = Vec::new();
    for ((address, units), start) in addresses.iter().zip(UNITS).zip([small, large]) {
        let users = format!("{} users", server.scale.of(units) * 10);
        eprintln!("directory: moving a unit among {users}");
        let [calm, moving, moves] = move_under_load(address).await?;
        let (calm, moving) = (calm.quantile(0.99) * 1e3, moving.quantile(0.99) * 1e3);
        let what = format!("99th percentile with a move against without, {users}");
        report.result("directory", &what, moving / calm, Target::AtMost(2.0));
        lines.push(line(
            users,
            start
                .into_iter()
                .chain([calm, moving, moves.median() * 1e3]),
        ));
    }
    let heads = [
        "",
        "load, s",
        "added MB",
        "peak MB",
        "p99, ms",
        "p99 with a move, ms",
        "the move, ms",
    ];
    report.table("The directory", &heads, lines);
    Ok(())
}

/// In a fresh process, whose memory holds nothing of the other rows.
fn start_apart(address: &Address) -> Result<Start> {
    let arguments = ["--start-only", "--database-url", &address.url()];
    let output = Command::new(std::env::current_exe()?)
        .args(arguments)
        .output()?;
    ensure!(
        output.status.success(),
        "the start failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(serde_json::from_slice(&output.stdout)?)
}

pub async fn print_start(url: &str) -> Result<()> {
    let (before, clock) = (megabytes("VmRSS:")?, Instant::now());
    let store = Store::builder(app::catalog()).connect(url).await?;
    let start: Start = [
        clock.elapsed().as_secs_f64(),
        megabytes("VmRSS:")? - before,
        megabytes("VmHWM:")?,
    ];
    let stored: i64 = store
        .client()
        .await?
        .query_one("SELECT count(*) FROM acl_users", &[])
        .await?
        .get(0);
    ensure!(
        store.snapshot()?.users().count() as i64 == stored,
        "the snapshot lacks users"
    );
    println!("{}", serde_json::to_string(&start)?);
    Ok(())
}

fn megabytes(measure: &str) -> Result<f64> {
    let status =
        std::fs::read_to_string("/proc/self/status").context("memory is measured on Linux only")?;
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix(measure)?.strip_suffix("kB"));
    Ok(value
        .context("the kernel reports no memory")?
        .trim()
        .parse::<f64>()?
        * 1024.0
        / 1e6)
}

/// The seconds of the requests in calm windows, of those in windows with one move, and of the moves.
async fn move_under_load(address: &Address) -> Result<[Samples; 3]> {
    // It heads about a ninth of the tree.
    const MOVED: i64 = 2;
    let calls = granted_calls(address).await?;
    let store = Store::builder(app::catalog())
        .connect(&address.url())
        .await?;
    let served = Served::protected(store.clone())?;
    let mut client = acl_actix::connect(&address.url()).await?;
    load(served.address, &calls, WINDOW).await?;

    let [mut calm, mut moving, mut moves] = <[Samples; 3]>::default();
    for at in turns(2, ROUNDS) {
        let requests = load(served.address, &calls, WINDOW);
        if at == 0 {
            calm.extend(requests.await?);
            continue;
        }
        // Below a sibling, and back.
        let parent: i64 = if moves.count().is_multiple_of(2) {
            3
        } else {
            1
        };
        let move_unit = async {
            tokio::time::sleep(WINDOW / 10).await;
            let unit = Unit::new(MOVED, ORGANIZATION).with_parent(parent);
            Ok(moves.time(store.manage(&mut client).put_unit(unit)).await?)
        };
        moving.extend(try_join(requests, move_unit).await?.0);
        let snapshot = store.snapshot()?;
        ensure!(
            snapshot.unit(MOVED).and_then(Unit::parent) == Some(&Id::from(parent)),
            "the unit has not moved"
        );
    }
    served.stop().await;
    Ok([calm, moving, moves])
}
