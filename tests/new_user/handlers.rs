//! The fixed names of the API, with `acl-actix` as the only dependency of this library.

use acl_actix::{Catalog, Entity, Granted, acl, acl_ancestor};
use actix_web::{App, Responder, get, put, web};

#[derive(Entity)]
#[entity(
    table = "product",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Product {
    id: i64,
    name: String,
    owner_id: i64,
    organization_id: i64,
}

#[put("/products/{id}")]
#[acl(
    id = "product_edit",
    type = "entity",
    class = "Product",
    permission = "EDIT"
)]
async fn edit(product: Granted<Product>, change: web::Json<serde_json::Value>) -> impl Responder {
    format!("{}: {}", product.name, change.0)
}

#[get("/products/{id}/edit")]
#[acl_ancestor("product_edit")]
async fn form(product: Granted<Product>) -> impl Responder {
    product.into_inner().name
}

fn main() -> Result<(), acl_actix::Error> {
    let _app = App::new().service(edit).service(form);
    for acl in Catalog::builder().discover().build()?.acls() {
        println!("{}", acl.id());
    }
    Ok(())
}
