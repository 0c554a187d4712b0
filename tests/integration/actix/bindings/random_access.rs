//! "May this caller call that route?" on random route tables, against the real requests.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use acl_actix::routing::{Access, RouteAccess};
use acl_actix::{Problem, Router, Routes, acl_ancestor, acl_guard};
use actix_web::body::BoxBody;
use actix_web::dev::{Service, ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::middleware::{Next, TrailingSlash, from_fn};
use actix_web::test::init_service;
use actix_web::{HttpResponse, guard, web};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::export_bound;
use super::random_tables::{Call, Leaf, RAN, call, leaf, normalize, routes, trailing_slash, units};
use crate::actix::fixture::{ADMIN, DISABLED, JOHN, MARY};

/// The number of the handlers that have an attribute.
const OWN: usize = 100;

thread_local! {
    static ANSWER: Cell<Option<Access>> = const { Cell::new(None) };
}

#[acl_ancestor("audit")]
async fn audited() -> &'static str {
    RAN.set(Some(OWN));
    "ok"
}

#[acl_ancestor("export")]
mod class {
    pub async fn exported() -> &'static str {
        super::RAN.set(Some(super::OWN));
        "ok"
    }
}

/// A route with an attribute, at the pattern of some leaf, and in front of the leaves or behind.
#[derive(Clone, Debug)]
struct Own {
    at: Index,
    kind: u8,
    is_first: bool,
}

impl Own {
    fn routes(&self, leaves: &[Leaf]) -> Routes {
        let pattern = self.at.get(leaves).whole_pattern();
        let get = Routes::new().route(Method::GET, &pattern, audited);
        let beta = || web::scope("").guard(guard::Header("x-beta", "1"));
        match self.kind {
            0 => get,
            1 => Routes::new().route(Method::POST, &pattern, audited),
            2 => Routes::new().route(Method::GET, &pattern, class::exported),
            3 => Routes::new().scope(beta(), get),
            4 => Routes::new().scope(beta().wrap(acl_guard!("export")), get),
            _ => Routes::new().guarded_scope(
                "/b",
                acl_guard!("export"),
                Routes::new().route(Method::GET, "/{x}", audited),
            ),
        }
    }
}

/// Asks about a request in place of making it.
async fn ask(
    mut request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    if !request.headers().contains_key("x-ask") {
        return next.call(request).await;
    }
    let access = request.extract::<RouteAccess>().await?;
    ANSWER.set(Some(
        access.to(request.method().clone(), request.path()).await?,
    ));
    Ok(request.into_response(HttpResponse::Ok()))
}

type Table = (Vec<Leaf>, Vec<Own>, Option<TrailingSlash>, bool);
type Seen = RefCell<BTreeMap<String, usize>>;

async fn check(
    (leaves, own, outer, strict): Table,
    calls: &[Call],
    seen: &Seen,
) -> Result<(), TestCaseError> {
    let units = units(&leaves);
    let numbered = leaves.iter().enumerate();
    let acl =
        export_bound(numbered.filter_map(|(number, leaf)| leaf.binding(number, units[number])));
    let listed = leaves.clone();
    let list = move || {
        let part = |is_first| {
            let own = own.iter().filter(|own| own.is_first == is_first);
            own.fold(Routes::new(), |all, own| all.merge(own.routes(&listed)))
        };
        part(true).merge(routes(&listed)).merge(part(false))
    };
    let router = match strict {
        true => Router::strict(acl, list).await,
        false => Router::new(acl, list).await,
    };
    let router = router.map_err(|error| TestCaseError::fail(error.to_string()))?;
    let asking = init_service(router.app().wrap(from_fn(ask))).await;
    let real = init_service(router.app().wrap(normalize(outer))).await;
    let rewrites_paths = outer.is_some() || leaves.iter().any(Leaf::has_middleware);

    for (call, user) in calls
        .iter()
        .zip([MARY, JOHN, ADMIN, ADMIN, DISABLED].iter().cycle())
    {
        let request = || call.request(&leaves, user);
        let question = request().insert_header(("x-ask", "1")).to_request();
        let line = format!(
            "{} {} as {user}",
            question.head().method,
            question.head().uri
        );
        let is_respelt = match (outer, question.path()) {
            (Some(TrailingSlash::Trim), path) => path != "/" && path.ends_with('/'),
            (Some(TrailingSlash::Always), path) => !path.ends_with('/'),
            _ => false,
        };
        asking.call(question).await.unwrap();
        let access = ANSWER.take().unwrap();
        prop_assert_eq!(RAN.take(), None, "asking ran a handler: {}", line);

        let response = real.call(request().to_request()).await.unwrap();
        let (ran, error) = (RAN.take(), response.response().error());
        let is_refused = error.is_some_and(|error| error.as_error::<Problem>().is_some());
        let agrees = match access {
            // A `NormalizePath` around the app can leave a route with no path that reaches it.
            _ if is_respelt && ran.is_none() => true,
            Access::Yes => ran == Some(OWN),
            Access::UpToHandler => !is_refused,
            Access::No(status) => rewrites_paths || (ran.is_none() && response.status() == status),
            _ => true,
        };
        prop_assert!(
            agrees,
            "{line}: {access:?}, but {} and {ran:?}",
            response.status()
        );
        *seen.borrow_mut().entry(format!("{access:?}")).or_default() += 1;
    }
    Ok(())
}

#[test]
fn the_answer_agrees_with_the_real_request() {
    let config = Config {
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let cases = std::env::var_os("PROPTEST_CASES").map_or(100, |_| config.cases);
    let (system, seen) = (actix_web::rt::System::new(), Seen::default());
    let own = (any::<Index>(), 0..6_u8, any::<bool>()).prop_map(|(at, kind, is_first)| Own {
        at,
        kind,
        is_first,
    });
    let tables = (
        vec(leaf(), 1..6),
        vec(own, 0..5),
        trailing_slash(),
        any::<bool>(),
    );
    let outcome = TestRunner::new(Config { cases, ..config })
        .run(&(tables, vec(call(), 30)), |(table, calls)| {
            system.block_on(check(table, &calls, &seen))
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    let seen = seen.into_inner();
    for answer in ["Yes", "UpToHandler", "No(403)", "No(500)", "Unknown"] {
        assert!(
            seen.get(answer).is_some_and(|count| *count > 20),
            "{answer}: {seen:?}"
        );
    }
}
