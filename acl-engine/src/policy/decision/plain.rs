//! The short ways through the commonest checks, where the entity has no entries, no rule applies,
//! and nobody listens for the reason.
//!
//! They read the same condition as any other check. Being inlined as a whole, they leave the
//! compiler free to drop the bookkeeping that explanations need.

use super::subject::About;
use super::{Attribute, Subject};
use crate::policy::catalog::{AclDefinition, AclTarget};
use crate::policy::condition::{Condition, holds_on_entity};
use crate::policy::viewer::Viewer;

/// The answer, not yet counted. None sends the question the long way, also if it is faulty.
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

/// What a handler's attribute asks.
fn answer_acl_plainly(viewer: &Viewer, acl: &AclDefinition) -> Option<bool> {
    let AclTarget::Entity { permission, .. } = acl.target() else {
        return None;
    };
    let class = viewer.catalog().class_of_own_acl(acl)?;
    let offer = class.find_offer(permission)?;
    (acl.group().is_empty() && class.is_plain(offer))
        .then(|| holds_on_entity(viewer, class, offer, None).0)
}
