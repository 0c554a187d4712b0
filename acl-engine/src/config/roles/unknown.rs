//! Takes out of a role file what the app does not have, so that the rest can be imported.
//!
//! Only what can have no effect here is taken out. A name that could mean two entities, a level
//! that the entity does not allow, or a field that it does not protect still stops the import,
//! since skipping those could leave a role wider than its file.

use std::collections::BTreeSet;

use super::parse::{ParsedRole, Setting};
use crate::config::Problem;
use crate::error::{Error, Quoted, Result};
use crate::policy::catalog::{Catalog, names};
use crate::policy::snapshot::Snapshot;

/// A problem for each role whose organization `snapshot` lacks, with the role's name.
pub(super) fn unknown_organizations<'a>(
    parsed: &'a [ParsedRole],
    snapshot: &Snapshot,
) -> impl Iterator<Item = (&'a str, Problem)> {
    parsed.iter().filter_map(|role| {
        let (name, (place, id)) = (role.name.as_deref()?, role.organization.as_ref()?);
        snapshot.organization(id).is_none().then(|| {
            let role = Quoted(name);
            (
                name,
                place.problem(format_args!(
                    "the role {role} belongs to the organization {id:?}, which does not exist"
                )),
            )
        })
    })
}

/// Takes out of `parsed` what `snapshot` lacks, and returns a problem for each thing taken out.
pub(super) fn keep_known(parsed: &mut Vec<ParsedRole>, snapshot: &Snapshot) -> Vec<Problem> {
    // Such a role goes whole, from every file: without its organization it would be shared.
    let (homeless, mut left_out): (BTreeSet<_>, Vec<_>) = unknown_organizations(parsed, snapshot)
        .map(|(name, problem)| (name.to_owned(), problem))
        .unzip();
    parsed.retain(|role| {
        role.name
            .as_ref()
            .is_none_or(|name| !homeless.contains(name))
    });
    let named: BTreeSet<_> = parsed.iter().filter_map(|role| role.name.clone()).collect();
    for role in parsed {
        keep_declared(role, snapshot.catalog(), &mut left_out);
        role.retain_includes(|place, name| {
            let exists = named.contains(name) || snapshot.role(name).is_some();
            if !exists {
                left_out.push(place.problem(format_args!("no role is named {}", Quoted(name))));
            }
            exists
        });
    }
    left_out
}

fn keep_declared(role: &mut ParsedRole, catalog: &Catalog, left_out: &mut Vec<Problem>) {
    left_out.append(&mut role.oro_only);
    role.settings.retain_mut(|(place, setting)| {
        let mut is_known = |found: Result<()>| {
            found
                .map_err(|error| left_out.push(place.problem(error)))
                .is_ok()
        };
        match setting {
            Setting::Entity { class, .. } | Setting::Field { class, .. }
                if !names::fits_any(class, catalog.entities()) =>
            {
                is_known(catalog.class(class).map(drop))
            }
            Setting::Entity { class, levels, .. } => {
                if let Ok(class) = catalog.class(class) {
                    levels.retain(|permission, _| is_known(class.offer(permission).map(drop)));
                }
                true
            }
            Setting::Defaults(levels) => {
                levels.retain(|permission, _| {
                    let unknown = || Error::invalid(format!("no entity offers {permission}"));
                    catalog.knows(permission) || is_known(Err(unknown()))
                });
                true
            }
            Setting::Action { id, .. } => is_known(catalog.acl(id).map(drop)),
            Setting::Label(_)
            | Setting::Includes(_)
            | Setting::EveryAction(_)
            | Setting::Field { .. } => true,
        }
    });
}
