//! Takes out of a role file what the app does not have, so that the rest can be imported.
//!
//! Only what can have no effect here is taken out. A name that could mean two entities, a level that
//! the entity does not allow, or a field that it does not protect still stops the import, since
//! passing over those could leave a role wider than its file.

use std::collections::BTreeMap;

use super::written::{Setting, WrittenRole};
use crate::config::Problem;
use crate::error::{Error, Result};
use crate::model::{Level, Permission};
use crate::policy::catalog::{Catalog, names};

/// `role` without what `catalog` lacks. Each thing taken out is added to `left_out`.
pub(super) fn known_part(
    role: &WrittenRole,
    catalog: &Catalog,
    left_out: &mut Vec<Problem>,
) -> WrittenRole {
    left_out.extend_from_slice(&role.oro_only);
    let mut settings = role.settings.clone();
    settings.retain_mut(|(place, setting)| {
        let mut is_known = |found: Result<()>| {
            found
                .map_err(|error| left_out.push(place.problem(error)))
                .is_ok()
        };
        let mut keep_levels =
            |levels: &mut BTreeMap<Permission, Level>,
             check: &dyn Fn(&Permission) -> Result<()>| {
                levels.retain(|permission, _| is_known(check(permission)));
                true
            };
        match setting {
            Setting::Entity { class, .. } | Setting::Field { class, .. }
                if !names::fits_any(class, catalog.entities()) =>
            {
                is_known(catalog.class(class).map(drop))
            }
            Setting::Entity { class, levels, .. } => match catalog.class(class) {
                Ok(class) => keep_levels(levels, &|permission| class.offer(permission).map(drop)),
                Err(_) => true,
            },
            Setting::Defaults(levels) => {
                keep_levels(levels, &|permission| match catalog.knows(permission) {
                    true => Ok(()),
                    false => Err(Error::invalid(format!("no entity offers {permission}"))),
                })
            }
            Setting::Action { id, .. } => is_known(catalog.acl(id).map(drop)),
            Setting::Label(_) | Setting::EveryAction(_) | Setting::Field { .. } => true,
        }
    });
    WrittenRole {
        name: role.name.clone(),
        settings,
        oro_only: Vec::new(),
    }
}
