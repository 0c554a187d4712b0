//! Some checks are about no entity or role, such as a feature flag. A voter lets the app answer
//! them through the same calls.

use super::Subject;
use crate::policy::viewer::Viewer;

/// Decides attributes of the app's own, such as `"beta_features"`.
///
/// One denial outweighs any grants, and if all voters abstain the answer is no. A voter is never
/// asked about a permission, an ACL id or a name that starts with `ROLE_`, nor about a record
/// of another organization, unless the viewer's level for VIEW crosses organizations. Where a
/// record has its organization from a parent, ask with a database, as in `is_granted_in`.
///
/// ```
/// use acl_engine::decision::{Subject, Vote, Voter};
/// use acl_engine::{Catalog, Viewer};
///
/// struct Beta;
///
/// impl Voter for Beta {
///     fn supports(&self, attribute: &str) -> bool {
///         attribute == "beta_features"
///     }
///
///     fn vote(&self, viewer: &Viewer, _: &str, _: &Subject<'_>) -> Vote {
///         if viewer.kind() == "tester" { Vote::Grant } else { Vote::Abstain }
///     }
/// }
///
/// let catalog = Catalog::builder().voter(Beta).build()?;
/// # Ok::<(), acl_engine::Error>(())
/// ```
pub trait Voter: Send + Sync + 'static {
    /// Whether `attribute` is one of this voter's. One that no voter supports is an error.
    fn supports(&self, attribute: &str) -> bool;

    /// The voter's say on an attribute that it supports.
    fn vote(&self, viewer: &Viewer, attribute: &str, subject: &Subject<'_>) -> Vote;
}

/// One voter's say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vote {
    /// Yes, unless another voter denies.
    Grant,
    /// No.
    Deny,
    /// No opinion.
    Abstain,
}
