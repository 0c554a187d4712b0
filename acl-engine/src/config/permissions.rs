//! Reads Oro's `permissions.yml`, in which an app says which entities offer a permission.

use std::collections::BTreeMap;

use super::{Mentions, NameKind, Node, Problem};
use crate::model::Permission;
use crate::policy::catalog::PermissionDefinition;

const KEYS: [&str; 7] = [
    "label",
    "description",
    "apply_to_all",
    "apply_to_entities",
    "apply_to_interfaces",
    "exclude_entities",
    "group_names",
];

/// A map keyed by permission, in which `view` and `VIEW` are one key.
pub(super) fn by_permission(
    pairs: &[(Node, Node)],
) -> Result<BTreeMap<Permission, &(Node, Node)>, Problem> {
    let mut found = BTreeMap::new();
    for pair @ (key, _) in pairs {
        let permission: Permission = key.parsed()?;
        if let Some((first, _)) = found.insert(permission, pair) {
            return Err(key.problem(format_args!(
                "duplicate key `{permission}`, first at {}; merge the two, or remove one",
                first.place()
            )));
        }
    }
    Ok(found)
}

pub(super) fn read_permission(
    key: &Node,
    body: &Node,
    mentions: &mut Mentions,
) -> Result<PermissionDefinition, Problem> {
    // Indented too little, `exclude_entities: []` would define a permission of that name.
    let name = key.text()?;
    if KEYS.contains(&name) {
        return Err(key.problem(format_args!(
            "`{name}` stands where a permission should; check its indentation"
        )));
    }
    let fields = body.fields(&KEYS)?;
    fields.refuse_if(
        Node::is_empty,
        &["group_names"],
        "offer the permission in all groups",
    )?;
    let mut definition =
        PermissionDefinition::new(key.parsed()?).with_origin(key.place().to_string());
    if let Some(label) = fields.text("label")? {
        definition = definition.with_label(label);
    }
    if let Some(description) = fields.text("description")? {
        definition = definition.with_description(description);
    }
    if let Some(all) = fields.flag("apply_to_all")? {
        definition = definition.applying_to_all(all);
    }
    for class in fields.one_or_many("apply_to_entities") {
        definition = definition.applying_to(mentions.name(NameKind::Class, class)?);
    }
    for class in fields.one_or_many("exclude_entities") {
        definition = definition.excluding(mentions.name(NameKind::Class, class)?);
    }
    for tag in fields.one_or_many("apply_to_interfaces") {
        definition = definition.applying_to_tag(mentions.name(NameKind::Tag, tag)?);
    }
    for group in fields.one_or_many("group_names") {
        definition = definition.with_group(group.text()?);
    }
    Ok(definition)
}
