//! `#[acl]` and `#[acl_ancestor]` on functions.

use std::future::{Ready, ready};
use std::sync::atomic::{AtomicUsize, Ordering};

use acl_actix::{Granted, Problem, acl, acl_ancestor};
use acl_tests::TestServer;
use actix_web::dev::Payload;
use actix_web::{
    FromRequest, HttpRequest, HttpResponse, Responder, get, post, put, route, routes, web,
};
use serde::Deserialize;
use utoipa::OpenApi;

use super::fixture::{
    ADMIN, ANONYMOUS, IVAN, JOHN, MARY, Note, acl, assert_statuses, catalog, request, serve,
};

/// actix makes a unit struct of each handler, which would capture a generated variable of its name.
#[get("/origin")]
#[acl_ancestor("export")]
async fn origin() -> &'static str {
    "ok"
}

#[tokio::test]
async fn a_handler_may_have_the_name_of_a_generated_variable() {
    let server = serve(acl(catalog(module_path!())), |config| {
        config.service(origin);
    });
    let line = "GET /origin";
    assert_statuses(&server, &[(MARY, line, 200), (JOHN, line, 403)]).await;
}

#[get("/below")]
#[acl(
    id = "export",
    type = "action",
    label = "Export",
    description = "Download all",
    category = "reports"
)]
async fn below() -> &'static str {
    "ok"
}

#[acl_ancestor("export")]
#[get("/above")]
async fn above() -> impl Responder {
    "ok"
}

#[acl_ancestor("export")]
#[route("/route", method = "GET", method = "POST")]
async fn with_route() -> HttpResponse {
    HttpResponse::Ok().finish()
}

#[routes]
#[get("/routes/a")]
#[acl_ancestor("export")]
#[post("/routes/b")]
async fn with_routes() -> actix_web::Result<impl Responder> {
    Ok("ok")
}

#[acl_ancestor("export")]
async fn plain() -> Result<String, Box<dyn std::error::Error>> {
    if "1".parse::<u8>()? == 2 {
        return Err(Box::new(std::fmt::Error));
    }
    Ok("ok".to_owned())
}

#[acl_ancestor("export")]
fn not_async() -> impl Future<Output = &'static str> {
    ready("ok")
}

#[acl_ancestor("export")]
fn named_future() -> Ready<&'static str> {
    ready("ok")
}

#[acl_ancestor("export")]
async fn generic<T: Default + ToString>() -> String {
    T::default().to_string()
}

#[derive(Deserialize, utoipa::ToSchema)]
struct Change {
    step: i64,
}

#[post("/patterns/{a}/{b}")]
#[acl_ancestor("export")]
async fn patterns(
    path: web::Path<(i64, i64)>,
    web::Json(Change { mut step }): web::Json<Change>,
    _: HttpRequest,
    (method, _uri): (actix_web::http::Method, actix_web::http::Uri),
) -> Result<String, Problem> {
    step += path.0 + path.1;
    Ok(format!("{method} {step}"))
}

#[acl_ancestor("export")]
#[utoipa::path(responses((status = 200)))]
#[post("/documented/first/{number}")]
async fn documented_after(number: web::Path<i64>, change: web::Json<Change>) -> String {
    (*number + change.step).to_string()
}

#[utoipa::path(responses((status = 200)))]
#[post("/documented/last/{number}")]
#[acl_ancestor("export")]
async fn documented_before(number: web::Path<i64>, change: web::Json<Change>) -> String {
    (*number + change.step).to_string()
}

use acl_actix::acl_ancestor as renamed;

#[acl_ancestor("export")]
#[get("/stacked")]
#[renamed("audit")]
async fn stacked() -> &'static str {
    "ok"
}

#[get("/notes")]
#[acl(id = "note_edit", type = "entity", class = "Note", permission = "EDIT")]
async fn on_class() -> &'static str {
    "ok"
}

static EXTRACTED: AtomicUsize = AtomicUsize::new(0);

struct Counted;

impl FromRequest for Counted {
    type Error = Problem;
    type Future = Ready<Result<Self, Problem>>;

    fn from_request(_: &HttpRequest, _: &mut Payload) -> Self::Future {
        EXTRACTED.fetch_add(1, Ordering::SeqCst);
        ready(Ok(Self))
    }
}

#[put("/counted/{id}")]
#[acl_ancestor("note_edit")]
async fn counted(_: Counted, _note: Granted<Note>) -> &'static str {
    "ok"
}

#[put("/notes/{id}")]
#[acl_ancestor("note_edit")]
async fn edit(change: web::Json<Change>, note: Granted<Note>) -> String {
    (note.id + change.step).to_string()
}

#[get("/storefront/{id}")]
#[acl(
    id = "shop_note",
    type = "entity",
    class = "Note",
    permission = "VIEW",
    group_name = "storefront"
)]
async fn in_other_group(_note: Granted<Note>) -> &'static str {
    "ok"
}

fn server() -> TestServer {
    serve(acl(catalog(module_path!())), |config| {
        config
            .service((
                below,
                above,
                with_route,
                with_routes,
                patterns,
                documented_after,
                documented_before,
            ))
            .service((stacked, on_class, counted, edit, in_other_group))
            .route("/plain", web::get().to(plain))
            .route("/not-async", web::get().to(not_async))
            .route("/named-future", web::get().to(named_future))
            .route("/generic", web::get().to(generic::<u8>));
    })
}

#[tokio::test]
async fn guards_every_form_of_handler() {
    let server = server();
    let forms = [
        "GET /below",
        "GET /above",
        "GET /route",
        "POST /route",
        "GET /routes/a",
        "POST /routes/b",
        "GET /plain",
        "GET /not-async",
        "GET /named-future",
        "GET /generic",
    ];
    for line in forms {
        assert_statuses(
            &server,
            &[(MARY, line, 200), (JOHN, line, 403), (ANONYMOUS, line, 401)],
        )
        .await;
    }
}

#[tokio::test]
async fn keeps_argument_patterns() {
    let server = server();
    let send = |user| {
        request(&server, user, "POST /patterns/1/2")
            .json(&serde_json::json!({"step": 4}))
            .send()
    };
    assert_eq!(send(MARY).await.text(), "POST 7");
    assert_eq!(send(JOHN).await.status(), 403);
}

#[tokio::test]
async fn utoipa_sees_the_arguments_as_written() {
    #[derive(OpenApi)]
    #[openapi(paths(documented_after, documented_before))]
    struct Api;

    let (server, api) = (server(), serde_json::to_value(Api::openapi()).unwrap());
    for place in ["first", "last"] {
        let operation = &api["paths"][format!("/documented/{place}/{{number}}")]["post"];
        assert_eq!(operation["parameters"][0]["schema"]["type"], "integer");
        assert!(operation["requestBody"].is_object());
        let line = format!("POST /documented/{place}/1");
        let send = |user| {
            request(&server, user, &line)
                .json(&serde_json::json!({"step": 1}))
                .send()
        };
        assert_eq!(
            (send(MARY).await.text(), send(JOHN).await.status()),
            ("2", 403)
        );
    }
}

#[tokio::test]
async fn stacked_attributes_all_apply() {
    let line = "GET /stacked";
    assert_statuses(
        &server(),
        &[(ADMIN, line, 200), (MARY, line, 403), (JOHN, line, 403)],
    )
    .await;
}

#[tokio::test]
async fn checks_the_class_when_no_argument_is_a_record() {
    assert_statuses(
        &server(),
        &[(MARY, "GET /notes", 200), (JOHN, "GET /notes", 403)],
    )
    .await;
}

#[tokio::test]
async fn an_acl_of_another_group_denies_a_record_too() {
    assert_statuses(&server(), &[(MARY, "GET /storefront/1", 403)]).await;
}

#[tokio::test]
async fn no_other_extractor_starts_before_the_check_has_passed() {
    let server = server();
    let refused = [
        (MARY, "PUT /counted/2", 403),
        (IVAN, "PUT /counted/3", 403),
        (MARY, "PUT /counted/9", 404),
    ];
    assert_statuses(&server, &refused).await;
    assert_eq!(EXTRACTED.load(Ordering::SeqCst), 0);
    assert_statuses(&server, &[(MARY, "PUT /counted/1", 200)]).await;
    assert_eq!(EXTRACTED.load(Ordering::SeqCst), 1);
}

#[tokio::test]
async fn a_forbidden_caller_gets_403_whatever_the_body() {
    let server = server();
    let broken = |line| {
        request(&server, MARY, line)
            .body("application/json", "{broken")
            .send()
    };
    assert_eq!(broken("PUT /notes/2").await.status(), 403);
    assert_eq!(broken("PUT /notes/1").await.status(), 400);
    let never_finished = "PUT /notes/2 HTTP/1.1\r\nHost: shop\r\nAuthorization: Bearer 1\r\n\
                          Content-Type: application/json\r\nContent-Length: 100\r\n\r\n{";
    assert_eq!(server.raw_status(never_finished.as_bytes()).await, 403);
}

#[test]
fn declares_its_acl_in_the_catalog() {
    let catalog = catalog(module_path!()).build().unwrap();
    let export = catalog.acl("export").unwrap();
    assert_eq!(
        (export.label(), export.description(), export.category()),
        ("Export", "Download all", "reports")
    );
    assert_eq!(catalog.acl("shop_note").unwrap().group(), "storefront");
    assert!(
        catalog
            .acl("note_edit")
            .unwrap()
            .origin()
            .contains("attributes.rs:")
    );
}
