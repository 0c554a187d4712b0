//! Several entries of one list may match and disagree, so a strategy picks the one that decides.

use super::Entry;

/// Picks, among the entries of one list that match, the one that decides.
///
/// ```
/// use acl_engine::entries::{ListStrategy, Match};
///
/// struct DenyWins;
///
/// impl ListStrategy for DenyWins {
///     fn decide<'a>(&self, matches: &[Match<'a>]) -> Option<Match<'a>> {
///         matches.iter().min_by_key(|one| one.entry().is_granting()).copied()
///     }
///
///     fn sql(&self) -> Option<&str> {
///         Some("bool_and(granting)")
///     }
/// }
/// ```
pub trait ListStrategy: Send + Sync + 'static {
    /// The match whose entry gives the verdict, or none to stay silent. `matches` is never empty,
    /// and is ordered by mask, then identity, then place in the list.
    fn decide<'a>(&self, matches: &[Match<'a>]) -> Option<Match<'a>>;

    /// The same verdict as an SQL aggregate that is true, false or NULL, over one row for each
    /// match with the columns `granting`, `is_first`, `mask_rank`, `identity_rank` and `ace_order`.
    /// Without it, lists, grids and search refuse entities that have entries.
    fn sql(&self) -> Option<&str> {
        None
    }
}

/// An entry of one of the viewer's identities that matches one of the required masks.
#[derive(Clone, Copy, Debug)]
pub struct Match<'a> {
    pub(super) entry: &'a Entry,
    pub(super) mask_rank: usize,
    pub(super) identity_rank: usize,
    pub(super) is_first: bool,
}

impl<'a> Match<'a> {
    /// The entry.
    pub fn entry(&self) -> &'a Entry {
        self.entry
    }

    /// The mask's place in the permission map, from 1.
    pub fn mask_rank(&self) -> usize {
        self.mask_rank
    }

    /// The identity's place among the viewer's (the user, their units, their roles), from 1.
    pub fn identity_rank(&self) -> usize {
        self.identity_rank
    }

    /// Whether no earlier match is for the same mask.
    pub fn is_first(&self) -> bool {
        self.is_first
    }
}

/// Symfony's strategy: the list grants if any mask's first match does.
pub(crate) struct FirstMatch;

impl ListStrategy for FirstMatch {
    fn decide<'a>(&self, matches: &[Match<'a>]) -> Option<Match<'a>> {
        let granting = matches
            .iter()
            .find(|one| one.is_first && one.entry.is_granting());
        granting.or(matches.first()).copied()
    }

    fn sql(&self) -> Option<&str> {
        Some("bool_or(granting AND is_first)")
    }
}
