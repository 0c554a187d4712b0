//! Files that add to the catalog: ACLs, permissions and rules.

use std::path::Path;

use super::acls::read_acl;
use super::kind::DECLARATION_ROOTS;
use super::permissions::{by_permission, read_permission};
use super::{FileKind, Mentions, Node, Problem, WrittenRule};
use crate::policy::catalog::{AclDefinition, CatalogBuilder, PermissionDefinition};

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
#[derive(Default)]
pub(crate) struct Declarations {
    pub(crate) acls: Vec<AclDefinition>,
    pub(crate) permissions: Vec<PermissionDefinition>,
    pub(crate) rules: Vec<WrittenRule>,
    /// One for each item that could not be read.
    pub(crate) problems: Vec<Problem>,
}

impl Declarations {
    /// Fails for a fault of the whole file, and goes on past a fault of one item.
    pub(crate) fn read(&mut self, root: &Node, mentions: &mut Mentions) -> Result<(), Problem> {
        let (acls, permissions, rules) = match FileKind::of(root)? {
            FileKind::Empty => return Ok(()),
            FileKind::BareAcls => (root.pairs()?, &[][..], &[][..]),
            FileKind::Declarations => {
                let roots = root.fields(&DECLARATION_ROOTS)?;
                (
                    roots.pairs("acls")?,
                    roots.pairs("oro_permissions")?,
                    roots.list("rules")?,
                )
            }
            other => return Err(other.misplaced(root, "ACLs, permissions or rules")),
        };
        for (id, body) in acls {
            sort(
                read_acl(id, body, mentions),
                &mut self.acls,
                &mut self.problems,
            );
        }
        for (name, body) in by_permission(permissions)?.into_values() {
            sort(
                read_permission(name, body, mentions),
                &mut self.permissions,
                &mut self.problems,
            );
        }
        for rule in rules {
            sort(
                WrittenRule::read(rule, mentions),
                &mut self.rules,
                &mut self.problems,
            );
        }
        Ok(())
    }

    pub(crate) fn add_to(&self, builder: CatalogBuilder) -> CatalogBuilder {
        let builder = self.acls.iter().cloned().fold(builder, CatalogBuilder::acl);
        let builder = self
            .permissions
            .iter()
            .cloned()
            .fold(builder, CatalogBuilder::permission);
        let builder = self
            .rules
            .iter()
            .map(WrittenRule::to_rule)
            .fold(builder, CatalogBuilder::rule);
        self.problems
            .iter()
            .map(Problem::to_string)
            .fold(builder, CatalogBuilder::problem)
    }
}

fn sort<T>(item: Result<T, Problem>, sound: &mut Vec<T>, problems: &mut Vec<Problem>) {
    match item {
        Ok(item) => sound.push(item),
        Err(problem) => problems.push(problem),
    }
}
