//! Checks and pages with no, some and very many entries and shares stored.

use std::time::Duration;

use acl_actix::{Catalog, CatalogBuilder, Entity, Permission};
use anyhow::{Result, ensure};

use crate::app::{self, ORGANIZATION};
use crate::data::Server;
use crate::lists::{Ours, Query, answer};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const FEW: i64 = 20_000;
const MANY: i64 = 20_000_000;
const ROUNDS: usize = 101;
const BUDGET: Duration = Duration::from_secs(1);
/// Of each kind, for each viewer.
const CHECKS: i64 = 300;

#[derive(Entity)]
#[entity(
    table = "deal",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    entries
)]
struct SharedDeal {
    id: i64,
    owner_id: i64,
    organization_id: i64,
}

pub fn catalog() -> CatalogBuilder {
    Catalog::builder().entity::<SharedDeal>()
}

/// The deals that the user `$2` of the unit `$1` sees, in this data: a record has at most one entry
/// or share for them.
const VISIBLE: &str = "
    WITH own AS (
        SELECT object_identifier::bigint AS id, granting FROM acl_entries WHERE security_identity_id = 'user:' || $2::bigint
        UNION ALL
        SELECT object_identifier::bigint, true FROM acl_shares WHERE security_identity_id = 'user:' || $2::bigint)
    SELECT id FROM deal WHERE owner_id IN (SELECT user_id FROM assignment JOIN closure USING (unit_id) WHERE ancestor_id = $1)
    UNION SELECT id FROM own WHERE granting
    EXCEPT SELECT id FROM own WHERE NOT granting
    ORDER BY 1";

/// Whether a deal has an entry or share for the user `$1`, and the deal; `$2` of each kind.
const CHECKED: &str = "
    SELECT true, id, owner_id FROM deal WHERE id IN (
        SELECT object_identifier::bigint FROM acl_entries WHERE security_identity_id = 'user:' || $1::bigint
        UNION SELECT object_identifier::bigint FROM acl_shares WHERE security_identity_id = 'user:' || $1::bigint)
    UNION ALL
    (SELECT false, id, owner_id FROM deal ORDER BY hashint8(id + $1 * 1000000) LIMIT $2)";

struct Contender {
    name: String,
    ours: Ours,
    /// By viewer, the ids in order.
    visible: Vec<Vec<i64>>,
}

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let none = server.deals().await?;
    let (few, many) = (
        server.deals_with_entries(FEW).await?,
        server.deals_with_entries(MANY).await?,
    );
    eprintln!("entries: checks, pages and counts");
    let viewers = none.viewers(server.scale).await?;
    let mut contenders = Vec::new();
    for (name, catalog, address) in [
        (
            "an entity without `entries`".to_owned(),
            app::catalog(),
            &none,
        ),
        ("none stored".to_owned(), catalog(), &none),
        (format!("{} stored", server.scale.of(FEW)), catalog(), &few),
        (
            format!("{} stored", server.scale.of(MANY)),
            catalog(),
            &many,
        ),
    ] {
        let (ours, mut visible) = (Ours::new(catalog, address).await?, Vec::new());
        for (unit, user) in &viewers {
            visible.push(answer(&ours.client.query(VISIBLE, &[unit, user]).await?));
        }
        contenders.push(Contender {
            name,
            ours,
            visible,
        });
    }
    let users: Vec<i64> = viewers.iter().map(|(_, user)| *user).collect();

    let checks = checks(&contenders[2..], &users).await?;
    let kinds = [
        "a random record",
        "a record with an entry or share for the viewer",
    ];
    let lines = contenders[2..]
        .iter()
        .zip(&checks)
        .map(|(one, medians)| line(&one.name, *medians));
    report.table(
        "One check with entries and shares, ms",
        &["", kinds[0], kinds[1]],
        lines,
    );
    for (at, kind) in kinds.iter().enumerate() {
        let what = format!("check of {kind}: time against {}", contenders[2].name);
        report.result(
            "entries",
            &what,
            checks[1][at] / checks[0][at],
            Target::AtMost(1.5),
        );
    }

    let pages = lists(&contenders, &users, Query::Page).await?;
    let counts = lists(&contenders, &users, Query::Count).await?;
    let heads = [
        "",
        "page, narrow",
        "page, middle",
        "page, wide",
        "count, narrow",
        "count, middle",
        "count, wide",
    ];
    let cells = pages
        .iter()
        .zip(&counts)
        .map(|(pages, counts)| [&pages[..], counts].concat());
    let lines = contenders
        .iter()
        .zip(cells)
        .map(|(one, cells)| line(&one.name, cells));
    report.table("Lists with entries and shares, ms", &heads, lines);
    for (at, head) in heads[1..4].iter().enumerate() {
        let (none, many) = (pages[1][at], pages[3][at]);
        // Either bound will do, so the looser one is given.
        match none * 3.0 >= none + 1.0 {
            true => report.result(
                "entries",
                &format!("{head}: time against none stored"),
                many / none,
                Target::AtMost(3.0),
            ),
            false => report.result(
                "entries",
                &format!("{head}: ms over none stored"),
                many - none,
                Target::AtMost(1.0),
            ),
        }
    }
    Ok(())
}

/// Milliseconds, by contender and kind of record. The first pass only warms the caches.
async fn checks(contenders: &[Contender], users: &[i64]) -> Result<Vec<[f64; 2]>> {
    let mut cases = Vec::new();
    for (viewer, user) in users.iter().enumerate() {
        for row in contenders[0]
            .ours
            .client
            .query(CHECKED, &[user, &CHECKS])
            .await?
        {
            let deal = SharedDeal {
                id: row.get(1),
                owner_id: row.get(2),
                organization_id: ORGANIZATION,
            };
            cases.push((viewer, usize::from(row.get::<_, bool>(0)), deal));
        }
    }
    fastrand::Rng::with_seed(11).shuffle(&mut cases);
    let mut samples = Vec::new();
    for _pass in 0..2 {
        samples = vec![[Samples::default(), Samples::default()]; contenders.len()];
        for (turn, at) in turns(contenders.len(), cases.len()).enumerate() {
            let (
                Contender {
                    name,
                    ours,
                    visible,
                },
                (viewer, kind, deal),
            ) = (&contenders[at], &cases[turn / contenders.len()]);
            let asker = ours
                .store
                .snapshot()?
                .viewer(users[*viewer], ORGANIZATION)?;
            let granted = samples[at][*kind]
                .time(asker.is_granted_in(&ours.client, Permission::VIEW, deal))
                .await?;
            ensure!(
                granted == visible[*viewer].binary_search(&deal.id).is_ok(),
                "with {name}, the check of {} is wrong",
                deal.id
            );
        }
    }
    Ok(samples
        .into_iter()
        .map(|kinds| kinds.map(|kind| kind.median() * 1e3))
        .collect())
}

/// Milliseconds, by contender and viewer.
async fn lists(contenders: &[Contender], users: &[i64], query: Query) -> Result<Vec<Vec<f64>>> {
    let mut samples = vec![vec![Samples::default(); users.len()]; contenders.len()];
    for at in turns(contenders.len(), ROUNDS) {
        let Contender {
            name,
            ours,
            visible,
        } = &contenders[at];
        for ((cell, user), visible) in samples[at].iter_mut().zip(users).zip(visible) {
            if cell.has_used(BUDGET) {
                continue;
            }
            let found = answer(&cell.time(ours.rows(query, *user)).await?);
            let agrees = match query {
                Query::Page => found.iter().eq(visible.iter().take(50)),
                Query::Count => found == [visible.len() as i64],
            };
            ensure!(agrees, "with {name}, the list of the user {user} is wrong");
        }
    }
    let medians = |cells: &Vec<Samples>| cells.iter().map(|cell| cell.median() * 1e3).collect();
    Ok(samples.iter().map(medians).collect())
}
