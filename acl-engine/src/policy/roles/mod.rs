//! A role names entities and actions as text, which may be wrong or out of date. Here it is checked
//! against the catalog and compiled for quick lookup.

mod includes;
mod table;
mod validate;

pub(crate) use table::{CompiledRole, Roles};
pub(crate) use validate::check_given;
