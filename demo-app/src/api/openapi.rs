//! The API's description. It comes from the route table, so no route can be left out.

use acl_actix::routing::RouteTable;
use acl_actix::{Problem, Store, acl_public};
use actix_web::get;
use actix_web::web::{Data, Json};
use utoipa::openapi::{Info, OpenApi, Paths};

#[get("/api/openapi.json")]
#[acl_public]
pub async fn document(routes: RouteTable, store: Data<Store>) -> Result<Json<OpenApi>, Problem> {
    let mut api = OpenApi::new(Info::new("Demo CRM", env!("CARGO_PKG_VERSION")), Paths::new());
    routes.document(&mut api, &store.catalog(), "/api")?;
    Ok(Json(api))
}
