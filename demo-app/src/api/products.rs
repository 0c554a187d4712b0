//! Products, which nobody owns.

use acl_actix::{Caller, Page, Problem, acl};
use actix_web::get;
use actix_web::web::{Json, Query};

use crate::entities::Product;
use crate::input::PageQuery;

#[get("/api/products")]
#[acl(id = "product_view", type = "entity", class = "Product", permission = "VIEW")]
pub async fn list(page: Query<PageQuery>, caller: Caller) -> Result<Json<Page<Product>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, page.paging()?).await?))
}
