//! Levels cannot make an exception for one record or user. Symfony's access control entries can, as
//! can shares and inheritance from parent records.

mod entry;
mod expiry;
mod lineage;
mod map;
mod parent;
#[cfg(feature = "postgres")]
mod recipient_grant;
mod scope;
mod share;
mod strategy;

pub use entry::{Entry, EntryId, MatchStrategy, Recipient};
pub(crate) use lineage::{ClassEntries, EntryEvaluator, LineageDepth, LineageLink, Verdict};
pub use map::PermissionMap;
pub use parent::Parent;
#[cfg(feature = "postgres")]
pub(crate) use recipient_grant::RecipientGrant;
pub use scope::Scope;
pub use share::Share;
pub(crate) use strategy::FirstMatch;
pub use strategy::{ListStrategy, Match};
#[cfg(feature = "postgres")]
pub(crate) use {expiry::last_moment, lineage::EntryLists};
