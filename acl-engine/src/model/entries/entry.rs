//! An exception to the levels must say whom it is for, what it grants or denies, and until when.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

use crate::error::{Error, Quoted, Result};
use crate::model::{Id, Permission, check_name, impl_text_forms, one_of};

/// Whom an entry or a share is for.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Recipient {
    /// One user.
    User(Id),
    /// The users assigned to this very unit.
    Unit(Id),
    /// The holders of the role with this name.
    Role(String),
}

/// When an entry's mask matches a required one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MatchStrategy {
    /// It holds every required permission.
    #[default]
    All,
    /// It holds some required permission.
    Any,
    /// It holds the required permissions and no others.
    Equal,
}

/// Identifies a stored entry.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct EntryId(pub(crate) i64);

/// Grants or denies a mask of permissions to a user, a unit or a role.
///
/// As in Symfony, a denied VIEW loses to a granted EDIT in the same list, and a denied EDIT also
/// denies VIEW.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Entry {
    pub(crate) id: Option<EntryId>,
    pub(crate) recipient: Recipient,
    permissions: Vec<Permission>,
    granting: bool,
    strategy: MatchStrategy,
    #[serde(serialize_with = "crate::model::moment::serialize_optional")]
    expires_at: Option<SystemTime>,
    audit_success: bool,
    audit_failure: bool,
}

impl Recipient {
    /// The user with this id.
    pub fn user(id: impl Into<Id>) -> Self {
        Self::User(id.into())
    }

    /// The unit with this id.
    pub fn unit(id: impl Into<Id>) -> Self {
        Self::Unit(id.into())
    }

    /// The role with this name.
    pub fn role(name: impl Into<String>) -> Self {
        Self::Role(name.into())
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self {
            Self::User(id) => id.check("a user's id"),
            Self::Unit(id) => id.check("a unit's id"),
            Self::Role(name) => check_name("a role's name", name),
        }
    }
}

impl fmt::Display for Recipient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(id) => write!(f, "the user {id:?}"),
            Self::Unit(id) => write!(f, "the unit {id:?}"),
            Self::Role(name) => write!(f, "the role {}", Quoted(name)),
        }
    }
}

impl MatchStrategy {
    /// The name used in files and in the database.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Any => "any",
            Self::Equal => "equal",
        }
    }
}

impl FromStr for MatchStrategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [Self::All, Self::Any, Self::Equal];
        one_of("strategy", text, all, Self::as_str)
    }
}

impl_text_forms!(MatchStrategy);

impl fmt::Display for EntryId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Entry {
    /// An entry that grants.
    pub fn grant(recipient: Recipient, permissions: impl IntoIterator<Item = Permission>) -> Self {
        Self {
            id: None,
            recipient,
            permissions: mask(permissions),
            granting: true,
            strategy: MatchStrategy::All,
            expires_at: None,
            audit_success: false,
            audit_failure: false,
        }
    }

    /// An entry that denies.
    pub fn deny(recipient: Recipient, permissions: impl IntoIterator<Item = Permission>) -> Self {
        Self {
            granting: false,
            ..Self::grant(recipient, permissions)
        }
    }

    /// How the mask is matched.
    #[must_use]
    pub fn with_strategy(mut self, strategy: MatchStrategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// The moment from which the entry no longer counts.
    #[must_use]
    pub fn with_expiry(mut self, expires_at: SystemTime) -> Self {
        self.expires_at = Some(super::expiry::clamp(expires_at));
        self
    }

    /// Marks the grants that this entry decides [for audit](crate::Decision::is_audited).
    #[must_use]
    pub fn with_audit_success(mut self, audit: bool) -> Self {
        self.audit_success = audit;
        self
    }

    /// Marks the denials that this entry decides [for audit](crate::Decision::is_audited).
    #[must_use]
    pub fn with_audit_failure(mut self, audit: bool) -> Self {
        self.audit_failure = audit;
        self
    }

    /// The id, if the entry was read from the database.
    pub fn id(&self) -> Option<EntryId> {
        self.id
    }

    /// Whom the entry is for.
    pub fn recipient(&self) -> &Recipient {
        &self.recipient
    }

    /// The mask.
    pub fn permissions(&self) -> &[Permission] {
        &self.permissions
    }

    /// Whether the entry grants.
    pub fn is_granting(&self) -> bool {
        self.granting
    }

    /// How the mask is matched.
    pub fn strategy(&self) -> MatchStrategy {
        self.strategy
    }

    /// When the entry stops counting.
    pub fn expires_at(&self) -> Option<SystemTime> {
        self.expires_at
    }

    /// Whether its grants are marked for audit.
    pub fn audits_success(&self) -> bool {
        self.audit_success
    }

    /// Whether its denials are marked for audit.
    pub fn audits_failure(&self) -> bool {
        self.audit_failure
    }

    pub(crate) fn is_audited(&self) -> bool {
        if self.granting {
            self.audit_success
        } else {
            self.audit_failure
        }
    }

    pub(crate) fn matches(&self, required: &[Permission]) -> bool {
        let holds = |permission| self.permissions.contains(permission);
        match self.strategy {
            MatchStrategy::All => required.iter().all(holds),
            MatchStrategy::Any => required.iter().any(holds),
            MatchStrategy::Equal => self.permissions == required,
        }
    }
}

/// Sorted and without repeats, so that equal masks compare equal.
pub(super) fn mask(permissions: impl IntoIterator<Item = Permission>) -> Vec<Permission> {
    let mut mask: Vec<_> = permissions.into_iter().collect();
    mask.sort_unstable();
    mask.dedup();
    mask
}
