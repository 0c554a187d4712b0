//! The names that the files alone cannot resolve.

use crate::config::{Mention, Mentions, Problem};
use crate::error::did_you_mean;
use crate::model::Permission;
use crate::policy::catalog::{AclDefinition, Catalog};

pub(super) fn unresolved(mentions: &Mentions, catalog: &Catalog) -> Vec<Problem> {
    let names = mentions
        .names
        .iter()
        .filter_map(|((mention, name), place)| {
            let (what, nearest) = match mention {
                Mention::Class => ("entity", String::new()),
                Mention::Tag => ("tag", String::new()),
                Mention::Field => ("field", String::new()),
                Mention::Handler => ("handlers", String::new()),
                Mention::Route => ("route", String::new()),
                Mention::Action if catalog.find_acl(name).is_some() => return None,
                Mention::Action => (
                    "action",
                    did_you_mean(name, catalog.acls().map(AclDefinition::id)),
                ),
            };
            Some(place.problem(format_args!(
                "only the app can resolve the {what} `{name}`{nearest}"
            )))
        });
    let defined = catalog
        .permission_definitions()
        .map(|definition| definition.permission());
    let known: Vec<_> = defined.chain(Permission::ALL).collect();
    let permissions = (mentions.permissions.iter())
        .filter(|(permission, _)| {
            permission.built_in_rank().is_none() && !known.contains(permission)
        })
        .map(|(permission, place)| {
            let nearest = did_you_mean(permission.as_str(), known.iter().map(Permission::as_str));
            place.problem(format_args!(
                "only the app can resolve the permission `{permission}`{nearest}"
            ))
        });
    names.chain(permissions).collect()
}
