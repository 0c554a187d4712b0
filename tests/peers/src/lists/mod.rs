//! The first page and the count, for viewers of three widths who take turns on one connection.

mod shapes;

use std::time::{Duration, Instant};

use acl_actix::{Permission, Store};
use anyhow::{Result, ensure};
use tokio_postgres::{Client, Row};

use self::shapes::{HandWritten, Method, POLICIES, Reach, SHAPES};
use crate::app::{self, ORGANIZATION};
use crate::data::{Address, Server};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const ROUNDS: usize = 101;
/// For each cell.
const BUDGET: Duration = Duration::from_secs(1);
/// PostgreSQL settles on a prepared statement's plan after five calls.
const WARM_UP_ROUNDS: usize = 2;

#[derive(Clone, Copy)]
pub enum Query {
    Page,
    Count,
}

impl Query {
    fn sql(self, filter: &str) -> String {
        match self {
            Self::Page => format!(
                "SELECT id, name, owner_id, organization_id FROM deal {filter} ORDER BY id LIMIT 50"
            ),
            Self::Count => format!("SELECT count(*) FROM deal {filter}"),
        }
    }
}

/// The library on one connection. Resolving the viewer and building the condition are timed.
pub struct Ours {
    pub store: Store,
    pub client: Client,
}

impl Ours {
    pub async fn new(catalog: acl_actix::CatalogBuilder, address: &Address) -> Result<Self> {
        Ok(Self {
            store: Store::builder(catalog).connect(&address.url()).await?,
            client: acl_actix::connect(&address.url()).await?,
        })
    }

    pub async fn rows(&self, query: Query, user: i64) -> Result<Vec<Row>> {
        let viewer = self.store.snapshot()?.viewer(user, ORGANIZATION)?;
        Ok(viewer
            .apply(&query.sql(""), &[], Permission::VIEW)?
            .query(&self.client)
            .await?)
    }
}

/// The ids of a page, or the count.
pub fn answer(rows: &[Row]) -> Vec<i64> {
    rows.iter().map(|row| row.get(0)).collect()
}

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let address = server.deals().await?;
    let ours = Ours::new(app::catalog(), &address).await?;
    let mut reaches = Vec::new();
    for (unit, user) in address.viewers(server.scale).await? {
        reaches.push(Reach::of(&ours.client, unit, user).await?);
    }
    let widest = ours
        .store
        .snapshot()?
        .viewer(reaches[2].user, ORGANIZATION)?;
    let start = Instant::now();
    drop(widest.apply(&Query::Page.sql(""), &[], Permission::VIEW)?);
    let first_use = start.elapsed().as_secs_f64() * 1e3;

    let mut methods = vec![("literal `IN`, as Oro sends it".to_owned(), Method::Literal)];
    for shape in &SHAPES {
        methods.push((format!("{}, unnamed", shape.name), Method::Unnamed(shape)));
        methods.push((format!("{}, prepared", shape.name), Method::Prepared(shape)));
    }
    let policies = POLICIES.iter().enumerate();
    methods.extend(policies.map(|(at, (name, _))| (format!("policy, {name}"), Method::Policy(at))));

    // By contender, ours first: three pages and then three counts.
    let mut cells = vec![Vec::new(); methods.len() + 1];
    let mut heads = Vec::new();
    for (query, name) in [(Query::Page, "page"), (Query::Count, "count")] {
        eprintln!("lists: {name}");
        let medians = measure(&address, &ours, &methods, &reaches, query).await?;
        cells
            .iter_mut()
            .zip(medians)
            .for_each(|(cells, medians)| cells.extend(medians));
        heads.extend(
            reaches
                .iter()
                .map(|reach| format!("{name}, {}", reach.owners.len())),
        );
    }

    let names = ["ours"]
        .into_iter()
        .chain(methods.iter().map(|(name, _)| name.as_str()));
    let columns: Vec<&str> = [""]
        .into_iter()
        .chain(heads.iter().map(String::as_str))
        .collect();
    let lines = names
        .zip(&cells)
        .map(|(name, cells)| line(name, cells.clone()));
    report.table(
        "Lists, ms, by the number of owners that the viewer sees",
        &columns,
        lines,
    );

    let (own, others) = (&cells[0], || {
        methods.iter().map(|(_, method)| method).zip(&cells[1..])
    });
    let best = |at: usize, policies: bool| {
        let alike = others().filter(|(method, _)| matches!(method, Method::Policy(_)) == policies);
        alike
            .map(|(_, cells)| cells[at])
            .fold(f64::INFINITY, f64::min)
    };
    for (at, head) in heads.iter().enumerate() {
        let what = format!("{head} owners: time against the best shape for that cell");
        report.result(
            "lists",
            &what,
            own[at] / best(at, false),
            Target::AtMost(1.5),
        );
    }
    let all_round = (others().filter(|(method, _)| matches!(method, Method::Policy(_))))
        .map(|(_, cells)| cells)
        .min_by(|left, right| left.iter().sum::<f64>().total_cmp(&right.iter().sum()));
    for (than, theirs, target) in [
        ("the literal `IN`", cells[1][2], 10.0),
        (
            "the policy that is best over all six cells",
            all_round.map_or(f64::NAN, |cells| cells[2]),
            3.0,
        ),
        ("the policy that is best for that cell", best(2, true), 3.0),
    ] {
        report.result(
            "lists",
            &format!("wide page: times faster than {than}"),
            theirs / own[2],
            Target::AtLeast(target),
        );
    }
    report.result(
        "lists",
        "ms more for a wide division's first list on a snapshot",
        first_use,
        Target::None,
    );
    Ok(())
}

/// Milliseconds, by contender and viewer. Every answer is compared with the literal list's.
async fn measure(
    address: &Address,
    ours: &Ours,
    methods: &[(String, Method)],
    reaches: &[Reach],
    query: Query,
) -> Result<Vec<Vec<f64>>> {
    let mut others = Vec::new();
    for (_, method) in methods {
        others.push(HandWritten::new(address, method, query).await?);
    }
    let mut expected = Vec::new();
    for reach in reaches {
        expected.push(answer(&others[0].rows(reach).await?));
    }
    let contenders = others.len() + 1;
    let mut samples = vec![vec![Samples::default(); reaches.len()]; contenders];
    for (turn, at) in turns(contenders, WARM_UP_ROUNDS + ROUNDS).enumerate() {
        if turn == contenders * WARM_UP_ROUNDS {
            samples
                .iter_mut()
                .for_each(|samples| samples.fill(Samples::default()));
        }
        for viewer in 0..reaches.len() {
            let (cell, reach) = (&mut samples[at][viewer], &reaches[viewer]);
            if cell.has_used(BUDGET) {
                continue;
            }
            let (name, rows) = match at.checked_sub(1) {
                None => ("ours", cell.time(ours.rows(query, reach.user)).await?),
                Some(other) => (
                    methods[other].0.as_str(),
                    cell.time(others[other].rows(reach)).await?,
                ),
            };
            ensure!(
                answer(&rows) == expected[viewer],
                "{name} is wrong for the user {}",
                reach.user
            );
        }
    }
    let medians = |cells: &Vec<Samples>| cells.iter().map(|cell| cell.median() * 1e3).collect();
    Ok(samples.iter().map(medians).collect())
}
