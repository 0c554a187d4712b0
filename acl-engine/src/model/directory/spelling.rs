//! A UUID has many spellings, and the directory's tables hold ids as text.
//!
//! Where the app's ids are UUIDs, every spelling has to lead to one user, unit or organization.
//! Where they are text, two spellings are two ids, and must not share their rights.

use std::collections::BTreeSet;

use super::{Directory, Organization, Unit, User};
use crate::model::entity::EntityDefinition;
use crate::model::entries::Recipient;
use crate::model::{Id, IdKind, IdRef, Ownership, Role};

/// What an id of the directory stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DirectoryKind {
    User,
    Unit,
    Organization,
}

#[cfg(feature = "postgres")]
impl DirectoryKind {
    pub(crate) const ALL: [Self; 3] = [Self::Organization, Self::Unit, Self::User];
}

/// Which of the app's ids are UUIDs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct UuidIds {
    users: bool,
    units: bool,
    organizations: bool,
}

impl UuidIds {
    /// Ids are UUIDs if every column that holds them is. If no column does, `declared` decides.
    pub(crate) fn of<'a>(
        entities: impl Iterator<Item = &'a EntityDefinition> + Clone,
        declared: bool,
    ) -> Self {
        let owners = |ownership| {
            let owned = entities.clone().filter(|one| one.ownership() == ownership);
            all_uuids(owned.filter_map(|one| Some(one.owner_key()?.kind)))
        };
        let tenants = entities.clone().filter_map(|one| one.organization_key());
        let users = owners(Ownership::User).unwrap_or(declared);
        let organizations = all_uuids(tenants.map(|key| key.kind)).unwrap_or(declared);
        Self {
            users,
            // Few apps have records that units own, so units also follow the other two kinds.
            units: owners(Ownership::BusinessUnit).unwrap_or(declared || users && organizations),
            organizations,
        }
    }

    /// The UUID that `id` spells, if such ids are UUIDs.
    pub(crate) fn uuid(self, of: DirectoryKind, id: &Id) -> Option<Id> {
        let are_uuids = match of {
            DirectoryKind::User => self.users,
            DirectoryKind::Unit => self.units,
            DirectoryKind::Organization => self.organizations,
        };
        let normalized = are_uuids.then(|| IdKind::Uuid.normalize(id.borrowed()))?;
        matches!(normalized, IdRef::Uuid(_)).then(|| normalized.to_id())
    }

    pub(super) fn same_id(self, of: DirectoryKind, left: &Id, right: &Id) -> bool {
        left == right || (self.uuid(of, left)).is_some_and(|id| Some(id) == self.uuid(of, right))
    }
}

/// None if there are no columns.
fn all_uuids(kinds: impl Iterator<Item = IdKind>) -> Option<bool> {
    (kinds.map(|kind| kind == IdKind::Uuid)).reduce(|all, one| all && one)
}

/// Spells ids as a directory holds them, or as it should hold a new one.
#[derive(Clone, Copy)]
pub(crate) struct IdNormalizer<'a> {
    pub(crate) uuid_ids: UuidIds,
    pub(crate) directory: &'a Directory,
    pub(crate) single_organization: Option<&'a Id>,
}

impl IdNormalizer<'_> {
    /// Prefers a stored id in exactly this spelling, so that two rows which spell one UUID in two
    /// ways keep separate rights. Then it tries the canonical spelling, and that in capitals.
    pub(crate) fn id(self, of: DirectoryKind, id: impl Into<Id>) -> Id {
        let id = id.into();
        let Some(uuid) = self.uuid_ids.uuid(of, &id) else {
            return id;
        };
        if self.holds(of, &id) {
            return id;
        }
        if self.holds(of, &uuid) {
            return uuid;
        }
        let capitals = Id::from(uuid.to_string().to_uppercase());
        match self.holds(of, &capitals) {
            true => capitals,
            false => uuid,
        }
    }

    pub(crate) fn organization(self, organization: Organization) -> Organization {
        Organization {
            id: self.id(DirectoryKind::Organization, organization.id),
            ..organization
        }
    }

    pub(crate) fn unit(self, unit: Unit) -> Unit {
        Unit {
            id: self.id(DirectoryKind::Unit, unit.id),
            organization: self.id(DirectoryKind::Organization, unit.organization),
            parent: unit
                .parent
                .map(|parent| self.id(DirectoryKind::Unit, parent)),
            ..unit
        }
    }

    /// In an app with a single organization, a user who names none is a member of that.
    pub(crate) fn member(self, user: User) -> User {
        match self.single_organization {
            Some(id) if user.organizations.is_empty() => user.with_organization(id),
            _ => user,
        }
    }

    pub(crate) fn user(self, user: User) -> User {
        let user = self.member(user);
        let sorted = |of, ids: Vec<Id>| {
            let mut ids: Vec<Id> = ids.into_iter().map(|id| self.id(of, id)).collect();
            ids.sort_unstable();
            ids.dedup();
            ids
        };
        let roles_in: BTreeSet<_> = (user.roles_in.into_iter())
            .map(|(id, role)| (self.id(DirectoryKind::Organization, id), role))
            .collect();
        User {
            roles_in: roles_in.into_iter().collect(),
            id: self.id(DirectoryKind::User, user.id),
            organizations: sorted(DirectoryKind::Organization, user.organizations),
            preferred_organization: (user.preferred_organization)
                .map(|id| self.id(DirectoryKind::Organization, id)),
            units: sorted(DirectoryKind::Unit, user.units),
            uuid_ids: self.uuid_ids,
            ..user
        }
    }

    pub(crate) fn role(self, mut role: Role) -> Role {
        role.organization = (role.organization).map(|id| self.id(DirectoryKind::Organization, id));
        role
    }

    pub(crate) fn recipient(self, recipient: &mut Recipient) {
        match recipient {
            Recipient::User(id) => *id = self.id(DirectoryKind::User, &*id),
            Recipient::Unit(id) => *id = self.id(DirectoryKind::Unit, &*id),
            Recipient::Role(_) => {}
        }
    }

    pub(crate) fn holds(self, of: DirectoryKind, id: &Id) -> bool {
        match of {
            DirectoryKind::User => self.directory.users.get(id.borrowed()).is_some(),
            DirectoryKind::Unit => self.directory.units.get(id.borrowed()).is_some(),
            DirectoryKind::Organization => self.directory.organizations.contains(id),
        }
    }

    /// The stored ids that are UUIDs but not spelt as PostgreSQL prints them, each with its UUID.
    /// No column of the app matches such an id.
    #[cfg(feature = "postgres")]
    pub(crate) fn misspelt(self, of: DirectoryKind) -> Vec<(Id, Id)> {
        let with_uuid = |id: &Id| {
            let uuid = self.uuid_ids.uuid(of, id)?;
            (uuid != *id).then(|| (id.clone(), uuid))
        };
        let (users, units) = (&self.directory.users, &self.directory.units);
        match of {
            DirectoryKind::User => users.iter().filter_map(|one| with_uuid(&one.id)).collect(),
            DirectoryKind::Unit => units.iter().map(Unit::id).filter_map(with_uuid).collect(),
            DirectoryKind::Organization => (self.directory.organizations.iter())
                .filter_map(|one| with_uuid(one.id()))
                .collect(),
        }
    }
}
