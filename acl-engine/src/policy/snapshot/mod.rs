//! Checks must not wait for the database or see half of a change, so they read an immutable copy of
//! the directory, the roles and the class entries.

mod memory;
#[cfg(feature = "postgres")]
mod recipient_grants;

use std::fmt;
use std::sync::Arc;

use crate::model::directory::{
    CompactUser, Directory, DirectoryKind, IdNormalizer, Organization, Unit, User,
};
use crate::model::entries::ClassEntries;
use crate::model::{Id, Page, Paging, Role};
use crate::policy::catalog::Catalog;
use crate::policy::roles::Roles;

pub(crate) use memory::Memory;

// Upward import of `postgres`: stored and in-memory worlds share one `Viewer` type, so a snapshot
// carries its store's table layout, and the lease that says how long it may be used.
#[cfg(feature = "postgres")]
use crate::postgres::{layout::Layout, store::Lease};

/// The catalog, the directory, the roles and the class entries at one moment. It never changes,
/// and is cheap to clone. Keeping one does not keep revoked rights: see [`Viewer`](crate::Viewer).
#[derive(Clone)]
pub struct Snapshot(pub(crate) Arc<SnapshotData>);

#[derive(Clone)]
pub(crate) struct SnapshotData {
    pub(crate) catalog: Catalog,
    pub(crate) directory: Directory,
    pub(crate) roles: Arc<Roles>,
    pub(crate) class_entries: Arc<ClassEntries>,
    pub(crate) storage: RecordStorage,
    #[cfg(feature = "postgres")]
    pub(crate) lease: Lease,
}

/// Where records, their entries and their shares are.
#[derive(Clone)]
pub(crate) enum RecordStorage {
    Memory(Arc<Memory>),
    #[cfg(feature = "postgres")]
    Postgres(Arc<Layout>),
}

impl SnapshotData {
    pub(crate) fn empty(catalog: Catalog, storage: RecordStorage) -> Self {
        Self {
            catalog,
            directory: Directory::default(),
            roles: Arc::default(),
            class_entries: Arc::default(),
            storage,
            #[cfg(feature = "postgres")]
            lease: Default::default(),
        }
    }
}

impl Snapshot {
    /// What the app declares.
    #[inline]
    pub fn catalog(&self) -> &Catalog {
        &self.0.catalog
    }

    /// The organizations, by id.
    pub fn organizations(&self) -> impl Iterator<Item = &Organization> {
        let mut all: Vec<_> = self.0.directory.organizations.iter().collect();
        all.sort_unstable_by_key(|organization| organization.id());
        all.into_iter()
    }

    /// The organization with this id.
    pub fn organization(&self, id: impl Into<Id>) -> Option<&Organization> {
        let id = self.id_normalizer().id(DirectoryKind::Organization, id);
        self.0.directory.organizations.get(id.borrowed())
    }

    /// The units of all organizations, each right before those below it.
    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.0.directory.units.iter()
    }

    /// The unit with this id.
    pub fn unit(&self, id: impl Into<Id>) -> Option<&Unit> {
        let id = self.id_normalizer().id(DirectoryKind::Unit, id);
        self.0.directory.units.get(id.borrowed())
    }

    /// The users, in no particular order.
    pub fn users(&self) -> impl Iterator<Item = User> {
        (self.0.directory.users.iter()).map(|member| self.to_user(member))
    }

    /// The user with this id.
    pub fn user(&self, id: impl Into<Id>) -> Option<User> {
        let id = self.id_normalizer().id(DirectoryKind::User, id);
        Some(self.to_user(self.0.directory.users.get(id.borrowed())?))
    }

    /// One page, by name, of the users whose name holds `search` in any letter case or whose id it
    /// is. With an organization, only its members.
    pub fn find_users(
        &self,
        organization: Option<&Id>,
        search: &str,
        paging: Paging,
    ) -> Page<User> {
        let only = organization.map(|id| self.id_normalizer().id(DirectoryKind::Organization, id));
        let members = (self.0.directory.users.iter())
            .filter(|member| only.as_ref().is_none_or(|id| member.is_member_of(id)));
        let id = self.id_normalizer().id(DirectoryKind::User, search.trim());
        Page::searched(members, |one| (&one.name, &one.id), search, &id, paging)
            .map(|member| self.to_user(member))
    }

    fn to_user(&self, member: &CompactUser) -> User {
        member.to_user(&self.0.directory.units, self.catalog().0.uuid_ids)
    }

    /// The roles, by name.
    pub fn roles(&self) -> impl Iterator<Item = &Role> {
        let mut all = Vec::from_iter(self.0.roles.iter().map(|compiled| &compiled.role));
        all.sort_unstable_by_key(|role| role.name());
        all.into_iter()
    }

    /// The role with this name.
    pub fn role(&self, name: &str) -> Option<&Role> {
        self.0.roles.named(name).map(|compiled| &compiled.role)
    }

    /// The roles that someone holds in `organization` who was `given` these: themselves and all that
    /// they include, by name. An unknown role and another organization's own are left out.
    pub fn roles_held<'n>(
        &self,
        given: impl IntoIterator<Item = &'n str>,
        organization: impl Into<Id>,
    ) -> Vec<&Role> {
        let organization = self
            .id_normalizer()
            .id(DirectoryKind::Organization, organization);
        let places = self.0.roles.held(given, &organization).into_iter();
        places
            .filter_map(|place| Some(&self.0.roles.at(place)?.role))
            .collect()
    }

    /// Stored data that is broken or no longer means anything, and so grants nothing; and warnings
    /// of a set-up that is likely to grant more than was meant.
    pub fn problems(&self) -> impl Iterator<Item = &str> {
        let mut faulty = Vec::from_iter(self.0.roles.iter().filter(|one| !one.problems.is_empty()));
        faulty.sort_unstable_by_key(|one| one.role.name());
        let of_roles = (faulty.into_iter().flat_map(|role| &role.problems))
            .chain(self.0.roles.broken_includes().map(|(_, problem)| problem));
        #[cfg(feature = "postgres")]
        let of_roles = of_roles.chain(
            (self.layout().into_iter()).flat_map(|layout| layout.warnings.given(&self.0.roles)),
        );
        let of_rules = (self.catalog().0.roles_in_rules.iter())
            .filter_map(|(role, problem)| self.role(role).is_none().then_some(problem));
        let of_units = self.0.directory.units.problems().iter();
        of_units.chain(of_roles).chain(of_rules).map(String::as_str)
    }

    /// The [problems](Self::problems) of one role, without its name. For the admin pages only.
    #[doc(hidden)]
    pub fn ignored_in_role(&self, name: &str) -> Vec<&str> {
        let Some(compiled) = self.0.roles.named(name) else {
            return Vec::new();
        };
        let heading = compiled.role.ignored_heading();
        let broken = (self.0.roles.broken_includes()).filter(|(role, _)| *role == name);
        let problems = compiled.problems.iter();
        problems
            .filter_map(|problem| problem.strip_prefix(&heading))
            .chain(broken.map(|(_, problem)| problem.as_str()))
            .collect()
    }

    pub(crate) fn id_normalizer(&self) -> IdNormalizer<'_> {
        IdNormalizer {
            uuid_ids: self.catalog().0.uuid_ids,
            directory: &self.0.directory,
            single_organization: self.catalog().single_organization(),
        }
    }

    /// Whether its store last confirmed it longer ago than the staleness limit.
    #[inline(always)]
    pub(crate) fn has_expired(&self) -> bool {
        #[cfg(feature = "postgres")]
        return !self.0.lease.is_valid();
        #[cfg(not(feature = "postgres"))]
        false
    }

    /// The records of a world that was built in code.
    #[inline]
    pub(crate) fn memory(&self) -> Option<&Memory> {
        match &self.0.storage {
            RecordStorage::Memory(memory) => Some(memory),
            #[cfg(feature = "postgres")]
            RecordStorage::Postgres(_) => None,
        }
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("catalog", self.catalog())
            .finish_non_exhaustive()
    }
}
