//! An administrator may hand out only what they hold, which is less than their roles say where an
//! entry denies it to them or where they are no member.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::access::{AccessChange, EffectiveAccess, Right};
use crate::error::{Error, Result};
use crate::model::entries::RecipientGrant;
use crate::model::{Id, Level};
use crate::policy::condition::{Step, holds_on_entity};
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;
use crate::postgres::rows::recipient_grants::{denials_to, grants_to};

/// The most that an administrator may hand out in one organization.
pub(super) struct DelegationLimit<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) organization: &'a Id,
    /// What they hold in this organization, or in the one they work in if they are no member here.
    pub(super) own: EffectiveAccess,
    /// What entries deny them, in any organization.
    pub(super) denials: Vec<RecipientGrant>,
}

impl<'a> DelegationLimit<'a> {
    /// With no `denials` yet. The user's stored roles in another organization count only for a plain
    /// viewer. One that is vouched for, limited or acted as was admitted with its own rights alone.
    pub(super) fn new(viewer: &'a Viewer, organization: &'a Id) -> Self {
        let snapshot = viewer.snapshot();
        let is_plain = !viewer.is_vouched() && !viewer.is_limited() && viewer.actor().is_none();
        let as_member = (is_plain && viewer.organization() != organization)
            .then(|| EffectiveAccess::of_member(snapshot, viewer.user(), organization));
        let itself = || EffectiveAccess::new(viewer.clone());
        Self {
            snapshot,
            organization,
            own: as_member.flatten().unwrap_or_else(itself),
            denials: Vec::new(),
        }
    }

    /// The limit that is left without the roles that the administrator holds in one organization only.
    pub(super) fn by_roles_everywhere(&self) -> Result<Self> {
        let viewer = &self.own.viewer;
        let member = viewer.member().filter(|_| !viewer.is_vouched());
        let stored = member
            .into_iter()
            .flat_map(|member| &member.memberships.roles);
        let held = stored.filter(|name| viewer.roles().any(|held| held == *name));
        Ok(Self {
            own: EffectiveAccess::new(viewer.clone().with_roles(held)?),
            denials: self.denials.clone(),
            ..*self
        })
    }

    pub(super) fn rights(&self) -> impl Iterator<Item = Right<'a>> + use<'a> {
        Right::all(self.snapshot.catalog()).into_iter()
    }

    pub(super) fn is_member(&self) -> bool {
        self.own.viewer.organization() == self.organization
    }

    /// Someone before and after a change, with the administrator's roles, if the app vouches for those.
    /// Stored roles then do not say what a user's units give them, not even the administrator's own.
    pub(super) fn as_vouched(
        &self,
        old: &EffectiveAccess,
        new: &EffectiveAccess,
    ) -> Result<Option<AccessChange>> {
        if !self.own.viewer.is_vouched() || !self.is_member() {
            return Ok(None);
        }
        let alike = |who: &EffectiveAccess| {
            (who.viewer.clone().with_roles(self.own.viewer.roles())).map(EffectiveAccess::new)
        };
        Ok(Some((alike(old)?, alike(new)?)))
    }

    pub(super) fn denials_of(&self, right: Right<'_>) -> impl Iterator<Item = &RecipientGrant> {
        (self.denials.iter()).filter(move |denial| right.is_subject_of(denial))
    }

    pub(super) fn is_denied_by_class_entry(&self, right: Right<'_>) -> bool {
        let viewer = self.own.viewer_for(right);
        let verdict = holds_on_entity(&viewer, right.class, right.offer, right.field);
        matches!(verdict, Ok((false, Some(Step::Stored(_)))) | Err(_))
    }

    /// The widest level that they may give. From outside the organization only `system` counts.
    pub(super) fn level(&self, right: Right<'_>) -> Level {
        // `system` that someone is only vouched for never crosses, but would for a stored member.
        let can_cross = self.own.viewer.member().is_some() || !right.ownership().has_organization();
        let widest = if can_cross {
            Level::System
        } else {
            Level::Organization
        };
        let level = self.own.level(right).min(widest);
        // A denied record whose owner is unknown may lie within any level.
        let has_unknown_owner = |denial: &RecipientGrant| {
            denial.overrides_level && denial.owner.is_none() && denial.is_in(self.organization)
        };
        let is_denied = self.is_denied_by_class_entry(right)
            || (right.ownership().has_owner() && self.denials_of(right).any(has_unknown_owner));
        let counts = !is_denied && (self.is_member() || level == Level::System);
        if counts { level } else { Level::None }
    }

    /// The level within which no entry denies them a single record.
    pub(super) fn undenied_level(&self, right: Right<'_>) -> Level {
        let left = |denial: &RecipientGrant| match denial.is_in(self.organization) {
            true => Level::None,
            false => Level::Organization,
        };
        (self.denials_of(right).map(left)).fold(self.level(right), Level::min)
    }

    /// Whether they hold all that an entry or a share could give, in every organization. Rules and
    /// parents can make one give more than its own permission.
    pub(super) fn is_unlimited_by_entries(&self) -> bool {
        let has_conditions = self.has_conditions();
        self.rights()
            .filter(|right| right.class.definition.has_entries())
            .all(|right| !has_conditions && self.undenied_level(right) == Level::System)
    }

    /// What entries and shares say of the people in `changes`, as far as it can limit the
    /// administrator. Two statements serve all of them, however many there are.
    pub(super) async fn stored_grants(
        &self,
        changes: &[AccessChange],
        db: &impl Database,
    ) -> Result<StoredGrants> {
        if self.is_unlimited_by_entries() {
            return Ok(StoredGrants::default());
        }
        let (mut lost, mut held) = (BTreeSet::new(), BTreeSet::new());
        for (old, new) in changes {
            lost.extend((old.identities.iter()).filter(|one| old.loses(one, new)));
            held.extend(&new.identities);
        }
        let [lost, held] = [lost, held].map(|all| Vec::from_iter(all.into_iter().cloned()));
        Ok(StoredGrants {
            denials: denials_to(self.snapshot, db, &lost).await?,
            grants: grants_to(self.snapshot, db, &held).await?,
        })
    }
}

/// The entries and shares that bear on a change.
#[derive(Default)]
pub(super) struct StoredGrants {
    /// What is denied to the recipients that somebody stops being.
    pub(super) denials: Vec<RecipientGrant>,
    /// What is granted to the recipients that they are afterwards.
    pub(super) grants: Vec<RecipientGrant>,
}

pub(super) fn beyond(what: impl Display) -> Error {
    Error::denied(format!(
        "That would hand out more than you hold yourself: {what}."
    ))
}
