//! Moves roles between files and the database, showing what an import changes before it is written.

mod change;
mod export;
mod import;
mod merge;
mod parse;
mod starting;
mod unknown;

pub use change::RoleChange;
#[cfg(feature = "postgres")]
pub(crate) use change::role_changes;
pub use export::export_roles;
pub use import::{RoleFiles, RoleImport};
pub use starting::starting_role_name;
#[cfg(feature = "cli")]
pub(crate) use {
    merge::{Base, include_problems, merge_roles},
    parse::{ParsedRole, Setting},
};
