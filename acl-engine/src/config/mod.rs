//! Lets an app keep its roles in YAML or JSON files, and reports each mistake with its line.
//!
//! ACLs, permissions and rules go to [`CatalogBuilder::file`](crate::CatalogBuilder::file).

mod acls;
mod declarations;
mod document;
mod kind;
mod mentions;
mod permissions;
mod roles;
#[cfg(feature = "postgres")]
mod rule_export;
mod rules;

pub(crate) use document::{Fields, Node, OneLine, Place, Problem, collect_ok};
pub(crate) use kind::FileKind;
pub(crate) use mentions::{Mentions, NameKind};
#[cfg(feature = "postgres")]
pub(crate) use roles::role_changes;
pub use roles::{RoleChange, RoleFiles, RoleImport, export_roles, starting_role_name};
#[cfg(feature = "postgres")]
pub(crate) use rule_export::rule_json;
pub(crate) use rules::ParsedRule;
#[cfg(feature = "cli")]
pub(crate) use {
    declarations::{Declarations, read_query_types},
    kind::SCENARIO_KEYS,
    roles::{Base, ParsedRole, Setting, include_problems, merge_roles},
    rule_export::expression_json,
};
