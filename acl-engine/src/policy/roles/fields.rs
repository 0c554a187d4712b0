//! What several roles together give on a protected field.

use crate::model::entity::EntityDefinition;
use crate::model::{Level, Permission, Role};

/// The widest level on `field`, if any of `roles` sets one. Each role comes with its level on the
/// whole record, which counts where it sets none.
pub(crate) fn widest_field_level<'a>(
    roles: impl Iterator<Item = (&'a Role, Level)>,
    entity: &EntityDefinition,
    field: &str,
    permission: Permission,
) -> Option<Level> {
    let mut is_set = false;
    let mut widest = Level::None;
    for (role, on_record) in roles {
        let set = role.field_level(entity.name(), field, permission);
        is_set |= set.is_some();
        widest = widest.max(match set {
            Some(level) if entity.ownership().allows(level) => level,
            Some(_) => Level::None,
            None => on_record,
        });
    }
    is_set.then_some(widest)
}
