//! Most checks involve no entries, no rules and no audit hook, and should not pay for them. This
//! fast path reads the same condition as any other check, but is inlined whole, so the compiler can
//! drop the bookkeeping that explanations need.

use super::subject::About;
use super::{Attribute, Subject};
use crate::policy::catalog::{AclDefinition, AclTarget};
use crate::policy::condition::{Condition, holds_on_entity};
use crate::policy::viewer::Viewer;

/// The answer, which the caller must count. `None` leaves it, or any error, to the slow path.
#[inline(always)]
pub(crate) fn answer_plainly(
    viewer: &Viewer,
    attribute: &Attribute<'_>,
    subject: &Subject<'_>,
) -> Option<bool> {
    if subject.field.is_some()
        || viewer.catalog().0.observers.want_reasons()
        || viewer.snapshot().has_expired()
    {
        return None;
    }
    match (subject.about, &subject.record) {
        (About::Type(type_id, _), Some(record)) => {
            let class = viewer.catalog().find_class_of_type(type_id)?;
            let offer = class.find_offer(attribute.permission()?)?;
            if !class.is_plain(offer) {
                return None;
            }
            Some(Condition::plain(viewer, class, offer).holds_plainly(record))
        }
        (About::Nothing, None) => answer_acl_plainly(viewer, attribute.acl()?),
        _ => None,
    }
}

/// An ACL with no record, which is what `#[acl]` on a handler checks.
fn answer_acl_plainly(viewer: &Viewer, acl: &AclDefinition) -> Option<bool> {
    let AclTarget::Entity { permission, .. } = acl.target() else {
        return None;
    };
    let class = viewer.catalog().class_of_own_acl(acl)?;
    let offer = class.find_offer(permission)?;
    if !acl.group().is_empty() || class.definition.has_entries() || !offer.rules.is_empty() {
        return None;
    }
    Some(holds_on_entity(viewer, class, offer, None).ok()?.0)
}
