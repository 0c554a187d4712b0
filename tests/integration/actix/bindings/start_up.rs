//! Bindings that cannot be enforced stop start-up.

use std::sync::atomic::{AtomicBool, Ordering};

use acl_actix::{AclDefinition, Binding, Permission, Router, Routes, acl_ancestor};
use acl_tests::TestServer;
use actix_web::http::Method;
use actix_web::{App, web};

use super::vendor::{invoices, reports};
use super::{REPORTS, class, export_bound, named, path, prefix, start};
use crate::actix::fixture::{self, MARY, request};

fn routes() -> Routes {
    Routes::new()
        .mount("vendor::reports", reports::configure)
        .service(invoices::show)
}

async fn problems(
    bindings: impl IntoIterator<Item = Binding>,
    routes: fn() -> Routes,
) -> Vec<String> {
    Router::new(export_bound(bindings), routes)
        .await
        .unwrap_err()
        .problems()
        .to_vec()
}

#[tokio::test]
async fn lists_each_binding_that_matches_no_route_with_the_nearest_name() {
    let cases = [
        (
            class("vendor::reports", Some("exprot")).with_origin("acls.yml:7"),
            "`vendor::reports::export`",
        ),
        (class("vendor::report", None), "`vendor::reports`"),
        (named("updat"), "`update`"),
        (path("/invoice/{id}"), "`/invoices/{id}`"),
        (prefix("/plai"), "`/plain`"),
        (
            path("/invoices/{id}").with_methods(["POST"]),
            "`/invoices/{id}`",
        ),
    ];
    let found = problems(cases.iter().map(|(binding, _)| binding.clone()), routes).await;
    assert_eq!(found.len(), cases.len(), "{found:#?}");
    assert!(
        found[0].starts_with("acls.yml:7: a binding of the ACL `export` matches no route"),
        "{}",
        found[0]
    );
    for (problem, (_, nearest)) in found.iter().zip(cases) {
        assert!(
            problem.contains(&format!("the nearest is {nearest}")),
            "{problem}"
        );
    }
}

#[tokio::test]
async fn refuses_a_route_name_that_two_vendors_use() {
    let found = problems([named("show")], routes).await;
    assert!(
        found[0].contains("vendor::invoices` and `vendor::reports`"),
        "{found:#?}"
    );
}

#[tokio::test]
async fn refuses_a_handler_whose_name_actix_has_hidden() {
    let unnamed = problems([class("vendor::reports", Some("plain"))], routes).await;
    assert!(unnamed[0].contains("bound by `path`"), "{unnamed:#?}");
    let unmounted = problems([class(REPORTS, None)], || {
        Routes::new().configure(reports::configure)
    })
    .await;
    assert!(unmounted[0].contains("Routes::mount"), "{unmounted:#?}");
}

#[tokio::test]
async fn refuses_a_malformed_pattern_without_a_panic() {
    let many: String = (0..17).map(|n| format!("/{{p{n}}}")).collect();
    let malformed = [
        "/a/{id", "/a/id}", "/a/*", "/{}", "/{1}", "/{a}/{a}", "/{a:(}", "/{a:.*}*", "plain", "",
        &many,
    ];
    for pattern in malformed {
        for binding in [path(pattern), prefix(pattern)] {
            let catalog =
                fixture::catalog("none").acl(AclDefinition::action("export").with_binding(binding));
            let Ok(catalog) = catalog.build() else {
                continue;
            };
            let world = acl_actix::World::builder(catalog).build().unwrap();
            let error = Router::new(acl_actix::testing::acl(world), routes)
                .await
                .unwrap_err();
            assert!(
                error.to_string().contains("has the path"),
                "{pattern}: {error}"
            );
        }
    }
}

#[tokio::test]
async fn refuses_a_parameter_that_the_route_lacks() {
    let binding = class("vendor::reports", Some("show")).with_parameter("note");
    let catalog = fixture::catalog("none")
        .acl(AclDefinition::entity("note_view", "Note", Permission::VIEW).with_binding(binding));
    let error = Router::new(fixture::acl(catalog), routes)
        .await
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("`note`, which `/reports/{id}` does not have"),
        "{error}"
    );
}

#[tokio::test]
async fn refuses_what_the_route_table_would_miss() {
    #[acl_ancestor("undiscovered")]
    async fn unknown() -> &'static str {
        "ok"
    }

    let found = problems([], || {
        Routes::new()
            .scope(web::scope("/api").service(reports::show), Routes::new())
            .route(Method::GET, "/unknown", unknown)
    })
    .await;
    assert!(
        found[0].contains("`/api` given to `Routes::scope` has services of its own"),
        "{found:#?}"
    );
    assert!(
        found[1].contains("needs the ACL `undiscovered`"),
        "{found:#?}"
    );
}

#[actix_web::test]
#[should_panic(expected = "Service initialization failed")]
async fn an_app_with_bindings_does_not_start_without_a_router() {
    actix_web::test::init_service(
        App::new()
            .wrap(export_bound([named("export")]))
            .configure(reports::configure),
    )
    .await;
}

#[tokio::test]
async fn serves_nothing_if_the_routes_are_not_those_surveyed() {
    static SURVEYED: AtomicBool = AtomicBool::new(false);
    let reordered = || match SURVEYED.swap(true, Ordering::SeqCst) {
        false => Routes::new()
            .configure(reports::configure)
            .configure(invoices::configure),
        true => Routes::new()
            .configure(invoices::configure)
            .configure(reports::configure),
    };
    let changed = start(
        Router::new(export_bound([named("export")]), reordered)
            .await
            .unwrap(),
    );
    let router = Router::new(export_bound([]), routes).await.unwrap();
    let added =
        TestServer::start(move || router.app().route("/extra", web::get().to(reports::plain)));
    for server in [changed, added] {
        let response = request(&server, MARY, "GET /reports/export").send().await;
        assert_eq!(response.status(), 500);
        assert!(
            response.text().contains("List every service"),
            "{}",
            response.text()
        );
    }
}
