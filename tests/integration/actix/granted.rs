//! Records as arguments, on PostgreSQL.

use std::sync::LazyLock;
use std::time::Duration;

use acl_actix::{
    Acl, AclDefinition, Binding, BindingTarget, Caller, Entry, Granted, Identity, MaybeGranted,
    PathParameter, Permission, Problem, Recipient, RecordKey, RecordRef, Router, Routes, Scope,
    Store, acl, acl_ancestor, bearer,
};
use acl_tests::{Link, LinkState, TestDatabase, TestServer, eventually};
use actix_web::http::Method;
use actix_web::{HttpRequest, get, put, web};
use futures_util::future::join_all;
use tokio::sync::Barrier;

use super::database::Shop;
use super::fixture::{
    ANONYMOUS, IVAN, JOHN, MARY, Note, Product, assert_statuses, catalog, request, serve,
};

#[put("/products/{id}")]
#[acl(
    id = "product_edit",
    type = "entity",
    class = "Product",
    permission = "EDIT"
)]
async fn edit(product: Granted<Product>, caller: Caller) -> Result<String, Problem> {
    caller
        .client()
        .await?
        .execute(
            "UPDATE product SET cost = cost + 1 WHERE id = $1",
            &[&product.id],
        )
        .await?;
    Ok(product.into_inner().slug)
}

async fn unmarked(product: Granted<Product>) -> String {
    product.into_inner().slug
}

type Editable = Granted<Product>;

#[put("/products/{id}/notes/{note_id}")]
#[acl_ancestor("product_edit")]
async fn annotate(note: Granted<Note>, product: Editable) -> String {
    format!("{} {}", product.slug, note.id)
}

struct Target;

impl PathParameter for Target {
    const NAME: Option<&str> = Some("target");
    const COLUMN: Option<&str> = Some("slug");
}

#[get("/compare/{id}/{target}")]
async fn compare(first: Granted<Product>, second: Granted<Product, Target>) -> String {
    format!("{} {}", first.slug, second.slug)
}

#[acl_ancestor("product_edit")]
async fn maybe(product: MaybeGranted<Product>) -> String {
    product.is_some().to_string()
}

#[acl_ancestor("product_edit")]
async fn option(product: Option<Granted<Product>>) -> String {
    product.is_some().to_string()
}

#[acl_ancestor("product_edit")]
async fn nested((product, _): (Granted<Product>, HttpRequest)) -> String {
    product.into_inner().slug
}

static ALL_INSIDE: LazyLock<Barrier> = LazyLock::new(|| Barrier::new(10));

#[get("/together/{product_id}/{note_id}")]
#[acl_ancestor("product_edit")]
async fn together(_product: Granted<Product>, _note: Granted<Note>) -> &'static str {
    ALL_INSIDE.wait().await;
    "ok"
}

async fn switch(caller: Caller, organization: web::Path<String>) -> Result<&'static str, Problem> {
    caller
        .switch_organization(organization.into_inner())
        .await
        .map(|()| "ok")
}

fn routes(config: &mut web::ServiceConfig) {
    config
        .service((edit, annotate, compare, together))
        .route("/unmarked/{id}", web::to(unmarked))
        .route("/by-slug/{slug}", web::get().to(unmarked))
        .route("/shops/{id}/{product_slug}", web::get().to(unmarked))
        .route("/unnamed/{key}", web::get().to(unmarked))
        .route("/maybe/{id}", web::put().to(maybe))
        .route("/option/{id}", web::put().to(option))
        .route("/nested/{id}", web::put().to(nested))
        .route("/switch/{organization}", web::post().to(switch));
}

async fn open() -> (Shop, TestServer) {
    let shop = Shop::open(catalog(module_path!())).await;
    let server = serve(shop.acl(), routes);
    (shop, server)
}

async fn text(server: &TestServer, user: &str, line: &str) -> String {
    request(server, user, line).send().await.text().to_owned()
}

#[tokio::test]
async fn checks_the_permission_of_the_handler_on_that_record() {
    let (shop, server) = open().await;
    let cases = [
        (MARY, "PUT /products/1", 200),
        (MARY, "PUT /products/2", 403),
        (MARY, "PUT /products/4", 403),
        (JOHN, "PUT /products/2", 403),
        (ANONYMOUS, "PUT /products/1", 401),
        (MARY, "PUT /nested/1", 200),
        (MARY, "PUT /nested/2", 403),
    ];
    assert_statuses(&server, &cases).await;
    let costs = shop
        .database
        .client()
        .await
        .query_one("SELECT array_agg(cost ORDER BY id) FROM product", &[])
        .await;
    assert_eq!(costs.unwrap().get::<_, Vec<i64>>(0), [11, 20, 30, 40]);
}

#[tokio::test]
async fn a_missing_record_or_malformed_id_is_404() {
    let (_shop, server) = open().await;
    for id in [
        "9",
        "oak",
        "1.0",
        "99999999999999999999",
        "%00",
        "%FF",
        "1%27%20OR%201=1",
    ] {
        assert_statuses(&server, &[(MARY, &format!("PUT /products/{id}"), 404)]).await;
    }
    assert_statuses(
        &server,
        &[
            (MARY, "GET /by-slug/%00", 404),
            (MARY, "GET /by-slug/yew", 404),
        ],
    )
    .await;
}

#[tokio::test]
async fn an_entry_opens_one_record_to_a_viewer_with_no_level() {
    let (shop, server) = open().await;
    let (scope, entry) = (
        Scope::record(RecordRef::new("Product", 2)),
        Entry::grant(Recipient::user(IVAN), [Permission::EDIT]),
    );
    shop.store
        .grants(&mut shop.database.client().await)
        .add_entry(&scope, entry)
        .await
        .unwrap();
    assert_statuses(
        &server,
        &[
            (IVAN, "PUT /products/2", 200),
            (IVAN, "PUT /products/1", 403),
        ],
    )
    .await;
}

#[tokio::test]
async fn with_no_attribute_it_checks_view_and_serves_only_reads() {
    let (_shop, server) = open().await;
    let cases = [
        (JOHN, "GET /unmarked/2", 200),
        (JOHN, "HEAD /unmarked/2", 200),
        (JOHN, "GET /unmarked/1", 403),
    ];
    assert_statuses(&server, &cases).await;
    for line in ["PUT /unmarked/1", "POST /unmarked/1", "DELETE /unmarked/1"] {
        let response = request(&server, MARY, line).send().await;
        assert_eq!(response.status(), 500);
        assert!(
            response.text().contains("Add #[acl]"),
            "{}",
            response.text()
        );
    }
}

#[tokio::test]
async fn finds_its_parameter_by_name() {
    let (_shop, server) = open().await;
    assert_eq!(
        text(&server, MARY, "GET /by-slug/ash%2Fred%20100%25").await,
        "ash/red 100%"
    );
    assert_eq!(text(&server, MARY, "GET /shops/1/elm").await, "elm");
    assert_eq!(text(&server, MARY, "GET /compare/1/elm").await, "oak elm");
    assert!(
        text(&server, MARY, "GET /unnamed/1")
            .await
            .contains("{product_id}")
    );
    assert_statuses(
        &server,
        &[
            (JOHN, "GET /by-slug/oak", 403),
            (JOHN, "GET /compare/2/oak", 403),
        ],
    )
    .await;
}

#[tokio::test]
async fn checks_each_of_several_records() {
    let (_shop, server) = open().await;
    assert_eq!(
        text(&server, MARY, "PUT /products/1/notes/2").await,
        "oak 2"
    );
    let other_organization =
        request(&server, MARY, "PUT /products/4/notes/2").header("X-Organization", 2);
    assert_eq!(other_organization.send().await.status(), 403);
    assert_statuses(
        &server,
        &[
            (MARY, "PUT /products/2/notes/1", 403),
            (MARY, "PUT /products/1/notes/9", 404),
        ],
    )
    .await;
}

#[tokio::test]
async fn the_optional_form_tells_missing_from_denied() {
    let (_shop, server) = open().await;
    for form in ["maybe", "option"] {
        let [own, other, missing] = [1, 2, 9].map(|id| format!("PUT /{form}/{id}"));
        assert_eq!(
            [
                text(&server, MARY, &own).await,
                text(&server, MARY, &missing).await
            ],
            ["true", "false"]
        );
        assert_statuses(&server, &[(MARY, &other, 403), (JOHN, &missing, 403)]).await;
    }
}

#[tokio::test]
async fn a_pool_of_one_serves_ten_handlers_at_once() {
    let (_shop, server) = open().await;
    let responses =
        join_all((0..10).map(|_| request(&server, MARY, "GET /together/1/2").send())).await;
    assert!(responses.iter().all(|response| response.status() == 200));
}

#[tokio::test]
async fn conceals_a_record_that_may_not_be_viewed() {
    let (shop, _) = open().await;
    let server = serve(shop.acl().with_concealed_records(true), routes);
    let cases = [
        (JOHN, "PUT /products/1", 404),
        (JOHN, "GET /by-slug/oak", 404),
        (JOHN, "PUT /products/2", 403),
    ];
    assert_statuses(&server, &cases).await;
}

#[tokio::test]
async fn what_the_loader_of_the_app_returns_is_still_checked() {
    let (shop, _) = open().await;
    let acl = shop
        .acl()
        .with_loader(async |key: &RecordKey, _: &HttpRequest| {
            let slug = format!("{:?}", key.column());
            Ok(key.value().parse().ok().map(|id| Product {
                id,
                slug,
                cost: 0,
                owner_id: id,
                organization_id: 1,
            }))
        });
    let server = serve(acl, routes);
    assert_eq!(
        text(&server, MARY, "GET /by-slug/7").await,
        "Some(\"slug\")"
    );
    assert_statuses(
        &server,
        &[
            (MARY, "PUT /products/1", 200),
            (MARY, "PUT /products/2", 403),
            (MARY, "PUT /products/x", 404),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_binding_checks_the_stored_record() {
    let binding = Binding::new(BindingTarget::Path("/vendor/{key}".into())).with_parameter("key");
    let view =
        AclDefinition::entity("product_view", "Product", Permission::VIEW).with_binding(binding);
    let shop = Shop::open(catalog("none").acl(view)).await;
    let router = Router::strict(shop.acl(), || {
        Routes::new().route(Method::GET, "/vendor/{id}", async || "ok")
    })
    .await
    .unwrap();
    let server = TestServer::start(move || router.app());
    assert_statuses(
        &server,
        &[
            (JOHN, "GET /vendor/2", 200),
            (JOHN, "GET /vendor/1", 403),
            (JOHN, "GET /vendor/x", 404),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_user_switches_organization_and_a_pinned_identity_stays() {
    let (shop, server) = open().await;
    let pinned = serve(
        Acl::new(
            shop.store.clone(),
            bearer(async |user: &str| Some(Identity::new(user).pinned_to(1))),
        ),
        routes,
    );
    let steps = [
        (MARY, "GET /unmarked/4", 403),
        (MARY, "POST /switch/3", 403),
        (JOHN, "POST /switch/2", 403),
        (MARY, "POST /switch/2", 200),
        (MARY, "GET /unmarked/4", 200),
        (MARY, "GET /unmarked/1", 403),
    ];
    assert_statuses(&server, &steps).await;
    assert_statuses(
        &pinned,
        &[
            (MARY, "GET /unmarked/1", 200),
            (MARY, "POST /switch/1", 403),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_request_keeps_its_snapshot_and_the_next_sees_the_change() {
    #[acl_ancestor("export")]
    async fn resign(caller: Caller, request: HttpRequest) -> Result<String, Problem> {
        let mut db = caller.client().await?;
        caller
            .store()?
            .manage(&mut db)
            .update_user(caller.user(), |user| user.without_role("ROLE_EDITOR"))
            .await?;
        Ok(Caller::of(&request)
            .await?
            .is_granted("export", ())?
            .to_string())
    }

    let (shop, _) = open().await;
    let server = serve(shop.acl(), |config| {
        _ = config.route("/resign", web::post().to(resign))
    });
    assert_eq!(text(&server, MARY, "POST /resign").await, "true");
    assert_statuses(&server, &[(MARY, "POST /resign", 403)]).await;
}

#[tokio::test]
async fn answers_503_while_the_database_is_away() {
    let database = TestDatabase::new().await;
    let link = Link::to(database.url()).await;
    let builder =
        Store::builder(catalog(module_path!())).with_poll_interval(Duration::from_millis(50));
    let shop = Shop::at(database, link.url(), builder).await;
    let server = serve(shop.acl(), routes);
    let status = async || {
        request(&server, MARY, "GET /unmarked/1")
            .send()
            .await
            .status()
    };
    assert_eq!(status().await, 200);
    link.set(LinkState::Cut);
    assert_eq!(status().await, 503);
    link.mend();
    eventually("the record is served again", async || status().await == 200).await;
}
