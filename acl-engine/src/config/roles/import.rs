//! An import can change everyone's access, so it is planned and shown before anything is written.

use std::fmt;
use std::path::Path;

use super::change::{RoleChange, raised_defaults, role_changes};
use super::merge::{Base, include_problems, merge_roles};
use super::parse::ParsedRole;
use super::unknown::{keep_known, unknown_organizations};
use crate::config::{Mentions, Node, OneLine, Problem};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Role;
use crate::model::directory::DirectoryKind;
use crate::policy::snapshot::Snapshot;

/// Role files in Oro's format or ours, merged in the order of adding.
///
/// What a file says of an entity, a field, an action, the defaults, the includes or the label replaces
/// what the stored role or an earlier file says of it. The rest stays. An organization's own role
/// changes only if the files name it with its `organization`.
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
    /// entities, permissions, actions and included roles that this app lacks, the roles of unknown
    /// organizations, Oro's workflows and the keys of its storefront roles.
    /// [`RoleImport::left_out`] lists them. A misspelt name is left out too.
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
        let (mut parsed, mut problems) = (self.parsed.clone(), self.problems.clone());
        for (_, id) in parsed.iter_mut().flat_map(|role| &mut role.organization) {
            *id = snapshot
                .id_normalizer()
                .id(DirectoryKind::Organization, &*id);
        }
        let left_out = self.skip_unknown(&mut parsed, snapshot);
        problems.extend(unknown_organizations(&parsed, snapshot).map(|(_, problem)| problem));
        let mut roles = merge_roles(snapshot.roles(), &parsed, self.base, catalog)
            .map_err(|of_merge| problems.extend(of_merge))
            .unwrap_or_default();
        roles.retain(|role| snapshot.role(role.name()) != Some(role));
        // A role that could not be read would seem unknown to those that include it.
        if problems.is_empty() {
            problems = include_problems(&snapshot.0.roles, &roles, &parsed, catalog);
        }
        let problems = problems.iter().map(Problem::to_string).collect();
        Error::unless_empty(ErrorKind::Invalid, "the import", problems)?;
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

    /// Takes the unknown out of `parsed` if that was asked for, and returns what it took.
    pub(super) fn skip_unknown(
        &self,
        parsed: &mut Vec<ParsedRole>,
        snapshot: &Snapshot,
    ) -> Vec<Problem> {
        match self.skips_unknown {
            true => keep_known(parsed, snapshot),
            false => Vec::new(),
        }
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
