//! A child is found only within the parent that its path names.

use acl_actix::guards::{AnyParent, Within};
use acl_actix::{Granted, MaybeGranted, PathParameter, acl, acl_ancestor};
use actix_web::web::{self, ServiceConfig};
use actix_web::{delete, get};

use super::{ANN, Advert, Leaf, ROOT, Remark, Site, Sites, Target, assert_answers, catalog};
use crate::actix::fixture::serve;

#[delete("/sites/{site_id}/leaves/{leaf_id}")]
#[acl(id = "site_edit", type = "entity", class = "Site", permission = "EDIT")]
async fn remove(site: Granted<Site>, leaf: Granted<Leaf>) -> String {
    format!("{} {}", site.id, leaf.id)
}

#[get("/sites/{site_id}/by-name/{slug}")]
#[acl(id = "site_view", type = "entity", class = "Site", permission = "VIEW")]
async fn by_slug(site: Granted<Site>, leaf: Granted<Leaf>) -> String {
    format!("{} {}", site.id, leaf.id)
}

#[acl_ancestor("site_edit")]
async fn child_first(leaf: Granted<Leaf>, site: Granted<Site>) -> String {
    format!("{} {}", site.id, leaf.id)
}

async fn unmarked(leaf: Granted<Leaf>, site: Granted<Site>) -> String {
    format!("{} {}", site.id, leaf.id)
}

#[acl_ancestor("site_view")]
async fn maybe(leaf: MaybeGranted<Leaf>, site: MaybeGranted<Site>) -> String {
    format!("{} {}", site.is_some(), leaf.is_some())
}

#[acl_ancestor("site_view")]
async fn option(leaf: Option<Granted<Leaf>>, site: Option<Granted<Site>>) -> String {
    format!("{} {}", site.is_some(), leaf.is_some())
}

async fn unmarked_option(leaf: Option<Granted<Leaf>>, site: Option<Granted<Site>>) -> String {
    format!("{} {}", site.is_some(), leaf.is_some())
}

#[acl_ancestor("site_edit")]
async fn in_tuple(leaf: Granted<Leaf>, (site,): (Granted<Site>,)) -> String {
    format!("{} {}", site.id, leaf.id)
}

async fn leaf(leaf: Granted<Leaf>) -> String {
    leaf.id.to_string()
}

async fn remark(remark: Granted<Remark>) -> String {
    remark.id.to_string()
}

async fn grandchild(remark: Granted<Remark>, _: Granted<Site>) -> String {
    remark.id.to_string()
}

async fn all_three(remark: Granted<Remark>, _: Granted<Site>, _: Granted<Leaf>) -> String {
    remark.id.to_string()
}

async fn moving(to: Granted<Site, Target>, leaf: Granted<Leaf>, from: Granted<Site>) -> String {
    format!("{} from {} to {}", leaf.id, from.id, to.id)
}

async fn moving_to(to: Granted<Site, Target>, leaf: Granted<Leaf>) -> String {
    format!("{} to {}", leaf.id, to.id)
}

async fn moving_stated(to: Granted<Site>, leaf: Granted<Leaf, Within<Site, Target>>) -> String {
    format!("{} to {}", leaf.id, to.id)
}

async fn moving_any(to: Granted<Site>, leaf: Granted<Leaf, AnyParent>) -> String {
    format!("{} to {}", leaf.id, to.id)
}

async fn referencing(_: Granted<Site>, advert: Granted<Advert>) -> String {
    advert.id.to_string()
}

async fn tied(advert: Granted<Advert, Within<Site>>, _: Granted<Site>) -> String {
    advert.id.to_string()
}

async fn tied_above(remark: Granted<Remark, Within<Site, Target>>) -> String {
    remark.id.to_string()
}

struct Previous;

impl PathParameter for Previous {
    const NAME: Option<&str> = Some("previous_id");
}

/// For an advert that is tied as `P` says.
async fn advert<P: PathParameter>(advert: Granted<Advert, P>) -> String {
    advert.id.to_string()
}

fn routes(config: &mut ServiceConfig) {
    let maybes = |name| {
        [
            format!("/{name}/{{site_id}}/{{leaf_id}}"),
            format!("/{name}/{{site_id}}/named/{{slug}}"),
        ]
    };
    config
        .service((remove, by_slug))
        .route("/child-first/{id}/{leaf_id}", web::to(child_first))
        .route("/unmarked/{id}/{leaf_id}", web::to(unmarked))
        .route("/slugs/{site_slug}/{leaf_slug}", web::to(unmarked))
        .route("/reversed/{leaf_id}/{site_id}", web::to(unmarked))
        .route("/same/{id}/{slug}", web::to(unmarked))
        .service(web::resource(maybes("maybe")).to(maybe))
        .service(web::resource(maybes("option")).to(option))
        .route("/unmarked-option/{id}/{leaf_id}", web::to(unmarked_option))
        .route("/tuple/{site_id}/{leaf_id}", web::to(in_tuple))
        .route("/tuple-by-id/{id}/{leaf_id}", web::to(in_tuple))
        .route("/alone/{site_id}/{id}", web::to(leaf))
        .route("/alone-slugs/{site_slug}/{slug}", web::to(leaf))
        .route("/alone-before/{id}/{site_id}", web::to(leaf))
        .route("/remarks/{id}", web::to(remark))
        .route("/remarks/{site_id}/{id}", web::to(remark))
        .route("/remarks/{site_slug}/{leaf_slug}/{slug}", web::to(remark))
        .route("/grandchild/{id}/{remark_id}", web::to(grandchild))
        .route(
            "/grandchild/{id}/{leaf_id}/{remark_id}",
            web::to(grandchild),
        )
        .route("/all/{id}/{leaf_slug}/{remark_slug}", web::to(all_three))
        .route("/move/{site_id}/{leaf_id}/to/{target}", web::to(moving))
        .route("/unclear/{site_id}/{target}/{leaf_id}", web::to(moving))
        .route("/adopt/{target}/{leaf_id}/from/{site_id}", web::to(moving))
        .route("/move-to/{site_id}/{leaf_id}/{target}", web::to(moving_to))
        .route("/move-to/{leaf_id}/{target}", web::to(moving_to))
        .route(
            "/stated/{site_id}/{target}/{leaf_id}",
            web::to(moving_stated),
        )
        .route("/any/{leaf_id}/to/{site_id}", web::to(moving_any))
        .route("/referencing/{site_id}/{advert_id}", web::to(referencing))
        .route("/tied/{id}/{advert_id}", web::to(tied))
        .route(
            "/tied-alone/{site_slug}/{advert_id}",
            web::to(advert::<Within<Site>>),
        )
        .route("/tied-above/{target}/{id}", web::to(tied_above))
        .route("/tied-above/{target}/{leaf_id}/{id}", web::to(tied_above))
        .route(
            "/unrelated/{leaf_id}/{advert_id}",
            web::to(advert::<Within<Leaf>>),
        )
        .route(
            "/after/{previous_id}/{id}",
            web::to(advert::<Within<Advert, Previous>>),
        )
        .route(
            "/which/{target}/{id}",
            web::to(advert::<Within<Advert, Target>>),
        )
        .route("/itself/{id}", web::to(advert::<Within<Advert>>))
        .route(
            "/hidden/{remark_id}/{id}",
            web::to(advert::<Within<Remark>>),
        );
}

#[tokio::test]
async fn a_child_of_another_parent_is_404() {
    let sites = Sites::open(catalog()).await;
    let server = serve(sites.acl(), routes);
    let cases = [
        ("DELETE /sites/1/leaves/10", "1 10"),
        ("DELETE /sites/2/leaves/20", "403"),
        ("DELETE /sites/1/leaves/20", "404"),
        ("GET /sites/1/by-name/home", "1 10"),
        ("GET /sites/2/by-name/home", "2 20"),
        ("GET /sites/1/by-name/prices", "404"),
        // A denied parent says nothing of what is in it.
        ("GET /sites/3/by-name/home", "403"),
        ("GET /sites/3/by-name/prices", "403"),
        ("PUT /child-first/1/10", "1 10"),
        ("PUT /child-first/1/20", "404"),
        ("PUT /child-first/2/10", "403"),
        ("GET /unmarked/2/20", "2 20"),
        ("GET /unmarked/2/10", "404"),
        ("GET /unmarked/9/10", "404"),
        ("GET /slugs/blog/home", "2 20"),
        ("GET /slugs/shop/prices", "404"),
        ("GET /reversed/10/1", "1 10"),
        ("GET /reversed/20/1", "404"),
        ("GET /same/1/home", "500 both take the path parameter"),
        ("PUT /tuple/1/10", "1 10"),
        ("PUT /tuple/1/20", "404"),
        ("PUT /tuple-by-id/1/20", "500 outside any tuple"),
        ("GET /unmarked-option/1/10", "true true"),
        ("GET /unmarked-option/1/20", "true false"),
    ];
    assert_answers(&server, ANN, &cases).await;
    let crossing = [
        ("GET /sites/3/by-name/home", "3 40"),
        ("GET /all/3/home/first", "400"),
    ];
    assert_answers(&server, ROOT, &crossing).await;

    for form in ["maybe", "option"] {
        for (path, answer) in [
            ("1/10", "true true"),
            ("1/99", "true false"),
            ("1/20", "404"),
            ("9/99", "false false"),
            ("9/10", "404"),
            ("1/named/home", "true true"),
            ("1/named/prices", "true false"),
            ("9/named/home", "false false"),
        ] {
            assert_answers(&server, ANN, &[(&format!("GET /{form}/{path}"), answer)]).await;
        }
    }
}

#[tokio::test]
async fn ancestors_tie_a_record_whether_or_not_the_handler_takes_them() {
    let sites = Sites::open(catalog()).await;
    let server = serve(sites.acl(), routes);
    let cases = [
        ("GET /alone/1/10", "10"),
        ("GET /alone/1/20", "404"),
        ("GET /alone/x/10", "404"),
        ("GET /alone/3/40", "403"),
        ("GET /alone-slugs/shop/home", "10"),
        ("GET /alone-slugs/blog/home", "20"),
        ("GET /alone-slugs/shop/prices", "404"),
        ("GET /alone-slugs/%00/home", "404"),
        // After the child, and not taken, it may well be where the child goes.
        ("GET /alone-before/10/2", "10"),
        ("GET /remarks/2/200", "200"),
        ("GET /remarks/1/200", "404"),
        ("GET /remarks/blog/home/first", "200"),
        ("GET /remarks/blog/prices/first", "404"),
        ("GET /grandchild/1/100", "100"),
        ("GET /grandchild/1/200", "404"),
        ("GET /grandchild/2/20/200", "200"),
        ("GET /grandchild/1/20/200", "404"),
        ("GET /grandchild/2/30/200", "404"),
        ("GET /all/2/home/first", "200"),
        ("GET /all/2/prices/first", "404"),
    ];
    assert_answers(&server, ANN, &cases).await;
    for (line, statements) in [
        ("GET /remarks/100", 1),
        ("GET /alone/1/10", 1),
        ("GET /remarks/blog/home/first", 1),
        ("DELETE /sites/1/leaves/10", 2),
        ("GET /all/2/home/first", 3),
    ] {
        assert_eq!(sites.round_trips(&server, line).await, statements, "{line}");
    }
}

#[tokio::test]
async fn a_second_parent_or_a_reference_ties_only_as_the_handler_says() {
    let sites = Sites::open(catalog()).await;
    let server = serve(sites.acl(), routes);
    let cases = [
        ("GET /move/1/10/to/2", "10 from 1 to 2"),
        ("GET /move/2/10/to/1", "404"),
        ("GET /move/1/10/to/3", "403"),
        ("GET /move-to/1/10/2", "10 to 2"),
        ("GET /move-to/2/10/1", "404"),
        ("GET /move-to/10/2", "500 AnyParent"),
        ("GET /unclear/1/2/10", "500 Within<Site, P>"),
        ("GET /adopt/2/10/from/1", "500 Within<Site, P>"),
        ("GET /stated/2/1/10", "10 to 2"),
        ("GET /stated/1/2/10", "404"),
        ("GET /any/10/to/2", "10 to 2"),
        ("GET /any/40/to/2", "403"),
        ("GET /referencing/1/2", "2"),
        ("GET /tied/1/1", "1"),
        ("GET /tied/1/2", "404"),
        ("GET /tied/1/3", "404"),
        ("GET /tied-alone/blog/2", "2"),
        ("GET /tied-alone/shop/2", "404"),
        ("GET /after/2/3", "3"),
        ("GET /after/1/3", "404"),
        ("GET /which/2/3", "500 more than once"),
        ("GET /itself/3", "500 a record that is within it"),
        ("GET /hidden/100/1", "500 remark_id is protected"),
        ("GET /tied-above/2/200", "200"),
        ("GET /tied-above/1/200", "404"),
        ("GET /tied-above/2/20/200", "200"),
        ("GET /tied-above/2/30/200", "404"),
        ("GET /tied-above/1/20/200", "404"),
        (
            "GET /unrelated/10/1",
            "500 neither belongs to one nor references one",
        ),
    ];
    assert_answers(&server, ANN, &cases).await;
}
