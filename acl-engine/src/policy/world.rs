//! Tests of an app's access rules should need no database. A world built in code makes the same
//! snapshot that a store would, and refuses the same mistakes.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::directory::{
    Directory, IdNormalizer, Organization, SharedMemberships, Unit, User,
};
use crate::model::entity::RecordRef;
use crate::model::entries::{ClassEntries, Entry, Parent, Recipient, Scope, Share};
use crate::model::{Id, Role, Value};
use crate::policy::catalog::Catalog;
use crate::policy::roles::{CompiledRole, Roles, check_given};
use crate::policy::snapshot::{Memory, RecordStorage, Snapshot, SnapshotData};

/// Builds a [`Snapshot`] that holds its records, entries and shares itself, so that every check
/// is answered with no database. The order of adding matters only among the entries of one list.
#[derive(Debug)]
#[must_use]
pub struct World {
    catalog: Catalog,
    organizations: Vec<Organization>,
    units: Vec<Unit>,
    users: Vec<User>,
    roles: Vec<Role>,
    records: Vec<RecordRef>,
    /// The rows of plain tables, each with its table in place of an entity.
    rows: Vec<RecordRef>,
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
            rows: Vec::new(),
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

    /// Adds a row to a [table that rules read](crate::CatalogBuilder::rule_table).
    pub fn row<'a>(
        mut self,
        table: &str,
        values: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Self {
        let set = |row: RecordRef, (column, value)| row.with_value(column, value);
        (self.rows).push(values.into_iter().fold(RecordRef::new(table, ""), set));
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
        let normalizer = IdNormalizer {
            uuid_ids: catalog.0.uuid_ids,
            directory: &Directory::default(),
            single_organization: catalog.single_organization(),
        };
        let organizations = self.organizations.into_iter();
        let mut organizations =
            Vec::from_iter(organizations.map(|one| normalizer.organization(one)));
        for organization in &organizations {
            problems.note(catalog.allow_organization(organization.id()));
        }
        if organizations.is_empty() {
            organizations.extend(catalog.single_organization().map(Organization::new));
        }
        let roles = self.roles.into_iter().map(|role| normalizer.role(role));
        let roles = compile_roles(roles, catalog, &mut problems);
        let directory = build_directory(
            organizations.into_iter(),
            self.units.into_iter().map(|unit| normalizer.unit(unit)),
            self.users.into_iter().map(|user| normalizer.user(user)),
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

        let is_at_home = |recipient: &Recipient, record: &RecordRef| match recipient {
            Recipient::Role(name) if record.organization().is_some() => (roles.named(name))
                .map_or(Ok(()), |one| check_given(&one.role, record.organization())),
            _ => Ok(()),
        };

        let mut memory = Memory::default();
        let mut class_entries = ClassEntries::new();
        for record in self.records {
            let entity = catalog.entity(record.entity());
            problems.note(entity.and_then(|entity| memory.add_record(entity, &record)));
        }
        for row in self.rows {
            let table = catalog.plain_table(row.entity());
            problems.note(table.and_then(|table| memory.add_record(table, &row)));
        }
        for (scope, mut entry) in self.entries {
            normalizer.recipient(&mut entry.recipient);
            problems.note(entry.check(catalog).and(exists(entry.recipient())));
            problems.note(scope.resolved(catalog).and_then(|(_, scope)| {
                let lists = match scope.reference() {
                    Some(record) => {
                        let link = memory.link(catalog, record)?;
                        is_at_home(entry.recipient(), &link.record)?;
                        &mut link.entries
                    }
                    None => class_entries.entry(scope.entity().to_owned()).or_default(),
                };
                lists.push(scope.field(), entry);
                Ok(())
            }));
        }
        for (record, mut share) in self.shares {
            normalizer.recipient(&mut share.recipient);
            problems.note(share.check(catalog).and(exists(share.recipient())));
            if let Some(link) = problems.note(memory.link(catalog, &record)) {
                problems.note(is_at_home(share.recipient(), &link.record));
                link.shares.push(share);
            }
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

    fn check_unique(&mut self, what: &str, id: &Id, is_known: bool) {
        if is_known {
            self.0.push(format!("the {what} {id:?} is added twice"));
        }
    }

    fn check_reference(&mut self, from: (&str, &Id), to: (&str, &dyn Debug), exists: bool) {
        let ((who, id), (what, other)) = (from, to);
        if !exists {
            self.0.push(format!(
                "the {who} {id:?} names the {what} {other:?}, which does not exist"
            ));
        }
    }
}

fn compile_roles(
    all: impl Iterator<Item = Role>,
    catalog: &Catalog,
    problems: &mut Problems,
) -> Roles {
    let mut names = BTreeSet::new();
    let mut compiled = Vec::new();
    for role in all {
        let checked = problems.note(role.checked(catalog, None));
        if !names.insert(role.name().to_owned()) {
            let name = Quoted(role.name());
            problems.0.push(format!("the role {name} is added twice"));
        }
        compiled.push(CompiledRole::new(checked.unwrap_or(role), catalog));
    }
    let roles = Roles::default().replacing([], compiled);
    (problems.0).extend(roles.broken_includes().map(|(_, problem)| problem.clone()));
    roles
}

fn build_directory(
    organizations: impl Iterator<Item = Organization>,
    units: impl Iterator<Item = Unit>,
    users: impl Iterator<Item = User>,
    roles: &Roles,
    problems: &mut Problems,
) -> Directory {
    let mut directory = Directory::default();
    for organization in organizations {
        let id = organization.id();
        problems.note(organization.check());
        problems.check_unique("organization", id, directory.organizations.contains(id));
        directory.set_organization(organization);
    }
    for CompiledRole { role, .. } in roles.iter() {
        if let Some(id) = role.organization() {
            let exists = directory.organizations.contains(id);
            problems.check_reference(("role", &role.name().into()), ("organization", id), exists);
        }
    }
    for unit in units {
        let (id, organization) = (unit.id(), unit.organization());
        problems.note(unit.check());
        problems.check_unique("unit", id, directory.units.slot(id.borrowed()).is_some());
        let exists = directory.organizations.contains(organization);
        problems.check_reference(("unit", id), ("organization", organization), exists);
        directory.units.set(unit);
    }
    directory.units.renumber();
    problems.0.extend_from_slice(directory.units.problems());

    let mut shared_memberships = SharedMemberships::default();
    for user in users {
        let id = user.id();
        problems.note(user.check());
        problems.check_unique("user", id, directory.users.get(id.borrowed()).is_some());
        for organization in user.organizations() {
            let exists = directory.organizations.contains(organization);
            problems.check_reference(("user", id), ("organization", organization), exists);
        }
        for unit in user.units() {
            let exists = directory.units.get(unit.borrowed()).is_some();
            problems.check_reference(("user", id), ("unit", unit), exists);
        }
        let everywhere = user.roles().iter().map(|role| (None, role.as_str()));
        let in_one = user.membership_roles().map(|(id, role)| (Some(id), role));
        for (organization, name) in everywhere.chain(in_one) {
            let role = roles.named(name);
            problems.check_reference(("user", id), ("role", &name), role.is_some());
            problems.note(role.map_or(Ok(()), |one| check_given(&one.role, organization)));
        }
        directory.set_user(user, &mut shared_memberships);
    }
    directory
}
