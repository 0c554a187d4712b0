//! Files, the database and the admin pages need one editable form of a role, with its names as
//! text.

use std::collections::BTreeMap;

use crate::model::entity::EntityDefinition;
use crate::model::{Level, Permission};

/// A named set of levels and actions, shared by all organizations.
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

    /// The level for VIEW or EDIT on one protected field.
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

    /// The same label, levels and actions under another name.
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

    /// The level that the role comes to: the one set, else the default raised to what the
    /// ownership type allows, else `none`.
    pub fn effective_level(&self, entity: &EntityDefinition, permission: Permission) -> Level {
        let ownership = entity.ownership();
        match self.level(entity.name(), permission) {
            _ if !entity.offers(permission) => Level::None,
            Some(level) if ownership.allows(level) => level,
            Some(_) => Level::None,
            None => ownership.raise(self.default_level(permission).unwrap_or_default()),
        }
    }

    /// Whether the role grants an action, by name or by default.
    pub fn grants_action(&self, action: &str) -> bool {
        self.actions.get(action).copied().unwrap_or_else(|| {
            self.default_level(Permission::EXECUTE)
                .is_some_and(|level| level > Level::None)
        })
    }
}

/// Ignores the revision.
impl PartialEq for Role {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.label, &self.levels, &self.actions)
            == (&other.name, &other.label, &other.levels, &other.actions)
    }
}

impl Eq for Role {}
