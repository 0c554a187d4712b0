//! `#[acl]` and a menu ask about an entity with no record in hand, so no owner can be tested.

use super::{Step, entry_evaluator};
use crate::model::Level;
use crate::policy::catalog::{CompiledEntity, EntityPermission};
use crate::policy::viewer::Viewer;

/// The class entries' verdict, else whether the level is above `none`; for a field, the same
/// again with the field's entries and level.
pub(crate) fn holds_on_entity<'a>(
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    offer: &EntityPermission,
    field: Option<&'a str>,
) -> (bool, Option<Step<'a>>) {
    if !viewer.limit_allows(offer) {
        return (false, Some(Step::Limit));
    }
    let held = viewer.held_level(class, offer);
    let has_entries = class.definition.has_entries()
        && viewer.snapshot().0.class_entries.contains_key(class.name());
    let evaluator = has_entries.then(|| entry_evaluator(viewer, offer.permission, held));
    let by_entries = |field| {
        let verdict = evaluator.as_ref()?.of_class(class.name(), field)?;
        Some((verdict.grants(), Some(Step::Stored(verdict))))
    };
    let whole = by_entries(None).unwrap_or((held > Level::None, Some(Step::Level)));
    let Some(name) = field.filter(|_| whole.0) else {
        return whole;
    };
    let by_level = || {
        let level = viewer.field_level(class, offer, name)?;
        Some((level > Level::None, Some(Step::FieldLevel(name))))
    };
    by_entries(field).or_else(by_level).unwrap_or(whole)
}
