//! Prints what the files mean as JSON, so that two ways of writing the same thing compare equal.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json, json};

use super::ParsedFiles;
use super::roles::own_names;
use crate::config::{ParsedRole, ParsedRule, Setting, expression_json};
use crate::model::directory::Organization;
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::model::{Level, Permission, Role};
use crate::policy::catalog::{
    AclDefinition, AclTarget, Binding, BindingTarget, Catalog, PermissionDefinition,
};
use crate::policy::rules::Connective;
use crate::tools::scenario::Scenario;

pub(super) fn all(files: &ParsedFiles, catalog: &Catalog) -> Json {
    let mut all = json!({
        "acls": keyed(catalog.acls(), |one| (one.id(), acl(one))),
        "permissions": keyed(catalog.permission_definitions(), |one| (one.permission(), permission(one))),
        "roles": parsed_roles(&files.roles.parsed, catalog),
        "query_types": set(&files.declarations.query_types),
        "rules": Json::from_iter(files.declarations.rules.iter().map(rule)),
        "datagrids": keyed(&files.grids, |(name, (_, grid))| (name, grid.clone())),
        "scenarios": Json::from_iter(files.scenarios.iter().map(scenario)),
    });
    all.sort_all_objects();
    all
}

fn keyed<T, K: ToString>(
    items: impl IntoIterator<Item = T>,
    pair: impl Fn(T) -> (K, Json),
) -> Map<String, Json> {
    items
        .into_iter()
        .map(pair)
        .map(|(key, value)| (key.to_string(), value))
        .collect()
}

fn set(items: &[String]) -> BTreeSet<&String> {
    items.iter().collect()
}

fn acl(acl: &AclDefinition) -> Json {
    let (kind, class, permission) = match acl.target() {
        AclTarget::Entity { class, permission } => ("entity", Some(class), *permission),
        AclTarget::Action => ("action", None, Permission::EXECUTE),
    };
    json!({
        "type": kind, "class": class, "permission": permission, "group_name": acl.group(),
        "label": acl.label(), "description": acl.description(), "category": acl.category(),
        "bindings": Json::from_iter(acl.bindings().iter().map(binding)),
    })
}

fn binding(binding: &Binding) -> Json {
    let mut json = match binding.target() {
        BindingTarget::Class { class, method } => json!({"class": class, "method": method}),
        BindingTarget::Route(route) => json!({"route": route}),
        BindingTarget::Path(path) => json!({"path": path}),
        BindingTarget::Prefix(prefix) => json!({"prefix": prefix}),
    };
    json["methods"] = json!(set(binding.methods()));
    json["parameter"] = json!(binding.parameter());
    json
}

fn permission(definition: &PermissionDefinition) -> Json {
    json!({
        "label": definition.label(), "description": definition.description(),
        "apply_to_all": definition.apply_to_all.unwrap_or(true),
        "apply_to_entities": set(&definition.entities), "exclude_entities": set(&definition.excluded),
        "apply_to_interfaces": set(&definition.tags), "group_names": set(&definition.groups),
    })
}

/// Each role with the settings for `*` merged in, and `*` itself for the roles that no file names.
fn parsed_roles(parsed: &[ParsedRole], catalog: &Catalog) -> Map<String, Json> {
    let names: BTreeSet<&str> = parsed
        .iter()
        .map(|role| role.name.as_deref().unwrap_or("*"))
        .collect();
    let entity = |class: &str| {
        catalog
            .entity(class)
            .map_or(class, EntityDefinition::name)
            .to_owned()
    };
    let own = own_names(parsed);
    keyed(names, |name| {
        let mut json = json!({});
        let applicable = parsed
            .iter()
            .filter(|role| role.applies_to(name, own.contains(name)));
        if let Some((_, id)) = applicable
            .clone()
            .find_map(|role| role.organization.as_ref())
        {
            json["organization"] = json!(id);
        }
        for (_, setting) in applicable.flat_map(|role| &role.settings) {
            match setting {
                Setting::Label(label) => json["label"] = json!(label),
                Setting::Includes(names) => {
                    json["includes"] =
                        json!(BTreeSet::from_iter(names.iter().map(|(_, name)| name)))
                }
                Setting::Defaults(levels) => json["defaults"] = json!(levels),
                Setting::EveryAction(level) => {
                    json["actions"]["(root)"] = json!(*level > Level::None)
                }
                Setting::Entity {
                    class,
                    levels,
                    others_are_none,
                } => {
                    let of_entity = &mut json["entities"][entity(class)];
                    *of_entity = json!(levels);
                    of_entity["(others)"] =
                        json!(if *others_are_none { "none" } else { "default" });
                }
                Setting::Field {
                    class,
                    field,
                    levels,
                } => json["fields"][entity(class)][field] = json!(levels),
                Setting::Action { id, granted } => json["actions"][id] = json!(granted),
            }
        }
        (name, json)
    })
}

fn rule(rule: &ParsedRule) -> Json {
    let connective = if rule.connective == Connective::Or {
        "or"
    } else {
        "and"
    };
    json!({
        "name": rule.name, "priority": rule.priority, "entity": rule.entity, "permission": rule.permission,
        "query_type": rule.query_type, "user_kind": rule.user_kind, connective: expression_json(&rule.expression),
        "roles": rule.roles, "unless_roles": rule.unless_roles, "after_write": rule.after_write,
    })
}

fn scenario(scenario: &Scenario) -> Json {
    let Scenario {
        declared,
        directory,
        records,
        snapshot,
        ..
    } = scenario;
    let name = |record: &RecordRef| format!("{} {}", record.entity(), record.id());
    json!({
        "settings": {
            "system_level": snapshot.catalog().system_level(),
            "single_organization": snapshot.catalog().single_organization(),
        },
        "organizations": keyed(&directory.organizations, |one| (one.id(), organization(one))),
        "units": keyed(&directory.units, |unit| {
            (unit.id(), json!({"organization": unit.organization(), "parent": unit.parent()}))
        }),
        "users": keyed(&directory.users, |user| (user.id(), json!({
            "organizations": user.organizations(), "units": user.units(), "roles": user.roles(), "enabled": user.is_enabled(),
            "roles_in": keyed(user.membership_roles(), |(id, _)| (id, Json::from_iter(user.roles_in(id)))),
        }))),
        "entities": keyed(&declared.entities, |entity| (entity.definition.name(), json!({
            "ownership": entity.definition.ownership(), "permissions": entity.definition.permissions(),
            "columns": keyed(&entity.columns, |(name, column)| (name, json!(column.to_string()))),
            "belongs_to": entity.definition.belongs_to().map(|parent| json!({
                "entity": parent.link().entity(), "by": parent.link().first_column(),
                "writes_need": parent.needed_for(Permission::EDIT),
            })),
            "references": keyed(entity.definition.references(), |link| (link.first_column(), json!(link.entity()))),
            "common_records": entity.definition.has_common_records(),
            "organization_column": entity.definition.organization_column(),
            "protected_fields": BTreeSet::from_iter(entity.definition.protected_columns().map(|column| column.name())),
        }))),
        "tables": keyed(&declared.tables, |table| (&table.name, json!({
            "columns": keyed(&table.columns, |(name, column)| (name, json!(column.to_string()))),
            "rows": table.rows,
        }))),
        "roles": keyed(snapshot.roles(), |one| (one.name(), role(one))),
        "records": keyed(records.all(), |record| (name(record), json!({
            "owner": record.owner(), "organization": record.organization(), "values": record.values(),
        }))),
        "parents": keyed(&records.parents, |(record, parent)| {
            (name(record), json!({"parent": name(parent.record()), "inherit": parent.is_inherited()}))
        }),
        "entries": records.entries,
        "shares": records.shares,
        "query_types": set(&declared.query_types),
        "rules": Json::from_iter(declared.rules.iter().map(rule)),
        "expect": scenario.expectations,
    })
}

fn organization(organization: &Organization) -> Json {
    let mut json = json!({"global": organization.is_global()});
    if !organization.is_enabled() {
        json["enabled"] = json!(false);
    }
    json
}

fn role(role: &Role) -> Json {
    json!({
        "label": role.label(),
        "organization": role.organization(),
        "includes": Vec::from_iter(role.includes()),
        "defaults": keyed(role.defaults(), |(permission, level)| (permission, json!(level))),
        "entities": Vec::from_iter(role.levels()),
        "fields": Vec::from_iter(role.field_levels()),
        "actions": keyed(role.actions(), |(action, granted)| (action, json!(granted))),
    })
}
