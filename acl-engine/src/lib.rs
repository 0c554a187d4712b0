//! Ownership levels and access control entries, decided in memory or in PostgreSQL.
//!
//! A [`Catalog`] holds what the app declares. A [`Snapshot`] adds the directory and the roles; it
//! comes from a `Store` (feature `postgres`) or from a [`World`] built in code. A [`Viewer`] of a
//! snapshot answers [single checks](Viewer::is_granted) and gives the [`Condition`] that filters
//! queries.
//!
//! ```
//! use acl_engine::directory::{Organization, Role, User, World};
//! use acl_engine::Catalog;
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

pub mod config;
pub mod delegation;
mod error;
mod model;
mod policy;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "postgres")]
mod sql;
#[cfg(feature = "postgres")]
mod tools;
mod topics;

pub use acl_macros::{Entity, IdType};
pub use error::{Error, ErrorKind, Result};
pub use model::entity::Entity;
pub use model::{Id, IdType, Level, Permission};
pub use policy::catalog::Catalog;
pub use policy::viewer::Viewer;
#[cfg(feature = "postgres")]
pub use postgres::{grid, query, store::Store};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use tools::cli;
#[cfg(feature = "postgres")]
pub use tools::symfony;
#[cfg(feature = "postgres")]
pub use topics::store;
pub use topics::{catalog, decision, directory, entities, entries, paging, rules, search};
// Their types are in signatures, so an app must be able to name these very versions.
#[cfg(feature = "postgres")]
pub use {deadpool_postgres, tokio_postgres};
pub use {serde_json, uuid};

// These were released at the root, so they stay here too. The documentation shows them under their
// topics alone, except to the check of the API, which would take a hidden path for a removed one.
#[cfg_attr(not(api_check), doc(hidden))]
pub use {
    catalog::{
        AclDefinition, AclTarget, Binding, BindingTarget, CatalogBuilder, PermissionDefinition,
        SystemLevel,
    },
    decision::{
        Attribute, Condition, Decision, Explanation, Holder, Owner, Reason, Subject, Subquery,
        Visitor, Vote, Voter,
    },
    directory::{Organization, Role, Snapshot, Unit, User, World},
    entities::{Column, ColumnKind, EntityDefinition, IdKind, Ownership, RecordRef, Value},
    entries::{
        Entry, EntryId, ListStrategy, Match, MatchStrategy, Parent, PermissionMap, Recipient,
        Scope, Share,
    },
    paging::{Page, Paging},
    rules::{
        AccessRule, Context, Criteria, Expr, Operand, Operator, QueryOptions, QueryType, Rule,
    },
};
#[cfg(feature = "postgres")]
#[cfg_attr(not(api_check), doc(hidden))]
pub use {
    directory::{Change, Management},
    entities::StoredEntity,
    entries::Grants,
    query::{Param, Params},
    store::{
        Database, Health, IndexPurpose, NeededIndex, StoreBuilder, connect, migrate, migrate_in,
    },
};

/// The traits without their derives, which acl-actix replaces by its own. No part of the API. The
/// check of the API sees it, because it takes a trait that also has a hidden path for a sealed one.
#[cfg_attr(not(api_check), doc(hidden))]
pub mod __traits {
    pub use crate::model::{IdType, entity::Entity};
}

/// What generated code and acl-actix call. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use linkme;

    pub use crate::model::entity::BelongsTo;
    pub use crate::model::entity::probe::{IdField, OpaqueField, Probe, id_kind, id_part};
    pub use crate::model::{IdRef, snake_case};
    pub use crate::policy::catalog::discovery::{
        DECLARATIONS, Declaration, MARKED_HANDLERS, MarkedHandler,
    };
    pub use crate::policy::decision::unaudited;
    #[cfg(feature = "postgres")]
    pub use crate::postgres::checks::RecordPath;
    #[cfg(feature = "postgres")]
    pub use crate::postgres::connection::row::RowRef as Row;
    #[cfg(feature = "postgres")]
    pub use crate::postgres::layout::field_codec::{
        FieldParameter, NoCodec, PickCodec, json_codec, nullable_json_codec,
    };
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
