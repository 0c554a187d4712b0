//! `#[acl]` and a menu ask about an entity with no record in hand, so no owner can be tested.

use super::{CHECK_CONTEXT, Step, applied_rules, entry_evaluator};
use crate::error::Result;
use crate::model::Level;
use crate::policy::catalog::{CompiledEntity, EntityPermission};
use crate::policy::rules::Connective;
use crate::policy::viewer::Viewer;

/// The class entries' verdict, else whether the level is above `none` or an `or` rule for one of the
/// viewer's roles applies. For a field, the same again with the field's entries and level.
pub(crate) fn holds_on_entity<'a>(
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    offer: &EntityPermission,
    field: Option<&'a str>,
) -> Result<(bool, Option<Step<'a>>)> {
    if !viewer.limit_allows(offer) {
        return Ok((false, Some(Step::Limit)));
    }
    let held = viewer.held_level(class, offer);
    let has_entries = class.definition.has_entries()
        && viewer.snapshot().0.class_entries.contains_key(class.name());
    let evaluator = has_entries.then(|| entry_evaluator(viewer, offer.permission, held));
    let by_entries = |field| {
        let verdict = evaluator.as_ref()?.of_class(class.name(), field)?;
        Some((verdict.grants(), Some(Step::Stored(verdict))))
    };
    let whole = match by_entries(None) {
        Some(verdict) => verdict,
        None if held > Level::None => (true, Some(Step::Level)),
        None => by_role_rule(viewer, class, offer)?,
    };
    let Some(name) = field.filter(|_| whole.0) else {
        return Ok(whole);
    };
    let by_level = || {
        let level = viewer.field_level(class, offer, name)?;
        Some((level > Level::None, Some(Step::FieldLevel(name))))
    };
    let verdict = by_entries(field).filter(|_| offer.permission.has_field_entries());
    Ok(verdict.or_else(by_level).unwrap_or(whole))
}

/// A role can be all rule and no level, and its holder must still be able to open the list.
#[cold]
fn by_role_rule<'a>(
    viewer: &'a Viewer,
    class: &CompiledEntity,
    offer: &EntityPermission,
) -> Result<(bool, Option<Step<'a>>)> {
    let mut rules = viewer.catalog().rules_of(offer);
    if rules.any(|rule| rule.roles.is_some()) && viewer.works_in(class.definition.group()) {
        let mut applied = applied_rules(viewer, class, offer, &CHECK_CONTEXT)?.into_iter();
        if let Some(rule) =
            applied.find(|rule| rule.is_for_roles && rule.connective == Connective::Or)
        {
            return Ok((true, Some(Step::Rule(rule.name, rule.connective))));
        }
    }
    Ok((false, Some(Step::Level)))
}
