//! An app looks for a type by what it wants to do, not by the layer that defines it. These are the
//! public modules that gather types from several layers.

/// What an app declares beside its entities: ACLs, their bindings to routes, and permissions.
pub mod catalog {
    pub use crate::model::SystemLevel;
    pub use crate::policy::catalog::{
        AclDefinition, AclTarget, Binding, BindingTarget, CatalogBuilder, PermissionDefinition,
    };
}

/// What a check can ask, why it was answered so, and the condition behind checks and lists.
pub mod decision {
    pub use crate::policy::condition::{Condition, Owner, Subquery, Visitor};
    #[cfg(feature = "postgres")]
    pub use crate::policy::decision::RecordAbilities;
    pub use crate::policy::decision::{
        Abilities, Attribute, Decision, Explanation, Holder, MatchedRow, Reason, Subject, Vote,
        Voter,
    };
}

/// Organizations, business units, users and roles: reading them, changing them, and building them in code.
pub mod directory {
    pub use crate::model::Role;
    pub use crate::model::directory::{Organization, Unit, User};
    pub use crate::policy::snapshot::Snapshot;
    pub use crate::policy::world::World;
    #[cfg(feature = "postgres")]
    pub use crate::postgres::{rows::change_log::Change, write::Management};
}

/// Describing a protected record type without the derive, and naming one of its records.
pub mod entities {
    pub use crate::model::entity::{BelongsTo, Column, EntityDefinition, Link, RecordRef};
    pub use crate::model::{ColumnKind, IdKind, Ownership, Value};
    #[cfg(feature = "postgres")]
    pub use crate::postgres::layout::StoredEntity;
}

/// Access to single records: Symfony's access control entries, shares, and parents to inherit from.
pub mod entries {
    pub use crate::model::entries::{
        Entry, EntryId, ListStrategy, Match, MatchStrategy, Parent, PermissionMap, Recipient,
        Scope, Share,
    };
    #[cfg(feature = "postgres")]
    pub use crate::postgres::write::{Grants, RecordGrants};
}

/// Asking for one page of a long list.
pub mod paging {
    pub use crate::model::{Page, Paging};
}

/// Access rules: the app's own logic, which narrows or widens what levels and entries grant.
pub mod rules {
    pub use crate::policy::rules::{
        AccessRule, Context, Criteria, Expr, Operand, Operator, QueryOptions, QueryType, Rule,
        TimeOffset,
    };
}

/// Search that finds only what a viewer may see: in PostgreSQL with `Viewer::search`, or in an
/// outside index with [`IndexDocument`](search::IndexDocument) and [`Viewer::index_filter`](crate::Viewer::index_filter).
pub mod search {
    pub use crate::policy::index_document::IndexDocument;
    #[cfg(feature = "postgres")]
    pub use crate::postgres::search::{Hit, SearchRequest};
}

/// Running on PostgreSQL: connections, migrations, indexes, and the settings and health of a [`Store`](crate::Store).
#[cfg(feature = "postgres")]
pub mod store {
    pub use crate::postgres::connection::{Database, Transactional, connect};
    #[cfg(feature = "diesel")]
    pub use crate::postgres::drivers::own_statements::BlockingDiesel;
    #[cfg(feature = "sqlx")]
    pub use crate::postgres::drivers::sqlx::ProtectedGuard;
    pub use crate::postgres::drivers::tokio_postgres::{
        PreparedText, StatementText, TokioPostgresConnection,
    };
    pub use crate::postgres::drivers::{Protectable, Protected};
    pub use crate::postgres::indexes::{IndexPurpose, NeededIndex};
    pub use crate::postgres::layout::refusals::RefusedStatement;
    pub use crate::postgres::migrations::{migrate, migrate_in};
    pub use crate::postgres::store::{Health, StoreBuilder};
}
