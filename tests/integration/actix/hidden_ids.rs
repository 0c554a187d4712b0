//! A protected id or column in a path, where the app loads the record itself.

use acl_actix::{
    Acl, Catalog, Entity, Granted, Level, Organization, Permission, Problem, RecordKey, Role, User,
    World, bearer,
};
use actix_web::{HttpRequest, web};

use super::fixture::{MARY, assert_statuses, by_token, request, serve};

#[derive(Entity)]
#[entity(
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Offer {
    #[entity(protected)]
    id: i64,
    #[entity(column = "url_part")]
    slug: String,
    #[entity(protected)]
    code: String,
    owner_id: i64,
    organization_id: i64,
}

#[derive(Entity)]
#[entity(owner_type = "ORGANIZATION", belongs_to = "Offer", by = "offer_id")]
struct Line {
    id: i64,
    offer_id: i64,
}

/// Mary sees the offers of her organization, and the id and the code of her own.
fn acl() -> Acl {
    let role = Role::new("ROLE_A")
        .with_level("Offer", Permission::VIEW, Level::Organization)
        .with_field_level("Offer", "id", Permission::VIEW, Level::User)
        .with_field_level("Offer", "code", Permission::VIEW, Level::User);
    let catalog = Catalog::builder().entity::<Offer>().entity::<Line>();
    let world = World::builder(catalog.build().unwrap())
        .organization(Organization::new(1))
        .role(role)
        .user(User::new(MARY).with_organization(1).with_role("ROLE_A"));
    Acl::in_memory(world.build().unwrap(), bearer(by_token))
}

/// Offer 1 is Mary's, offer 2 a colleague's, and offer 3 another organization's. The slug of each
/// is the column that it was asked for by.
async fn load(key: &RecordKey, _: &HttpRequest) -> Result<Option<Offer>, Problem> {
    Ok(key.value().parse().ok().map(|id| Offer {
        id,
        slug: key.column().unwrap_or_default().into(),
        code: key.value().into(),
        owner_id: id,
        organization_id: 1 + id / 3,
    }))
}

fn routes(config: &mut web::ServiceConfig) {
    let show = || web::get().to(async |offer: Granted<Offer>| offer.slug.clone());
    let line = web::get().to(async |line: Granted<Line>| line.id.to_string());
    config
        .route("/offers/{id}", show())
        .route("/by-slug/{slug}", show())
        .route("/by-column/{url_part}", show())
        .route("/by-code/{code}", show())
        .route("/by-code/{offer_code}/lines/{id}", line);
}

#[tokio::test]
async fn a_hidden_id_gets_the_answer_of_a_hidden_record() {
    let server = serve(acl().with_loader(load), routes);
    let cases = [
        (MARY, "GET /offers/1", 200),
        (MARY, "GET /offers/2", 403),
        (MARY, "GET /by-slug/2", 200),
    ];
    assert_statuses(&server, &cases).await;
    let answer = async |line| request(&server, MARY, line).send().await.text().to_owned();
    assert_eq!(answer("GET /offers/2").await, answer("GET /offers/3").await);
}

#[tokio::test]
async fn only_a_loader_finds_a_record_by_a_protected_column() {
    let server = serve(acl().with_loader(load), routes);
    let cases = [(MARY, "GET /by-code/2", 200), (MARY, "GET /by-code/3", 403)];
    assert_statuses(&server, &cases).await;

    let unloaded = serve(acl(), routes);
    let refusal = request(&unloaded, MARY, "GET /by-code/2/lines/1")
        .send()
        .await;
    assert!(
        refusal
            .text()
            .contains("named by code, since that is protected")
    );
}

#[tokio::test]
async fn a_loader_gets_the_column_as_the_path_names_it() {
    let server = serve(acl().with_loader(load), routes);
    let answer = async |line| request(&server, MARY, line).send().await.text().to_owned();
    assert_eq!(answer("GET /by-slug/1").await, "slug");
    assert_eq!(answer("GET /by-column/1").await, "url_part");
}
