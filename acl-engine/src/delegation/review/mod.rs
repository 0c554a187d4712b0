//! What a user holds is spread over roles, includes, rules, entries and shares. An auditor needs it
//! in one place, with the source of each grant, for one user or for all.
//!
//! Start at [`Administrator::access_of`], [`Administrator::review`] or
//! [`Administrator::compare_roles`]. They check no action, so guard the handler with one.

mod entitlement;
mod record_counts;

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;
use uuid::Uuid;

pub use entitlement::{Entitlement, Source};
pub use record_counts::RecordCount;

use super::Administrator;
use super::access::EffectiveAccess;
use super::administrator::missing;
use super::own_roles::newcomer;
use super::preview::frozen;
use crate::error::Result;
use crate::model::Id;
use crate::model::directory::UserSlot;
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::Database;
use entitlement::Holder;
use record_counts::RecordCounts;

/// How many memberships a [`Review`] has in memory at once.
const BATCH: usize = 50;

/// What a member holds in one organization. One who is disabled, or whose organization is suspended,
/// is measured as they would be otherwise. Voters, and rules for a kind of user or of query, are not
/// asked.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UserAccess {
    /// The user's id.
    pub user: Id,
    /// Where they work.
    pub organization: Id,
    /// Whether the user is enabled.
    pub is_enabled: bool,
    /// Whether the organization is suspended.
    pub is_suspended: bool,
    /// Their units there.
    pub units: Vec<Id>,
    /// Their roles, then the [notable](Entitlement::is_notable) permissions, fields and actions.
    pub entitlements: Vec<Entitlement>,
    /// The shares and entries on single records.
    pub records: Vec<RecordCount>,
}

/// The access of many members, a few at a time, by organization and name. The directory and the
/// roles are those of the moment at which it began.
pub struct Review {
    administrator: Administrator,
    snapshot: Snapshot,
    /// Each user with the place of an organization among theirs, which keeps a million of them small.
    memberships: std::vec::IntoIter<(UserSlot, usize)>,
    counts: RecordCounts,
}

impl Administrator {
    /// What `user` holds in `organization`, and why.
    pub async fn access_of(
        &self,
        db: &impl Database,
        user: impl Into<Id>,
        organization: impl Into<Id>,
    ) -> Result<UserAccess> {
        let (user, organization) = (self.user(user)?, self.organization(organization)?);
        let access =
            EffectiveAccess::of_member(&frozen(self.snapshot()), user.id(), organization.id());
        let access = access.ok_or_else(|| missing("member of that organization"))?;
        let mut counts = RecordCounts::default();
        counts.load(self, db, std::slice::from_ref(&access)).await?;
        UserAccess::new(&access, &counts)
    }

    /// A review of the members of `organization`, or with none, of each that they see.
    pub fn review(&self, organization: Option<&Id>) -> Result<Review> {
        self.viewer().require_current()?;
        let chosen = organization.map(|id| self.organization(id)).transpose()?;
        let only = chosen.map(|one| one.id()).or(self.confined_to());
        let (users, mut memberships) = (&self.snapshot().0.directory.users, Vec::new());
        for user in users
            .iter()
            .filter_map(|user| users.view(user.id.borrowed()))
        {
            let all = user.memberships.organizations.iter().enumerate();
            let wanted = all.filter(|(_, id)| only.is_none_or(|only| only == *id));
            memberships.extend(wanted.map(|(at, _)| (user.slot, at)));
        }
        memberships.sort_unstable_by_key(|(slot, at)| {
            let user = users.in_slot(*slot)?;
            Some((
                user.memberships.organizations.get(*at),
                &user.name,
                &user.id,
            ))
        });
        Ok(Review {
            administrator: self.clone(),
            snapshot: frozen(self.snapshot()),
            memberships: memberships.into_iter(),
            counts: RecordCounts::default(),
        })
    }

    /// What someone would hold with only the one role, beside what they would with only the other:
    /// each role that either includes, then every permission, field and action.
    pub fn compare_roles(&self, names: [&str; 2]) -> Result<Vec<[Entitlement; 2]>> {
        let snapshot = frozen(self.snapshot());
        let holding = |name: &str| match self.role(name)?.organization() {
            Some(own) => newcomer(&snapshot, own, &[name]),
            // The directory may have no row for a vouched administrator's organization.
            None => (snapshot.vouched_viewer(Uuid::new_v4(), self.viewer().organization(), [name]))
                .map(EffectiveAccess::new),
        };
        let accesses = [holding(names[0])?, holding(names[1])?];
        let holders = [0, 1].map(|side| Holder::role(&accesses[side], names[side]));
        let included = (accesses.iter().zip(names))
            .flat_map(|(access, own)| access.viewer.roles().filter(move |name| *name != own));
        let mut pairs = Vec::from_iter(
            (BTreeSet::from_iter(included).into_iter())
                .map(|name| holders.each_ref().map(|holder| holder.of_role(name))),
        );
        let (left, right) = (holders[0].of_catalog()?, holders[1].of_catalog()?);
        pairs.extend(
            left.into_iter()
                .zip(right)
                .map(|(left, right)| [left, right]),
        );
        Ok(pairs)
    }
}

impl Review {
    /// The next few members, or none at the end. It fails once the administrator's viewer is out of
    /// date, as any check of theirs would.
    pub async fn next_batch(&mut self, db: &impl Database) -> Result<Option<Vec<UserAccess>>> {
        self.administrator.viewer().require_current()?;
        let left = self.memberships.as_slice();
        if left.is_empty() {
            return Ok(None);
        }
        let member = |(slot, at): &(UserSlot, usize)| {
            let user = self.snapshot.0.directory.users.in_slot(*slot)?;
            let organization = user.memberships.organizations.get(*at)?;
            EffectiveAccess::of_member(&self.snapshot, &user.id, organization)
        };
        let members = Vec::from_iter(left.iter().take(BATCH).filter_map(member));
        self.counts.load(&self.administrator, db, &members).await?;
        // There may have been nothing to wait for, and other requests share this thread.
        tokio::task::yield_now().await;
        let batch = members.iter().map(|one| UserAccess::new(one, &self.counts));
        let batch = batch.collect::<Result<_>>()?;
        // Only now, so that a call that failed or was dropped skips nobody.
        self.memberships.nth(BATCH - 1);
        Ok(Some(batch))
    }
}

impl fmt::Debug for Review {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Review")
            .field("left", &self.memberships.len())
            .finish_non_exhaustive()
    }
}

impl UserAccess {
    fn new(access: &EffectiveAccess, counts: &RecordCounts) -> Result<Self> {
        let (viewer, holder) = (&access.viewer, Holder::user(access));
        let mut entitlements = Vec::from_iter(viewer.roles().map(|name| holder.of_role(name)));
        entitlements.extend((holder.of_catalog()?.into_iter()).filter(Entitlement::is_notable));
        Ok(Self {
            user: viewer.user().clone(),
            organization: viewer.organization().clone(),
            is_enabled: viewer.member().is_some_and(|it| it.memberships.enabled),
            is_suspended: viewer.is_suspended(),
            units: viewer.unit_ids().into_iter().cloned().collect(),
            entitlements,
            records: counts.of(access),
        })
    }
}
