//! One share of a record.

use std::time::SystemTime;

use super::Recipient;
use super::entry::mask;
use crate::model::Permission;

/// Gives a user, a unit's direct members or a role exactly these permissions on one record. Each
/// counts only while the recipient's own level for it is above `none`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Share {
    pub(crate) recipient: Recipient,
    permissions: Vec<Permission>,
    #[serde(serialize_with = "crate::model::moment::serialize_optional")]
    expires_at: Option<SystemTime>,
}

impl Share {
    /// A share that does not expire.
    pub fn new(recipient: Recipient, permissions: impl IntoIterator<Item = Permission>) -> Self {
        Self {
            recipient,
            permissions: mask(permissions),
            expires_at: None,
        }
    }

    /// The moment from which the share no longer counts.
    #[must_use]
    pub fn with_expiry(mut self, expires_at: SystemTime) -> Self {
        self.expires_at = Some(super::expiry::clamp(expires_at));
        self
    }

    /// Whom the record is shared with.
    pub fn recipient(&self) -> &Recipient {
        &self.recipient
    }

    /// What they may do.
    pub fn permissions(&self) -> &[Permission] {
        &self.permissions
    }

    /// When the share stops counting.
    pub fn expires_at(&self) -> Option<SystemTime> {
        self.expires_at
    }
}
