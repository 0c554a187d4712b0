//! On random route tables, a check in front of routing sees the parameters that the handler gets.

use std::cell::{Cell, RefCell};

use acl_actix::{Acl, AclDefinition, Identity, Router, acl_guard};
use actix_web::dev::Service;
use actix_web::middleware::TrailingSlash;
use actix_web::test::init_service;
use actix_web::{App, HttpRequest, web};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::random_tables::{
    Call, Leaf, PARAMETERS, RAN, call, leaf, normalize, routes, trailing_slash, units,
};
use crate::actix::fixture::{MARY, catalog, world};

thread_local! {
    /// What the identity function was shown before the handler ran; none if it was not asked.
    static SHOWN: RefCell<Option<Vec<(String, String)>>> = const { RefCell::new(None) };
}

async fn noting_parameters(request: &HttpRequest) -> Option<Identity> {
    if RAN.get().is_none() {
        let parameters = request.match_info().iter();
        let parameters = parameters.map(|(name, value)| (name.into(), value.into()));
        SHOWN.with_borrow_mut(|shown| shown.get_or_insert_default().extend(parameters));
    }
    Some(Identity::new(MARY))
}

async fn check(
    leaves: Vec<Leaf>,
    outer: Option<TrailingSlash>,
    calls: &[Call],
    compared: &Cell<usize>,
) -> Result<(), TestCaseError> {
    let acl = |export| Acl::in_memory(world(catalog("none").acl(export)), noting_parameters);
    let units = units(&leaves);
    let bindings = (leaves.iter().enumerate()).filter_map(|(at, leaf)| leaf.binding(at, units[at]));
    let export = bindings.fold(AclDefinition::action("export"), AclDefinition::with_binding);
    let listed = leaves.clone();
    let router = Router::new(acl(export), move || routes(&listed)).await;
    let bound = init_service(router.unwrap().app().wrap(normalize(outer))).await;
    let scope = web::scope("").configure(routes(&leaves).into_configure());
    let guarded = App::new()
        .service(scope.wrap(acl_guard!("export")))
        .wrap(acl(AclDefinition::action("export")))
        .wrap(normalize(outer));
    let guarded = init_service(guarded).await;

    for call in calls {
        for is_bound in [true, false] {
            let request = call.request(&leaves, MARY).to_request();
            let uri = request.uri().clone();
            match is_bound {
                true => drop(bound.call(request).await),
                false => drop(guarded.call(request).await),
            }
            let (Some(_), Some(shown)) = (RAN.take(), SHOWN.take()) else {
                continue;
            };
            let plain = |(name, value): &(String, String)| (name.clone(), value.replace('/', ""));
            for parameter in PARAMETERS.take() {
                let was_shown = shown.iter().any(|shown| plain(shown) == plain(&parameter));
                prop_assert!(
                    was_shown,
                    "{:?} of {} is not in {:?}",
                    parameter,
                    uri,
                    shown
                );
                compared.update(|count| count + 1);
            }
        }
    }
    Ok(())
}

#[test]
fn the_identity_function_is_shown_every_parameter_that_the_handler_gets() {
    let config = Config {
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..Config::default()
    };
    let cases = std::env::var_os("PROPTEST_CASES").map_or(100, |_| config.cases);
    let (system, compared) = (actix_web::rt::System::new(), Cell::new(0));
    let worlds = (vec(leaf(), 1..7), trailing_slash(), vec(call(), 30));
    let outcome = TestRunner::new(Config { cases, ..config })
        .run(&worlds, |(leaves, outer, calls)| {
            system.block_on(check(leaves, outer, &calls, &compared))
        });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(compared.get() > 500, "{compared:?}");
}
