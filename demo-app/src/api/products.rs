//! Products, which nobody owns.

use acl_actix::paging::{Page, Paging};
use acl_actix::{Caller, Problem, acl, acl_ancestor};
use actix_web::get;
use actix_web::web::{Json, Query};

use crate::entities::Product;

#[get("/api/products")]
#[acl(id = "product_view", type = "entity", class = "Product", permission = "VIEW")]
pub async fn list(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Product>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, *paging).await?))
}

/// The same list for guests. `identify` makes everybody one on this path.
#[get("/api/catalog")]
#[acl_ancestor("product_view")]
pub async fn public(paging: Query<Paging>, guest: Caller) -> Result<Json<Page<Product>>, Problem> {
    Ok(Json(guest.list(&guest.client().await?, *paging).await?))
}
