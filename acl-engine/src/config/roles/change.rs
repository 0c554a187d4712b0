//! Lists what differs between two versions of a role, for an import's preview and the audit log.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::model::role::LevelTarget;
use crate::model::{Level, Ownership, Role};
use crate::policy::catalog::Catalog;

/// One line of an import's difference, such as `ROLE_SALES: VIEW on Deal: user -> division`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct RoleChange {
    role: String,
    setting: String,
    before: Option<String>,
    after: Option<String>,
}

impl RoleChange {
    /// The role's name.
    pub fn role(&self) -> &str {
        &self.role
    }

    /// What changes, in words.
    pub fn setting(&self) -> &str {
        &self.setting
    }

    /// The present value, if one is set.
    pub fn before(&self) -> Option<&str> {
        self.before.as_deref()
    }

    pub(crate) fn describe_setting(&self) -> String {
        let [before, after] = [self.before(), self.after()].map(|value| value.unwrap_or("not set"));
        format!("{}: {before} -> {after}", self.setting)
    }

    /// The new value, if one is set.
    pub fn after(&self) -> Option<&str> {
        self.after.as_deref()
    }
}

impl fmt::Display for RoleChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::config::OneLine(format_args!("{}: {}", self.role, self.describe_setting())).fmt(f)
    }
}

pub(crate) fn role_changes(before: Option<&Role>, after: &Role) -> Vec<RoleChange> {
    let mut changes = Vec::new();
    let mut note = |setting: &str, before: Option<&str>, now: Option<&str>| {
        if before != now {
            let [before, now] = [before, now].map(|value| value.map(str::to_owned));
            changes.push(RoleChange {
                role: after.name().to_owned(),
                setting: setting.to_owned(),
                before,
                after: now,
            });
        }
    };
    let blank = Role::new(after.name());
    note("role", before.map(|_| "created"), Some("created"));
    let before = before.unwrap_or(&blank);
    note("label", Some(before.label()), Some(after.label()));
    let [old, new] = [before, after].map(|role| role.organization().map(ToString::to_string));
    note("organization", old.as_deref(), new.as_deref());
    for name in before.includes.union(&after.includes) {
        let [old, new] =
            [before, after].map(|role| role.includes.contains(name).then_some("included"));
        note(&format!("role {name}"), old, new);
    }
    for ((target, permission), old, new) in side_by_side(&before.levels, &after.levels) {
        let setting = match target {
            LevelTarget::Default => format!("default for {permission}"),
            LevelTarget::Entity(entity) => format!("{permission} on {entity}"),
            LevelTarget::Field(entity, field) => format!("{permission} on {entity}.{field}"),
        };
        note(&setting, old.map(Level::as_str), new.map(Level::as_str));
    }
    let word = |granted| if granted { "granted" } else { "withheld" };
    for (action, old, new) in side_by_side(&before.actions, &after.actions) {
        note(&format!("action {action}"), old.map(word), new.map(word));
    }
    changes
}

fn side_by_side<'a, K: Ord, V: Copy>(
    before: &'a BTreeMap<K, V>,
    after: &'a BTreeMap<K, V>,
) -> impl Iterator<Item = (&'a K, Option<V>, Option<V>)> {
    let keys: BTreeSet<&K> = before.keys().chain(after.keys()).collect();
    keys.into_iter()
        .map(|key| (key, before.get(key).copied(), after.get(key).copied()))
}

/// Notes each narrow default that grants all records of an unowned entity, which the file hides.
pub(super) fn raised_defaults(role: &Role, catalog: &Catalog) -> Vec<String> {
    let narrow = role.defaults().filter(|(_, level)| *level < Level::System);
    narrow
        .filter_map(|(permission, level)| {
            let raised: Vec<_> = catalog
                .entities()
                .filter(|entity| entity.ownership() == Ownership::None && role.level(entity.name(), permission).is_none())
                .filter(|entity| role.effective_level(entity, permission) == Level::System)
                .map(|entity| entity.name())
                .collect();
            (!raised.is_empty()).then(|| {
                let (name, entities) = (role.name(), raised.join(", "));
                format!("{name}: the default {level} for {permission} is raised to system on the unowned {entities}")
            })
        })
        .collect()
}
