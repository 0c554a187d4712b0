//! What the app loads itself is tied to its parent too.

use acl_actix::{
    Acl, Granted, MaybeGranted, Organization, RecordKey, RecordRef, User, World, bearer,
};
use actix_web::HttpRequest;
use actix_web::web::{self, ServiceConfig};

use super::{ANN, Leaf, Remark, Site, Sites, assert_answers, catalog, staff};
use crate::actix::fixture::{by_token, serve};

fn leaves() -> [Leaf; 3] {
    [(10, 1, "home"), (20, 2, "home"), (30, 2, "prices")].map(|(id, site_id, slug)| Leaf {
        id,
        site_id,
        slug: slug.into(),
        owner: 7,
        org: 1,
    })
}

/// A site's id is written `s1` in a path. The loader of remarks knows nothing of parents.
fn with_loaders(acl: Acl) -> Acl {
    acl.with_loader(async |key: &RecordKey, _: &HttpRequest| {
        let id = key.value().strip_prefix('s').and_then(|id| id.parse().ok());
        Ok(id.map(|id| Site {
            id,
            slug: String::new(),
            owner: 7,
            org: 1,
        }))
    })
    .with_loader(async |key: &RecordKey, _: &HttpRequest| {
        let site = key.within("Site").map(RecordKey::value);
        Ok(leaves().into_iter().find(|leaf| match key.column() {
            // Only this one is looked for by id within the site that is given.
            None if leaf.id == 30 => key.value() == "30" && site.is_none_or(|site| site == "2"),
            None => leaf.id.to_string() == key.value(),
            Some(_) => leaf.slug == key.value() && site == Some(&leaf.site_id.to_string()),
        }))
    })
    .with_loader(async |key: &RecordKey, _: &HttpRequest| {
        let id = key.value().parse().ok();
        Ok(id.map(|id| Remark {
            id,
            leaf_id: id / 10,
            slug: String::new(),
        }))
    })
}

async fn both(leaf: MaybeGranted<Leaf>, _: MaybeGranted<Site>) -> String {
    leaf.into_inner()
        .map_or("none".into(), |leaf| leaf.id.to_string())
}

async fn leaf(leaf: Granted<Leaf>) -> String {
    leaf.id.to_string()
}

async fn remark(remark: Granted<Remark>, _: Granted<Site>) -> String {
    remark.id.to_string()
}

fn routes(config: &mut ServiceConfig) {
    config
        .route("/both/{id}/{leaf_id}", web::to(both))
        .route("/named/{id}/{leaf_slug}", web::to(both))
        .route("/alone/{site_id}/{id}", web::to(leaf))
        .route("/remarks/{id}/{remark_id}", web::to(remark))
        .route("/remarks/{id}/{leaf_slug}/{remark_id}", web::to(remark));
}

const CASES: &[(&str, &str)] = &[
    ("GET /both/s1/10", "10"),
    ("GET /both/s1/20", "404"),
    ("GET /both/s2/30", "30"),
    ("GET /both/s1/30", "404"),
    ("GET /both/s1/99", "none"),
    ("GET /both/missing/10", "404"),
    ("GET /both/missing/99", "none"),
    ("GET /named/s2/home", "20"),
    ("GET /named/s1/prices", "none"),
    ("GET /alone/s2/20", "20"),
    ("GET /alone/s1/20", "404"),
    ("GET /remarks/s2/200", "200"),
    ("GET /remarks/s1/200", "404"),
    ("GET /remarks/s2/home/200", "200"),
    ("GET /remarks/s1/home/200", "404"),
];

#[tokio::test]
async fn a_parent_of_another_tenant_tells_nothing_of_the_slugs_in_it() {
    let sites = Sites::open(catalog()).await;
    let load = async |key: &RecordKey, _: &HttpRequest| {
        Ok(key.value().parse().ok().map(|id| Site {
            id,
            slug: String::new(),
            owner: 7,
            org: 1 + id / 3,
        }))
    };
    let server = serve(sites.acl().with_loader(load), |config| {
        config.route("/{site_id}/{slug}", web::to(leaf));
    });
    let cases = [
        ("GET /1/home", "10"),
        ("GET /3/home", "404"),
        ("GET /3/prices", "404"),
    ];
    assert_answers(&server, ANN, &cases).await;
}

#[tokio::test]
async fn on_a_store() {
    let sites = Sites::open(catalog()).await;
    assert_answers(&serve(with_loaders(sites.acl()), routes), ANN, CASES).await;
}

/// Sites 1 and 2, and their leaves.
pub(super) fn world(catalog: acl_actix::CatalogBuilder) -> World {
    let world = World::builder(catalog.build().unwrap())
        .organization(Organization::new(1))
        .role(staff())
        .user(User::new(ANN).with_organization(1).with_role("ROLE_STAFF"));
    let sites = [1, 2].map(|id| {
        RecordRef::new("Site", id)
            .with_owner(7)
            .with_organization(1)
    });
    let leaves = leaves().map(|leaf| RecordRef::from(&leaf).with_value("site_id", leaf.site_id));
    sites.into_iter().chain(leaves).fold(world, World::record)
}

#[tokio::test]
async fn in_memory() {
    let acl = Acl::in_memory(world(catalog()).build().unwrap(), bearer(by_token));
    assert_answers(&serve(with_loaders(acl), routes), ANN, CASES).await;
}
