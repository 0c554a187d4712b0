//! The short way through the commonest check: a permission on a typed record, where the entity has
//! no entries, no rule applies, and nobody listens for the reason.
//!
//! It reads the same condition as any other check. Being inlined as a whole, it leaves the compiler
//! free to drop the bookkeeping that explanations need.

use super::subject::About;
use super::{Attribute, Subject};
use crate::condition::{Condition, Facts, Truth};
use crate::viewer::Viewer;

impl Viewer {
    /// The answer, not yet counted. None sends the question the long way, also if it is faulty.
    #[inline]
    pub(super) fn answer_plainly(
        &self,
        attribute: &Attribute<'_>,
        subject: &Subject<'_>,
    ) -> Option<bool> {
        let (About::Type(type_id, _), Some(record), None) =
            (subject.about, &subject.record, subject.field)
        else {
            return None;
        };
        let class = self.catalog().find_class_of_type(type_id)?;
        let offer = class.find_offer(attribute.permission()?)?;
        if !class.is_plain(offer) || self.catalog().0.observers.want_reasons() {
            return None;
        }
        let (condition, facts) = (Condition::plain(self, class, offer), Facts::default());
        Some(condition.evaluate(record, &facts).ok()?.truth == Truth::Yes)
    }
}
