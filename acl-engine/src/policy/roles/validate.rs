//! A role that is being saved must name only what the catalog has. A stored role may outlive an
//! entity or an action, and those settings are then reported as ignored.

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::role::LevelTarget;
use crate::model::{Id, Level, Permission, Role, check_label, check_name};
use crate::policy::catalog::{AclTarget, Catalog, ClassNames};

impl Role {
    /// This role with entities and fields under their own names, or all that is wrong with it.
    ///
    /// Settings that `stored` already has are not checked, so that saving a role keeps the levels
    /// of an entity or permission that is temporarily missing from the catalog.
    pub(crate) fn checked(&self, catalog: &Catalog, stored: Option<&Role>) -> Result<Self> {
        check_name("a role's name", self.name())?;
        check_label("a role's label", self.label())?;
        self.includes()
            .try_for_each(|name| check_name("an included role's name", name))?;
        (self.organization.iter()).try_for_each(|id| id.check("an organization's id"))?;
        if stored.is_some_and(|stored| stored.organization != self.organization) {
            return Err(Error::invalid(format!(
                "the role {} exists already for other organizations, and a role cannot move: choose another name",
                Quoted(self.name())
            )));
        }
        let mut checked = self.clone();
        let mut names = ClassNames::default();
        let mut problems = Vec::new();
        checked.levels.clear();
        for (key @ (target, permission), level) in &self.levels {
            let resolved = match stored.and_then(|stored| stored.levels.get(key)) {
                Some(kept) if kept == level => Ok(target.clone()),
                _ => resolve(target, catalog, &mut names).and_then(|target| {
                    check_level(self, &target, *permission, *level, catalog).map(|()| target)
                }),
            };
            match resolved.map(|target| checked.levels.insert((target, *permission), *level)) {
                Ok(Some(other)) if other != *level => problems.push(format!(
                    "{permission} is set to both {other} and {level} under two names of one entity"
                )),
                Ok(_) => {}
                Err(error) => problems.push(error.to_string()),
            }
        }
        for (action, granted) in &self.actions {
            if stored.and_then(|stored| stored.actions.get(action)) != Some(granted)
                && let Err(error) = check_action(action, catalog)
            {
                problems.push(error.to_string());
            }
        }
        let subject = format!("the role {}", Quoted(self.name()));
        Error::unless_empty(ErrorKind::Invalid, &subject, problems)?;
        Ok(checked)
    }

    /// How each of this role's problems begins.
    pub(crate) fn ignored_heading(&self) -> String {
        format!("ignored in the role {}: ", Quoted(self.name()))
    }

    /// A message for each setting of a stored role that the catalog does not allow.
    pub(super) fn ignored(&self, catalog: &Catalog) -> Vec<String> {
        let levels = (self.levels.iter()).map(|((target, permission), level)| {
            check_level(self, target, *permission, *level, catalog)
        });
        let actions = (self.actions.keys()).map(|action| check_action(action, catalog));
        let mut ignored: Vec<_> = levels
            .chain(actions)
            .filter_map(Result::err)
            .map(|error| format!("{}{error}", self.ignored_heading()))
            .collect();
        ignored.dedup();
        ignored
    }
}

fn resolve(target: &LevelTarget, catalog: &Catalog, names: &mut ClassNames) -> Result<LevelTarget> {
    Ok(match target {
        LevelTarget::Default => LevelTarget::Default,
        LevelTarget::Entity(entity) => {
            LevelTarget::Entity(names.resolve(entity, catalog.entities())?.name().to_owned())
        }
        LevelTarget::Field(entity, field) => {
            let entity = names.resolve(entity, catalog.entities())?;
            let column = entity.known_column(field)?;
            LevelTarget::Field(entity.name().to_owned(), column.name().to_owned())
        }
    })
}

/// Fails unless `role` can be given in `organization`, or with none, everywhere.
pub(crate) fn check_given(role: &Role, organization: Option<&Id>) -> Result<()> {
    let (name, Some(home)) = (Quoted(role.name()), role.organization()) else {
        return Ok(());
    };
    match organization {
        Some(id) if id == home => Ok(()),
        Some(id) => Err(Error::invalid(format!(
            "the role {name} is another organization's own, so it cannot be used in {id:?}"
        ))),
        None => Err(Error::invalid(format!(
            "the role {name} is one organization's own, so it cannot be given everywhere: give it in that organization"
        ))),
    }
}

fn check_level(
    role: &Role,
    target: &LevelTarget,
    permission: Permission,
    level: Level,
    catalog: &Catalog,
) -> Result<()> {
    let fault = |fault: String| Err(Error::invalid(fault));
    let (entity, field) = match target {
        LevelTarget::Default if role.organization.is_some() => {
            return fault(format!(
                "an organization's own role has no defaults, so none for {permission}"
            ));
        }
        LevelTarget::Default if catalog.knows(&permission) => return Ok(()),
        LevelTarget::Default => return fault(format!("no entity offers {permission}")),
        LevelTarget::Entity(entity) => (entity, None),
        LevelTarget::Field(entity, field) => (entity, Some(field)),
    };
    let Some(class) = catalog.find_class(entity) else {
        return fault(format!("no entity is named {}", Quoted(entity)));
    };
    class.offer(&permission)?;
    let ownership = class.definition.ownership();
    if !ownership.allows(level) {
        let allowed: Vec<_> = ownership.levels().map(Level::as_str).collect();
        return fault(format!(
            "the level {level} for {permission} on {entity} is not allowed with the ownership type \
             {ownership}, only {}",
            allowed.join(", ")
        ));
    }
    if !role.allows(ownership, level) {
        return fault(format!(
            "an organization's own role cannot have the level {level} for {permission} on {entity}"
        ));
    }
    let Some(field) = field else {
        return Ok(());
    };
    if !(class.definition.protected_columns()).any(|column| column.name() == field) {
        let field = Quoted(field);
        return fault(format!("{field} is not a protected field of {entity}"));
    }
    permission.check_on_field()
}

fn check_action(action: &str, catalog: &Catalog) -> Result<()> {
    match catalog.acl(action)?.target() {
        AclTarget::Action => Ok(()),
        AclTarget::Entity { class, .. } => Err(Error::invalid(format!(
            "{} is not an action but a permission on {class}: set a level for it",
            Quoted(action)
        ))),
    }
}
