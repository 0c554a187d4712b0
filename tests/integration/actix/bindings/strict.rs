//! Strict mode and the route table.

use acl_actix::{RouteGuard, RouteTable, Router, Routes, acl_ancestor, acl_guard, acl_public};
use actix_web::http::Method;
use actix_web::{delete, get, web};

use super::vendor::{invoices, reports};
use super::{class, export_bound, path, start};
use crate::actix::fixture::{ADMIN, ANONYMOUS, JOHN, MARY, assert_statuses, request};

#[delete("/notes/{id}")]
async fn forgotten() -> &'static str {
    "deleted"
}

/// Has the name of the unguarded `invoices::show`.
#[get("/notes/{id}")]
#[acl_ancestor("export")]
async fn show() -> &'static str {
    "note"
}

#[acl_public]
#[get("/routes")]
async fn listing(table: RouteTable) -> String {
    table.routes().len().to_string()
}

struct Controller;

#[acl_ancestor("audit")]
impl Controller {
    async fn generic<T: Default + ToString>() -> String {
        T::default().to_string()
    }
}

async fn unmarked() -> &'static str {
    "ok"
}

fn routes() -> Routes {
    Routes::new()
        .service(forgotten)
        .service(show)
        .service(listing)
        .service(invoices::show)
        .route(Method::GET, "/audit", Controller::generic::<u8>)
        .route(Method::POST, "/audit", unmarked)
        .public(Routes::new().route(Method::GET, "/health", unmarked))
        .guarded_scope(
            "/back",
            acl_guard!("audit"),
            Routes::new().route(Method::GET, "/page", unmarked),
        )
        .scope(
            web::scope("/v"),
            Routes::new().mount("vendor", reports::configure),
        )
        .configure(|config| {
            _ = config.service(web::scope("/proxy").default_service(web::to(unmarked)))
        })
        .public_route("/v/plain")
}

async fn router() -> Router {
    Router::strict(
        export_bound([path("/v/reports/export").with_methods(["GET"])]),
        routes,
    )
    .await
    .unwrap()
}

#[tokio::test]
async fn refuses_only_the_routes_that_nothing_speaks_for() {
    let server = start(router().await);
    let served = [
        (MARY, "GET /notes/1", 200),
        (JOHN, "GET /notes/1", 403),
        (JOHN, "GET /audit", 200),
        (MARY, "GET /audit", 403),
        (JOHN, "GET /back/page", 200),
        (MARY, "GET /back/page", 403),
        (MARY, "GET /v/reports/export", 200),
        (JOHN, "GET /v/reports/export", 403),
        (ANONYMOUS, "GET /routes", 200),
        (ANONYMOUS, "GET /health", 200),
        (ANONYMOUS, "GET /v/plain", 200),
        (ADMIN, "GET /missing", 404),
        (ADMIN, "GET /proxy/hidden", 404),
    ];
    assert_statuses(&server, &served).await;
    for line in [
        "DELETE /notes/1",
        "GET /invoices/1",
        "POST /audit",
        "GET /v/reports/7",
        "POST /v/reports/export",
    ] {
        let response = request(&server, ADMIN, line).send().await;
        assert_eq!(response.status(), 500, "{line}");
        assert!(
            response.text().contains("#[acl_public]"),
            "{}",
            response.text()
        );
    }
}

#[tokio::test]
async fn a_binding_for_some_methods_does_not_speak_for_the_others() {
    let bindings = [("show", "GET"), ("update", "POST")]
        .map(|(name, method)| class("vendor", Some(name)).with_methods([method]));
    let server = start(
        Router::strict(export_bound(bindings), || {
            Routes::new().mount("vendor", reports::configure)
        })
        .await
        .unwrap(),
    );
    let cases = [
        (MARY, "GET /reports/7", 200),
        (MARY, "POST /reports/7", 200),
        (JOHN, "POST /reports/7", 403),
        (MARY, "PUT /reports/7", 500),
    ];
    assert_statuses(&server, &cases).await;
}

#[tokio::test]
async fn a_public_route_does_not_open_its_bound_twin_to_other_methods() {
    let routes = || {
        let vendor = |config: &mut web::ServiceConfig| {
            let write = web::resource("/item")
                .name("write")
                .post(unmarked)
                .delete(unmarked);
            let read = web::resource("/item")
                .name("read")
                .guard(actix_web::guard::Get());
            config.service((read.to(unmarked), write));
        };
        Routes::new().mount("vendor", vendor).public_route("read")
    };
    let acl = export_bound([class("vendor", Some("write")).with_methods(["POST"])]);
    let cases = [
        (ANONYMOUS, "GET /item", 200),
        (MARY, "POST /item", 200),
        (JOHN, "POST /item", 403),
        (ANONYMOUS, "DELETE /item", 500),
    ];
    assert_statuses(&start(Router::strict(acl, routes).await.unwrap()), &cases).await;
}

#[tokio::test]
async fn a_public_mark_must_name_one_route() {
    let routes = || {
        Routes::new()
            .configure(reports::configure)
            .public_route("exprot")
            .public_route("/reports/{id}")
    };
    let error = Router::strict(export_bound([]), routes).await.unwrap_err();
    assert!(
        error.problems()[0].ends_with("does not exist; the nearest is `export`"),
        "{error}"
    );
    assert!(error.problems()[1].contains("any of 2 routes"), "{error}");
}

#[tokio::test]
async fn the_table_shows_what_guards_each_route() {
    let router = router().await;
    let printed = router.table().to_string();
    // Where the handlers of this file are depends on the test binary.
    let short = |word: &str| word.rsplit("bindings::").next().unwrap().to_owned();
    let rows: Vec<_> = printed
        .lines()
        .map(|row| {
            row.split_whitespace()
                .map(short)
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect();
    let expected = [
        "DELETE /notes/{id} strict::forgotten UNGUARDED",
        "GET /notes/{id} strict::show attribute export",
        "GET /routes strict::listing public",
        "GET /invoices/{id} vendor::invoices::show UNGUARDED",
        "GET /audit strict::Controller::generic attribute audit",
        "POST /audit strict::unmarked UNGUARDED",
        "GET /health strict::unmarked public",
        "GET /back/page strict::unmarked scope audit",
        "* /v/reports/export vendor::export binding export for GET",
        "* /v/reports/{id} vendor::show binding export for GET at /v/reports/export only",
        "* /v/reports/{id} vendor::update binding export for GET at /v/reports/export only",
        "* /v/plain vendor public",
    ];
    assert_eq!(rows, expected);
    assert_eq!(router.table().unguarded().count(), 5);
    assert_eq!(
        router.table().routes()[1].guards(),
        [RouteGuard::Attribute("export".into())]
    );
    assert_eq!(start(router).get("/routes").send().await.text(), "12");
}

#[tokio::test]
async fn a_guard_that_cannot_be_seen_is_told_what_counts() {
    let routes = || {
        let wrapped = web::get().to(unmarked).wrap(acl_guard!("export"));
        let listed = Routes::new().route(Method::GET, "", unmarked);
        Routes::new()
            .configure(|config| _ = config.route("/wrapped", wrapped))
            .guarded_scope("/listed", acl_guard!("export"), listed)
    };
    let server = start(Router::strict(export_bound([]), routes).await.unwrap());
    let refused = request(&server, MARY, "GET /wrapped").send().await;
    assert_eq!(refused.status(), 500);
    assert!(refused.text().contains("`Routes::guarded_scope`"));
    assert_statuses(
        &server,
        &[(MARY, "GET /listed", 200), (JOHN, "GET /listed", 403)],
    )
    .await;
}
