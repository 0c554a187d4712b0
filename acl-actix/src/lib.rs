//! Authorization for actix-web: ownership levels, roles and access control entries on PostgreSQL.
//!
//! Derive [`Entity`] on a record type, put [`macro@acl`] on its handlers, and wrap the app in an [`Acl`].
//!
//! ```no_run
//! use acl_actix::{prelude::*, request::bearer};
//! use actix_web::{App, HttpServer, get};
//!
//! #[derive(acl_actix::Entity)]
//! #[entity(table = "product", owner_type = "USER", owner = "owner_id", organization = "organization_id")]
//! struct Product { id: i64, name: String, owner_id: i64, organization_id: i64 }
//!
//! #[get("/products/{id}")]
//! #[acl(id = "product_view", type = "entity", class = "Product", permission = "VIEW")]
//! async fn show(product: Granted<Product>) -> String {
//!     product.into_inner().name
//! }
//!
//! #[actix_web::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let catalog = Catalog::builder().discover().build()?;
//!     let store = Store::builder(catalog).connect(&std::env::var("DATABASE_URL")?).await?;
//!     let token = std::env::var("API_TOKEN")?;
//!     let acl = Acl::new(store, bearer(async move |sent: &str| (sent == token).then(|| Identity::new(1))));
//!     HttpServer::new(move || App::new().wrap(acl.clone()).service(show)).bind("127.0.0.1:8080")?.run().await?;
//!     Ok(())
//! }
//! ```
//!
//! All of the engine is re-exported, so an app needs no other package of this library. Where an
//! example says `acl_engine`, write `acl_actix`.
//!
//! | To | Start at |
//! |---|---|
//! | Guard a handler | [`macro@acl`], [`Granted`] |
//! | Guard one that you cannot edit, or refuse unguarded routes | [`routing::Router`] |
//! | Check by hand | [`Caller`], [`Viewer::is_granted`] |
//! | List records | [`Viewer::list`], [`Viewer::apply`], [`grid`], [`search`] |
//! | Write records | [`Viewer::create`], [`Viewer::update`], [`Viewer::delete`] |
//! | Share a record | [`entries::Grants`] |
//! | Change users, units and roles | [`directory::Management`] |
//! | Test an app | [`testing`], [`directory::World`] |
//!
//! | Feature | Adds |
//! |---|---|
//! | `admin` | The admin pages |
//! | `identity` | Callers from actix-identity |
//! | `tls` | TLS to PostgreSQL |
//! | `utoipa` | Routes and their guards in an OpenAPI document |

// The attributes name this crate, also when they guard its own handlers.
extern crate self as acl_actix;

#[cfg(feature = "admin")]
pub mod admin;
pub mod guards;
mod paths;
pub mod prelude;
mod problem;
pub mod request;
pub mod routing;
pub mod testing;

#[doc(inline)]
pub use acl_engine::__traits::{Entity, IdType};
pub use acl_engine::{
    Catalog, Error, ErrorKind, Id, Level, Permission, Result, Store, Viewer, catalog, config,
    decision, delegation, directory, entities, entries, grid, paging, query, rules, search, store,
    symfony, with_param,
};
pub use acl_macros::{
    ActixEntity as Entity, ActixIdType as IdType, acl, acl_ancestor, acl_public, acl_result,
};
#[doc(inline)]
pub use {
    guards::Granted,
    problem::Problem,
    request::{Acl, Caller, Identity},
};
// Their types are in signatures, so an app must be able to name these very versions.
#[doc(no_inline)]
pub use acl_engine::{deadpool_postgres, serde_json, tokio_postgres, uuid};

// These were released at the root, so they stay here too. The documentation shows them under their
// topics alone, except to the check of the API, which would take a hidden path for a removed one.
#[cfg_attr(not(api_check), doc(hidden))]
pub use acl_engine::*;
#[cfg(feature = "identity")]
#[cfg_attr(not(api_check), doc(hidden))]
pub use request::session_identity;
#[cfg_attr(not(api_check), doc(hidden))]
pub use {
    guards::{AclGuard, MaybeGranted, PathParameter},
    request::{IntoIdentity, RecordKey, bearer},
    routing::{GridService, RouteGuard, RouteInfo, RouteTable, Router, Routes},
};

/// For generated code only.
#[doc(hidden)]
pub mod __private {
    pub use acl_engine::__private::*;
    pub use acl_macros::guarded;
    pub use actix_web;

    pub use crate::guards::attribute::{
        Argument, Incoming, NoFuture, PlainArgument, RecordArgument, Returned, declare_entity_acl,
        is_library_module,
    };
}
