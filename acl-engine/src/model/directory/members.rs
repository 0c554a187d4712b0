//! The directory's own layout is private, so apps write and read it through these plain types.

use super::{DirectoryKind, UuidIds};
use crate::error::Result;
use crate::model::{Id, check_label, check_name};

/// A tenant. No access crosses its boundary but that of the `system` level.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Organization {
    pub(super) id: Id,
    pub(super) name: String,
    pub(super) global: bool,
}

/// A business unit: a node in a tree within one organization.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Unit {
    pub(super) id: Id,
    pub(super) name: String,
    pub(super) organization: Id,
    pub(super) parent: Option<Id>,
}

/// A user, with their memberships, assignments and roles.
#[derive(Clone, Debug, Eq, serde::Serialize)]
pub struct User {
    pub(super) id: Id,
    pub(super) name: String,
    pub(super) enabled: bool,
    pub(super) organizations: Vec<Id>,
    pub(super) preferred_organization: Option<Id>,
    pub(super) units: Vec<Id>,
    pub(super) roles: Vec<String>,
    /// Set on a user read from the directory, so that `without_*` matches any spelling of a UUID.
    #[serde(skip)]
    pub(super) uuid_ids: UuidIds,
}

/// Ignores how the user was obtained: one who was read back equals the one who was handed in.
impl PartialEq for User {
    fn eq(&self, other: &Self) -> bool {
        (&self.id, &self.name, self.enabled) == (&other.id, &other.name, other.enabled)
            && self.organizations == other.organizations
            && self.preferred_organization == other.preferred_organization
            && (&self.units, &self.roles) == (&other.units, &other.roles)
    }
}

impl Organization {
    /// An organization that is not global, named after its id.
    pub fn new(id: impl Into<Id>) -> Self {
        let id = id.into();
        Self {
            name: id.to_string(),
            id,
            global: false,
        }
    }

    /// The name that people see.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Whether the `system` level of those who work here reaches all organizations.
    #[must_use]
    pub fn with_global(mut self, global: bool) -> Self {
        self.global = global;
        self
    }

    /// The id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the `system` level crosses from here.
    pub fn is_global(&self) -> bool {
        self.global
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.id.check("an organization's id")?;
        check_label("an organization's name", &self.name)
    }
}

impl Unit {
    /// A root unit of `organization`, named after its id.
    pub fn new(id: impl Into<Id>, organization: impl Into<Id>) -> Self {
        let id = id.into();
        Self {
            name: id.to_string(),
            id,
            organization: organization.into(),
            parent: None,
        }
    }

    /// The name that people see.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The unit above, in the same organization.
    #[must_use]
    pub fn with_parent(mut self, parent: impl Into<Id>) -> Self {
        self.parent = Some(parent.into());
        self
    }

    /// The id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The organization.
    pub fn organization(&self) -> &Id {
        &self.organization
    }

    /// The unit above.
    pub fn parent(&self) -> Option<&Id> {
        self.parent.as_ref()
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.id.check("a unit's id")?;
        self.organization.check("an organization's id")?;
        if let Some(parent) = &self.parent {
            parent.check("a unit's id")?;
        }
        check_label("a unit's name", &self.name)
    }
}

impl User {
    /// An enabled user who is a member of nothing, named after their id.
    pub fn new(id: impl Into<Id>) -> Self {
        let id = id.into();
        Self {
            name: id.to_string(),
            id,
            enabled: true,
            organizations: Vec::new(),
            preferred_organization: None,
            units: Vec::new(),
            roles: Vec::new(),
            uuid_ids: UuidIds::default(),
        }
    }

    /// The name that people see. No access depends on it.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// A disabled user gets nothing. Their records stay where they are.
    #[must_use]
    pub fn with_enabled(mut self, enabled: bool) -> Self {
        self.enabled = enabled;
        self
    }

    /// Makes the user a member of an organization.
    #[must_use]
    pub fn with_organization(mut self, organization: impl Into<Id>) -> Self {
        insert_sorted(&mut self.organizations, organization.into());
        self
    }

    /// Ends a membership. Assignments to its units stay.
    #[must_use]
    pub fn without_organization(mut self, organization: impl Into<Id>) -> Self {
        let (id, uuid_ids) = (organization.into(), self.uuid_ids);
        (self.organizations).retain(|own| !uuid_ids.same_id(DirectoryKind::Organization, own, &id));
        self
    }

    /// The organization to work in when a request names none. It counts only while the user is a
    /// member.
    #[must_use]
    pub fn with_preferred_organization(mut self, organization: impl Into<Id>) -> Self {
        self.preferred_organization = Some(organization.into());
        self
    }

    /// Assigns the user to a unit.
    #[must_use]
    pub fn with_unit(mut self, unit: impl Into<Id>) -> Self {
        insert_sorted(&mut self.units, unit.into());
        self
    }

    /// Ends an assignment.
    #[must_use]
    pub fn without_unit(mut self, unit: impl Into<Id>) -> Self {
        let unit = unit.into();
        (self.units).retain(|own| !self.uuid_ids.same_id(DirectoryKind::Unit, own, &unit));
        self
    }

    /// Gives the user a role, in all their organizations.
    #[must_use]
    pub fn with_role(mut self, role: impl Into<String>) -> Self {
        insert_sorted(&mut self.roles, role.into());
        self
    }

    /// Takes a role away.
    #[must_use]
    pub fn without_role(mut self, role: &str) -> Self {
        self.roles.retain(|own| own != role);
        self
    }

    /// The id.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the user can be a viewer.
    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    /// The organizations that the user is a member of, by id.
    pub fn organizations(&self) -> &[Id] {
        &self.organizations
    }

    /// The stored preference.
    pub fn preferred_organization(&self) -> Option<&Id> {
        self.preferred_organization.as_ref()
    }

    /// The units that the user is assigned to, by id.
    pub fn units(&self) -> &[Id] {
        &self.units
    }

    /// The names of the user's roles, in order.
    pub fn roles(&self) -> &[String] {
        &self.roles
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.id.check("a user's id")?;
        let preferred = &self.preferred_organization;
        for id in self.organizations.iter().chain(preferred) {
            id.check("an organization's id")?;
        }
        for id in &self.units {
            id.check("a unit's id")?;
        }
        for role in &self.roles {
            check_name("a role's name", role)?;
        }
        check_label("a user's name", &self.name)
    }
}

fn insert_sorted<T: Ord>(sorted: &mut Vec<T>, item: T) {
    if let Err(at) = sorted.binary_search(&item) {
        sorted.insert(at, item);
    }
}
