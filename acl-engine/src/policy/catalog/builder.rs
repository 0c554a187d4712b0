//! Declarations come from macros, code and files in any order, so they are collected first and
//! checked together at the end.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use super::discovery::{DECLARATIONS, Declaration};
use super::{AclDefinition, Catalog, PermissionDefinition, Settings};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{Column, Entity, EntityDefinition};
use crate::model::entries::{ListStrategy, PermissionMap};
use crate::model::{Id, SystemLevel};
// Upward import of `policy::decision`: the app declares its voters and audit hooks with the rest.
use crate::policy::decision::{AuditHook, Decision, Voter};
use crate::policy::rules::Rule;

/// Collects what the app declares. Nothing is checked before [`build`](Self::build), which lists
/// every problem at once.
#[derive(Default)]
#[must_use]
pub struct CatalogBuilder {
    pub(super) entities: Vec<(Option<TypeId>, EntityDefinition)>,
    pub(super) acls: Vec<AclDefinition>,
    /// ACL ids that must exist, each with the origin of the reference.
    pub(super) expected_acls: Vec<(String, String)>,
    pub(super) permissions: Vec<PermissionDefinition>,
    pub(super) rules: Vec<Rule>,
    pub(super) tables: Vec<EntityDefinition>,
    pub(super) audit: Vec<AuditHook>,
    pub(super) settings: Settings,
    pub(super) problems: Vec<String>,
}

impl CatalogBuilder {
    /// Adds every `#[derive(Entity)]` and `#[acl]` in the program.
    pub fn discover(self) -> Self {
        self.discover_where(|_| true)
    }

    /// Adds every `#[derive(Entity)]` and `#[acl]` in this module and below it.
    pub fn discover_in(self, module: &str) -> Self {
        self.discover_where(|own| {
            own.strip_prefix(module)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
        })
    }

    fn discover_where(self, wanted: impl Fn(&str) -> bool) -> Self {
        let mut found: Vec<&Declaration> = DECLARATIONS
            .iter()
            .filter(|declaration| wanted(declaration.module))
            .collect();
        found.sort_by_key(|declaration| declaration.module);
        found
            .into_iter()
            .fold(self, |builder, declaration| (declaration.declare)(builder))
    }

    /// Adds one entity.
    pub fn entity<T: Entity>(mut self) -> Self {
        let type_id = Some(TypeId::of::<T>());
        if self.entities.iter().all(|(known, _)| *known != type_id) {
            self.entities.push((type_id, T::definition()));
        }
        self
    }

    /// Adds an entity that has no struct.
    pub fn define(mut self, entity: EntityDefinition) -> Self {
        self.entities.push((None, entity));
        self
    }

    /// Adds an ACL or an action. One id may be declared again with the same meaning.
    pub fn acl(mut self, acl: AclDefinition) -> Self {
        self.acls.push(acl);
        self
    }

    /// Notes that `origin` refers to the ACL `id`, which must then exist.
    #[doc(hidden)]
    pub fn expect_acl(mut self, id: impl Into<String>, origin: impl Into<String>) -> Self {
        self.expected_acls.push((id.into(), origin.into()));
        self
    }

    /// Offers a permission on entities, or takes it from them.
    pub fn permission(mut self, permission: PermissionDefinition) -> Self {
        self.permissions.push(permission);
        self
    }

    /// Adds an access rule. Rules of equal priority apply in the order of adding.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }

    /// Describes a table that rules read and that is no entity's, for a
    /// [world built in code](crate::World). A store reads the columns from the database.
    pub fn rule_table(mut self, table: &str, columns: impl IntoIterator<Item = Column>) -> Self {
        self.tables.push(super::tables::plain_table(table, columns));
        self
    }

    /// Declares a query type of the app's own, such as `export`, for [rules](Rule::for_custom_query_type)
    /// and [conditions](crate::rules::Context::custom) to name. Any other name is refused in both.
    pub fn custom_query_type(mut self, name: impl Into<String>) -> Self {
        let fault = self.settings.query_types.declare(name.into()).err();
        self.problems.extend(fault.map(|error| error.to_string()));
        self
    }

    /// Adds a voter for attributes of the app's own.
    pub fn voter(mut self, voter: impl Voter) -> Self {
        self.settings.voters.push(Arc::new(voter));
        self
    }

    /// Calls `hook` with every single decision, on the thread that made it.
    pub fn audit(mut self, hook: impl Fn(&Decision<'_>) + Send + Sync + 'static) -> Self {
        self.audit.push(Arc::new(hook));
        self
    }

    /// Sets from where the `system` level crosses organizations.
    pub fn system_level(mut self, system_level: SystemLevel) -> Self {
        self.settings.system_level = system_level;
        self
    }

    /// Says that the app has no tenants: every user, unit and record is in the organization `id`,
    /// which exists without being added. Entities then need no organization column.
    pub fn single_organization(mut self, id: impl Into<Id>) -> Self {
        self.settings.single_organization = Some(id.into());
        self
    }

    /// Says that the ids of users, units and organizations are UUIDs, so that every spelling of one
    /// is the same id. It counts only where no owner or organization column tells their type.
    pub fn uuid_ids(mut self) -> Self {
        self.settings.declares_uuid_ids = true;
        self
    }

    /// Replaces the masks that satisfy each permission in entries.
    pub fn permission_map(mut self, map: PermissionMap) -> Self {
        self.settings.permission_map = map;
        self
    }

    /// Replaces the way in which one list of entries reaches its verdict.
    pub fn list_strategy(mut self, strategy: impl ListStrategy) -> Self {
        self.settings.list_strategy = Arc::new(strategy);
        self
    }

    /// Lets protected queries read this table or view unfiltered.
    pub fn open_relation(mut self, name: impl Into<String>) -> Self {
        self.settings.open_relations.push(name.into());
        self
    }

    /// Lets protected queries call this function. Whatever it reads is unfiltered.
    pub fn open_function(mut self, name: impl Into<String>) -> Self {
        self.settings.open_functions.push(name.into());
        self
    }

    /// Notes a problem for [`build`](Self::build) to list.
    #[doc(hidden)]
    pub fn problem(mut self, problem: impl Into<String>) -> Self {
        self.problems.push(problem.into());
        self
    }

    /// Sorts ids bytewise even where they look like numbers, as in a scenario.
    #[cfg(feature = "cli")]
    pub(crate) fn text_ids(mut self) -> Self {
        self.settings.text_ids = true;
        self
    }

    /// Checks the declarations against each other.
    pub fn build(self) -> Result<Catalog> {
        let (catalog, problems) = self.build_with_problems();
        Error::unless_empty(ErrorKind::Configuration, "the catalog", problems)?;
        Ok(catalog)
    }
}

impl fmt::Debug for CatalogBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CatalogBuilder")
            .field("acls", &self.acls)
            .field("rules", &self.rules)
            .field("problems", &self.problems)
            .finish_non_exhaustive()
    }
}
