//! Measuring what a user holds in one organization, also as they would be after a change.

use acl_engine::__private::widest_field_level;
use acl_engine::{Id, Level, Recipient, Role, Snapshot, User};

use super::{Right, Tree};

/// A user's roles and units in the organization of a tree. The default holds nothing.
#[derive(Default)]
pub(super) struct Position<'s> {
    roles: Vec<&'s Role>,
    /// Places in the tree.
    pub(super) units: Vec<usize>,
    pub(super) identities: Vec<Recipient>,
}

impl<'s> Position<'s> {
    /// As if the user were an enabled member.
    pub(super) fn of(user: &User, snapshot: &'s Snapshot, tree: &Tree<'_>) -> Self {
        let units: Vec<(&Id, usize)> = user
            .units()
            .iter()
            .filter_map(|id| Some((id, tree.place(id)?)))
            .collect();
        let identities = (user.roles().iter().map(Recipient::role))
            .chain(units.iter().map(|(id, _)| Recipient::unit(*id)))
            .chain([Recipient::user(user.id())]);
        Self {
            roles: user
                .roles()
                .iter()
                .filter_map(|name| snapshot.role(name))
                .collect(),
            identities: identities.collect(),
            units: units.iter().map(|(_, at)| *at).collect(),
        }
    }

    pub(super) fn holds_action(&self, action: &str) -> bool {
        self.roles.iter().any(|role| role.grants_action(action))
    }

    pub(super) fn level(&self, right: Right<'_>) -> Level {
        let levels = self
            .roles
            .iter()
            .map(|role| role.effective_level(right.entity, right.permission));
        levels
            .max()
            .unwrap_or_default()
            .min(self.field_limit(right))
    }

    /// How far a field is open on the records that are granted, by whatever means.
    pub(super) fn field_limit(&self, right: Right<'_>) -> Level {
        let Right {
            entity,
            permission,
            field,
        } = right;
        let roles =
            (self.roles.iter()).map(|role| (*role, role.effective_level(entity, permission)));
        field
            .and_then(|field| widest_field_level(roles, entity, field, permission))
            .unwrap_or(Level::System)
    }

    /// Whether `level` covers, from here, the records of the unit at `at` and of its members.
    pub(super) fn covers(&self, level: Level, tree: &Tree<'_>, at: usize) -> bool {
        match level {
            Level::BusinessUnit => self.units.contains(&at),
            Level::Division => self
                .units
                .iter()
                .any(|own| tree.division(*own).contains(&at)),
            level => level >= Level::Organization,
        }
    }
}
