//! An identity function that takes the tenant from the path, under checks that run before routing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use acl_actix::{
    Acl, AclDefinition, Binding, BindingTarget, Caller, Identity, Router, Routes, acl_guard,
};
use acl_tests::TestServer;
use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{Next, from_fn};
use actix_web::{App, HttpRequest, web};

use super::fixture::{MARY, catalog, world};

/// Mary is in the organizations 1 and 2, and works in 1 by default.
async fn by_path(request: &HttpRequest) -> Option<Identity> {
    Some(match request.match_info().get("tenant") {
        Some(tenant) => Identity::new(MARY).pinned_to(tenant),
        None => Identity::new(MARY),
    })
}

fn acl(target: Option<BindingTarget>) -> Acl {
    let export = AclDefinition::action("export");
    let export = target
        .map(Binding::new)
        .into_iter()
        .fold(export, AclDefinition::with_binding);
    Acl::in_memory(world(catalog("none").acl(export)), by_path)
}

/// `web::Path` fails if a check leaves parameters behind.
async fn whereabouts(caller: Caller, _: web::Path<String>) -> String {
    caller.organization().to_string()
}

fn pages(config: &mut web::ServiceConfig) {
    let named = web::resource("/where").name("where").to(whereabouts);
    // As foreign code does, this one trusts the check in front of it.
    let foreign = web::resource("/foreign").name("foreign").to(async || "ran");
    config
        .service(web::scope("/t/{tenant}").service(named).service(foreign))
        .route("/in-route/{tenant}", web::to(whereabouts));
}

async fn answer(server: &TestServer, path: &str) -> String {
    let response = server.get(path).send().await;
    match response.status() {
        200 => response.text().to_owned(),
        status => status.to_string(),
    }
}

async fn assert_checked_in_the_named_tenant(server: &TestServer) {
    for (path, expected) in [
        ("/t/1/where", "1"),
        ("/t/2/where", "2"),
        ("/t/%32/where", "2"),
        ("/t/3/where", "403"),
        ("/in-route/2", "2"),
        ("/in-route/3", "403"),
        ("/t/2/foreign", "ran"),
        ("/t/3/foreign", "403"),
    ] {
        assert_eq!(answer(server, path).await, expected, "{path}");
    }
}

async fn serve(acl: Acl, routes: fn() -> Routes) -> TestServer {
    let router = Router::new(acl, routes).await.unwrap();
    TestServer::start(move || router.app())
}

#[tokio::test]
async fn every_kind_of_binding_checks_the_tenant_of_the_path() {
    let class = BindingTarget::Class {
        class: "vendor".into(),
        method: None,
    };
    for target in [
        BindingTarget::Prefix("/t".into()),
        BindingTarget::Path("/t/{other_name}/{page}".into()),
        BindingTarget::Route("foreign".into()),
        class,
    ] {
        let routes = || {
            let catch_all = web::to(async || "page");
            Routes::new()
                .mount("vendor", pages)
                .configure(|config| _ = config.route("/{page}*", catch_all))
        };
        assert_checked_in_the_named_tenant(&serve(acl(Some(target)), routes).await).await;
    }
}

#[tokio::test]
async fn a_scope_guard_checks_the_tenant_of_the_path_and_asks_once() {
    let asked = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&asked);
    let acl = Acl::in_memory(
        world(catalog("none")),
        async move |request: &HttpRequest| {
            counter.fetch_add(1, Ordering::SeqCst);
            by_path(request).await
        },
    );
    let server = TestServer::start(move || {
        let inner = web::scope("").wrap(acl_guard!("export")).configure(pages);
        let outer = web::scope("").wrap(acl_guard!("export")).service(inner);
        App::new().wrap(acl.clone()).service(outer)
    });
    assert_eq!(answer(&server, "/t/2/where").await, "2");
    assert_eq!(asked.load(Ordering::SeqCst), 1);
    assert_checked_in_the_named_tenant(&server).await;
}

#[tokio::test]
async fn a_scope_guard_is_not_misled_by_routes_outside_its_scope() {
    let server = TestServer::start(|| {
        let organization = || web::to(async |caller: Caller| caller.organization().to_string());
        let guarded = |path| web::scope(path).wrap(acl_guard!("export"));
        App::new()
            .wrap(acl(None))
            .service(guarded("/back").route("/page", organization()))
            .service(guarded("/{language}/shop").route("/{tenant}", organization()))
            .service(guarded("/{tenant}").route("/page", organization()))
    });
    for (path, expected) in [
        ("/back/page", "1"),
        ("/2/page", "2"),
        ("/3/page", "403"),
        ("/en/shop/2", "2"),
    ] {
        assert_eq!(answer(&server, path).await, expected, "{path}");
    }
}

#[tokio::test]
async fn overlapping_routes_never_move_a_check_to_another_tenant() {
    let server = TestServer::start(|| {
        let only_get = |path| web::resource(path).guard(actix_web::guard::Get());
        let ran = async || "ran";
        let scope = web::scope("")
            .wrap(acl_guard!("export"))
            .service(only_get("/a/{page}").to(ran))
            .service(web::resource("/a/{tenant}").to(ran))
            .service(only_get("/b/{tenant}/{id}").to(ran))
            .service(web::resource("/b/{id}/{tenant}").to(ran));
        App::new().wrap(acl(None)).service(scope)
    });
    for (path, status) in [
        ("/a/2", 200),
        ("/a/3", 403),
        ("/b/2/2", 200),
        ("/b/1/3", 500),
    ] {
        assert_eq!(server.post(path).send().await.status(), status, "{path}");
    }
}

#[tokio::test]
async fn a_middleware_gets_the_tenant_of_the_path_before_routing() {
    async fn check(
        mut request: ServiceRequest,
        next: Next<BoxBody>,
    ) -> actix_web::Result<ServiceResponse> {
        Caller::before_routing(&mut request)
            .await?
            .require("export", ())?;
        next.call(request).await
    }

    let server = TestServer::start(|| {
        App::new()
            .wrap(from_fn(check))
            .wrap(acl(None))
            .configure(pages)
    });
    assert_checked_in_the_named_tenant(&server).await;
}

#[tokio::test]
async fn a_middleware_that_asks_too_early_fails_the_request_and_names_the_remedy() {
    async fn check(
        request: ServiceRequest,
        next: Next<BoxBody>,
    ) -> actix_web::Result<ServiceResponse> {
        Caller::of(request.request()).await?.require("export", ())?;
        next.call(request).await
    }

    let server = TestServer::start(|| {
        let late = web::scope("/late/{tenant}").wrap(from_fn(check));
        let early = web::scope("").wrap(from_fn(check)).configure(pages);
        App::new()
            .wrap(acl(None))
            .service(late.route("/where", web::to(whereabouts)))
            .service(early.route("/items/{id}", web::to(whereabouts)))
    });
    for path in ["/t/1/where", "/t/2/where", "/t/3/where", "/t/3/foreign"] {
        let response = server.get(path).send().await;
        assert_eq!(response.status(), 500, "{path}");
        assert!(response.text().contains("Caller::before_routing"), "{path}");
    }
    assert_eq!(answer(&server, "/late/2/where").await, "2");
    assert_eq!(answer(&server, "/items/2").await, "1");
}
