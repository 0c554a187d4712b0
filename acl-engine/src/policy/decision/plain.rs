//! The short ways through the commonest checks, where the entity has no entries, no rule applies,
//! and nobody listens for the reason.
//!
//! They read the same condition as any other check. Being inlined as a whole, they leave the
//! compiler free to drop the bookkeeping that explanations need.

use super::subject::About;
use super::{Attribute, Subject};
use crate::policy::catalog::{AclDefinition, AclTarget};
use crate::policy::condition::Condition;
use crate::policy::viewer::Viewer;

impl Viewer {
    /// The answer, not yet counted. None sends the question the long way, also if it is faulty.
    #[inline(always)]
    pub(super) fn answer_plainly(
        &self,
        attribute: &Attribute<'_>,
        subject: &Subject<'_>,
    ) -> Option<bool> {
        if subject.field.is_some()
            || self.catalog().0.observers.want_reasons()
            || self.snapshot().has_expired()
        {
            return None;
        }
        match (subject.about, &subject.record) {
            (About::Type(type_id, _), Some(record)) => {
                let class = self.catalog().find_class_of_type(type_id)?;
                let offer = class.find_offer(attribute.permission()?)?;
                if !class.is_plain(offer) {
                    return None;
                }
                Some(Condition::plain(self, class, offer).holds_plainly(record))
            }
            (About::Nothing, None) => self.answer_acl_plainly(attribute.acl()?),
            _ => None,
        }
    }

    /// What a handler's attribute asks.
    fn answer_acl_plainly(&self, acl: &AclDefinition) -> Option<bool> {
        let AclTarget::Entity { permission, .. } = acl.target() else {
            return None;
        };
        let class = self.catalog().class_of_own_acl(acl)?;
        let offer = class.find_offer(permission)?;
        (acl.group().is_empty() && class.is_plain(offer))
            .then(|| self.holds_on_class(class, offer, None).0)
    }
}
