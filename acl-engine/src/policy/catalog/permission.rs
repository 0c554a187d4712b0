//! A custom permission often belongs on many entities, which should not each have to list it. One
//! definition offers it on all of them, as Oro's `permissions.yml` does.

use super::names::last_segment;
use crate::model::Permission;
use crate::model::entity::EntityDefinition;

/// Adds a custom permission to entities, or takes a built-in one from them.
///
/// A custom permission goes to every entity that does not list its own permissions, unless
/// [`applying_to_all`](Self::applying_to_all) is turned off. An exclusion always wins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PermissionDefinition {
    permission: Permission,
    label: Option<String>,
    description: Option<String>,
    pub(crate) apply_to_all: Option<bool>,
    pub(crate) entities: Vec<String>,
    pub(crate) excluded: Vec<String>,
    pub(crate) tags: Vec<String>,
    pub(crate) groups: Vec<String>,
    origin: Option<String>,
}

impl PermissionDefinition {
    /// A definition that says nothing yet.
    pub fn new(permission: Permission) -> Self {
        Self {
            permission,
            label: None,
            description: None,
            apply_to_all: None,
            entities: Vec::new(),
            excluded: Vec::new(),
            tags: Vec::new(),
            groups: Vec::new(),
            origin: None,
        }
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

    /// Whether entities get the permission without being named.
    #[must_use]
    pub fn applying_to_all(mut self, all: bool) -> Self {
        self.apply_to_all = Some(all);
        self
    }

    /// Offers the permission on this entity.
    #[must_use]
    pub fn applying_to(mut self, class: impl Into<String>) -> Self {
        self.entities.push(class.into());
        self
    }

    /// Offers the permission on the entities with this tag.
    #[must_use]
    pub fn applying_to_tag(mut self, tag: impl Into<String>) -> Self {
        self.tags.push(tag.into());
        self
    }

    /// Takes the permission from this entity.
    #[must_use]
    pub fn excluding(mut self, class: impl Into<String>) -> Self {
        self.excluded.push(class.into());
        self
    }

    /// Adds a scope of the app whose entities may get the permission. With none named, all may.
    #[must_use]
    pub fn with_group(mut self, group_name: impl Into<String>) -> Self {
        self.groups.push(group_name.into());
        self
    }

    /// Where the definition stands, for error messages.
    #[must_use]
    pub fn with_origin(mut self, origin: impl Into<String>) -> Self {
        self.origin = Some(origin.into());
        self
    }

    /// The permission.
    pub fn permission(&self) -> Permission {
        self.permission
    }

    /// The name that people see.
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(self.permission.as_str())
    }

    /// The longer text, or nothing.
    pub fn description(&self) -> &str {
        self.description.as_deref().unwrap_or_default()
    }

    pub(super) fn origin(&self) -> &str {
        self.origin.as_deref().unwrap_or("code")
    }

    pub(super) fn merge(&mut self, later: Self) {
        self.label = later.label.or(self.label.take());
        self.description = later.description.or(self.description.take());
        self.apply_to_all = later.apply_to_all.or(self.apply_to_all);
        self.entities.extend(later.entities);
        self.excluded.extend(later.excluded);
        self.tags.extend(later.tags);
        self.groups.extend(later.groups);
    }

    /// Adds the permission to `entity` or takes it away. Class names must be resolved first.
    pub(super) fn apply(&self, entity: &mut EntityDefinition) {
        let is_in = |classes: &[String]| classes.iter().any(|class| class == entity.name());
        let tagged = entity.tags().iter().any(|own| {
            let is_own =
                |tag: &String| tag.trim_start_matches('\\') == own || last_segment(tag) == own;
            self.tags.iter().any(is_own)
        });
        // Oro calls the unnamed group "default" in these files.
        let is_group = |group: &String| match entity.group() {
            "" => group.is_empty() || group == "default",
            own => group == own,
        };
        let in_group = self.groups.is_empty() || self.groups.iter().any(is_group);
        let by_default = !entity.is_narrowed() && self.apply_to_all.unwrap_or(true);
        let applies = in_group && (by_default || tagged || is_in(&self.entities));
        let possible =
            self.permission != Permission::ASSIGN || entity.ownership().has_organization();

        if is_in(&self.excluded) {
            entity.offer(self.permission, false);
        } else if applies && possible {
            entity.offer(self.permission, true);
        } else if !entity.is_narrowed()
            && self.apply_to_all == Some(false)
            && Permission::ALL.contains(&self.permission)
        {
            entity.offer(self.permission, false);
        }
    }
}
