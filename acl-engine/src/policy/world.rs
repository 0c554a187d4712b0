//! A whole world built in code, for tests that need no database.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::directory::{
    Directory, IdNormalizer, Organization, SharedMemberships, Unit, User,
};
use crate::model::entity::RecordRef;
use crate::model::entries::{ClassEntries, Entry, Parent, Recipient, Scope, Share};
use crate::model::{Id, Role};
use crate::policy::catalog::Catalog;
use crate::policy::roles::{CompiledRole, Roles};
use crate::policy::snapshot::{Memory, RecordStorage, Snapshot, SnapshotData};

/// Builds a [`Snapshot`] that holds its records, entries and shares itself, so that every check
/// is answered with no database. Things may be added in any order, but for entries of one list.
#[derive(Debug)]
#[must_use]
pub struct World {
    catalog: Catalog,
    organizations: Vec<Organization>,
    units: Vec<Unit>,
    users: Vec<User>,
    roles: Vec<Role>,
    records: Vec<RecordRef>,
    entries: Vec<(Scope, Entry)>,
    shares: Vec<(RecordRef, Share)>,
    parents: Vec<(RecordRef, Parent)>,
}

impl World {
    /// An empty world.
    pub fn builder(catalog: Catalog) -> Self {
        Self {
            catalog,
            organizations: Vec::new(),
            units: Vec::new(),
            users: Vec::new(),
            roles: Vec::new(),
            records: Vec::new(),
            entries: Vec::new(),
            shares: Vec::new(),
            parents: Vec::new(),
        }
    }

    /// Adds an organization.
    pub fn organization(mut self, organization: Organization) -> Self {
        self.organizations.push(organization);
        self
    }

    /// Adds a unit.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.units.push(unit);
        self
    }

    /// Adds a user.
    pub fn user(mut self, user: User) -> Self {
        self.users.push(user);
        self
    }

    /// Adds a role.
    pub fn role(mut self, role: Role) -> Self {
        self.roles.push(role);
        self
    }

    /// Adds a record for rules to find. A value that it leaves out is NULL.
    pub fn record(mut self, record: RecordRef) -> Self {
        self.records.push(record);
        self
    }

    /// Appends an entry to the list of `scope`.
    pub fn entry(mut self, scope: Scope, entry: Entry) -> Self {
        self.entries.push((scope, entry));
        self
    }

    /// Shares a record.
    pub fn share(mut self, record: impl Into<RecordRef>, share: Share) -> Self {
        self.shares.push((record.into(), share));
        self
    }

    /// Gives a record a parent.
    pub fn parent(mut self, record: impl Into<RecordRef>, parent: Parent) -> Self {
        self.parents.push((record.into(), parent));
        self
    }

    /// Checks the world as the database would, and lists every problem.
    pub fn build(self) -> Result<Snapshot> {
        let catalog = &self.catalog;
        let mut problems = Problems::default();
        let roles = roles(self.roles, catalog, &mut problems);
        let spelling = IdNormalizer {
            uuid_ids: catalog.0.uuid_ids,
            directory: &Directory::default(),
        };
        let directory = directory(
            (self.organizations.into_iter()).map(|one| spelling.organization(one)),
            self.units.into_iter().map(|unit| spelling.unit(unit)),
            self.users.into_iter().map(|user| spelling.user(user)),
            &roles,
            &mut problems,
        );
        let exists = |recipient: &Recipient| {
            let found = match recipient {
                Recipient::User(id) => directory.users.get(id.borrowed()).is_some(),
                Recipient::Unit(id) => directory.units.get(id.borrowed()).is_some(),
                Recipient::Role(name) => roles.place(name).is_some(),
            };
            found
                .then_some(())
                .ok_or_else(|| Error::invalid(format!("{recipient} does not exist")))
        };

        let mut memory = Memory::default();
        let mut class_entries = ClassEntries::new();
        for record in self.records {
            problems.note(memory.add_record(catalog, &record));
        }
        for (scope, mut entry) in self.entries {
            spelling.recipient(&mut entry.recipient);
            problems.note(
                entry
                    .check(catalog)
                    .and_then(|()| exists(entry.recipient())),
            );
            problems.note(scope.resolved(catalog).and_then(|(_, scope)| {
                let lists = match scope.reference() {
                    Some(record) => &mut memory.link(catalog, record)?.entries,
                    None => class_entries.entry(scope.entity().to_owned()).or_default(),
                };
                lists.push(scope.field(), entry);
                Ok(())
            }));
        }
        for (record, mut share) in self.shares {
            spelling.recipient(&mut share.recipient);
            problems.note(
                share
                    .check(catalog)
                    .and_then(|()| exists(share.recipient())),
            );
            problems.note(
                memory
                    .link(catalog, &record)
                    .map(|link| link.shares.push(share)),
            );
        }
        for (record, parent) in self.parents {
            problems.note(memory.set_parent(catalog, &record, &parent.record, parent.inherited));
        }
        problems.note(memory.check_depths());

        Error::unless_empty(ErrorKind::Invalid, "the world", problems.0)?;
        Ok(Snapshot(Arc::new(SnapshotData {
            directory,
            roles: Arc::new(roles),
            class_entries: Arc::new(class_entries),
            ..SnapshotData::empty(self.catalog, RecordStorage::Memory(Arc::new(memory)))
        })))
    }
}

#[derive(Default)]
struct Problems(Vec<String>);

impl Problems {
    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.0.push(error.to_string())).ok()
    }

    fn unless(&mut self, sound: bool, problem: impl FnOnce() -> String) {
        self.0.extend((!sound).then(problem));
    }
}

fn roles(all: Vec<Role>, catalog: &Catalog, problems: &mut Problems) -> Roles {
    let mut names = BTreeSet::new();
    let mut compiled = Vec::new();
    for role in all {
        let name = role.name().to_owned();
        let checked = problems.note(role.checked(catalog, None));
        compiled.push(CompiledRole::new(checked.unwrap_or(role), catalog));
        problems.unless(names.insert(name.clone()), || {
            format!("the role {} is added twice", Quoted(&name))
        });
    }
    Roles::default().replacing(|_| true, compiled)
}

fn directory(
    organizations: impl Iterator<Item = Organization>,
    units: impl Iterator<Item = Unit>,
    users: impl Iterator<Item = User>,
    roles: &Roles,
    problems: &mut Problems,
) -> Directory {
    let mut directory = Directory::default();
    let twice = |what: &str, id: &Id| format!("the {what} {id:?} is added twice");
    let unknown = |who: &str, id: &Id, what: &str, other: &dyn std::fmt::Debug| {
        format!("the {who} {id:?} names the {what} {other:?}, which does not exist")
    };
    for organization in organizations {
        let id = organization.id();
        problems.note(organization.check());
        problems.unless(!directory.organizations.contains(id), || {
            twice("organization", id)
        });
        directory.set_organization(organization);
    }
    for unit in units {
        let (id, organization) = (unit.id(), unit.organization());
        problems.note(unit.check());
        problems.unless(directory.units.slot(id.borrowed()).is_none(), || {
            twice("unit", id)
        });
        problems.unless(directory.organizations.contains(organization), || {
            unknown("unit", id, "organization", organization)
        });
        directory.units.set(unit);
    }
    directory.units.renumber();
    problems.0.extend_from_slice(directory.units.problems());

    let mut shared_memberships = SharedMemberships::default();
    for user in users {
        let id = user.id();
        problems.note(user.check());
        problems.unless(directory.users.get(id.borrowed()).is_none(), || {
            twice("user", id)
        });
        for organization in user.organizations() {
            let exists = directory.organizations.contains(organization);
            problems.unless(exists, || unknown("user", id, "organization", organization));
        }
        for unit in user.units() {
            problems.unless(directory.units.get(unit.borrowed()).is_some(), || {
                unknown("user", id, "unit", unit)
            });
        }
        for role in user.roles() {
            problems.unless(roles.place(role).is_some(), || {
                unknown("user", id, "role", role)
            });
        }
        directory.set_user(user, &mut shared_memberships);
    }
    directory
}
