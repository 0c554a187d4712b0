//! Statuses and problem documents.

use acl_actix::{Caller, Error, ErrorKind, Granted, Permission, Problem, acl, acl_guard};
use acl_tests::TestServer;
use actix_web::http::StatusCode;
use actix_web::http::header::HeaderValue;
use actix_web::middleware::DefaultHeaders;
use actix_web::test::{TestRequest, call_service, init_service};
use actix_web::{App, HttpResponse, ResponseError, web};
use serde_json::json;

use super::fixture::{ANONYMOUS, JOHN, MARY, Note, acl, assert_statuses, catalog, request, serve};

#[acl(id = "note_edit", type = "entity", class = "Note", permission = "EDIT")]
async fn edit(_note: Granted<Note>) -> &'static str {
    "ok"
}

async fn by_hand(caller: Caller, id: web::Path<i64>) -> actix_web::Result<&'static str> {
    caller.require(
        Permission::EDIT,
        &Note {
            id: *id,
            owner_id: *id,
            organization_id: 1,
        },
    )?;
    Ok("ok")
}

fn routes(config: &mut web::ServiceConfig) {
    let notes = web::resource("/notes/{id}")
        .put(edit)
        .get(async |_: Granted<Note>| "ok");
    config
        .service(notes.wrap(DefaultHeaders::new().add(("X-Inner", "kept"))))
        .route("/by-hand/{id}", web::put().to(by_hand))
        .service(
            web::scope("/scope")
                .wrap(acl_guard!("export"))
                .route("", web::get().to(async || "ok")),
        );
}

#[tokio::test]
async fn a_permission_from_a_request_that_is_not_offered_is_a_400() {
    async fn may(asked: web::Path<(String, String)>, caller: Caller) -> Result<String, Problem> {
        let (entity, permission) = &*asked;
        let permission = caller
            .snapshot()
            .catalog()
            .offered_permission(entity, permission)?;
        caller.require(permission, acl_actix::Subject::entity(entity))?;
        Ok(permission.to_string())
    }

    let server = serve(acl(catalog("none")), |config| {
        _ = config.route("/{entity}/{permission}", web::to(may))
    });
    let cases = [
        (MARY, "GET /Note/view", 200),
        (MARY, "GET /Note/DELETE", 403),
        (MARY, "GET /Note/UNDELETE", 400),
        (MARY, "GET /Note/no%20name", 400),
        (MARY, "GET /Nothing/VIEW", 400),
    ];
    assert_statuses(&server, &cases).await;
}

#[tokio::test]
async fn a_refusal_is_a_problem_document_that_says_nothing_of_the_record() {
    let server = serve(acl(catalog(module_path!())), routes);
    let denied = request(&server, MARY, "PUT /notes/2").send().await;
    assert_eq!(
        denied.header("Content-Type"),
        Some("application/problem+json")
    );
    assert_eq!(
        denied.json(),
        json!({"type": "about:blank", "title": "Forbidden", "status": 403, "detail": "You are not allowed to do this."})
    );
    let anonymous = request(&server, ANONYMOUS, "PUT /notes/2").send().await;
    assert_eq!(
        (
            anonymous.json()["status"].as_u64(),
            anonymous.header("WWW-Authenticate")
        ),
        (Some(401), Some("Bearer"))
    );
    assert_statuses(
        &server,
        &[(MARY, "PUT /by-hand/1", 200), (MARY, "PUT /by-hand/2", 403)],
    )
    .await;
}

#[tokio::test]
async fn a_concealed_record_looks_like_a_missing_one() {
    let server = serve(
        acl(catalog(module_path!())).with_concealed_records(true),
        routes,
    );
    let missing = request(&server, JOHN, "GET /notes/9").send().await;
    for line in ["GET /notes/1", "PUT /notes/1", "PUT /by-hand/1"] {
        let hidden = request(&server, JOHN, line).send().await;
        assert_eq!(
            (hidden.status(), hidden.text()),
            (404, missing.text()),
            "{line}"
        );
    }
    // These he may view, or they are no record.
    assert_statuses(
        &server,
        &[(JOHN, "PUT /notes/2", 403), (JOHN, "GET /scope", 403)],
    )
    .await;
}

#[tokio::test]
async fn the_app_can_replace_the_responses() {
    let acl = acl(catalog(module_path!()))
        .with_challenge(HeaderValue::from_static("Basic realm=\"shop\""))
        .with_responses(
            |problem, request| match (problem.status(), request.path()) {
                (StatusCode::UNAUTHORIZED, "/scope") => HttpResponse::SeeOther()
                    .insert_header(("Location", "/sign-in"))
                    .finish(),
                (status, _) => HttpResponse::build(status)
                    .content_type("text/plain")
                    .body(format!("no: {problem}")),
            },
        );
    let server = serve(acl, routes);
    let denied = request(&server, MARY, "PUT /notes/2").send().await;
    assert_eq!(
        (denied.status(), denied.text()),
        (403, "no: You are not allowed to do this.")
    );
    assert_eq!(
        (denied.header("Content-Type"), denied.header("X-Inner")),
        (Some("text/plain"), Some("kept"))
    );
    let redirected = server.get("/scope").send().await;
    assert_eq!(
        (redirected.status(), redirected.header("Location")),
        (303, Some("/sign-in"))
    );
    assert_eq!(
        server
            .get("/notes/1")
            .send()
            .await
            .header("WWW-Authenticate"),
        Some("Basic realm=\"shop\"")
    );
}

#[tokio::test]
async fn missing_middleware_is_a_500_that_names_the_fix() {
    let server = TestServer::start(|| App::new().configure(routes));
    for line in [
        "PUT /notes/1",
        "GET /notes/1",
        "PUT /by-hand/1",
        "GET /scope",
    ] {
        let response = request(&server, MARY, line).send().await;
        assert_eq!(response.status(), 500, "{line}");
        assert!(
            response.text().contains(".wrap(acl.clone())"),
            "{}",
            response.text()
        );
    }
}

#[test]
fn each_kind_of_error_has_its_status_and_only_some_are_told() {
    let kinds = [
        (ErrorKind::Denied, 403, false),
        (ErrorKind::NoViewer, 403, false),
        (ErrorKind::NotFound, 404, false),
        (ErrorKind::Invalid, 400, true),
        (ErrorKind::Conflict, 409, true),
        (ErrorKind::Refused, 500, false),
        (ErrorKind::Configuration, 500, true),
        (ErrorKind::NeedsDatabase, 500, true),
        (ErrorKind::Unavailable, 503, false),
        (ErrorKind::Database, 500, false),
    ];
    for (kind, status, told) in kinds {
        let problem = Problem::from(Error::new(kind, "the cause"));
        assert_eq!(
            (
                problem.status_code().as_u16(),
                problem.detail() == "the cause"
            ),
            (status, told),
            "{kind:?}"
        );
    }
}

#[actix_web::test]
async fn decisions_go_to_tracing() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(tracing::Level::DEBUG)
        .with_writer(log.reopen().unwrap());
    // With a single subscriber, tracing lets other tests' threads cache that nobody listens.
    let _second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());
    let _listening = tracing::subscriber::set_default(subscriber.finish());
    let app = init_service(
        App::new()
            .wrap(acl(catalog(module_path!())))
            .configure(routes),
    )
    .await;
    for path in ["/notes/1", "/notes/2"] {
        let request = TestRequest::put()
            .uri(path)
            .insert_header(("Authorization", "Bearer 1"));
        call_service(&app, request.to_request()).await;
    }
    let log = std::fs::read_to_string(log.path()).unwrap();
    for (record, decision) in [("Note 1", "granted=true"), ("Note 2", "granted=false")] {
        assert!(
            log.lines()
                .any(|line| line.contains(record) && line.contains(decision)),
            "{log}"
        );
    }
}
