//! One small shop, in memory.

use acl_actix::{
    Acl, AclDefinition, Catalog, CatalogBuilder, Entity, Identity, Level, Organization, Permission,
    RecordKey, Role, Snapshot, User, World, bearer,
};
use acl_tests::{HttpClient, Request, TestServer};
use actix_web::web::ServiceConfig;
use actix_web::{App, HttpRequest};

/// Views every product of her organization, edits her own, and may export. In organizations 1 and 2.
pub const MARY: &str = "1";
/// Views his own products, and may audit. In organization 1.
pub const JOHN: &str = "2";
/// Holds no role.
pub const IVAN: &str = "3";
/// Holds the roles of Mary and John.
pub const ADMIN: &str = "4";
pub const DISABLED: &str = "5";
pub const ANONYMOUS: &str = "";

#[derive(Clone, Debug, Entity, serde::Serialize)]
#[entity(
    table = "product",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    entries
)]
pub struct Product {
    pub id: i64,
    pub slug: String,
    #[entity(protected)]
    pub cost: i64,
    pub owner_id: i64,
    pub organization_id: i64,
}

#[derive(Clone, Debug, Entity, serde::Serialize)]
#[entity(
    table = "note",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
pub struct Note {
    pub id: i64,
    pub owner_id: i64,
    pub organization_id: i64,
}

/// The shop's entities and actions, and the attributes in `module`.
pub fn catalog(module: &str) -> CatalogBuilder {
    let actions = ["export", "audit"].map(AclDefinition::action);
    let entities = Catalog::builder().entity::<Product>().entity::<Note>();
    actions
        .into_iter()
        .fold(entities, CatalogBuilder::acl)
        .discover_in(module)
}

pub fn roles() -> [Role; 2] {
    let editor = Role::new("ROLE_EDITOR")
        .with_default(Permission::VIEW, Level::Organization)
        .with_default(Permission::EDIT, Level::User)
        .with_field_level("Product", "cost", Permission::VIEW, Level::User)
        .with_action("export");
    let reader = Role::new("ROLE_READER")
        .with_default(Permission::VIEW, Level::User)
        .with_action("audit");
    [editor, reader]
}

pub fn users() -> [User; 5] {
    let member = |id: &str| User::new(id).with_organization(1);
    [
        member(MARY).with_organization(2).with_role("ROLE_EDITOR"),
        member(JOHN).with_role("ROLE_READER"),
        member(IVAN),
        member(ADMIN)
            .with_role("ROLE_EDITOR")
            .with_role("ROLE_READER"),
        member(DISABLED)
            .with_role("ROLE_EDITOR")
            .with_enabled(false),
    ]
}

pub fn world(catalog: CatalogBuilder) -> Snapshot {
    let mut world = World::builder(catalog.build().unwrap());
    for organization in 1..=3 {
        world = world.organization(Organization::new(organization));
    }
    let world = roles()
        .into_iter()
        .fold(world, |world, role| world.role(role));
    users()
        .into_iter()
        .fold(world, |world, user| world.user(user))
        .build()
        .unwrap()
}

/// A token is its user's id.
pub async fn by_token(token: &str) -> Option<Identity> {
    Some(Identity::new(token))
}

/// Notes 1 to 3 belong to the user with the same id, in organization 1.
pub fn acl(catalog: CatalogBuilder) -> Acl {
    Acl::in_memory(world(catalog), bearer(by_token)).with_loader(
        async |key: &RecordKey, _: &HttpRequest| {
            let id = key.value().parse().ok().filter(|id| (1..=3).contains(id));
            Ok(id.map(|id| Note {
                id,
                owner_id: id,
                organization_id: 1,
            }))
        },
    )
}

pub fn serve(acl: Acl, routes: fn(&mut ServiceConfig)) -> TestServer {
    TestServer::start(move || App::new().wrap(acl.clone()).configure(routes))
}

/// `line` is a method and a path.
pub fn request(client: &HttpClient, user: &str, line: &str) -> Request {
    let (method, path) = line.split_once(' ').unwrap();
    match user {
        ANONYMOUS => client.request(method, path),
        _ => client.request(method, path).bearer(user),
    }
}

pub async fn assert_statuses(client: &HttpClient, cases: &[(&str, &str, u16)]) {
    for &(user, line, status) in cases {
        let response = request(client, user, line).send().await;
        assert_eq!(
            response.status(),
            status,
            "{line} as {user:?}: {}",
            response.text()
        );
    }
}
