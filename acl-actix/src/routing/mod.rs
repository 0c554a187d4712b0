//! Bindings, strict mode and the route table.
//!
//! actix tells a middleware neither which handler will run nor which routes exist. So the app lists
//! its services as [`Routes`]; at start-up each is surveyed alone, to learn the routes it adds; and
//! a gate is put in front of each one that needs it, at its own place in actix's order of matching.

mod ahead;
mod assembly;
mod bindings;
mod handlers;
mod pattern;
mod plan;
mod policy;
mod router;
mod routes;
mod survey;
mod table;

pub(crate) use ahead::{LazyRouteTree, RouteTree, same_parameter};
pub(crate) use pattern::Captures;
pub use router::Router;
pub use routes::Routes;
pub use table::{RouteGuard, RouteInfo, RouteTable};
