//! Vouched, guest, limited and acting identities at each kind of guard.

use acl_actix::delegation::IMPERSONATE;
use acl_actix::grid::{GridDefinition, Grids};
use acl_actix::{
    Acl, AclDefinition, Binding, BindingTarget, Caller, Granted, GridService, Identity, Problem,
    Role, Router, Routes, User, acl, acl_ancestor, bearer,
};
use acl_tests::TestServer;
use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{Next, from_fn};
use actix_web::web;

use super::database::Shop;
use super::fixture::{ADMIN, IVAN, JOHN, MARY, Product, assert_statuses, catalog, request};

async fn identify(token: &str) -> Option<Identity> {
    let acting = |actor, other| Identity::new(actor).acting_as(other);
    let viewing = ["VIEW;entity:Product"];
    Some(match token {
        "vouched" => Identity::new(77).member_of(1, ["ROLE_EDITOR"]),
        "vouched-mary" => Identity::new(MARY).member_of(1, ["ROLE_READER"]),
        "vouched-moved" => Identity::new(77)
            .member_of(1, ["ROLE_EDITOR"])
            .in_organization(2),
        "vouched-unknown" => Identity::new(77).member_of(1, ["ROLE_UNKNOWN"]),
        "guest" => Identity::guest(1, ["ROLE_EDITOR"]),
        "poor-guest" => Identity::guest(1, ["ROLE_READER"]),
        "limited" => Identity::new(MARY).limited_to(viewing),
        "exporting" => Identity::new(MARY).limited_to(["export"]),
        "misspelt" => Identity::new(MARY).limited_to(["VIEW;entity:Prodcut"]),
        "as-john" => acting(ADMIN, Identity::new(JOHN)),
        "as-mary" => acting(ADMIN, Identity::new(MARY)),
        "as-mary-abroad" => acting(ADMIN, Identity::new(MARY).pinned_to(2)),
        "unentitled" => acting(MARY, Identity::new(IVAN)),
        "probing" => acting(MARY, Identity::new("nobody")),
        "chained" => acting(ADMIN, acting(ADMIN, Identity::new(JOHN))),
        "limited-actor" => acting(ADMIN, Identity::new(JOHN)).limited_to([IMPERSONATE]),
        user => Identity::new(user),
    })
}

async fn whoami(caller: Caller) -> String {
    let actor = caller.actor().map(|actor| format!(" by {}", actor.user()));
    format!(
        "{} in {}{}",
        caller.user(),
        caller.organization(),
        actor.unwrap_or_default()
    )
}

#[acl(
    id = "catalogue",
    type = "entity",
    class = "Product",
    permission = "VIEW"
)]
async fn working_in(caller: Caller) -> String {
    caller.organization().to_string()
}

#[acl(id = "change", type = "entity", class = "Product", permission = "EDIT")]
async fn change(product: Granted<Product>) -> String {
    product.slug.clone()
}

#[acl_ancestor("catalogue")]
async fn switch(caller: Caller) -> Result<&'static str, Problem> {
    caller.switch_organization(2).await.map(|()| "switched")
}

async fn signed_in(
    mut request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    Caller::before_routing(&mut request).await?;
    next.call(request).await
}

fn routes(config: &mut web::ServiceConfig) {
    let behind_middleware = web::resource("/members").wrap(from_fn(signed_in));
    config
        .route("/me", web::get().to(whoami))
        .route("/products", web::get().to(working_in))
        .route(
            "/products/{id}",
            web::get().to(async |_: Granted<Product>| "ok"),
        )
        .route("/products/{id}", web::put().to(change))
        .route("/bound", web::get().to(async |_: Caller| "ok"))
        .route("/switch", web::post().to(switch))
        .service(behind_middleware.to(async || "ok"));
}

/// The administrator may act as others in organization 1.
async fn start() -> (Shop, TestServer) {
    let bound = Binding::new(BindingTarget::Path("/bound".into()));
    let catalog = catalog(module_path!())
        .acl(AclDefinition::action("export").with_binding(bound))
        .acl(AclDefinition::action(IMPERSONATE));
    let shop = Shop::open(catalog).await;
    let mut client = shop.database.client().await;
    let mut manage = shop.store.manage(&mut client);
    manage
        .put_role(Role::new("ROLE_SUPPORT").with_action(IMPERSONATE))
        .await
        .unwrap();
    manage
        .update_user(ADMIN, |user: User| user.with_role_in(1, "ROLE_SUPPORT"))
        .await
        .unwrap();

    let grid = GridDefinition::new("products", "Product").with_column("slug");
    let grids = Grids::builder()
        .grid(grid)
        .build(&shop.store.catalog())
        .unwrap();
    let grids = GridService::new("/grids", grids);
    let all = move || Routes::new().service(grids.clone()).configure(routes);
    let acl = Acl::new(shop.store.clone(), bearer(identify));
    let router = Router::new(acl, all).await.unwrap();
    (shop, TestServer::start(move || router.app()))
}

#[tokio::test]
async fn each_guard_answers_each_kind_of_identity() {
    let (_shop, server) = start().await;
    let lines = [
        "GET /me",
        "GET /members",
        "GET /products",
        "GET /products/1",
        "GET /products/2",
        "GET /products/4",
        "PUT /products/1",
        "GET /bound",
    ];
    for (token, statuses) in [
        (MARY, [200, 200, 200, 200, 200, 403, 200, 200]),
        ("vouched", [200, 200, 200, 200, 200, 403, 403, 200]),
        ("vouched-mary", [200, 200, 200, 200, 403, 403, 403, 403]),
        ("guest", [401, 401, 200, 200, 200, 401, 401, 200]),
        ("poor-guest", [401, 401, 200, 401, 401, 401, 401, 401]),
        ("limited", [403, 403, 200, 200, 200, 403, 403, 403]),
        ("exporting", [403, 403, 403, 403, 403, 403, 403, 200]),
        ("as-john", [200, 200, 200, 403, 200, 403, 403, 403]),
        ("misspelt", [500; 8]),
        ("vouched-moved", [403; 8]),
        ("vouched-unknown", [403; 8]),
        ("as-mary-abroad", [403; 8]),
        ("unentitled", [403; 8]),
        ("chained", [403; 8]),
        ("limited-actor", [403; 8]),
    ] {
        let cases = lines
            .into_iter()
            .zip(statuses)
            .map(|(line, status)| (token, line, status));
        assert_statuses(&server, &Vec::from_iter(cases)).await;
    }
    assert_eq!(
        request(&server, "as-john", "GET /me").send().await.text(),
        "2 in 1 by 4"
    );
    let (of_member, of_nobody) = (
        request(&server, "unentitled", "GET /me").send().await,
        request(&server, "probing", "GET /me").send().await,
    );
    assert_eq!(of_member.text(), of_nobody.text());
    let refusal = request(&server, "guest", "PUT /products/1").send().await;
    assert!(refusal.header("WWW-Authenticate").is_some());
}

#[tokio::test]
async fn a_grid_shows_each_kind_of_identity_its_rows() {
    let (_shop, server) = start().await;
    for (token, total) in [
        ("vouched", 3),
        ("vouched-mary", 1),
        ("guest", 3),
        ("poor-guest", 0),
        ("limited", 3),
        ("exporting", 0),
        ("as-john", 1),
    ] {
        let page = request(&server, token, "GET /grids/products").send().await;
        assert_eq!(page.json()["total"], total, "{token}: {}", page.text());
    }
}

#[tokio::test]
async fn only_a_stored_user_leaves_their_organization() {
    let (shop, server) = start().await;
    for (token, by_header, switching) in [
        ("vouched-mary", 403, 403),
        ("guest", 401, 401),
        ("as-mary", 403, 403),
        ("limited", 200, 403),
        (MARY, 200, 200),
    ] {
        for (organization, status) in [(1, 200), (2, by_header)] {
            let asking = request(&server, token, "GET /products");
            let response = asking.header("X-Organization", organization).send().await;
            assert_eq!(response.status(), status, "{token} in {organization}");
            assert!(status != 200 || response.text() == organization.to_string());
        }
        assert_statuses(&server, &[(token, "POST /switch", switching)]).await;
        let mary = shop.store.snapshot().unwrap().user(MARY).unwrap();
        assert_eq!(
            mary.preferred_organization().is_some(),
            switching == 200,
            "{token}"
        );
    }
}
