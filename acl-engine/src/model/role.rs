//! Files, the database and the admin pages need one editable form of a role, with its names as
//! text.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::entity::EntityDefinition;
use crate::model::{Id, Level, Ownership, Permission};

pub(crate) const EDIT_ROLES: &str = "acl_admin_roles";
pub(crate) const EDIT_OWN_ROLES: &str = "acl_admin_own_roles";
pub(crate) const IMPERSONATE: &str = "acl_impersonate";

/// A named set of levels and actions. All organizations share it, unless it is
/// [one's own](Self::with_organization).
///
/// ```
/// use acl_engine::directory::Role;
/// use acl_engine::{Level, Permission};
///
/// let sales = Role::new("ROLE_SALES")
///     .with_default(Permission::VIEW, Level::User)
///     .with_level("Deal", Permission::VIEW, Level::Division)
///     .with_action("export");
/// ```
#[derive(Clone, Debug)]
pub struct Role {
    name: String,
    label: String,
    pub(crate) organization: Option<Id>,
    pub(crate) includes: BTreeSet<String>,
    pub(crate) levels: BTreeMap<(LevelTarget, Permission), Level>,
    pub(crate) actions: BTreeMap<String, bool>,
    pub(crate) revision: i64,
}

/// What a level is set on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LevelTarget {
    Default,
    Entity(String),
    Field(String, String),
}

impl Role {
    /// A role that grants nothing. Its name is its id.
    pub fn new(name: impl Into<String>) -> Self {
        let name = name.into();
        Self {
            label: name.clone(),
            name,
            organization: None,
            includes: BTreeSet::new(),
            levels: BTreeMap::new(),
            actions: BTreeMap::new(),
            revision: 0,
        }
    }

    /// The name that people see.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Makes it this organization's own: it can be given, included and named in entries only there.
    /// Such a role has no defaults, and no `system` level on an owned entity. Its name must still be
    /// unique among all roles.
    #[must_use]
    pub fn with_organization(mut self, organization: impl Into<Id>) -> Self {
        self.organization = Some(organization.into());
        self
    }

    /// Whoever holds this role then holds that one too, for every purpose.
    #[must_use]
    pub fn with_include(mut self, role: impl Into<String>) -> Self {
        self.includes.insert(role.into());
        self
    }

    /// Stops including a role.
    #[must_use]
    pub fn without_include(mut self, role: &str) -> Self {
        self.includes.remove(role);
        self
    }

    /// The default ("root") level, for entities where the role sets none. For EXECUTE, any level
    /// above `none` grants every action that the role does not mention.
    #[must_use]
    pub fn with_default(self, permission: Permission, level: Level) -> Self {
        self.with_level_on(LevelTarget::Default, permission, level)
    }

    /// The level on one entity. `none` overrides the default too.
    #[must_use]
    pub fn with_level(
        self,
        entity: impl Into<String>,
        permission: Permission,
        level: Level,
    ) -> Self {
        self.with_level_on(LevelTarget::Entity(entity.into()), permission, level)
    }

    /// The level for VIEW, CREATE or EDIT on one protected field.
    #[must_use]
    pub fn with_field_level(
        self,
        entity: impl Into<String>,
        field: impl Into<String>,
        permission: Permission,
        level: Level,
    ) -> Self {
        let target = LevelTarget::Field(entity.into(), field.into());
        self.with_level_on(target, permission, level)
    }

    fn with_level_on(mut self, target: LevelTarget, permission: Permission, level: Level) -> Self {
        self.levels.insert((target, permission), level);
        self
    }

    /// Grants an action.
    #[must_use]
    pub fn with_action(mut self, action: impl Into<String>) -> Self {
        self.actions.insert(action.into(), true);
        self
    }

    /// Withholds an action, even where the default for EXECUTE would grant it.
    #[must_use]
    pub fn with_action_withheld(mut self, action: impl Into<String>) -> Self {
        self.actions.insert(action.into(), false);
        self
    }

    /// The same role under another name.
    #[must_use]
    pub fn cloned_as(&self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            revision: 0,
            ..self.clone()
        }
    }

    /// The name, which is the role's id.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that people see.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The organization whose own role it is; none if all share it.
    pub fn organization(&self) -> Option<&Id> {
        self.organization.as_ref()
    }

    /// Whether the role can be held in `organization`.
    pub fn is_available_in(&self, organization: &Id) -> bool {
        self.organization().is_none_or(|own| own == organization)
    }

    /// The names of the roles that it includes directly, in order.
    pub fn includes(&self) -> impl Iterator<Item = &str> {
        self.includes.iter().map(String::as_str)
    }

    /// A number that changes whenever the stored role does; 0 for a role that was never stored.
    pub fn revision(&self) -> i64 {
        self.revision
    }

    /// The default levels.
    pub fn defaults(&self) -> impl Iterator<Item = (Permission, Level)> {
        self.levels
            .iter()
            .filter_map(|((target, permission), level)| {
                (*target == LevelTarget::Default).then_some((*permission, *level))
            })
    }

    /// The levels set on entities.
    pub fn levels(&self) -> impl Iterator<Item = (&str, Permission, Level)> {
        self.levels
            .iter()
            .filter_map(|((target, permission), level)| match target {
                LevelTarget::Entity(entity) => Some((entity.as_str(), *permission, *level)),
                LevelTarget::Default | LevelTarget::Field(..) => None,
            })
    }

    /// The levels set on fields, each with its entity and field.
    pub fn field_levels(&self) -> impl Iterator<Item = (&str, &str, Permission, Level)> {
        self.levels
            .iter()
            .filter_map(|((target, permission), level)| match target {
                LevelTarget::Field(entity, field) => {
                    Some((entity.as_str(), field.as_str(), *permission, *level))
                }
                LevelTarget::Default | LevelTarget::Entity(_) => None,
            })
    }

    /// The actions that the role mentions, and whether it grants each.
    pub fn actions(&self) -> impl Iterator<Item = (&str, bool)> {
        self.actions
            .iter()
            .map(|(action, granted)| (action.as_str(), *granted))
    }

    /// The default level, if one is set.
    pub fn default_level(&self, permission: Permission) -> Option<Level> {
        self.level_on(LevelTarget::Default, permission)
    }

    /// The level on an entity, if one is set.
    pub fn level(&self, entity: &str, permission: Permission) -> Option<Level> {
        self.level_on(LevelTarget::Entity(entity.to_owned()), permission)
    }

    /// The level on a field, if one is set.
    pub fn field_level(&self, entity: &str, field: &str, permission: Permission) -> Option<Level> {
        self.level_on(LevelTarget::Field(entity.into(), field.into()), permission)
    }

    fn level_on(&self, target: LevelTarget, permission: Permission) -> Option<Level> {
        self.levels.get(&(target, permission)).copied()
    }

    /// The level that the role comes to, without those that it includes: the one set, else the
    /// default raised to what the ownership type allows, else `none`.
    pub fn effective_level(&self, entity: &EntityDefinition, permission: Permission) -> Level {
        let ownership = entity.ownership();
        match self.level(entity.name(), permission) {
            _ if !entity.offers(permission) => Level::None,
            Some(level) if self.allows(ownership, level) => level,
            Some(_) => Level::None,
            None => ownership.raise(self.effective_default(permission)),
        }
    }

    /// Whether the role can have `level` on an entity of this ownership type.
    pub(crate) fn allows(&self, ownership: Ownership, level: Level) -> bool {
        let may_cross = level == Level::System && ownership.has_organization();
        ownership.allows(level) && !(may_cross && self.organization.is_some())
    }

    /// Plain SQL can store a default for an own role, and that must not count.
    fn effective_default(&self, permission: Permission) -> Level {
        let default = self.default_level(permission);
        default
            .filter(|_| self.organization.is_none())
            .unwrap_or_default()
    }

    /// Whether the role itself grants an action, by name or by default. No default grants
    /// `acl_impersonate` or `acl_admin_own_roles`; the latter comes with `acl_admin_roles`.
    pub fn grants_action(&self, action: &str) -> bool {
        match (action, self.actions.get(action).copied()) {
            (EDIT_OWN_ROLES, set) => set == Some(true) || self.grants_action(EDIT_ROLES),
            (_, Some(granted)) => granted,
            (IMPERSONATE, None) => false,
            (_, None) => self.effective_default(Permission::EXECUTE) > Level::None,
        }
    }
}

/// Ignores the revision.
impl PartialEq for Role {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.label, &self.levels, &self.actions)
            == (&other.name, &other.label, &other.levels, &other.actions)
            && (&self.organization, &self.includes) == (&other.organization, &other.includes)
    }
}

impl Eq for Role {}
