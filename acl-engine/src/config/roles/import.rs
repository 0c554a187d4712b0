//! An import can change everyone's access, so it is planned and shown before anything is written.

use std::fmt;
use std::path::Path;

use super::change::{RoleChange, raised_defaults, role_changes};
use super::merge::{Base, merge_roles};
use super::parse::ParsedRole;
use super::unknown::known_part;
use crate::config::{Mentions, Node, OneLine, Problem};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Role;
use crate::policy::snapshot::Snapshot;

/// Role files in Oro's format or ours, merged in the order of adding.
///
/// What a file says of an entity, a field, an action, the defaults or the label replaces what the
/// stored role or an earlier file says of it. The rest stays.
///
/// ```
/// use acl_engine::config::RoleFiles;
/// use acl_engine::directory::World;
/// use acl_engine::entities::{EntityDefinition, Ownership};
/// use acl_engine::Catalog;
///
/// let catalog = Catalog::builder().define(EntityDefinition::new("Deal", Ownership::User)).build()?;
/// let snapshot = World::builder(catalog).build()?;
///
/// let import = RoleFiles::new()
///     .yaml("roles.yml", "roles: {ROLE_SALES: {entities: {Deal: {VIEW: division}}}}")
///     .plan(&snapshot)?;
/// assert_eq!(import.changes()[1].to_string(), "ROLE_SALES: VIEW on Deal: not set -> division");
/// # Ok::<(), acl_engine::Error>(())
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct RoleFiles {
    pub(crate) parsed: Vec<ParsedRole>,
    pub(crate) problems: Vec<Problem>,
    base: Base,
    skips_unknown: bool,
}

impl RoleFiles {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a YAML or JSON file. [`plan`](Self::plan) lists what is wrong with it, by line.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.document(Node::read(path.as_ref()), &mut Mentions::default())
    }

    /// Adds a file that is already in memory, such as an upload. Messages call it `name`.
    pub fn yaml(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.document(Node::parse(name, content), &mut Mentions::default())
    }

    /// Makes each role that the files name hold only what they say, as when restoring an export.
    pub fn replacing(mut self) -> Self {
        self.base = Base::Empty;
        self
    }

    /// Imports the rest of files that were written for another app, as Oro's are. It leaves out the
    /// entities, permissions and actions that this app lacks, Oro's workflows and the keys of its
    /// storefront roles, and [`RoleImport::left_out`] lists them. A misspelt name is left out too.
    pub fn skipping_unknown(mut self) -> Self {
        self.skips_unknown = true;
        self
    }

    pub(crate) fn document(mut self, root: Result<Node, Problem>, mentions: &mut Mentions) -> Self {
        match root.and_then(|root| ParsedRole::read_file(&root, mentions, &mut self.problems)) {
            Ok(roles) => self.parsed.extend(roles),
            Err(problem) => self.problems.push(problem),
        }
        self
    }

    /// The dry run: what importing would change in the roles of `snapshot`. It fails as
    /// [`ErrorKind::Invalid`] with every problem listed.
    pub fn plan(&self, snapshot: &Snapshot) -> Result<RoleImport> {
        let catalog = snapshot.catalog();
        let mut left_out = Vec::new();
        let known: Option<Vec<_>> = self.skips_unknown.then(|| {
            let parsed = self.parsed.iter();
            parsed
                .map(|role| known_part(role, catalog, &mut left_out))
                .collect()
        });
        let parsed = known.as_ref().unwrap_or(&self.parsed);
        let mut problems = self.problems.clone();
        let mut roles = merge_roles(snapshot.roles(), parsed, self.base, catalog)
            .map_err(|of_merge| problems.extend(of_merge))
            .unwrap_or_default();
        let problems = problems.iter().map(Problem::to_string).collect();
        Error::unless_empty(ErrorKind::Invalid, "the import", problems)?;
        roles.retain(|role| snapshot.role(role.name()) != Some(role));
        Ok(RoleImport {
            changes: roles
                .iter()
                .flat_map(|role| role_changes(snapshot.role(role.name()), role))
                .collect(),
            notes: roles
                .iter()
                .flat_map(|role| raised_defaults(role, catalog))
                .collect(),
            left_out: left_out.iter().map(Problem::to_string).collect(),
            roles,
        })
    }
}

/// A checked import that has not been written. It prints as its difference.
#[derive(Clone, Debug)]
pub struct RoleImport {
    roles: Vec<Role>,
    changes: Vec<RoleChange>,
    notes: Vec<String>,
    left_out: Vec<String>,
}

impl RoleImport {
    /// The roles that are new or change, as they will be.
    pub fn roles(&self) -> &[Role] {
        &self.roles
    }

    /// Every setting that changes.
    pub fn changes(&self) -> &[RoleChange] {
        &self.changes
    }

    /// The defaults of these roles that are raised to `system` on unowned entities. Show them with
    /// the changes.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What [`RoleFiles::skipping_unknown`] left out, each with its file and line. Show it with the
    /// changes.
    pub fn left_out(&self) -> &[String] {
        &self.left_out
    }
}

impl fmt::Display for RoleImport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.changes
            .iter()
            .try_for_each(|change| writeln!(f, "{change}"))?;
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "note: {}", OneLine(note)))?;
        self.left_out
            .iter()
            .try_for_each(|part| writeln!(f, "left out: {part}"))
    }
}
