//! Role files, and the reading of every YAML and JSON file.
//!
//! ACLs, permissions and rules go to [`CatalogBuilder::file`](crate::CatalogBuilder::file).

mod acls;
mod declarations;
mod document;
mod kind;
mod mentions;
mod permissions;
mod roles;
mod rules;

pub(crate) use document::{Fields, Node, OneLine, Place, Problem};
pub(crate) use kind::FileKind;
pub(crate) use mentions::{Mention, Mentions};
#[cfg(feature = "postgres")]
pub(crate) use roles::difference;
pub use roles::{RoleChange, RoleFiles, RoleImport, export_roles};
pub(crate) use rules::WrittenRule;
#[cfg(feature = "cli")]
pub(crate) use {
    declarations::Declarations,
    kind::SCENARIO_KEYS,
    roles::{Base, Setting, WrittenRole, merge_roles},
};
