//! The handler that serves grids.

use acl_actix::grid::{GridDefinition, Grids};
use acl_actix::{GridService, RouteGuard, Router, Routes};
use acl_tests::TestServer;
use serde_json::json;

use super::database::Shop;
use super::fixture::{ANONYMOUS, JOHN, MARY, assert_statuses, catalog, request};

#[tokio::test]
async fn serves_each_viewer_their_page_also_in_strict_mode() {
    let shop = Shop::open(catalog("none")).await;
    let products = |name| {
        GridDefinition::new(name, "Product")
            .with_column("slug")
            .with_sorter("slug")
            .with_filter("slug")
    };
    let grids = Grids::builder()
        .grid(products("products"))
        .grid(products("exports").with_acl_resource("export"));
    let service = GridService::new(
        "/api/grids/",
        grids
            .build(shop.store.snapshot().unwrap().catalog())
            .unwrap(),
    );
    let router = Router::strict(shop.acl(), move || Routes::new().service(service.clone()))
        .await
        .unwrap();
    assert_eq!(router.table().routes()[0].guards(), [RouteGuard::Grid]);
    let server = TestServer::start(move || router.app());

    let first = async |user, query: &str| {
        let page = request(&server, user, &format!("GET /api/grids/products?{query}"))
            .send()
            .await
            .json();
        json!([page["total"], page["items"][0]["values"]["slug"]])
    };
    assert_eq!(
        first(MARY, "sort=-slug&size=1&page=2").await,
        json!([3, "elm"])
    );
    assert_eq!(
        first(MARY, "filter%5Bslug%5D%5Bcontains%5D=red+100%25").await,
        json!([1, "ash/red 100%"])
    );
    assert_eq!(first(JOHN, "").await, json!([1, "elm"]));
    let cases = [
        (MARY, "GET /api/grids/exports", 200),
        (JOHN, "GET /api/grids/exports", 403),
        (ANONYMOUS, "GET /api/grids/products", 401),
        (MARY, "GET /api/grids/unknown", 404),
        (MARY, "GET /api/grids/products?sort=cost", 400),
        (MARY, "GET /api/grids/products?page=x", 400),
    ];
    assert_statuses(&server, &cases).await;
}
