//! The JSON API under `/api`.

mod abilities;
mod access;
pub mod accounts;
pub mod comments;
pub mod deals;
mod files;
mod openapi;
mod products;
pub mod queries;
pub mod shares;

use acl_actix::routing::Routes;

pub fn routes() -> Routes {
    Routes::new()
        .merge(accounts::routes())
        .merge(comments::routes())
        .merge(deals::routes())
        .merge(files::routes())
        .service(openapi::document)
        .service(products::list)
        .service(products::public)
        .merge(queries::routes())
        .merge(shares::routes())
        .merge(access::routes())
        .merge(abilities::routes())
}
