//! Laying written roles over stored ones.

use std::collections::BTreeMap;

use super::written::{Setting, WrittenRole};
use crate::config::Problem;
use crate::error::Result;
use crate::model::role::LevelTarget;
use crate::model::{Level, Permission, Role};
use crate::policy::catalog::{Catalog, ClassNames};

/// What a role that the files name starts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Base {
    #[default]
    Stored,
    Empty,
}

/// Every role, stored or written, by name. Settings apply in the order of `written`.
pub(crate) fn merge_roles<'a>(
    stored: impl IntoIterator<Item = &'a Role>,
    written: &[WrittenRole],
    base: Base,
    catalog: &Catalog,
) -> Result<Vec<Role>, Vec<Problem>> {
    let stored: BTreeMap<&str, &Role> =
        stored.into_iter().map(|role| (role.name(), role)).collect();
    let mut roles: BTreeMap<&str, Role> = stored
        .iter()
        .map(|(name, role)| (*name, (*role).clone()))
        .collect();
    for name in written.iter().filter_map(|role| role.name.as_deref()) {
        let role = roles.entry(name).or_insert_with(|| Role::new(name));
        if base == Base::Empty {
            role.levels.clear();
            role.actions.clear();
        }
    }
    let mut merger = Merger {
        catalog,
        names: ClassNames::default(),
    };
    let mut problems = Vec::new();
    for one in written {
        problems.extend(one.refusals());
        let mut targets: Vec<_> = roles
            .values_mut()
            .filter(|role| one.is_about(role.name()))
            .collect();
        for (place, setting) in &one.settings {
            let applied = targets.iter_mut().try_for_each(|role| {
                let stored = stored.get(role.name()).copied();
                merger.apply(setting, role, stored)
            });
            if let Err(error) = applied {
                problems.extend(error.causes().into_iter().map(|cause| place.problem(cause)));
            }
        }
    }
    if problems.is_empty() {
        Ok(roles.into_values().collect())
    } else {
        Err(problems)
    }
}

struct Merger<'a> {
    catalog: &'a Catalog,
    /// Shared by all files, so that two classes with one ending never become one entity.
    names: ClassNames,
}

impl Merger<'_> {
    /// Each setting is checked as a role of its own, so that a fault has its line.
    fn apply(&mut self, setting: &Setting, role: &mut Role, stored: Option<&Role>) -> Result<()> {
        let mut part = Role::new(role.name()).with_label(role.label());
        let mut replace = |target: LevelTarget, levels: &BTreeMap<Permission, Level>| {
            role.levels.retain(|(other, permission), _| {
                *other != target || *permission == Permission::EXECUTE
            });
            part.levels.extend(
                levels
                    .iter()
                    .map(|(permission, level)| ((target.clone(), *permission), *level)),
            );
        };
        match setting {
            Setting::Label(label) => part = part.with_label(label),
            Setting::Defaults(levels) => replace(LevelTarget::Default, levels),
            Setting::EveryAction(level) => part = part.with_default(Permission::EXECUTE, *level),
            Setting::Entity {
                class,
                levels,
                others_are_none,
            } => {
                let entity = self.entity(class, stored)?;
                let closed = self
                    .catalog
                    .find_class(&entity)
                    .filter(|_| *others_are_none);
                let offered = closed
                    .into_iter()
                    .flat_map(|class| class.definition.permissions());
                let all = offered
                    .map(|permission| (*permission, Level::None))
                    .chain(levels.clone());
                replace(LevelTarget::Entity(entity), &all.collect());
            }
            Setting::Field {
                class,
                field,
                levels,
            } => {
                let entity = self.entity(class, stored)?;
                let column = self
                    .catalog
                    .find_class(&entity)
                    .and_then(|class| class.definition.column(field));
                let field = column
                    .map_or(field.as_str(), |column| column.name())
                    .to_owned();
                replace(LevelTarget::Field(entity, field), levels);
            }
            Setting::Action { id, granted } => drop(part.actions.insert(id.clone(), *granted)),
        }
        let mut part = part.checked(self.catalog, stored)?;
        role.levels.append(&mut part.levels);
        role.actions.append(&mut part.actions);
        if part.label() != role.label() {
            *role = role.clone().with_label(part.label());
        }
        Ok(())
    }

    /// A stored role keeps its levels on an entity that is gone, so its export names that entity too.
    fn entity(&mut self, class: &str, stored: Option<&Role>) -> Result<String> {
        let holds = |role: &Role| {
            role.levels().any(|(entity, ..)| entity == class)
                || role.field_levels().any(|(entity, ..)| entity == class)
        };
        if self.catalog.find_class(class).is_some() || stored.is_some_and(holds) {
            return Ok(class.to_owned());
        }
        Ok(self
            .names
            .resolve(class, self.catalog.entities())?
            .name()
            .to_owned())
    }
}
