//! Role files: reading, merging, importing and exporting.

mod change;
mod export;
mod import;
mod merge;
mod unknown;
mod written;

pub use change::RoleChange;
#[cfg(feature = "postgres")]
pub(crate) use change::difference;
pub use export::export_roles;
pub use import::{RoleFiles, RoleImport};
#[cfg(feature = "cli")]
pub(crate) use {
    merge::{Base, merge_roles},
    written::{Setting, WrittenRole},
};
