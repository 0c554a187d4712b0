//! Takes out of a role file what the app does not have, so that the rest can be imported.
//!
//! Only what can have no effect here is taken out. A name that could mean two entities, a level
//! that the entity does not allow, or a field that it does not protect still stops the import,
//! since skipping those could leave a role wider than its file.

use super::parse::{ParsedRole, Setting};
use crate::config::Problem;
use crate::error::{Error, Result};
use crate::policy::catalog::{Catalog, names};

/// `role` without what `catalog` lacks. Each thing taken out is added to `left_out`.
pub(super) fn known_part(
    role: &ParsedRole,
    catalog: &Catalog,
    left_out: &mut Vec<Problem>,
) -> ParsedRole {
    left_out.extend_from_slice(&role.oro_only);
    let mut settings = role.settings.clone();
    settings.retain_mut(|(place, setting)| {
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
            Setting::Label(_) | Setting::EveryAction(_) | Setting::Field { .. } => true,
        }
    });
    ParsedRole {
        name: role.name.clone(),
        settings,
        oro_only: Vec::new(),
    }
}
