//! A request through the middleware and `#[acl]`, in process, resolving the viewer included.

use std::collections::{HashMap, HashSet};
use std::future::ready;
use std::time::Instant;

use acl_actix::Acl;
use actix_web::dev::{Service, ServiceRequest};
use actix_web::error::ErrorUnauthorized;
use actix_web::test::{TestRequest, init_service};
use actix_web::{App, HttpResponse, get};
use actix_web_grants::{GrantsMiddleware, protect};
use anyhow::{Result, anyhow, ensure};

use crate::app::{self, USER_HEADER};
use crate::company::{Company, USERS};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const BATCH: usize = 200;
const ROUNDS: usize = 1_000;

/// An enum, which is quicker to copy and hash than the usual strings.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Authority {
    ViewDeals,
}

#[get("/deals")]
#[protect("Authority::ViewDeals", ty = "Authority")]
async fn with_grants() -> HttpResponse {
    HttpResponse::Ok().finish()
}

#[get("/deals")]
async fn unprotected() -> HttpResponse {
    HttpResponse::Ok().finish()
}

#[derive(serde::Serialize)]
pub struct Medians {
    ours: f64,
    grants: f64,
    bare: f64,
}

/// Sends a request for each user, and gives the statuses and the nanoseconds for each request.
macro_rules! send {
    ($service:expr, $users:expr) => {{
        let request = |user: &usize| {
            TestRequest::get()
                .uri("/deals")
                .insert_header((USER_HEADER, *user))
        };
        let requests: Vec<_> = $users
            .iter()
            .map(|user| request(user).to_request())
            .collect();
        let mut statuses = Vec::with_capacity(requests.len());
        let start = Instant::now();
        for request in requests {
            let response = $service.call(request).await;
            statuses.push(
                response
                    .map_err(|error| anyhow!("{error}"))?
                    .status()
                    .as_u16(),
            );
        }
        let each = start.elapsed().as_secs_f64() * 1e9 / statuses.len() as f64;
        (statuses, each)
    }};
}

pub async fn measure(company: &Company) -> Result<Medians> {
    eprintln!("request: {ROUNDS} rounds of {BATCH}");
    let held = |user| {
        Company::has_role(user)
            .then_some(Authority::ViewDeals)
            .into_iter()
            .collect()
    };
    let authorities: HashMap<i64, HashSet<Authority>> =
        (0..USERS).map(|user| (user as i64, held(user))).collect();
    let grants = GrantsMiddleware::with_extractor(move |request: &ServiceRequest| {
        let held = app::user(request.headers()).and_then(|user| authorities.get(&user));
        ready(held.cloned().ok_or_else(|| ErrorUnauthorized("")))
    });
    let acl = Acl::in_memory(company.snapshot()?, app::identify);
    let ours = init_service(App::new().wrap(acl).service(app::index)).await;
    let grants = init_service(App::new().wrap(grants).service(with_grants)).await;
    let bare = init_service(App::new().service(unprotected)).await;

    let everyone: Vec<usize> = (0..USERS).collect();
    let status = |user: &usize| if Company::has_role(*user) { 200 } else { 403 };
    let expected: Vec<u16> = everyone.iter().map(status).collect();
    ensure!(
        send!(ours, everyone).0 == expected,
        "ours admits the wrong users"
    );
    ensure!(
        send!(grants, everyone).0 == expected,
        "actix-web-grants admits the wrong users"
    );

    let mut random = fastrand::Rng::with_seed(10);
    let mut samples: [Samples; 3] = Default::default();
    for at in turns(samples.len(), ROUNDS) {
        let users = std::iter::repeat_with(|| random.usize(..USERS));
        let users: Vec<usize> = users
            .filter(|user| Company::has_role(*user))
            .take(BATCH)
            .collect();
        let (statuses, each) = match at {
            0 => send!(ours, users),
            1 => send!(grants, users),
            _ => send!(bare, users),
        };
        ensure!(statuses == [200; BATCH], "a timed request failed");
        samples[at].push(each);
    }
    let [ours, grants, bare] = samples.map(|samples| samples.median());
    Ok(Medians { ours, grants, bare })
}

impl Medians {
    pub fn report(&self, report: &mut Report) {
        let Self { ours, grants, bare } = *self;
        let heads = ["", "ours", "actix-web-grants", "no authorization"];
        report.table(
            "One request, in process",
            &heads,
            [line("ns", [ours, grants, bare])],
        );
        report.result(
            "request",
            "time against actix-web-grants",
            ours / grants,
            Target::AtMost(1.0),
        );
    }
}
