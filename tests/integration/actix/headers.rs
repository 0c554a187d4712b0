//! What an answer tells caches, holders of tokens and browsers of other origins.

use acl_actix::{Acl, Caller, Identity, acl_ancestor, acl_guard, bearer};
use acl_tests::TestServer;
use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{HeaderName, HeaderValue};
use actix_web::middleware::{Next, from_fn};
use actix_web::{HttpResponse, web};

use super::fixture::{ANONYMOUS, JOHN, MARY, acl, catalog, request, serve, world};

#[acl_ancestor("export")]
async fn export() -> &'static str {
    "ok"
}

async fn cached(_: Caller) -> HttpResponse {
    HttpResponse::Ok()
        .insert_header(("Cache-Control", "private, max-age=60"))
        .insert_header(("Vary", "Accept, X-Organization"))
        .finish()
}

async fn failing(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    Caller::of(request.request()).await?.require("export", ())?;
    next.call(request).await
}

fn routes(config: &mut web::ServiceConfig) {
    let files = actix_files::Files::new("", env!("CARGO_MANIFEST_DIR"));
    let ok = async || "ok";
    config
        .route("/open", web::to(ok))
        .route("/attribute", web::to(export))
        .route("/cached", web::to(cached))
        .route("/optional", web::to(async |_: Option<Caller>| "ok"))
        .service(web::resource("/middleware").wrap(from_fn(failing)).to(ok))
        .service(
            web::scope("/files")
                .wrap(acl_guard!("export"))
                .service(files),
        );
}

async fn caching(server: &TestServer, user: &str, path: &str) -> (u16, [Option<String>; 2]) {
    let response = request(server, user, &format!("GET {path}")).send().await;
    let headers = ["Cache-Control", "Vary"].map(|name| response.header(name).map(str::to_owned));
    (response.status(), headers)
}

fn both(cache_control: &str, vary: &str) -> [Option<String>; 2] {
    [Some(cache_control.to_owned()), Some(vary.to_owned())]
}

#[tokio::test]
async fn an_answer_that_depends_on_the_caller_is_private() {
    let server = serve(acl(catalog("none")), routes);
    let private = both("private", "x-organization");
    for path in ["/attribute", "/middleware", "/files/Cargo.toml"] {
        for (user, status) in [(MARY, 200), (JOHN, 403), (ANONYMOUS, 401)] {
            assert_eq!(
                caching(&server, user, path).await,
                (status, private.clone()),
                "{path}"
            );
        }
    }
    assert_eq!(
        caching(&server, ANONYMOUS, "/optional").await,
        (200, private)
    );
    assert_eq!(caching(&server, MARY, "/open").await, (200, [None, None]));
}

#[tokio::test]
async fn a_handlers_own_caching_stays_and_vary_names_the_apps_header() {
    let server = serve(acl(catalog("none")), routes);
    let own = both("private, max-age=60", "Accept, X-Organization");
    assert_eq!(caching(&server, MARY, "/cached").await, (200, own));

    let renamed = acl(catalog("none")).with_organization_header(HeaderName::from_static("tenant"));
    let server = serve(renamed, routes);
    assert_eq!(
        caching(&server, MARY, "/attribute").await,
        (200, both("private", "tenant"))
    );
}

#[tokio::test]
async fn a_rejected_token_is_told_apart_from_none() {
    for (challenge, after_token) in [
        ("Bearer", r#"Bearer error="invalid_token""#),
        (
            r#"Bearer realm="shop""#,
            r#"Bearer error="invalid_token", realm="shop""#,
        ),
        (
            r#"Bearer, Basic realm="shop""#,
            r#"Bearer error="invalid_token", Basic realm="shop""#,
        ),
        (r#"Basic realm="shop""#, r#"Basic realm="shop""#),
    ] {
        let identify = bearer(async |token: &str| (token == "good").then(|| Identity::new(MARY)));
        let acl = Acl::in_memory(world(catalog("none")), identify)
            .with_challenge(HeaderValue::from_static(challenge));
        let server = serve(acl, routes);
        for line in ["GET /attribute", "GET /middleware", "GET /files/Cargo.toml"] {
            for (token, expected) in [
                ("good", None),
                ("expired", Some(after_token)),
                (ANONYMOUS, Some(challenge)),
            ] {
                let response = request(&server, token, line).send().await;
                assert_eq!(response.header("WWW-Authenticate"), expected, "{line}");
            }
        }
    }
}

#[tokio::test]
async fn a_preflight_that_meets_a_guard_is_told_where_cors_goes() {
    let server = serve(acl(catalog("none")), routes);
    let options = || server.request("OPTIONS", "/files/Cargo.toml");
    let preflight = options()
        .header("Access-Control-Request-Method", "GET")
        .send()
        .await;
    assert_eq!(preflight.status(), 401);
    assert!(preflight.text().contains("CORS middleware"));
    assert!(!options().send().await.text().contains("CORS"));
}
