//! Bindings and strict mode must know which route a request will reach.
//!
//! actix tells a middleware neither which handler will run nor which routes exist. So the app lists
//! its services as [`Routes`]; at start-up each is surveyed alone, to learn the routes it adds; and
//! a gate is put in front of each one that needs it, at its own place in actix's order of matching.

mod access;
mod assembly;
mod bindings;
mod checks;
mod grid_service;
mod handlers;
#[cfg(feature = "utoipa")]
mod openapi;
mod plan;
mod router;
mod routes;
mod stand_ins;
mod survey;
mod table;

pub use crate::request::rehearsal::Access;
pub use access::RouteAccess;
pub use grid_service::GridService;
pub use router::Router;
pub use routes::Routes;
pub use table::{RouteGuard, RouteInfo, RouteTable};
