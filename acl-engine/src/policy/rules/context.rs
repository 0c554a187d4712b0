//! A rule or an option may apply to only some tables of some queries, so a condition is told where
//! it will be used.

use std::collections::BTreeMap;

use super::{QueryName, QueryType};
use crate::model::{Id, Permission, Value};

/// Oro's options for protecting a query. The default checks everything but a joined owner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct QueryOptions {
    unchecked_root: bool,
    unchecked_relations: bool,
    without_ownership: bool,
    check_owner: bool,
    hide_fields: bool,
    available_owners: Option<AvailableOwners>,
    in_place_of_edit: Option<Permission>,
    custom: BTreeMap<String, Value>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AvailableOwners {
    pub(crate) target: String,
    pub(crate) current: Option<Id>,
}

impl QueryOptions {
    /// The default options.
    pub const fn new() -> Self {
        Self {
            unchecked_root: false,
            unchecked_relations: false,
            without_ownership: false,
            check_owner: false,
            hide_fields: false,
            available_owners: None,
            in_place_of_edit: None,
            custom: BTreeMap::new(),
        }
    }

    /// Leaves the query's root table unfiltered: Oro's `checkRootEntity: false`.
    #[must_use]
    pub fn dangerously_skip_root(mut self) -> Self {
        self.unchecked_root = true;
        self
    }

    /// Leaves joined tables unfiltered: Oro's `checkRelations: false`.
    #[must_use]
    pub fn dangerously_skip_relations(mut self) -> Self {
        self.unchecked_relations = true;
        self
    }

    /// Treats the viewer's level as covering their whole organization: Oro's `aclDisable`. The
    /// organization's boundary, denying entries and access rules still hold.
    #[must_use]
    pub fn dangerously_skip_ownership(mut self) -> Self {
        self.without_ownership = true;
        self
    }

    /// Filters a record's joined owner too: Oro's `aclCheckOwner`.
    #[must_use]
    pub fn checking_owner(mut self) -> Self {
        self.check_owner = true;
        self
    }

    /// Keeps the statement from reading a protected field where it is hidden from the viewer. Such a
    /// value reads as NULL, or as its type's empty value where a `NOT NULL` column is returned. A
    /// protected connection always does this.
    #[must_use]
    pub fn hiding_fields(mut self) -> Self {
        self.hide_fields = true;
        self
    }

    /// Makes the root table, which holds users or units, return those that the viewer may make the
    /// owner of a `target` record, and its `current` owner. The query's permission is then CREATE
    /// or ASSIGN, and means that of `target`.
    #[must_use]
    pub fn with_available_owners(mut self, target: impl Into<String>, current: Option<Id>) -> Self {
        let target = target.into();
        self.available_owners = Some(AvailableOwners { target, current });
        self
    }

    /// Makes an `UPDATE` need `permission` in place of EDIT, such as UNDELETE for restoring a row.
    #[must_use]
    pub fn editing_under(mut self, permission: Permission) -> Self {
        self.in_place_of_edit = Some(permission);
        self
    }

    /// Sets an option of the app's own, for its rules to read.
    #[must_use]
    pub fn with_option(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.custom.insert(name.into(), value.into());
        self
    }

    /// Whether the root table is filtered.
    pub fn checks_root(&self) -> bool {
        !self.unchecked_root
    }

    /// Whether joined tables are filtered.
    pub fn checks_relations(&self) -> bool {
        !self.unchecked_relations
    }

    /// Whether the viewer's level applies.
    pub fn checks_ownership(&self) -> bool {
        !self.without_ownership
    }

    /// Whether a record's joined owner is filtered.
    pub fn checks_owner(&self) -> bool {
        self.check_owner
    }

    /// An option of the app's own.
    pub fn option(&self, name: &str) -> Option<&Value> {
        self.custom.get(name)
    }

    /// What an `UPDATE` needs.
    #[cfg(feature = "postgres")]
    pub(crate) fn edit_permission(&self) -> Permission {
        self.in_place_of_edit.unwrap_or(Permission::EDIT)
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn hides_fields(&self) -> bool {
        self.hide_fields
    }

    /// The default options, with those of the app's own.
    pub(crate) fn only_custom(&self) -> Self {
        Self {
            custom: self.custom.clone(),
            ..Self::new()
        }
    }

    pub(crate) fn available_owners(&self) -> Option<&AvailableOwners> {
        self.available_owners.as_ref()
    }
}

/// Where a condition will stand: in which kind of query, as its root or as a join, and with which
/// options.
#[derive(Clone, Debug, PartialEq)]
pub struct Context {
    pub(crate) query: QueryName,
    position: TablePosition,
    options: QueryOptions,
}

#[derive(Clone, Debug, PartialEq)]
enum TablePosition {
    Root,
    /// With the entity and field that it is joined from, where they are known.
    Joined(Option<(String, String)>),
}

impl Context {
    /// The root of a query of this type, with the default options.
    pub const fn new(query_type: QueryType) -> Self {
        Self::root(QueryName::Type(query_type))
    }

    /// The root of a query of a type that [the app declares](crate::CatalogBuilder::custom_query_type),
    /// with the default options.
    pub fn custom(query_type: impl Into<String>) -> Self {
        Self::root(QueryName::Custom(query_type.into()))
    }

    pub(crate) const fn root(query: QueryName) -> Self {
        Self {
            query,
            position: TablePosition::Root,
            options: QueryOptions::new(),
        }
    }

    /// Sets the options.
    #[must_use]
    pub fn with_options(mut self, options: QueryOptions) -> Self {
        self.options = options;
        self
    }

    /// Marks a table that is not the root, and is not reached from a known field.
    #[must_use]
    pub fn joined(mut self) -> Self {
        self.position = TablePosition::Joined(None);
        self
    }

    /// Marks a table that is joined from this field of this entity.
    #[must_use]
    pub fn joined_from(mut self, entity: impl Into<String>, field: impl Into<String>) -> Self {
        self.position = TablePosition::Joined(Some((entity.into(), field.into())));
        self
    }

    /// The kind of query.
    pub fn query_type(&self) -> QueryType {
        match self.query {
            QueryName::Type(query_type) => query_type,
            QueryName::Custom(_) => QueryType::Custom,
        }
    }

    /// The app's name for the kind of query, where that is [`QueryType::Custom`].
    pub fn custom_query_type(&self) -> Option<&str> {
        match &self.query {
            QueryName::Type(_) => None,
            QueryName::Custom(name) => Some(name),
        }
    }

    /// Whether this is the query's root table.
    pub fn is_root(&self) -> bool {
        self.position == TablePosition::Root
    }

    /// The entity and field that the table is joined from.
    pub fn source(&self) -> Option<(&str, &str)> {
        match &self.position {
            TablePosition::Joined(Some((entity, field))) => Some((entity, field)),
            TablePosition::Root | TablePosition::Joined(None) => None,
        }
    }

    /// The options.
    pub fn options(&self) -> &QueryOptions {
        &self.options
    }

    /// The context for the target of a rule's association. Only the app's own options carry over.
    pub(crate) fn associated(&self, entity: &str, field: &str) -> Self {
        Self::root(self.query.clone())
            .with_options(self.options.only_custom())
            .joined_from(entity, field)
    }
}
