//! Roles, and the levels that they come to.

mod role;
mod table;
mod validate;

pub use role::Role;
pub(crate) use role::Target;
pub(crate) use table::{CompiledRole, Roles};
