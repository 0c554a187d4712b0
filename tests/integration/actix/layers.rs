//! The middleware among others: missing ones, the app's own, and a second `Acl`.

use acl_actix::{
    Acl, AclDefinition, Caller, Granted, Identity, Level, Organization, Permission, RecordKey,
    Role, User, World, acl_ancestor, acl_guard, bearer, session_identity,
};
use acl_tests::TestServer;
use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{Next, from_fn};
use actix_web::{App, HttpRequest, web};

use super::fixture::{
    ANONYMOUS, JOHN, MARY, Note, acl, assert_statuses, by_token, catalog, request, serve, world,
};

#[acl_ancestor("export")]
async fn export() -> &'static str {
    "ok"
}

fn note_of(user: i64) -> Note {
    Note {
        id: user,
        owner_id: user,
        organization_id: 1,
    }
}

#[tokio::test]
async fn missing_identity_middleware_is_a_500_that_names_the_fix() {
    let acl = Acl::in_memory(world(catalog("none")), session_identity);
    let server = serve(acl, |config| _ = config.route("/", web::to(export)));
    let response = server.get("/").send().await;
    assert_eq!(response.status(), 500);
    assert!(response.text().contains("IdentityMiddleware"));
}

#[tokio::test]
async fn an_inner_acl_asks_for_itself_who_is_calling() {
    async fn logging(
        request: ServiceRequest,
        next: Next<BoxBody>,
    ) -> actix_web::Result<ServiceResponse> {
        Caller::of(request.request()).await?;
        next.call(request).await
    }

    let always_mary = async |_: &HttpRequest| Some(Identity::new(MARY));
    let outer = Acl::in_memory(world(catalog("none")), always_mary);
    let inner = acl(catalog("none"));
    let server = TestServer::start(move || {
        let api = web::scope("/api").wrap(inner.clone());
        App::new()
            .wrap(from_fn(logging))
            .wrap(outer.clone())
            .route("/export", web::to(export))
            .service(api.route("/export", web::to(export)))
    });
    let cases = [
        (ANONYMOUS, "GET /export", 200),
        (MARY, "GET /api/export", 200),
        (JOHN, "GET /api/export", 403),
        (ANONYMOUS, "GET /api/export", 401),
    ];
    assert_statuses(&server, &cases).await;
    let refused = server.get("/api/export").send().await;
    assert_eq!(refused.header("WWW-Authenticate"), Some("Bearer"));
}

#[tokio::test]
async fn the_error_of_a_middleware_is_concealed_and_challenges() {
    async fn marys_note(
        request: ServiceRequest,
        next: Next<BoxBody>,
    ) -> actix_web::Result<ServiceResponse> {
        let caller = Caller::of(request.request()).await?;
        caller.require(Permission::VIEW, &note_of(1))?;
        next.call(request).await
    }

    let acl = acl(catalog("none")).with_concealed_records(true);
    let server = TestServer::start(move || {
        App::new()
            .wrap(from_fn(marys_note))
            .wrap(acl.clone())
            .route("/", web::to(async || "ok"))
    });
    assert_statuses(&server, &[(MARY, "GET /", 200), (JOHN, "GET /", 404)]).await;
    let anonymous = request(&server, ANONYMOUS, "GET /").send().await;
    assert_eq!(
        (anonymous.status(), anonymous.header("WWW-Authenticate")),
        (401, Some("Bearer"))
    );
}

#[tokio::test]
async fn a_scope_guard_adds_to_view_and_does_not_replace_it() {
    let create = AclDefinition::entity("note_create", "Note", Permission::CREATE);
    let clerk = Role::new("ROLE_CLERK")
        .with_default(Permission::CREATE, Level::Organization)
        .with_default(Permission::VIEW, Level::User);
    let member = |id: &str| User::new(id).with_organization(1).with_role("ROLE_CLERK");
    let world = World::builder(catalog("none").acl(create).build().unwrap())
        .organization(Organization::new(1))
        .role(clerk)
        .user(member(MARY))
        .user(member(JOHN));
    let acl = Acl::in_memory(world.build().unwrap(), bearer(by_token)).with_loader(
        async |key: &RecordKey, _: &HttpRequest| Ok(key.value().parse().ok().map(note_of)),
    );
    let server = serve(acl, |config| {
        let copies = web::scope("/copies").wrap(acl_guard!("note_create"));
        config.service(copies.route("/{id}", web::to(async |_: Granted<Note>| "ok")));
    });
    let cases = [(JOHN, "GET /copies/2", 200), (JOHN, "GET /copies/1", 403)];
    assert_statuses(&server, &cases).await;
}
