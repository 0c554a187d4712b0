//! Adds the ACLs, permissions and rules of files to a catalog. Problems are collected, so that one
//! start of the app reports all of them.

use std::path::Path;

use super::acls::read_acl;
use super::kind::DECLARATION_ROOTS;
use super::permissions::{by_permission, read_permission};
use super::{Fields, FileKind, Mentions, Node, ParsedRule, Problem, collect_ok};
use crate::policy::catalog::{AclDefinition, CatalogBuilder, PermissionDefinition};
use crate::policy::rules::QueryTypes;

impl CatalogBuilder {
    /// Adds the ACLs, permissions and access rules of a YAML or JSON file, such as Oro's `acls.yml`
    /// or `permissions.yml`. [`build`](Self::build) lists what is wrong with it, by line.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.document(Node::read(path.as_ref()))
    }

    /// Adds a file that is already in memory, as from `include_str!`. Messages call it `name`.
    ///
    /// ```
    /// use acl_engine::Catalog;
    ///
    /// let acls = "
    /// acls:
    ///   report_export:
    ///     type: action
    ///     bindings:
    ///       - {class: vendor::reports, method: export}
    /// ";
    /// let catalog = Catalog::builder().yaml("acls.yml", acls).build()?;
    /// assert_eq!(catalog.acl("report_export")?.bindings().len(), 1);
    /// # Ok::<(), acl_engine::Error>(())
    /// ```
    pub fn yaml(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.document(Node::parse(name, content))
    }

    fn document(self, root: Result<Node, Problem>) -> Self {
        let mut declarations = Declarations::default();
        let whole = root.and_then(|root| declarations.read(&root, &mut Mentions::default()));
        declarations.problems.extend(whole.err());
        declarations.add_to(self)
    }
}

/// What files declare, in their order. The catalog merges it.
#[derive(Clone, Default)]
pub(crate) struct Declarations {
    pub(crate) acls: Vec<AclDefinition>,
    pub(crate) permissions: Vec<PermissionDefinition>,
    pub(crate) query_types: Vec<String>,
    pub(crate) rules: Vec<ParsedRule>,
    /// One for each item that could not be read.
    pub(crate) problems: Vec<Problem>,
}

impl Declarations {
    /// Fails if the file as a whole is unreadable. A bad item is only added to `problems`.
    pub(crate) fn read(&mut self, root: &Node, mentions: &mut Mentions) -> Result<(), Problem> {
        let (acls, permissions, rules) = match FileKind::of(root)? {
            FileKind::Empty => return Ok(()),
            FileKind::BareAcls => (root.pairs()?, &[][..], &[][..]),
            FileKind::Declarations => {
                let roots = root.fields(&DECLARATION_ROOTS)?;
                self.query_types.extend(read_query_types(&roots)?);
                (
                    roots.pairs("acls")?,
                    roots.pairs("oro_permissions")?,
                    roots.list("rules")?,
                )
            }
            other => return Err(other.misplaced(root, "ACLs, permissions or rules")),
        };
        let problems = &mut self.problems;
        let acls = acls.iter().map(|(id, body)| read_acl(id, body, mentions));
        self.acls.extend(collect_ok(acls, problems));
        let permissions = by_permission(permissions)?.into_values();
        let permissions = permissions.map(|(name, body)| read_permission(name, body, mentions));
        self.permissions.extend(collect_ok(permissions, problems));
        let rules = rules.iter().map(|rule| ParsedRule::read(rule, mentions));
        self.rules.extend(collect_ok(rules, problems));
        Ok(())
    }

    pub(crate) fn add_to(&self, mut builder: CatalogBuilder) -> CatalogBuilder {
        for acl in &self.acls {
            builder = builder.acl(acl.clone());
        }
        for permission in &self.permissions {
            builder = builder.permission(permission.clone());
        }
        for name in &self.query_types {
            builder = builder.custom_query_type(name);
        }
        for rule in &self.rules {
            builder = builder.rule(rule.to_rule());
        }
        for problem in &self.problems {
            builder = builder.problem(problem.to_string());
        }
        builder
    }
}

/// The names under `query_types`, each checked here so that a problem has its line.
pub(crate) fn read_query_types(roots: &Fields<'_>) -> Result<Vec<String>, Problem> {
    let read = |node: &Node| {
        let name = node.text()?;
        QueryTypes::check_custom(name).map_err(|error| node.problem(error))?;
        Ok(name.to_owned())
    };
    roots.one_or_many("query_types").iter().map(read).collect()
}
