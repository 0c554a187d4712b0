//! A change must be checked before it is written, so it is a value that can be tried on a snapshot.

use std::sync::Arc;

use crate::model::directory::{
    DirectoryKind, IdNormalizer, Organization, SharedMemberships, Unit, User,
};
use crate::model::entries::{Entry, EntryId, Scope};
use crate::model::{Id, Role};
use crate::policy::roles::CompiledRole;
use crate::policy::snapshot::Snapshot;

/// What an administrator can ask [`commit`](super::commit) to write. Shared roles and class
/// entries need the action [`ROLES`](super::ROLES), own roles [`OWN_ROLES`](super::OWN_ROLES), and all
/// else [`USERS`](super::USERS).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum AdminChange {
    /// Adds an organization, or replaces the one with its id.
    PutOrganization(Organization),
    /// Removes an organization that has no units.
    DeleteOrganization(Id),
    /// Adds a unit, or renames or moves the one with its id.
    PutUnit(Unit),
    /// Removes a unit that has none below it.
    DeleteUnit(Id),
    /// Adds a user, or replaces the one with their id. What they have in organizations that the
    /// administrator does not see stays as it is.
    PutUser(User),
    /// As [`PutUser`](Self::PutUser) for each of up to 200 users in turn, all or none. Each is judged
    /// on the directory as those before leave it.
    PutUsers(Vec<User>),
    /// Removes a user, with their entries and shares.
    DeleteUser(Id),
    /// Adds or replaces roles, all or none.
    PutRoles(Vec<Role>),
    /// Removes the role with this name.
    DeleteRole(String),
    /// Appends a class entry.
    AddEntry(Scope, Entry),
    /// Removes a class entry.
    RemoveEntry(Scope, EntryId),
    /// Exchanges the places of two class entries of one list, named in their present order.
    SwapEntries(Scope, [EntryId; 2]),
}

impl AdminChange {
    /// With each UUID spelt as it will be written, so that the rules check the row that is changed.
    pub(super) fn normalized(self, spelling: IdNormalizer<'_>) -> Self {
        match self {
            Self::PutOrganization(one) => Self::PutOrganization(spelling.organization(one)),
            Self::DeleteOrganization(id) => {
                Self::DeleteOrganization(spelling.id(DirectoryKind::Organization, id))
            }
            Self::PutUnit(unit) => Self::PutUnit(spelling.unit(unit)),
            Self::DeleteUnit(id) => Self::DeleteUnit(spelling.id(DirectoryKind::Unit, id)),
            Self::PutUser(user) => Self::PutUser(spelling.user(user)),
            Self::PutUsers(users) => {
                Self::PutUsers(users.into_iter().map(|user| spelling.user(user)).collect())
            }
            Self::DeleteUser(id) => Self::DeleteUser(spelling.id(DirectoryKind::User, id)),
            Self::PutRoles(roles) => {
                Self::PutRoles(roles.into_iter().map(|role| spelling.role(role)).collect())
            }
            other => other,
        }
    }

    /// The directory and the roles as they would be afterwards. Entries are left as they are.
    pub(super) fn applied_to(&self, snapshot: &Snapshot) -> Snapshot {
        let mut state = (*snapshot.0).clone();
        let directory = &mut state.directory;
        match self {
            Self::PutOrganization(organization) => directory.set_organization(organization.clone()),
            Self::DeleteOrganization(id) => directory.remove_organization(id),
            Self::PutUnit(unit) => directory.units.set(unit.clone()),
            Self::DeleteUnit(id) => directory.units.remove(id),
            Self::PutUser(user) => {
                directory.set_user(user.clone(), &mut SharedMemberships::default())
            }
            Self::PutUsers(users) => {
                let mut shared = SharedMemberships::default();
                for user in users {
                    directory.set_user(user.clone(), &mut shared);
                }
            }
            Self::DeleteUser(id) => directory.users.remove(id),
            Self::PutRoles(roles) => {
                let compile = |role: &Role| CompiledRole::new(role.clone(), snapshot.catalog());
                let compiled = roles.iter().map(compile).collect();
                state.roles = Arc::new(state.roles.replacing([], compiled));
            }
            Self::DeleteRole(deleted) => {
                state.roles = Arc::new(state.roles.replacing([deleted.as_str()], Vec::new()));
            }
            Self::AddEntry(..) | Self::RemoveEntry(..) | Self::SwapEntries(..) => {}
        }
        if matches!(self, Self::PutUnit(_) | Self::DeleteUnit(_)) {
            state.directory.units.renumber();
        }
        Snapshot(Arc::new(state))
    }
}
