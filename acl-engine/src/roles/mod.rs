//! Roles, and the levels that they come to.

mod fields;
mod role;
mod table;
mod validate;

pub(crate) use fields::widest_field_level;
pub use role::Role;
pub(crate) use role::Target;
pub(crate) use table::{CompiledRole, Roles};
