//! A name that only the app can resolve may still be misspelt, so `acl lint` warns of each one.

use std::collections::BTreeSet;

use crate::config::{Mentions, NameKind, ParsedRole, Problem};
use crate::error::did_you_mean;
use crate::model::Permission;
use crate::policy::catalog::{AclDefinition, Catalog};

pub(super) fn unresolved(
    mentions: &Mentions,
    catalog: &Catalog,
    roles: &[ParsedRole],
) -> Vec<Problem> {
    let roles = BTreeSet::from_iter(roles.iter().filter_map(|role| role.name.as_deref()));
    let mut warnings = Vec::new();
    for ((kind, name), place) in &mentions.names {
        let mut nearest = String::new();
        let what = match kind {
            NameKind::Class => "entity",
            NameKind::Tag => "tag",
            NameKind::Field => "field",
            NameKind::Table => "table",
            NameKind::Handler => "handlers",
            NameKind::Route => "route",
            NameKind::Organization => "organization",
            NameKind::Role if roles.contains(name.as_str()) => continue,
            NameKind::Role => {
                nearest = did_you_mean(name, &roles);
                "role"
            }
            NameKind::Action if catalog.find_acl(name).is_some() => continue,
            NameKind::Action => {
                nearest = did_you_mean(name, catalog.acls().map(AclDefinition::id));
                "action"
            }
        };
        warnings.push(place.problem(format_args!(
            "only the app can resolve the {what} `{name}`{nearest}"
        )));
    }
    let defined = catalog.permission_definitions().map(|one| one.permission());
    let known: Vec<_> = defined.chain(Permission::ALL).collect();
    for (permission, place) in &mentions.permissions {
        if permission.built_in_rank().is_none() && !known.contains(permission) {
            let nearest = did_you_mean(permission.as_str(), known.iter().map(Permission::as_str));
            warnings.push(place.problem(format_args!(
                "only the app can resolve the permission `{permission}`{nearest}"
            )));
        }
    }
    warnings
}
