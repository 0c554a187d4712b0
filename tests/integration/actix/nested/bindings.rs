//! Bindings that name a child, or a record with a longer key.

use acl_actix::{Catalog, EntityDefinition, Granted, Ownership, Router, Routes};
use acl_tests::TestServer;
use actix_web::http::Method;
use actix_web::web;

use super::{ANN, Leaf, Sites, assert_answers, catalog};

const ACLS: &str = "
acls:
  bound_site:
    {type: entity, class: Site, permission: EDIT, bindings: [
      {route: both, parameter: key}, {prefix: '/own/{key}', parameter: key}]}
  bound_leaf:
    {type: entity, class: Leaf, permission: VIEW, bindings: [
      {route: both, parameter: page}, {route: scoped, parameter: id},
      {path: '/move/{id}/to/{site_id}', parameter: id}]}
  bound_issue:
    {type: entity, class: Issue, permission: VIEW, bindings: [
      {path: '/issues/{id}', parameter: id}, {path: '/issues/{site_id}/{number}', parameter: number}]}
  bound_label:
    {type: entity, class: Label, permission: VIEW, bindings: [{path: '/labels/{leaf_id}/{name}', parameter: name}]}
  bound_ticket:
    {type: entity, class: Ticket, permission: VIEW, bindings: [{path: '/tickets/{id}', parameter: id}]}
";

async fn ok() -> &'static str {
    "ok"
}

async fn own(leaf: Granted<Leaf>) -> String {
    leaf.id.to_string()
}

fn routes() -> Routes {
    let vendor = Routes::new().configure(|config| {
        let scoped = web::resource("/leaves/{id}").name("scoped").to(ok);
        config
            .service(web::resource("/both/{key}/{page}").name("both").to(ok))
            .service(web::scope("/sites/{site_id}").service(scoped));
    });
    let paths = [
        "/move/{id}/to/{site_id}",
        "/issues/{id}",
        "/issues/{site_id}/{number}",
        "/labels/{leaf_id}/{name}",
        "/tickets/{id}",
    ];
    (paths.into_iter())
        .fold(vendor, |routes, path| routes.route(Method::GET, path, ok))
        .route(Method::GET, "/own/{key}/{leaf_id}", own)
}

#[tokio::test]
async fn a_binding_finds_its_record_as_an_argument_does() {
    let sites = Sites::open(catalog().yaml("acls.yml", ACLS)).await;
    let router = Router::new(sites.acl(), routes).await.unwrap();
    let server = TestServer::start(move || router.app());
    let cases = [
        ("GET /both/1/10", "ok"),
        ("GET /both/1/20", "404"),
        ("GET /both/2/20", "403"),
        ("GET /sites/2/leaves/20", "ok"),
        ("GET /sites/1/leaves/20", "404"),
        ("GET /sites/3/leaves/40", "403"),
        ("GET /own/1/10", "10"),
        ("GET /own/1/20", "404"),
        ("GET /move/10/to/2", "ok"),
        ("GET /issues/2,8", "ok"),
        ("GET /issues/3,7", "403"),
        ("GET /issues/2/8", "ok"),
        ("GET /issues/1/8", "404"),
        ("GET /issues/3/7", "403"),
        ("GET /labels/10/a%2Cb", "ok"),
        ("GET /labels/20/new", "404"),
        ("GET /labels/40/new", "403"),
        ("GET /tickets/1", "ok"),
        ("GET /tickets/2", "404"),
    ];
    assert_answers(&server, ANN, &cases).await;
}

#[test]
fn a_binding_cannot_name_a_row_with_no_key() {
    let build = |binding: &str| {
        let visit = EntityDefinition::new("Visit", Ownership::Organization).with_key::<&str>([]);
        let acls = format!(
            "acls: {{v: {{type: entity, class: Visit, permission: VIEW, bindings: [{binding}]}}}}"
        );
        Catalog::builder()
            .define(visit)
            .yaml("acls.yml", &acls)
            .build()
    };
    build("{route: visits}").unwrap();
    let error = build("{route: visits, parameter: id}")
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("Visit has no key") && error.contains("take `parameter` out"),
        "{error}"
    );
}
