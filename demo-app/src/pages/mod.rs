//! The CRM in a browser. Its handlers reuse the ACLs that `api` declares.

mod account_forms;
mod assets;
mod catalog;
mod format;
mod frame;
mod front;
mod grids;
mod picture;
pub mod problem;
mod queries;
mod records;
mod reset;
mod session;
mod shares;
mod support;

use acl_actix::routing::Routes;

pub fn routes() -> Routes {
    Routes::new()
        .merge(front::routes())
        .merge(session::routes())
        .merge(grids::routes())
        .merge(account_forms::routes())
        .merge(records::routes())
        .merge(shares::routes())
        .merge(queries::routes())
        .service(catalog::show)
        .merge(support::routes())
        .merge(reset::routes())
        .merge(assets::routes())
}
