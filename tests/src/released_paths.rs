//! Every public path of the release cc7dc25, each of which must compile with no warning.
//!
//! cargo-semver-checks does not follow a re-export into another crate, so it would not notice that
//! acl-actix lost one of the engine's items. Never remove a name here.

macro_rules! engine_paths {
    ($package:ident) => {
        pub use $package::config::{self, RoleChange, RoleFiles, RoleImport, export_roles};
        pub use $package::grid::{
            self, Direction, GridDefinition, GridField, GridPage, GridRequest, GridRow, Grids,
            GridsBuilder,
        };
        pub use $package::query::{self, ProtectedQuery, SqlPart};
        pub use $package::search::{self, Hit, IndexDocument, SearchRequest};
        pub use $package::symfony::{self, SymfonyImport, SymfonyReport, Unmapped};
        pub use $package::{
            AccessRule, AclDefinition, AclTarget, Attribute, Binding, BindingTarget, Catalog,
            CatalogBuilder, Change, Column, ColumnKind, Condition, Context, Criteria, Database,
            Decision, Entity, EntityDefinition, Entry, EntryId, Error, ErrorKind, Explanation,
            Expr, Grants, Health, Holder, Id, IdKind, IdType, IndexPurpose, Level, ListStrategy,
            Management, Match, MatchStrategy, NeededIndex, Operand, Operator, Organization, Owner,
            Ownership, Page, Paging, Param, Params, Parent, Permission, PermissionDefinition,
            PermissionMap, QueryOptions, QueryType, Reason, Recipient, RecordRef, Result, Role,
            Rule, Scope, Share, Snapshot, Store, StoreBuilder, StoredEntity, Subject, Subquery,
            SystemLevel, Unit, User, Value, Viewer, Visitor, Vote, Voter, World, connect,
            deadpool_postgres, migrate, serde_json, tokio_postgres, uuid, with_param,
        };
    };
}

pub mod engine {
    engine_paths!(acl_engine);
}

pub mod actix {
    engine_paths!(acl_actix);
    pub use acl_actix::admin::{self, AUDIT, ROLES, USERS};
    pub use acl_actix::testing::{self, acl as acl_for_tests, act_as};
    pub use acl_actix::{
        Acl, AclGuard, Caller, Granted, GridService, Identity, IntoIdentity, MaybeGranted,
        PathParameter, Problem, RecordKey, RouteGuard, RouteInfo, RouteTable, Router, Routes, acl,
        acl_ancestor, acl_guard, acl_public, acl_result, admin_pages, bearer, session_identity,
    };
}
