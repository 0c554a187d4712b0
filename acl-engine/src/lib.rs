//! Ownership levels and access control entries, decided in memory or in PostgreSQL.
//!
//! A [`Catalog`] holds what the app declares. A [`Snapshot`] adds the directory and the roles; it
//! comes from a `Store` (feature `postgres`) or from a [`World`] built in code. A [`Viewer`] of a
//! snapshot answers [single checks](Viewer::is_granted) and gives the [`Condition`] that filters
//! queries.
//!
//! ```
//! use acl_engine::{Catalog, Organization, Role, User, World};
//!
//! let catalog = Catalog::builder().yaml("acls.yml", "acls: {export: {type: action}}").build()?;
//! let snapshot = World::builder(catalog)
//!     .organization(Organization::new(1))
//!     .role(Role::new("ROLE_SALES").with_action("export"))
//!     .user(User::new("mary").with_organization(1).with_role("ROLE_SALES"))
//!     .user(User::new("john").with_organization(1))
//!     .build()?;
//!
//! assert!(snapshot.viewer("mary", 1)?.is_granted("export", ())?);
//! assert!(!snapshot.viewer("john", 1)?.is_granted("export", ())?);
//! # Ok::<(), acl_engine::Error>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `postgres` | The store, protected queries, grids, search and writes |
//! | `tls` | TLS to PostgreSQL |
//! | `cli` | The `acl` command |

#![warn(missing_debug_implementations)]

mod catalog;
mod condition;
mod decision;
mod directory;
mod entity;
mod entries;
mod error;
mod hashed;
#[cfg(feature = "postgres")]
mod indexes;
mod limits;
mod model;
mod roles;
mod rules;
mod snapshot;
#[cfg(feature = "postgres")]
mod sql;
mod viewer;
mod world;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod config;
pub mod delegation;
#[cfg(feature = "postgres")]
pub mod grid;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "postgres")]
pub mod query;
#[cfg(feature = "cli")]
mod scenario;
pub mod search;
#[cfg(feature = "postgres")]
pub mod symfony;

pub use acl_macros::{Entity, IdType};
pub use catalog::{
    AclDefinition, AclTarget, Binding, BindingTarget, Catalog, CatalogBuilder, PermissionDefinition,
};
pub use condition::{Condition, Owner, Subquery, Visitor};
pub use decision::{Attribute, Decision, Explanation, Holder, Reason, Subject, Vote, Voter};
pub use directory::{Organization, Unit, User};
pub use entity::{Column, Entity, EntityDefinition, RecordRef};
pub use entries::{
    Entry, EntryId, ListStrategy, Match, MatchStrategy, Parent, PermissionMap, Recipient, Scope,
    Share,
};
pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "postgres")]
pub use indexes::{IndexPurpose, NeededIndex};
pub use model::{
    ColumnKind, Id, IdKind, IdType, Level, Ownership, Page, Paging, Permission, SystemLevel, Value,
};
#[cfg(feature = "postgres")]
pub use postgres::exports::*;
pub use roles::Role;
pub use rules::{
    AccessRule, Context, Criteria, Expr, Operand, Operator, QueryOptions, QueryType, Rule,
};
pub use snapshot::Snapshot;
pub use viewer::Viewer;
pub use world::World;
// Their types are in signatures, so an app must be able to name these very versions.
#[cfg(feature = "postgres")]
pub use {deadpool_postgres, tokio_postgres};
pub use {serde_json, uuid};

/// What generated code and acl-actix call. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use linkme;
    #[cfg(feature = "postgres")]
    pub use tokio_postgres::Row;

    pub use crate::catalog::discovery::{
        DECLARATIONS, Declaration, MARKED_HANDLERS, MarkedHandler,
    };
    pub use crate::entity::probe::{IdField, OpaqueField, Probe, id_kind, id_ref};
    pub use crate::model::{IdRef, snake_case};
    #[cfg(feature = "postgres")]
    pub use crate::postgres::{FieldParameter, SqlField};
    pub use crate::{__if_postgres as if_postgres, __register as register, Result};
}

/// A derive cannot see this crate's features; this macro can.
#[doc(hidden)]
#[cfg(feature = "postgres")]
#[macro_export]
macro_rules! __if_postgres {
    ($($item:tt)*) => { $($item)* };
}

#[doc(hidden)]
#[cfg(not(feature = "postgres"))]
#[macro_export]
macro_rules! __if_postgres {
    ($($item:tt)*) => {};
}
