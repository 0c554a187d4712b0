//! Checks of what a handler returned.

use acl_actix::{
    Caller, Permission, Problem, Router, Routes, StoredEntity, Subject, acl_ancestor, acl_result,
};
use acl_tests::TestServer;
use actix_web::{get, web};
use serde_json::{Value, json};

use super::database::Shop;
use super::fixture::{
    ANONYMOUS, IVAN, JOHN, MARY, Note, Product, acl, assert_statuses, catalog, request, serve,
};

/// Unprotected on purpose, and holding the pool's only connection until it returns.
async fn products(caller: &Caller, id: Option<i64>) -> Result<Vec<Product>, Problem> {
    let db = caller.client().await?;
    let rows = db
        .query(
            "SELECT * FROM product WHERE id = coalesce($1, id) ORDER BY id",
            &[&id],
        )
        .await?;
    Ok(rows
        .iter()
        .map(Product::from_row)
        .collect::<Result<_, _>>()?)
}

#[get("/products")]
#[acl_result]
async fn list(caller: Caller) -> Result<Vec<Product>, Problem> {
    products(&caller, None).await
}

#[acl_result(permission = "EDIT")]
#[get("/editable")]
#[acl_ancestor("export")]
async fn editable(caller: Caller) -> Result<Vec<Product>, Problem> {
    products(&caller, None).await
}

#[get("/products/{id}")]
#[acl_result]
async fn show(caller: Caller, id: web::Path<i64>) -> Result<Option<Product>, Problem> {
    Ok(products(&caller, Some(*id)).await?.pop())
}

#[get("/cost")]
async fn cost(caller: Caller) -> actix_web::Result<&'static str> {
    caller.require(
        Permission::EDIT,
        Subject::field(Subject::class::<Product>(), "cost"),
    )?;
    Ok("ok")
}

fn note(id: i64) -> Note {
    Note {
        id,
        owner_id: id,
        organization_id: 1,
    }
}

#[get("/notes")]
#[acl_result]
async fn notes() -> Vec<Note> {
    (1..=3).map(note).collect()
}

#[get("/notes/{id}")]
#[acl_result(permission = "EDIT")]
async fn editable_note(id: web::Path<i64>) -> Note {
    note(*id)
}

fn routes(config: &mut web::ServiceConfig) {
    config.service((list, editable, show, cost, notes, editable_note));
}

/// One field of each record in the answer.
async fn column(server: &TestServer, user: &str, line: &str, field: &str) -> Value {
    let records = request(server, user, line).send().await.json();
    records
        .as_array()
        .unwrap()
        .iter()
        .map(|record| record.get(field).cloned().unwrap_or(json!("hidden")))
        .collect()
}

#[tokio::test]
async fn a_list_loses_its_denied_records_and_hidden_fields() {
    let shop = Shop::open(catalog(module_path!())).await;
    let server = serve(shop.acl(), routes);
    assert_eq!(
        column(&server, MARY, "GET /products", "id").await,
        json!([1, 2, 3])
    );
    assert_eq!(
        column(&server, MARY, "GET /products", "cost").await,
        json!([10, "hidden", "hidden"])
    );
    assert_eq!(
        column(&server, JOHN, "GET /products", "id").await,
        json!([2])
    );
    assert_eq!(
        column(&server, IVAN, "GET /products", "id").await,
        json!([])
    );
    assert_eq!(
        column(&server, MARY, "GET /editable", "id").await,
        json!([1])
    );
    assert_statuses(
        &server,
        &[
            (JOHN, "GET /editable", 403),
            (ANONYMOUS, "GET /products", 401),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_record_is_refused_or_loses_its_hidden_fields() {
    let shop = Shop::open(catalog(module_path!())).await;
    let server = serve(shop.acl(), routes);
    let shown = request(&server, MARY, "GET /products/2")
        .send()
        .await
        .json();
    assert_eq!(
        shown,
        json!({"id": 2, "slug": "elm", "owner_id": 2, "organization_id": 1})
    );
    assert_statuses(
        &server,
        &[
            (JOHN, "GET /products/1", 403),
            (JOHN, "GET /products/9", 404),
        ],
    )
    .await;
    assert_statuses(
        &serve(shop.acl().with_concealed_records(true), routes),
        &[(JOHN, "GET /products/1", 404)],
    )
    .await;
}

#[tokio::test]
async fn works_with_no_database() {
    let server = serve(acl(catalog(module_path!())), routes);
    assert_eq!(column(&server, JOHN, "GET /notes", "id").await, json!([2]));
    assert_statuses(
        &server,
        &[(MARY, "GET /notes/1", 200), (MARY, "GET /notes/2", 403)],
    )
    .await;
}

#[tokio::test]
async fn the_denial_of_a_field_names_it() {
    let server = serve(acl(catalog(module_path!())), routes);
    let denied = request(&server, JOHN, "GET /cost").send().await;
    assert_eq!(
        denied.json()["detail"],
        "You are not allowed to do this with the field \"cost\"."
    );
    assert_statuses(&server, &[(MARY, "GET /cost", 200)]).await;
}

#[tokio::test]
async fn does_not_satisfy_strict_mode_alone() {
    let router = Router::strict(acl(catalog(module_path!())), || {
        Routes::new().service(list).service(editable)
    })
    .await
    .unwrap();
    assert_eq!(
        Vec::from_iter(router.table().unguarded().map(|route| route.pattern())),
        ["/products"]
    );
}
