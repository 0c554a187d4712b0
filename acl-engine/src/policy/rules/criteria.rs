//! An app's rule needs to know who asks for what, and may only answer by adding expressions.

use std::fmt;

use super::{Context, Expr};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
// Upward import of `policy::viewer`: the catalog holds the app's rules, which are shown who asks.
use crate::policy::viewer::Viewer;

/// The question that an [`AccessRule`](super::AccessRule) may add to.
pub struct Criteria<'a> {
    pub(super) viewer: &'a Viewer,
    pub(super) entity: &'a EntityDefinition,
    pub(super) permission: Permission,
    pub(super) context: &'a Context,
    pub(super) added: Vec<(Connective, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
}

/// An expression that a rule added, checked against the entity's columns.
#[derive(Clone, Debug)]
pub(crate) struct AppliedRule<'a> {
    pub(crate) name: &'a str,
    pub(crate) connective: Connective,
    pub(crate) expression: Expr,
    /// Whether it applies because the viewer holds a role that it names.
    pub(crate) is_for_roles: bool,
    pub(crate) after_write: bool,
}

impl<'a> Criteria<'a> {
    pub(crate) fn new(
        viewer: &'a Viewer,
        entity: &'a EntityDefinition,
        permission: Permission,
        context: &'a Context,
    ) -> Self {
        Self {
            viewer,
            entity,
            permission,
            context,
            added: Vec::new(),
        }
    }

    /// Who asks.
    pub fn viewer(&self) -> &'a Viewer {
        self.viewer
    }

    /// The entity asked about.
    pub fn entity(&self) -> &'a EntityDefinition {
        self.entity
    }

    /// The permission asked for.
    pub fn permission(&self) -> Permission {
        self.permission
    }

    /// The kind of query, the table's place in it, and the options.
    pub fn context(&self) -> &'a Context {
        self.context
    }

    /// Narrows what is granted so far to the records that match.
    pub fn and(&mut self, expression: Expr) {
        self.added.push((Connective::And, expression));
    }

    /// Also grants the records that match, short of other organizations and denying entries. The
    /// rule must be registered [for one permission](super::Rule::for_permission).
    pub fn or(&mut self, expression: Expr) {
        self.added.push((Connective::Or, expression));
    }
}

impl fmt::Debug for Criteria<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Criteria")
            .field("viewer", self.viewer)
            .field("entity", &self.entity.name())
            .field("permission", &self.permission)
            .field("context", self.context)
            .finish_non_exhaustive()
    }
}
