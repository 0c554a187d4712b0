//! Writes roles as a file that an import reads back unchanged, for backups and other databases.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;

use crate::config::document::has_unicode_space_at_edge;
use crate::error::{Error, Result};
use crate::model::{Id, Level, Permission, Role};

type Levels = BTreeMap<Permission, Level>;

#[derive(Serialize)]
struct File<'a> {
    roles: BTreeMap<&'a str, ExportedRole<'a>>,
}

#[derive(Serialize)]
struct ExportedRole<'a> {
    /// Keeps a role that is named `*` from being read as every role.
    #[serde(skip_serializing_if = "Option::is_none")]
    bap_role: Option<&'a str>,
    label: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    organization: Option<&'a Id>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    includes: Vec<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    defaults: Levels,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    entities: BTreeMap<&'a str, Levels>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    fields: BTreeMap<&'a str, BTreeMap<&'a str, Levels>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Actions<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Actions<'a> {
    Granted(Vec<&'a str>),
    Mixed(BTreeMap<&'a str, bool>),
}

/// The roles as a YAML file that [`RoleFiles`](super::RoleFiles) reads back unchanged.
pub fn export_roles<'a>(roles: impl IntoIterator<Item = &'a Role>) -> Result<String> {
    let roles = roles
        .into_iter()
        .map(|role| (role.name(), exported(role)))
        .collect();
    let file = File { roles };
    let unwritable = |error: &dyn Display| {
        Error::invalid(format!("the roles cannot be written as YAML: {error}"))
    };
    // The reader drops a no-break space around an unquoted word, and the YAML writer cannot be
    // told to quote a key. JSON is YAML too, and quotes everything.
    let json = serde_json::to_string_pretty(&file).map_err(|error| unwritable(&error))?;
    if json.split('"').any(has_unicode_space_at_edge) {
        return Ok(json + "\n");
    }
    serde_saphyr::to_string(&file).map_err(|error| unwritable(&error))
}

fn exported(role: &Role) -> ExportedRole<'_> {
    let actions: BTreeMap<_, _> = role.actions().collect();
    let mut exported = ExportedRole {
        bap_role: Some(role.name()).filter(|name| *name == "*"),
        label: role.label(),
        organization: role.organization(),
        includes: role.includes().collect(),
        defaults: role.defaults().collect(),
        entities: BTreeMap::new(),
        fields: BTreeMap::new(),
        actions: match actions.values().min() {
            None => None,
            Some(true) => Some(Actions::Granted(actions.into_keys().collect())),
            Some(false) => Some(Actions::Mixed(actions)),
        },
    };
    for (entity, permission, level) in role.levels() {
        let levels = exported.entities.entry(entity).or_default();
        levels.insert(permission, level);
    }
    for (entity, field, permission, level) in role.field_levels() {
        let fields = exported.fields.entry(entity).or_default();
        fields.entry(field).or_default().insert(permission, level);
    }
    exported
}
