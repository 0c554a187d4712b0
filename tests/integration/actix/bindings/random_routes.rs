//! Random route tables and spellings of paths, against actix itself with no library in the way.

use std::cell::Cell;

use acl_actix::Router;
use actix_web::App;
use actix_web::dev::Service;
use actix_web::middleware::TrailingSlash;
use actix_web::test::init_service;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::export_bound;
use super::random_tables::{Call, Leaf, RAN, call, leaf, normalize, routes, trailing_slash, units};
use crate::actix::fixture::{JOHN, MARY};

#[derive(Debug, Default)]
struct Seen {
    bound_and_stopped: Cell<usize>,
    open_and_served: Cell<usize>,
}

async fn check(
    leaves: Vec<Leaf>,
    outer: Option<TrailingSlash>,
    calls: &[Call],
    seen: &Seen,
) -> Result<(), TestCaseError> {
    let units = units(&leaves);
    let bindings: Vec<_> = leaves
        .iter()
        .enumerate()
        .map(|(number, leaf)| leaf.binding(number, units[number]))
        .collect();
    let bound_units: Vec<_> = (0..leaves.len())
        .filter(|number| bindings[*number].is_some())
        .map(|number| units[number])
        .collect();
    let by_path = leaves
        .iter()
        .zip(&bindings)
        .any(|(leaf, binding)| binding.is_some() && leaf.mark > 2);
    let is_bound = |number: usize| {
        bindings[number].is_some()
            || (0..leaves.len())
                .any(|other| leaves[other].mark == 2 && units[other] == units[number])
    };

    let acl = export_bound(bindings.iter().flatten().cloned());
    let (listed, listed_again) = (leaves.clone(), leaves.clone());
    let lenient = Router::new(acl.clone(), move || routes(&listed))
        .await
        .map_err(|error| TestCaseError::fail(error.to_string()))?;
    let strict = Router::strict(acl, move || routes(&listed_again))
        .await
        .unwrap();
    let bare = init_service(
        App::new()
            .configure(routes(&leaves).into_configure())
            .wrap(normalize(outer)),
    )
    .await;
    let lenient = init_service(lenient.app().wrap(normalize(outer))).await;
    let strict = init_service(strict.app().wrap(normalize(outer))).await;

    for call in calls {
        let request = |user| call.request(&leaves, user).to_request();
        let uri = request(MARY).uri().clone();
        let expected = handler_run_by(bare.call(request(MARY))).await;
        prop_assert_eq!(
            handler_run_by(lenient.call(request(MARY))).await,
            expected,
            "a holder is routed as ever: {}",
            uri
        );
        let for_john = handler_run_by(lenient.call(request(JOHN))).await;
        if expected.is_some_and(is_bound) {
            prop_assert_eq!(for_john, None, "a bound handler ran unchecked: {}", uri);
            seen.bound_and_stopped.update(|count| count + 1);
        } else if expected
            .is_some_and(|number| !by_path && bound_units.iter().all(|unit| units[number] < *unit))
        {
            prop_assert_eq!(
                for_john,
                expected,
                "a route before every bound one was closed: {}",
                uri
            );
            seen.open_and_served.update(|count| count + 1);
        }
        let in_strict = handler_run_by(strict.call(request(JOHN))).await;
        prop_assert!(
            in_strict.is_none_or(|number| leaves[number].mark == 5 && !is_bound(number)),
            "strict mode let {} in",
            uri
        );
    }
    Ok(())
}

async fn handler_run_by(response: impl Future) -> Option<usize> {
    response.await;
    RAN.take()
}

#[test]
fn a_bound_handler_never_runs_unchecked() {
    let config = Config {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Config::default()
    };
    let cases = std::env::var_os("PROPTEST_CASES").map_or(150, |_| config.cases);
    let (system, seen) = (actix_web::rt::System::new(), Seen::default());
    let worlds = (vec(leaf(), 1..7), trailing_slash(), vec(call(), 30));
    let outcome = TestRunner::new(Config { cases, ..config })
        .run(&worlds, |(leaves, outer, calls)| {
            system.block_on(check(leaves, outer, &calls, &seen))
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(
        seen.bound_and_stopped.get() > 200 && seen.open_and_served.get() > 100,
        "{seen:?}"
    );
}
