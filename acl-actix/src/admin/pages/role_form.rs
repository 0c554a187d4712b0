//! Saving a role must change only what its editor changed, and keep what the form cannot show. This
//! turns a role into form fields, and applies the difference that comes back.

use acl_engine::directory::Role;
use acl_engine::entities::Ownership;
use acl_engine::{Catalog, Level, Permission, Result};

use super::rights::{Right, actions, permissions, rights};
use crate::admin::OWN_ROLES;
use crate::admin::web::Fields;

const GRANTED: &str = "granted";

/// One control of the form.
#[derive(Clone, Copy)]
pub(super) enum Setting<'c> {
    Label,
    Default(Permission),
    Level(Right<'c>),
    /// The default for EXECUTE, which also decides actions that the app adds later.
    LaterActions,
    Action(&'c str),
}

/// Actions come after their default, which decides how they are stored.
pub(super) fn settings(catalog: &Catalog) -> impl Iterator<Item = Setting<'_>> {
    [Setting::Label, Setting::LaterActions]
        .into_iter()
        .chain(permissions(catalog).into_iter().map(Setting::Default))
        .chain(rights(catalog).into_iter().map(Setting::Level))
        .chain(actions(catalog).map(|action| Setting::Action(action.id())))
}

/// An own role stays within its organization, so it has `system` only on unowned entities.
pub(super) fn is_offered(role: &Role, ownership: Ownership, level: Level) -> bool {
    let crosses = level == Level::System && ownership != Ownership::None;
    ownership.allows(level) && !(crosses && role.organization().is_some())
}

/// Editing own roles also comes with editing all roles. Its box shows only what is granted by name,
/// or it would stay behind when the wider action is taken away.
pub(super) fn is_ticked(role: &Role, action: &str) -> bool {
    match action {
        OWN_ROLES => role.actions().any(|set| set == (OWN_ROLES, true)),
        _ => role.grants_action(action),
    }
}

impl Setting<'_> {
    pub(super) fn name(self) -> String {
        match self {
            Self::Label => "label".to_owned(),
            Self::Default(permission) => format!("default/{permission}"),
            Self::Level(Right {
                entity,
                permission,
                field,
            }) => match field {
                Some(field) => format!("field/{}/{field}/{permission}", entity.name()),
                None => format!("level/{}/{permission}", entity.name()),
            },
            Self::LaterActions => "later-actions".to_owned(),
            Self::Action(id) => format!("action/{id}"),
        }
    }

    /// Empty for a level that is not set, and for an action that is not granted.
    pub(super) fn value(self, role: &Role) -> &str {
        let checked = |granted| if granted { GRANTED } else { "" };
        match self {
            Self::Label => role.label(),
            Self::Default(permission) => role.default_level(permission).map_or("", Level::as_str),
            Self::Level(Right {
                entity,
                permission,
                field,
            }) => {
                let set = match field {
                    Some(field) => role.field_level(entity.name(), field, permission),
                    None => role.level(entity.name(), permission),
                };
                match set {
                    Some(level) if is_offered(role, entity.ownership(), level) => level.as_str(),
                    Some(_) => Level::None.as_str(),
                    None => "",
                }
            }
            Self::LaterActions => {
                checked(role.default_level(Permission::EXECUTE) > Some(Level::None))
            }
            Self::Action(id) => checked(is_ticked(role, id)),
        }
    }

    fn is_about(self, entity: Option<&str>, field: Option<&str>, permission: Permission) -> bool {
        match self {
            Self::Default(own) => entity.is_none() && own == permission,
            Self::LaterActions => entity.is_none() && permission == Permission::EXECUTE,
            Self::Level(right) => {
                (Some(right.entity.name()), right.field, right.permission)
                    == (entity, field, permission)
            }
            Self::Label | Self::Action(_) => false,
        }
    }
}

/// The values that a form starts from, to tell later what its user changed.
pub(super) fn starting_point(catalog: &Catalog, role: &Role) -> String {
    let pairs = settings(catalog).map(|setting| (setting.name(), setting.value(role)));
    let filled: Vec<_> = pairs.filter(|(_, value)| !value.is_empty()).collect();
    serde_urlencoded::to_string(filled).unwrap_or_default()
}

/// `stored` with what the form's user changed. The rest stays, even if not in the catalog.
pub(super) fn edited(catalog: &Catalog, stored: &Role, form: &Fields) -> Result<Role> {
    let start = form.find("start").map(str::as_bytes);
    let start = start.map(Fields::parse).transpose()?;
    let change = |setting: Setting<'_>| {
        let name = setting.name();
        let before = match &start {
            Some(start) => start.get(&name),
            None => setting.value(stored),
        };
        form.find(&name).filter(|value| *value != before)
    };
    let changes: Vec<_> = settings(catalog)
        .filter_map(|setting| Some((setting, change(setting)?)))
        .collect();
    let is_kept = |entity, field, permission| {
        !changes
            .iter()
            .any(|(setting, _)| setting.is_about(entity, field, permission))
    };

    let mut role = Role::new(stored.name()).with_label(stored.label());
    role = stored
        .organization()
        .into_iter()
        .fold(role, Role::with_organization);
    let [dropped, added] = form.toggled("included", "include");
    let kept = stored.includes().filter(|name| !dropped.contains(name));
    role = kept.chain(added).fold(role, Role::with_include);
    for (permission, level) in stored.defaults() {
        if is_kept(None, None, permission) {
            role = role.with_default(permission, level);
        }
    }
    for (entity, permission, level) in stored.levels() {
        if is_kept(Some(entity), None, permission) {
            role = role.with_level(entity, permission, level);
        }
    }
    for (entity, field, permission, level) in stored.field_levels() {
        if is_kept(Some(entity), Some(field), permission) {
            role = role.with_field_level(entity, field, permission, level);
        }
    }
    for &(setting, value) in changes.iter().filter(|(_, value)| !value.is_empty()) {
        role = match setting {
            Setting::Label => role.with_label(value),
            Setting::Default(permission) => role.with_default(permission, value.parse()?),
            Setting::LaterActions => role.with_default(Permission::EXECUTE, Level::System),
            Setting::Level(right) => {
                let (entity, level) = (right.entity.name(), value.parse()?);
                match right.field {
                    Some(field) => role.with_field_level(entity, field, right.permission, level),
                    None => role.with_level(entity, right.permission, level),
                }
            }
            Setting::Action(_) => role,
        };
    }

    // An action ends up as its checkbox shows, even if this save changes the default for actions.
    let wanted =
        |id| change(Setting::Action(id)).map_or(is_ticked(stored, id), |value| !value.is_empty());
    let mut mentioned: Vec<_> = stored
        .actions()
        .filter(|(id, granted)| wanted(id) == *granted)
        .collect();
    let known = actions(catalog).map(|action| (action.id(), wanted(action.id())));
    mentioned.extend(known.filter(|(id, granted)| is_ticked(&role, id) != *granted));
    Ok(mentioned.into_iter().fold(role, |role, (id, granted)| {
        if granted {
            role.with_action(id)
        } else {
            role.with_action_withheld(id)
        }
    }))
}
