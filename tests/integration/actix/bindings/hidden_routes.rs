//! Ways in which a route could slip past its binding.

use acl_actix::{AclDefinition, Permission, Router, Routes};
use actix_web::dev::{AppService, HttpServiceFactory};
use actix_web::http::Method;
use actix_web::{guard, web};

use super::vendor::reports;
use super::{REPORTS, class, export_bound, named, path, prefix, serve, start};
use crate::actix::fixture::{self, JOHN, MARY, assert_statuses};

async fn ok() -> &'static str {
    "ok"
}

fn folder() -> Routes {
    Routes::new().route(Method::GET, "/files/{tail}*", ok)
}

#[tokio::test]
async fn refuses_a_tuple_since_it_hides_the_module_of_its_handlers() {
    let routes = || {
        Routes::new()
            .service(reports::export)
            .service((reports::show, reports::update))
    };
    let error = Router::new(export_bound([class(REPORTS, None)]), routes)
        .await
        .unwrap_err();
    assert!(error.to_string().contains("one by one"), "{error}");
}

#[tokio::test]
async fn a_module_covers_the_methods_of_its_traits_and_generic_types() {
    trait Listing {
        async fn list() -> &'static str;
    }
    struct Controller<T>(T);
    impl Listing for Controller<u8> {
        async fn list() -> &'static str {
            "ok"
        }
    }
    impl<T> Controller<T> {
        async fn show() -> &'static str {
            "ok"
        }
    }

    let routes = || {
        Routes::new()
            .route(Method::GET, "/plain", ok)
            .route(Method::GET, "/list", Controller::<u8>::list)
            .route(Method::GET, "/show", Controller::<u8>::show)
    };
    let server = serve([class(module_path!(), None)], routes).await;
    for line in ["GET /plain", "GET /list", "GET /show"] {
        assert_statuses(&server, &[(MARY, line, 200), (JOHN, line, 403)]).await;
    }
}

#[tokio::test]
async fn refuses_a_path_that_no_request_would_match() {
    for written in [
        "/files/Annual%20Reports",
        "/files/./reports",
        "/files/open/../reports",
        "/files/reports?download=1",
    ] {
        for binding in [path(written), prefix(written)] {
            let refused = Router::new(export_bound([binding]), folder).await;
            let error = refused.expect_err(written).to_string();
            assert!(error.contains("has the path"), "{error}");
        }
    }
    let server = serve([prefix("/files/100% Reports")], folder).await;
    let line = "GET /files/100%25%20Reports/a";
    assert_statuses(&server, &[(MARY, line, 200), (JOHN, line, 403)]).await;
}

#[tokio::test]
async fn a_dot_segment_does_not_lead_around_a_prefix() {
    let server = serve([prefix("/files/reports")], folder).await;
    let cases = [
        (JOHN, "GET /files/%2e/reports/a", 400),
        (JOHN, "GET /files/reports/a", 403),
        (JOHN, "GET /files/.well-known/a", 200),
    ];
    assert_statuses(&server, &cases).await;
}

#[tokio::test]
async fn does_not_trust_an_allow_header_that_leaves_a_method_out() {
    struct Page;
    impl HttpServiceFactory for Page {
        fn register(self, config: &mut AppService) {
            let head = guard::fn_guard(|context| context.head().method == Method::HEAD);
            let methods = guard::Any(guard::Get()).or(head);
            let page = web::resource("/page").name("Page").guard(methods);
            page.to(ok).register(config);
        }
    }

    let server = serve([named("Page")], || Routes::new().service(Page)).await;
    for line in ["GET /page", "HEAD /page"] {
        assert_statuses(&server, &[(MARY, line, 200), (JOHN, line, 403)]).await;
    }
}

#[tokio::test]
async fn a_missing_record_is_404_even_if_its_id_is_a_word_of_the_route() {
    let binding = path("/reports/{id}").with_parameter("id");
    let view = AclDefinition::entity("note_view", "Note", Permission::VIEW).with_binding(binding);
    let routes = || Routes::new().configure(reports::configure);
    let router = Router::new(fixture::acl(fixture::catalog("none").acl(view)), routes);
    let cases = [
        (JOHN, "GET /reports/reports", 404),
        (JOHN, "GET /reports/export", 200),
    ];
    assert_statuses(&start(router.await.unwrap()), &cases).await;
}
