//! Roles, and the levels that they come to.

mod fields;
mod table;
mod validate;

pub(crate) use fields::widest_field_level;
pub(crate) use table::{CompiledRole, Roles};
