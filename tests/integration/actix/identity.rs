//! Who is calling, and in which organization.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use acl_actix::{
    Acl, AclDefinition, Caller, Expr, Granted, Identity, Problem, RecordKey, Rule, acl_ancestor,
    bearer, session_identity, testing,
};
use acl_tests::TestServer;
use actix_identity::IdentityMiddleware;
use actix_session::SessionMiddleware;
use actix_session::storage::CookieSessionStore;
use actix_web::cookie::Key;
use actix_web::http::StatusCode;
use actix_web::http::header::HeaderName;
use actix_web::test::{TestRequest, call_service, init_service};
use actix_web::{App, HttpMessage, HttpRequest, web};

use super::fixture::{
    ANONYMOUS, DISABLED, JOHN, MARY, Note, acl, assert_statuses, catalog, request, serve, world,
};

async fn whoami(caller: Caller) -> String {
    format!("{} in {}", caller.user(), caller.organization())
}

#[acl_ancestor("export")]
async fn export() -> &'static str {
    "ok"
}

fn routes(config: &mut web::ServiceConfig) {
    config
        .route("/me", web::get().to(whoami))
        .route("/export", web::get().to(export))
        .route("/open", web::get().to(async || "ok"))
        .route(
            "/twice/{id}",
            web::get().to(async |_: Caller, _: Caller, _: Granted<Note>| "ok"),
        );
}

async fn marys_note(_: &RecordKey, _: &HttpRequest) -> Result<Option<Note>, Problem> {
    Ok(Some(Note {
        id: 1,
        owner_id: 1,
        organization_id: 1,
    }))
}

/// The answer to `/me`, or the status of a refusal.
async fn me(server: &TestServer, user: &str, organizations: &[&str]) -> String {
    let asking = request(server, user, "GET /me");
    let response = organizations
        .iter()
        .fold(asking, |asking, id| asking.header("X-Organization", id))
        .send()
        .await;
    if response.status() == 200 {
        response.text().to_owned()
    } else {
        response.status().to_string()
    }
}

#[tokio::test]
async fn works_in_the_requested_organization_only_as_a_member() {
    let server = serve(acl(catalog(module_path!())), routes);
    assert_eq!(me(&server, MARY, &[]).await, "1 in 1");
    assert_eq!(me(&server, MARY, &["2"]).await, "1 in 2");
    assert_eq!(me(&server, JOHN, &["2"]).await, "403");
    for unusable in [&["3"][..], &["99"], &[""], &["1; DROP"], &["1", "2"]] {
        assert_eq!(me(&server, MARY, unusable).await, "403", "{unusable:?}");
    }
    assert_eq!(me(&server, DISABLED, &[]).await, "403");
    assert_eq!(me(&server, "99", &[]).await, "403");
}

#[tokio::test]
async fn an_identity_can_bring_its_organization_or_be_pinned_to_it() {
    let identify = bearer(async |token: &str| match token {
        "pinned" => Some(Identity::new(MARY).pinned_to(2)),
        "session" => Some(Identity::new(MARY).in_organization(2)),
        _ => Some(Identity::new(JOHN).pinned_to(2)),
    });
    let server = serve(
        Acl::in_memory(world(catalog(module_path!())), identify),
        routes,
    );
    assert_eq!(me(&server, "pinned", &[]).await, "1 in 2");
    assert_eq!(me(&server, "pinned", &["2"]).await, "1 in 2");
    assert_eq!(me(&server, "pinned", &["1"]).await, "403");
    assert_eq!(me(&server, "session", &[]).await, "1 in 2");
    assert_eq!(me(&server, "session", &["1"]).await, "1 in 1");
    assert_eq!(me(&server, "no member", &[]).await, "403");
}

#[tokio::test]
async fn the_organization_header_can_be_renamed() {
    let acl =
        acl(catalog(module_path!())).with_organization_header(HeaderName::from_static("tenant"));
    let server = serve(acl, routes);
    assert_eq!(
        request(&server, MARY, "GET /me")
            .header("Tenant", 2)
            .send()
            .await
            .text(),
        "1 in 2"
    );
    assert_eq!(me(&server, MARY, &["2"]).await, "1 in 1");
}

#[tokio::test]
async fn an_identity_has_a_group_and_a_kind() {
    let catalog = catalog(module_path!())
        .acl(AclDefinition::action("checkout").with_group("storefront"))
        .rule(Rule::and("no notes for robots", Expr::denied()).for_user_kind("robot"));
    let identify = bearer(async |token: &str| match token {
        "shopper" => Some(Identity::new(MARY).in_group("storefront")),
        "robot" => Some(Identity::new(MARY).of_kind("robot")),
        _ => Some(Identity::new(MARY)),
    });
    let server = serve(
        Acl::in_memory(world(catalog), identify).with_loader(marys_note),
        routes,
    );
    let cases = [
        (MARY, "GET /export", 200),
        ("shopper", "GET /export", 403),
        (MARY, "GET /twice/1", 200),
        ("robot", "GET /twice/1", 403),
    ];
    assert_statuses(&server, &cases).await;
}

#[tokio::test]
async fn asks_who_is_calling_at_most_once_and_only_when_needed() {
    let asked = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&asked);
    let identify = async move |_: &HttpRequest| {
        counter.fetch_add(1, Ordering::SeqCst);
        tokio::task::yield_now().await;
        Some(Identity::new(MARY))
    };
    let server = serve(
        Acl::in_memory(world(catalog(module_path!())), identify).with_loader(marys_note),
        routes,
    );
    assert_statuses(&server, &[(ANONYMOUS, "GET /open", 200)]).await;
    assert_eq!(asked.load(Ordering::SeqCst), 0);
    assert_statuses(&server, &[(ANONYMOUS, "GET /twice/1", 200)]).await;
    assert_eq!(asked.load(Ordering::SeqCst), 1);
}

#[tokio::test]
async fn a_failure_to_identify_is_answered_as_it_is() {
    let identify = async |_: &HttpRequest| {
        Err::<Option<Identity>, _>(Problem::new(StatusCode::TOO_MANY_REQUESTS, "Slow down."))
    };
    let server = serve(
        Acl::in_memory(world(catalog(module_path!())), identify),
        routes,
    );
    assert_statuses(
        &server,
        &[(MARY, "GET /export", 429), (MARY, "GET /open", 200)],
    )
    .await;
}

#[tokio::test]
async fn reads_a_bearer_token_and_no_other_scheme() {
    let server = serve(acl(catalog(module_path!())), routes);
    for (header, status) in [
        ("Bearer 1", 200),
        ("bearer  1", 200),
        ("Basic 1", 401),
        ("Bearer", 401),
        ("1", 401),
    ] {
        assert_eq!(
            server
                .get("/me")
                .header("Authorization", header)
                .send()
                .await
                .status(),
            status,
            "{header}"
        );
    }
    assert_eq!(
        server
            .get("/me")
            .bearer(MARY)
            .bearer(JOHN)
            .send()
            .await
            .status(),
        401
    );
}

#[tokio::test]
async fn takes_the_user_from_actix_identity() {
    let (acl, key) = (
        Acl::in_memory(world(catalog(module_path!())), session_identity),
        Key::generate(),
    );
    let sign_in = async |request: HttpRequest, user: web::Path<String>| {
        actix_identity::Identity::login(&request.extensions(), user.into_inner()).map(|_| "ok")
    };
    let server = TestServer::start(move || {
        App::new()
            .wrap(acl.clone())
            .wrap(IdentityMiddleware::default())
            .wrap(SessionMiddleware::new(
                CookieSessionStore::default(),
                key.clone(),
            ))
            .route("/sign-in/{user}", web::post().to(sign_in))
            .configure(routes)
    });
    for (user, status) in [(MARY, 200), (JOHN, 403)] {
        let sign_in = format!("POST /sign-in/{user}");
        let steps = [
            (ANONYMOUS, "GET /export", 401),
            (ANONYMOUS, &sign_in, 200),
            (ANONYMOUS, "GET /export", status),
        ];
        assert_statuses(&server.browser(), &steps).await;
    }
}

#[actix_web::test]
async fn a_test_can_act_as_a_user() {
    let app = init_service(
        App::new()
            .wrap(testing::acl(world(catalog(module_path!()))))
            .configure(routes),
    )
    .await;
    let export = || TestRequest::get().uri("/export").to_request();
    assert_eq!(
        call_service(&app, testing::act_as(Identity::new(MARY), export()))
            .await
            .status(),
        200
    );
    assert_eq!(
        call_service(&app, testing::act_as(Identity::new(JOHN), export()))
            .await
            .status(),
        403
    );
    assert_eq!(call_service(&app, export()).await.status(), 401);
}
