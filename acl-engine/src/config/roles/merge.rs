//! A role file may give only part of a role, so its settings are laid over the stored roles.

use std::collections::{BTreeMap, BTreeSet};

use super::parse::{ParsedRole, Setting};
use crate::config::Problem;
use crate::error::{Quoted, Result};
use crate::model::role::LevelTarget;
use crate::model::{Level, Permission, Role};
use crate::policy::catalog::{Catalog, ClassNames};
use crate::policy::roles::{CompiledRole, Roles};

/// What a role that the files name starts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Base {
    #[default]
    Stored,
    Empty,
}

/// Every role, stored or from a file, by name. Settings apply in the order of `parsed`.
pub(crate) fn merge_roles<'a>(
    stored: impl IntoIterator<Item = &'a Role>,
    parsed: &[ParsedRole],
    base: Base,
    catalog: &Catalog,
) -> Result<Vec<Role>, Vec<Problem>> {
    let stored: BTreeMap<&str, &Role> =
        stored.into_iter().map(|role| (role.name(), role)).collect();
    let mut roles: BTreeMap<&str, Role> = stored
        .iter()
        .map(|(name, role)| (*name, (*role).clone()))
        .collect();
    for name in parsed.iter().filter_map(|role| role.name.as_deref()) {
        let role = roles.entry(name).or_insert_with(|| Role::new(name));
        if base == Base::Empty {
            role.levels.clear();
            role.actions.clear();
            role.includes.clear();
        }
    }
    let mut problems = settle_organizations(&mut roles, &stored, parsed);
    let mut merger = Merger {
        catalog,
        names: ClassNames::default(),
    };
    for parsed in parsed {
        problems.extend(parsed.refusals());
        let mut targets: Vec<_> = roles
            .values_mut()
            .filter(|role| parsed.applies_to(role.name(), role.organization.is_some()))
            .collect();
        for (place, setting) in &parsed.settings {
            let applied = targets.iter_mut().try_for_each(|role| {
                let stored = stored.get(role.name()).copied();
                merger.apply(setting, role, stored)
            });
            if let Err(error) = applied {
                problems.extend(place.problems(&error));
            }
        }
    }
    if problems.is_empty() {
        Ok(roles.into_values().collect())
    } else {
        Err(problems)
    }
}

/// Gives each new role its organization. A stored role keeps its own, and the files must name that
/// too, or a role that was meant for everyone could overwrite a tenant's role of the same name.
fn settle_organizations(
    roles: &mut BTreeMap<&str, Role>,
    stored: &BTreeMap<&str, &Role>,
    parsed: &[ParsedRole],
) -> Vec<Problem> {
    let named = parsed
        .iter()
        .filter_map(|one| Some((one.name.as_deref()?, one)));
    let (mut problems, mut settled) = (Vec::new(), BTreeSet::new());
    for (name, one) in named.clone() {
        let (Some((place, id)), Some(role)) = (&one.organization, roles.get_mut(name)) else {
            continue;
        };
        if settled.insert(name) && !stored.contains_key(name) {
            role.organization = Some(id.clone());
        }
        let present = match role.organization() {
            Some(own) if own == id => continue,
            Some(_) => "another organization's own",
            None => "shared by all organizations",
        };
        problems.push(place.problem(format_args!(
            "the role {} is {present}, and a role cannot move: choose another name",
            Quoted(name)
        )));
    }
    for (name, one) in named.filter(|(name, _)| !settled.contains(name)) {
        if let Some(id) = stored.get(name).and_then(|role| role.organization()) {
            problems.push(one.place.problem(format_args!(
                "the role {} belongs to the organization {id:?}: name that under `organization` to change it, or choose another name",
                Quoted(name)
            )));
        }
    }
    problems
}

/// What is wrong with the includes of the `merged` roles, once they are among the `stored` ones.
pub(crate) fn include_problems(
    stored: &Roles,
    merged: &[Role],
    parsed: &[ParsedRole],
    catalog: &Catalog,
) -> Vec<Problem> {
    let compiled = merged
        .iter()
        .map(|role| CompiledRole::new(role.clone(), catalog));
    let all = stored.replacing([], compiled.collect());
    let at_its_line = |(name, problem): (&str, &String)| {
        let is_own = merged
            .iter()
            .find(|role| role.name() == name)?
            .organization
            .is_some();
        let parts = parsed.iter().filter(|one| one.applies_to(name, is_own));
        let mut settings = parts.clone().flat_map(|one| &one.settings);
        let includes = settings.rfind(|(_, setting)| matches!(setting, Setting::Includes(_)));
        let place = includes.map(|(place, _)| place);
        Some(
            place
                .or(parts.map(|one| &one.place).next_back())?
                .problem(problem),
        )
    };
    all.broken_includes().filter_map(at_its_line).collect()
}

struct Merger<'a> {
    catalog: &'a Catalog,
    /// Shared by all files, so that two classes with one ending never become one entity.
    names: ClassNames,
}

impl Merger<'_> {
    /// Checks the setting alone, in a temporary role, so that an error can name the setting's line.
    fn apply(&mut self, setting: &Setting, role: &mut Role, stored: Option<&Role>) -> Result<()> {
        let mut part = Role::new(role.name()).with_label(role.label());
        part.organization.clone_from(&role.organization);
        let mut replace = |target: LevelTarget, levels: &BTreeMap<Permission, Level>| {
            // The default for EXECUTE stays, because `EveryAction` sets it separately.
            role.levels.retain(|(other, permission), _| {
                *other != target || *permission == Permission::EXECUTE
            });
            for (permission, level) in levels {
                part.levels.insert((target.clone(), *permission), *level);
            }
        };
        match setting {
            Setting::Label(label) => part = part.with_label(label),
            Setting::Includes(names) => {
                role.includes = names.iter().map(|(_, name)| name.clone()).collect();
            }
            Setting::Defaults(levels) => replace(LevelTarget::Default, levels),
            Setting::EveryAction(level) => part = part.with_default(Permission::EXECUTE, *level),
            Setting::Entity {
                class,
                levels,
                others_are_none,
            } => {
                let entity = self.entity(class, stored)?;
                let mut levels = levels.clone();
                if *others_are_none && let Some(class) = self.catalog.find_class(&entity) {
                    for permission in class.definition.permissions() {
                        levels.entry(*permission).or_insert(Level::None);
                    }
                }
                replace(LevelTarget::Entity(entity), &levels);
            }
            Setting::Field {
                class,
                field,
                levels,
            } => {
                let entity = self.entity(class, stored)?;
                let class = self.catalog.find_class(&entity);
                let column = class.and_then(|class| class.definition.column(field));
                let field = column.map_or(field.as_str(), |column| column.name());
                replace(LevelTarget::Field(entity, field.to_owned()), levels);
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

    /// The entity that `class` names. One that the app has dropped is accepted if the stored role
    /// still has levels on it, so that the role's own export can be imported.
    fn entity(&mut self, class: &str, stored: Option<&Role>) -> Result<String> {
        let holds = |role: &Role| {
            role.levels().any(|(entity, ..)| entity == class)
                || role.field_levels().any(|(entity, ..)| entity == class)
        };
        if self.catalog.find_class(class).is_some() || stored.is_some_and(holds) {
            return Ok(class.to_owned());
        }
        let entity = self.names.resolve(class, self.catalog.entities())?;
        Ok(entity.name().to_owned())
    }
}
