//! The directory's own layout is private, so apps write and read it through these plain types.

use super::{DirectoryKind, UuidIds};
use crate::error::{Error, Quoted, Result};
use crate::model::{Id, check_label, check_name};

/// A tenant. No access crosses its boundary but that of the `system` level.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Organization {
    pub(super) id: Id,
    pub(super) name: String,
    pub(super) global: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) suspended: bool,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) roles_in: Vec<(Id, String)>,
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
            && self.roles_in == other.roles_in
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
            suspended: false,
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

    /// Nobody is a viewer in an organization that is not enabled. Its records stay, and a `system`
    /// level that crosses organizations still reaches them.
    #[must_use]
    pub fn with_enabled(mut self, enabled: bool) -> Self {
        self.suspended = !enabled;
        self
    }

    /// False while the organization is suspended.
    pub fn is_enabled(&self) -> bool {
        !self.suspended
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
            roles_in: Vec::new(),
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

    /// Ends a membership, and the roles given in it. Assignments to its units stay.
    #[must_use]
    pub fn without_organization(mut self, organization: impl Into<Id>) -> Self {
        let (id, uuid_ids) = (organization.into(), self.uuid_ids);
        let stays = |own: &Id| !uuid_ids.same_id(DirectoryKind::Organization, own, &id);
        self.organizations.retain(stays);
        self.roles_in.retain(|(own, _)| stays(own));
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

    /// Takes away a role that was given everywhere. Where it was given in an organization, it stays.
    #[must_use]
    pub fn without_role(mut self, role: &str) -> Self {
        self.roles.retain(|own| own != role);
        self
    }

    /// Gives the user a role in one organization, which they must be a member of.
    #[must_use]
    pub fn with_role_in(mut self, organization: impl Into<Id>, role: impl Into<String>) -> Self {
        insert_sorted(&mut self.roles_in, (organization.into(), role.into()));
        self
    }

    /// Takes away a role that was given in this organization.
    #[must_use]
    pub fn without_role_in(mut self, organization: impl Into<Id>, role: &str) -> Self {
        let (id, uuid_ids) = (organization.into(), self.uuid_ids);
        self.roles_in.retain(|(own, name)| {
            name != role || !uuid_ids.same_id(DirectoryKind::Organization, own, &id)
        });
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

    /// The names of the roles that the user was given everywhere, in order.
    pub fn roles(&self) -> &[String] {
        &self.roles
    }

    /// The roles that the user was given in one organization each, by organization and name.
    pub fn membership_roles(&self) -> impl Iterator<Item = (&Id, &str)> {
        (self.roles_in.iter()).map(|(organization, role)| (organization, role.as_str()))
    }

    /// The names of the roles that the user was given in this organization alone, in order.
    pub fn roles_in(&self, organization: impl Into<Id>) -> impl Iterator<Item = &str> {
        let id = organization.into();
        self.membership_roles()
            .filter(move |(own, _)| self.uuid_ids.same_id(DirectoryKind::Organization, own, &id))
            .map(|(_, role)| role)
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
        for (organization, role) in &self.roles_in {
            check_name("a role's name", role)?;
            if !self.organizations.contains(organization) {
                return Err(Error::invalid(format!(
                    "the user {:?} is given the role {} in the organization {organization:?}, but is no member of it",
                    self.id,
                    Quoted(role)
                )));
            }
        }
        check_label("a user's name", &self.name)
    }
}

fn insert_sorted<T: Ord>(sorted: &mut Vec<T>, item: T) {
    if let Err(at) = sorted.binary_search(&item) {
        sorted.insert(at, item);
    }
}
