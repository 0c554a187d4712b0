//! What a user of the library would write.

use acl_actix::{Catalog, CatalogBuilder, Entity, Granted, Identity, acl};
use actix_web::http::header::{HeaderMap, HeaderName};
use actix_web::{HttpRequest, HttpResponse, get};

pub const ORGANIZATION: i64 = 1;
pub const USER_HEADER: &str = "x-user";

#[derive(Entity, serde::Serialize)]
#[entity(
    table = "deal",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
pub struct Deal {
    pub id: i64,
    pub name: String,
    pub owner_id: i64,
    pub organization_id: i64,
}

pub fn catalog() -> CatalogBuilder {
    Catalog::builder().discover_in(module_path!())
}

/// Stands for authentication, which is the same work for every contender.
pub fn user(headers: &HeaderMap) -> Option<i64> {
    static NAME: HeaderName = HeaderName::from_static(USER_HEADER);
    headers.get(&NAME)?.to_str().ok()?.parse().ok()
}

pub async fn identify(request: &HttpRequest) -> Option<Identity> {
    user(request.headers()).map(Identity::new)
}

#[get("/deals")]
#[acl(
    id = "deal_index",
    type = "entity",
    class = "Deal",
    permission = "VIEW"
)]
pub async fn index() -> HttpResponse {
    HttpResponse::Ok().finish()
}

#[get("/deals/{id}")]
#[acl(id = "deal_view", type = "entity", class = "Deal", permission = "VIEW")]
pub async fn show(deal: Granted<Deal>) -> HttpResponse {
    HttpResponse::Ok().json(&*deal)
}
