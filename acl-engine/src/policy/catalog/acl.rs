//! Handlers, menus and roles refer to a check by one id, wherever it is declared.

use super::Binding;
use crate::error::Error;
use crate::model::Permission;

/// A named check, declared by `#[acl]` or in a file: a permission on an entity, or an action.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AclDefinition {
    id: String,
    pub(super) target: AclTarget,
    pub(super) group: String,
    label: Option<String>,
    description: Option<String>,
    category: Option<String>,
    origin: Option<String>,
    bindings: Vec<Binding>,
}

/// What an ACL checks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AclTarget {
    /// A permission on an entity, or on one of its records.
    #[non_exhaustive]
    Entity {
        /// The entity. In a catalog this is its own name, not an alias.
        class: String,
        /// The permission.
        permission: Permission,
    },
    /// The action whose name is the ACL's id.
    Action,
}

impl AclDefinition {
    /// An ACL that checks `permission` on the entity `class`.
    pub fn entity(id: impl Into<String>, class: impl Into<String>, permission: Permission) -> Self {
        let class = class.into();
        Self {
            target: AclTarget::Entity { class, permission },
            ..Self::action(id)
        }
    }

    /// An action: a capability with no record.
    pub fn action(id: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            target: AclTarget::Action,
            group: String::new(),
            label: None,
            description: None,
            category: None,
            origin: None,
            bindings: Vec::new(),
        }
    }

    /// The scope of the app. Viewers who work in another one are denied.
    #[must_use]
    pub fn with_group(mut self, group_name: impl Into<String>) -> Self {
        self.group = group_name.into();
        self
    }

    /// The name that people see.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// A longer text for the role page.
    #[must_use]
    pub fn with_description(mut self, description: impl Into<String>) -> Self {
        self.description = Some(description.into());
        self
    }

    /// The section of the role page.
    #[must_use]
    pub fn with_category(mut self, category: impl Into<String>) -> Self {
        self.category = Some(category.into());
        self
    }

    /// Where the ACL was declared, for error messages.
    #[must_use]
    pub fn with_origin(mut self, origin: impl Into<String>) -> Self {
        self.origin = Some(origin.into());
        self
    }

    /// Binds the ACL to handlers that carry no attribute.
    #[must_use]
    pub fn with_binding(mut self, binding: Binding) -> Self {
        self.bindings.push(binding);
        self
    }

    /// The id.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// What is checked.
    pub fn target(&self) -> &AclTarget {
        &self.target
    }

    /// The scope of the app.
    pub fn group(&self) -> &str {
        &self.group
    }

    /// The name that people see, by default the id.
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.id)
    }

    /// The longer text, or nothing.
    pub fn description(&self) -> &str {
        self.description.as_deref().unwrap_or_default()
    }

    /// The section of the role page.
    pub fn category(&self) -> &str {
        self.category.as_deref().unwrap_or_default()
    }

    /// Where the ACL was declared.
    pub fn origin(&self) -> &str {
        self.origin.as_deref().unwrap_or("code")
    }

    /// The handlers that it is bound to.
    pub fn bindings(&self) -> &[Binding] {
        &self.bindings
    }

    /// Merges a later declaration of the same id, or says how the two differ.
    pub(crate) fn merge(&mut self, later: Self) -> Result<(), String> {
        if (&self.target, &self.group) != (&later.target, &later.group) {
            return Err(format!(
                "the ACL {:?} has two meanings: {} ({}) and {} ({})",
                self.id,
                self.meaning(),
                self.origin(),
                later.meaning(),
                later.origin()
            ));
        }
        self.label = later.label.or(self.label.take());
        self.description = later.description.or(self.description.take());
        self.category = later.category.or(self.category.take());
        self.bindings.extend(later.bindings);
        Ok(())
    }

    fn meaning(&self) -> String {
        let target = match &self.target {
            AclTarget::Entity { class, permission } => format!("{permission} on {class}"),
            AclTarget::Action => "an action".to_owned(),
        };
        match self.group() {
            "" => target,
            group => format!("{target} in the group {group:?}"),
        }
    }

    pub(super) fn problem(&self, error: &Error) -> String {
        format!("the ACL {:?} ({}): {error}", self.id, self.origin())
    }
}
