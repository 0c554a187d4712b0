//! GET of one record by `Granted<T>`, over HTTP, beside the same handler unprotected.

use std::time::Duration;

use acl_actix::{Store, StoreBuilder};
use actix_web::error::{ErrorInternalServerError, ErrorNotFound};
use actix_web::{App, HttpResponse, HttpServer, get, web};
use anyhow::{Result, ensure};
use deadpool_postgres::{Manager, Pool};
use tokio_postgres::NoTls;
use tokio_postgres::types::Type;

use crate::app::{self, Deal};
use crate::data::{Address, Server};
use crate::http::{Call, Connection, Relay, Served, granted_calls, load};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const SLICE: Duration = Duration::from_millis(300);
const ROUNDS: usize = 21;
const SELECT: &str = "SELECT id, name, owner_id, organization_id FROM deal WHERE id = $1";

struct Database {
    pool: Pool,
    prepares: bool,
}

impl Database {
    async fn deal(&self, id: i64) -> Result<Option<Deal>> {
        let client = self.pool.get().await?;
        let row = match self.prepares {
            true => {
                client
                    .query_opt(&client.prepare_cached(SELECT).await?, &[&id])
                    .await?
            }
            false => client.query_typed_opt(SELECT, &[(&id, Type::INT8)]).await?,
        };
        Ok(row.map(|row| Deal {
            id: row.get(0),
            name: row.get(1),
            owner_id: row.get(2),
            organization_id: row.get(3),
        }))
    }
}

#[get("/deals/{id}")]
async fn show(
    id: web::Path<i64>,
    database: web::Data<Database>,
) -> actix_web::Result<HttpResponse> {
    let deal = database.deal(*id).await.map_err(ErrorInternalServerError)?;
    Ok(HttpResponse::Ok().json(deal.ok_or_else(|| ErrorNotFound(""))?))
}

async fn unprotected(address: &Address, prepares: bool) -> Result<Served> {
    let pool = Pool::builder(Manager::new(address.url().parse()?, NoTls))
        .max_size(16)
        .build()?;
    // Like the store's, its first connection is made at start-up, and so is served by this thread.
    drop(pool.get().await?);
    let database = web::Data::new(Database { pool, prepares });
    let server = HttpServer::new(move || App::new().app_data(database.clone()).service(show));
    Served::start(|listener| Ok(server.workers(1).disable_signals().listen(listener)?.run()))
}

fn store(prepares: bool) -> StoreBuilder {
    Store::builder(app::catalog()).with_prepared_statements(prepares)
}

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let address = server.deals().await?;
    eprintln!("record: {ROUNDS} rounds of {SLICE:?}");
    let calls = granted_calls(&address).await?;
    let servers = [
        Served::protected(store(false).connect(&address.url()).await?)?,
        unprotected(&address, false).await?,
        Served::protected(store(true).connect(&address.url()).await?)?,
        unprotected(&address, true).await?,
    ];
    compare(&servers, &calls).await?;

    let mut samples: [Samples; 4] = Default::default();
    for at in turns(servers.len(), ROUNDS) {
        let answered = load(servers[at].address, &calls, SLICE).await?.count();
        samples[at].push(answered as f64 / SLICE.as_secs_f64());
    }
    for served in servers {
        served.stop().await;
    }
    let [ours, bare, ours_prepared, bare_prepared] = samples.map(|samples| samples.median());
    report.table(
        "GET of one record, requests a second",
        &["Statements", "`Granted<T>`", "unprotected"],
        [
            line("unnamed", [ours, bare]),
            line("prepared", [ours_prepared, bare_prepared]),
        ],
    );
    let most = round_trips(&address, &calls, false)
        .await?
        .max(round_trips(&address, &calls, true).await?);
    report.result(
        "record",
        "round trips for each request",
        most,
        Target::AtMost(1.0),
    );
    for (what, share, target) in [
        ("both unnamed", ours / bare, Target::AtLeast(0.9)),
        (
            "both prepared",
            ours_prepared / bare_prepared,
            Target::AtLeast(0.9),
        ),
        (
            "ours unnamed, the other prepared",
            ours / bare_prepared,
            Target::None,
        ),
    ] {
        report.result(
            "record",
            &format!("share of unprotected throughput, {what}"),
            share,
            target,
        );
    }
    Ok(())
}

/// All give the same bodies, and the protected ones refuse some to a user of another unit.
async fn compare(servers: &[Served; 4], calls: &[Call]) -> Result<()> {
    let mut answers = Vec::new();
    for served in servers {
        let mut connection = Connection::open(served.address).await?;
        let (mut bodies, mut refused) = (Vec::new(), false);
        for pair in calls.windows(2).take(200) {
            bodies.push(connection.get(pair[0]).await?);
            refused |= connection
                .get(Call {
                    user: pair[1].user,
                    ..pair[0]
                })
                .await?
                .0
                == 403;
        }
        answers.push((bodies, refused));
    }
    ensure!(
        answers.iter().all(|(bodies, _)| *bodies == answers[0].0),
        "the handlers answer differently"
    );
    ensure!(
        answers[0].1 && answers[2].1,
        "a protected handler refuses nobody"
    );
    Ok(())
}

async fn round_trips(address: &Address, calls: &[Call], prepares: bool) -> Result<f64> {
    const CALLS: usize = 100;
    let relay = Relay::to(address).await?;
    // The store's own polling is no part of a request.
    let quiet = (store(prepares).with_poll_interval(Duration::from_secs(600)))
        .with_max_staleness(Duration::from_secs(3_600))
        .with_notifications(false)
        .with_pool_size(1);
    let served = Served::protected(quiet.connect(&relay.address.url()).await?)?;
    let mut connection = Connection::open(served.address).await?;
    connection.get(calls[0]).await?;
    let before = relay.round_trips();
    for call in calls.iter().take(CALLS) {
        ensure!(
            connection.get(*call).await?.0 == 200,
            "the deal {} was refused",
            call.deal
        );
    }
    let each = (relay.round_trips() - before) as f64 / CALLS as f64;
    served.stop().await;
    Ok(each)
}
