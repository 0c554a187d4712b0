//! "May this caller call that route?", beside the request that it asks about.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use acl_actix::routing::RouteAccess;
use acl_actix::{
    Acl, AclDefinition, Binding, BindingTarget, Caller, CatalogBuilder, Granted, Identity,
    Permission, Problem, Router, Routes, acl, acl_ancestor, acl_guard, acl_public, acl_result,
    session_identity,
};
use acl_tests::{HttpClient, TestServer};
use actix_identity::IdentityMiddleware;
use actix_session::SessionMiddleware;
use actix_session::storage::CookieSessionStore;
use actix_web::cookie::Key;
use actix_web::http::Method;
use actix_web::middleware::DefaultHeaders;
use actix_web::{HttpMessage, HttpRequest, get, put, web};

use super::database::Shop;
use super::fixture::{
    self, ADMIN, ANONYMOUS, DISABLED, IVAN, JOHN, MARY, Note, Product, request, world,
};

#[get("/ask")]
#[acl_public]
async fn ask(
    access: RouteAccess,
    query: web::Query<HashMap<String, String>>,
) -> Result<String, Problem> {
    let answer = match query.get("line").and_then(|line| line.split_once(' ')) {
        Some((method, path)) => access.to(method.parse().unwrap(), path).await?,
        None => {
            let values = Vec::from_iter(query.iter().map(|(name, value)| (&**name, &**value)));
            access.to_route(&query["route"], &values).await?
        }
    };
    Ok(format!("{answer:?}"))
}

#[put("/products/{id}")]
#[acl(id = "edit", type = "entity", class = "Product", permission = "EDIT")]
async fn edit(product: Granted<Product>) -> String {
    product.into_inner().slug
}

#[get("/by-slug/{slug}")]
#[acl(id = "view", type = "entity", class = "Product", permission = "VIEW")]
async fn by_slug(product: Granted<Product>) -> String {
    product.into_inner().slug
}

#[get("/notes/{id}")]
#[acl(id = "note", type = "entity", class = "Note", permission = "VIEW")]
async fn note(note: Granted<Note>) -> String {
    note.id.to_string()
}

#[acl_ancestor("export")]
async fn export() -> &'static str {
    "export"
}

#[acl_ancestor("export")]
async fn checks_inside(caller: Caller) -> Result<&'static str, Problem> {
    caller.require("audit", ()).map(|()| "inside")
}

#[acl_ancestor("export")]
#[acl_result]
async fn checks_result() -> Option<Note> {
    None
}

#[get("/me")]
#[acl_public]
async fn me(caller: Caller) -> String {
    caller.user().to_string()
}

#[acl_public]
async fn sign_in(request: HttpRequest, user: web::Path<String>) -> &'static str {
    actix_identity::Identity::login(&request.extensions(), user.into_inner()).unwrap();
    "welcome"
}

#[get("/vendor/{id}")]
async fn vendor() -> &'static str {
    "vendor"
}

#[get("/unguarded")]
async fn unguarded() -> &'static str {
    "open"
}

fn routes() -> Routes {
    let exporting = || Routes::new().route(Method::GET, "/export", export);
    let hidden = web::scope("/wrapped")
        .wrap(acl_guard!("audit"))
        .wrap(DefaultHeaders::new());
    let with_default = web::scope("/default").default_service(web::to(export));
    Routes::new()
        .service(ask)
        .service(edit)
        .service(by_slug)
        .service(note)
        .service(me)
        .service(vendor)
        .service(unguarded)
        .merge(exporting())
        .route(Method::GET, "/inside", checks_inside)
        .route(Method::GET, "/result", checks_result)
        .route(Method::POST, "/sign-in/{user}", sign_in)
        .guarded_scope("/audit", acl_guard!("audit"), exporting())
        .scope(web::scope("/in/{tenant}"), exporting())
        .scope(hidden, exporting())
        .scope(with_default, Routes::new())
}

fn catalog() -> CatalogBuilder {
    let binding = Binding::new(BindingTarget::Route("vendor".into())).with_parameter("id");
    let bound = AclDefinition::entity("bound", "Product", Permission::EDIT).with_binding(binding);
    fixture::catalog(module_path!()).acl(bound)
}

async fn serve(acl: Acl) -> TestServer {
    let router = Router::strict(acl, routes).await.unwrap();
    TestServer::start(move || router.app())
}

async fn asked(client: &HttpClient, user: &str, query: &[(&str, &str)]) -> (u16, String) {
    let line = format!("GET /ask?{}", serde_urlencoded::to_string(query).unwrap());
    let response = request(client, user, &line).send().await;
    (response.status(), response.text().to_owned())
}

/// Each case ends with the answer, and the status of the real request.
async fn assert_answers(client: &HttpClient, cases: &[(&str, &str, &str, u16)]) {
    for &(user, line, answer, status) in cases {
        assert_eq!(
            asked(client, user, &[("line", line)]).await.1,
            answer,
            "{line} as {user:?}"
        );
        let real = request(client, user, line).send().await;
        assert_eq!(real.status(), status, "{line} as {user:?}");
    }
}

#[tokio::test]
async fn records_are_checked_and_concealed_as_by_the_request_but_never_audited() {
    let decisions = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&decisions);
    let shop = Shop::open(catalog().audit(move |_| _ = counter.fetch_add(1, SeqCst))).await;
    for (concealed, hidden) in [(false, 403), (true, 404)] {
        let server = serve(shop.acl().with_concealed_records(concealed)).await;
        for (path, passing) in [("PUT /products", "Yes"), ("GET /vendor", "UpToHandler")] {
            let [own, others, foreign, missing] = [1, 2, 4, 9].map(|id| format!("{path}/{id}"));
            let refusal = format!("No({hidden})");
            let cases = [
                (MARY, own.as_str(), passing, 200),
                (MARY, others.as_str(), "No(403)", 403),
                (MARY, foreign.as_str(), refusal.as_str(), hidden),
                (MARY, missing.as_str(), "No(404)", 404),
                (ANONYMOUS, own.as_str(), "No(401)", 401),
            ];
            assert_answers(&server, &cases).await;
        }
    }

    let server = serve(shop.acl()).await;
    decisions.store(0, SeqCst);
    for (user, answer) in [(MARY, "Yes"), (JOHN, "No(403)")] {
        let slug = [("route", "by_slug"), ("slug", "ash/red 100%")];
        assert_eq!(asked(&server, user, &slug).await.1, answer);
        assert_eq!(
            asked(&server, user, &[("route", "edit"), ("id", "1")])
                .await
                .1,
            answer
        );
    }
    assert_eq!(decisions.load(SeqCst), 0);
    request(&server, JOHN, "PUT /products/1").send().await;
    assert_eq!(decisions.load(SeqCst), 1);
}

#[tokio::test]
async fn guards_are_followed_and_what_cannot_be_known_is_said() {
    let server = serve(fixture::acl(catalog())).await;
    let cases = [
        (MARY, "GET /export?page=2", "Yes", 200),
        (JOHN, "GET /export", "No(403)", 403),
        (ADMIN, "GET /audit/export", "Yes", 200),
        (MARY, "GET /audit/export", "No(403)", 403),
        (IVAN, "GET /me", "UpToHandler", 200),
        (DISABLED, "GET /me", "No(403)", 403),
        (ANONYMOUS, "GET /me", "No(401)", 401),
        (ADMIN, "GET /unguarded", "No(500)", 500),
        (MARY, "GET /inside", "UpToHandler", 403),
        (MARY, "GET /result", "UpToHandler", 404),
        (MARY, "GET /notes/1", "Unknown", 200),
        (MARY, "GET /wrapped/export", "Unknown", 403),
        (MARY, "GET /default/any", "Unknown", 200),
        (MARY, "GET /nowhere", "Unknown", 404),
        (MARY, "POST /export", "Unknown", 405),
    ];
    assert_answers(&server, &cases).await;
    let menu = request(&server, MARY, "GET /ask?line=GET+/export")
        .send()
        .await;
    assert_eq!(menu.header("cache-control"), Some("private"));
}

#[tokio::test]
async fn a_wrong_question_is_an_error_that_names_the_cause() {
    let server = serve(fixture::acl(catalog())).await;
    let several = concat!(module_path!(), "::export");
    for (query, status, cause) in [
        (("route", "edti"), 500, "the nearest is `edit`"),
        (("route", "edit"), 500, "needs a value for `{id}`"),
        (("route", several), 500, "Several routes"),
        (("line", "GET export"), 400, "must begin with `/`"),
        (("line", "GET /a b"), 400, "percent-encoded"),
    ] {
        let (found, text) = asked(&server, MARY, &[query]).await;
        assert!(found == status && text.contains(cause), "{found} {text}");
    }
    let handler = concat!(module_path!(), "::checks_inside");
    assert_eq!(
        asked(&server, JOHN, &[("route", handler)]).await.1,
        "No(403)"
    );
}

#[tokio::test]
async fn the_caller_is_identified_as_on_that_path() {
    let identify = async |request: &HttpRequest| {
        let token = request.headers().get("authorization")?.to_str().ok()?;
        let identity = match token.strip_prefix("Bearer ")? {
            "guest" => Identity::guest(1, ["ROLE_READER"]),
            "limited" => Identity::new(MARY).limited_to(["VIEW;entity:Note"]),
            "by-data" => Identity::new(*request.app_data::<i64>().expect("the app has it")),
            user => Identity::new(user),
        };
        Some(match request.match_info().get("tenant") {
            Some(tenant) => identity.pinned_to(tenant),
            None => identity,
        })
    };
    let router = Router::strict(Acl::in_memory(world(catalog()), identify), routes)
        .await
        .unwrap();
    let server = TestServer::start(move || router.app().app_data(1_i64));
    let cases = [
        (MARY, "GET /in/2/export", "Yes", 200),
        (MARY, "GET /in/3/export", "No(403)", 403),
        ("guest", "GET /export", "No(401)", 401),
        ("guest", "GET /me", "No(401)", 401),
        ("limited", "GET /export", "No(403)", 403),
        ("limited", "GET /me", "No(403)", 403),
        ("by-data", "GET /export", "Unknown", 200),
    ];
    assert_answers(&server, &cases).await;
}

#[tokio::test]
async fn a_session_is_seen_and_kept() {
    let router = Router::strict(Acl::in_memory(world(catalog()), session_identity), routes)
        .await
        .unwrap();
    let key = Key::generate();
    let server = TestServer::start(move || {
        let sessions = SessionMiddleware::new(CookieSessionStore::default(), key.clone());
        router
            .app()
            .wrap(IdentityMiddleware::default())
            .wrap(sessions)
    });
    let browser = server.browser();
    assert_answers(&browser, &[(ANONYMOUS, "GET /export", "No(401)", 401)]).await;
    for (user, answer, status) in [(MARY, "Yes", 200), (JOHN, "No(403)", 403)] {
        browser.post(&format!("/sign-in/{user}")).send().await;
        assert_answers(&browser, &[(ANONYMOUS, "GET /export", answer, status)]).await;
    }
}
