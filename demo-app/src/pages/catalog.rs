//! A page for people who have not signed in. A role still decides what it shows.

use acl_actix::paging::Paging;
use acl_actix::{Caller, Problem, acl_ancestor};
use actix_web::get;
use actix_web::web::{Html, Query};
use askama::Template;

use super::format::money;
use super::frame::{Frame, render};
use crate::entities::Product;

#[derive(Template)]
#[template(path = "catalog.html")]
struct CatalogPage {
    frame: Frame,
    /// Each one's name and price.
    products: Vec<(String, String)>,
}

#[get("/catalog")]
#[acl_ancestor("product_view")]
pub async fn show(paging: Query<Paging>, guest: Caller, frame: Frame) -> Result<Html, Problem> {
    let page = guest.list::<Product>(&guest.client().await?, *paging).await?;
    let products = page.map(|product| (product.name, money(product.price))).into_items();
    render(CatalogPage { frame, products })
}
