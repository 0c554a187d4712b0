//! Measuring what a user holds in one organization, also as they would be after a change.

use std::fmt;

use acl_engine::{
    Carried, Catalog, EntityDefinition, Id, Level, Permission, Recipient, Role, Snapshot, User,
};

use super::Tree;

/// Something that a role gives a level for.
#[derive(Clone, Copy)]
pub(crate) struct Right<'c> {
    pub(crate) entity: &'c EntityDefinition,
    pub(crate) permission: Permission,
    pub(crate) field: Option<&'c str>,
}

pub(crate) fn rights(catalog: &Catalog) -> Vec<Right<'_>> {
    let mut rights = Vec::new();
    for entity in catalog.entities() {
        for &permission in entity.permissions() {
            rights.push(Right {
                entity,
                permission,
                field: None,
            });
            if [Permission::VIEW, Permission::EDIT].contains(&permission) {
                let fields = entity
                    .columns()
                    .iter()
                    .filter(|column| column.is_protected());
                rights.extend(fields.map(|column| Right {
                    entity,
                    permission,
                    field: Some(column.name()),
                }));
            }
        }
    }
    rights
}

impl Right<'_> {
    /// What is said of a whole record is said of its fields too.
    pub(super) fn is_subject_of(&self, carried: &Carried) -> bool {
        carried.entity == self.entity.name()
            && carried.permission == self.permission
            && carried
                .field
                .as_deref()
                .is_none_or(|field| self.field == Some(field))
    }
}

impl fmt::Display for Right<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.permission, self.entity.label())?;
        self.field
            .iter()
            .try_for_each(|field| write!(f, ".{field}"))
    }
}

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
        let set =
            |role: &Role| role.field_level(right.entity.name(), right.field?, right.permission);
        if self.roles.iter().all(|role| set(role).is_none()) {
            return Level::System;
        }
        let levels = self.roles.iter().map(|role| match set(role) {
            Some(level) if right.entity.ownership().allows(level) => level,
            Some(_) => Level::None,
            None => role.effective_level(right.entity, right.permission),
        });
        levels.max().unwrap_or_default()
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
