//! A recipient may have millions of entries and shares. Delegation needs only a summary of them.

use super::Recipient;
use crate::model::{Id, Permission};

/// Some of a recipient's entries or shares grant, or deny, this permission on this entity.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RecipientGrant {
    pub(crate) recipient: Recipient,
    pub(crate) entity: String,
    pub(crate) permission: Permission,
    pub(crate) field: Option<String>,
    /// The records' organization; none for class entries and unowned records.
    pub(crate) organization: Option<Id>,
    /// The records' owner. Set only for a denial, on records whose table has an owner.
    pub(crate) owner: Option<Id>,
    pub(crate) is_share: bool,
    /// Whether it is read before the level, being stored on the record itself or inherited for a
    /// field. The entity's own class entries do not set this: the snapshot has those.
    pub(crate) overrides_level: bool,
}

impl RecipientGrant {
    /// Whether it can apply to records of this organization.
    pub(crate) fn is_in(&self, organization: &Id) -> bool {
        (self.organization.as_ref()).is_none_or(|own| own == organization)
    }
}
