//! A protected id in a path, where the app loads the record itself.

use acl_actix::{
    Acl, Catalog, Entity, Granted, Level, Organization, Permission, RecordKey, Role, User, World,
    bearer,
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
    slug: String,
    owner_id: i64,
    organization_id: i64,
}

#[tokio::test]
async fn a_hidden_id_gets_the_answer_of_a_hidden_record() {
    let role = Role::new("ROLE_A")
        .with_level("Offer", Permission::VIEW, Level::Organization)
        .with_field_level("Offer", "id", Permission::VIEW, Level::User);
    let world = World::builder(Catalog::builder().entity::<Offer>().build().unwrap())
        .organization(Organization::new(1))
        .role(role)
        .user(User::new(MARY).with_organization(1).with_role("ROLE_A"));
    // Offer 1 is Mary's, offer 2 a colleague's, and offer 3 another organization's.
    let load = async |key: &RecordKey, _: &HttpRequest| {
        Ok(key.value().parse().ok().map(|id| Offer {
            id,
            slug: "oak".into(),
            owner_id: id,
            organization_id: 1 + id / 3,
        }))
    };
    let acl = Acl::in_memory(world.build().unwrap(), bearer(by_token)).with_loader(load);
    let server = serve(acl, |routes| {
        let show = || web::get().to(async |offer: Granted<Offer>| offer.slug.clone());
        routes
            .route("/offers/{id}", show())
            .route("/by-slug/{slug}", show());
    });
    let cases = [
        (MARY, "GET /offers/1", 200),
        (MARY, "GET /offers/2", 403),
        (MARY, "GET /by-slug/2", 200),
    ];
    assert_statuses(&server, &cases).await;
    let answer = async |line| request(&server, MARY, line).send().await.text().to_owned();
    assert_eq!(answer("GET /offers/2").await, answer("GET /offers/3").await);
}
