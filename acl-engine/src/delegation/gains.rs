//! Access grows in many ways: by a role, a unit, an owner coming within reach, a share that starts
//! to count, a denial that goes. Each check here refuses one of them beyond the administrator's
//! limit.

use super::access::{AccessChange, EffectiveAccess, Right};
use super::limit::{DelegationLimit, beyond};
use crate::error::Result;
use crate::model::entries::RecipientGrant;
use crate::model::{Id, Level, Ownership};
use crate::policy::catalog::AclTarget;
use crate::policy::snapshot::Snapshot;

impl DelegationLimit<'_> {
    /// The actions and levels that roles give, and the units that those levels reach.
    pub(super) fn check_levels(&self, old: &EffectiveAccess, new: &EffectiveAccess) -> Result<()> {
        // What a member of a global organization holds reaches every other, and the app's word does not.
        if new.viewer.works_globally() && !self.own.viewer.works_globally() {
            return Err(beyond("the reach of a global organization's member"));
        }
        let acls = self.snapshot.catalog().acls();
        for action in acls.filter(|acl| *acl.target() == AclTarget::Action) {
            let id = action.id();
            if new.holds_action(id) && !old.holds_action(id) && !self.own.holds_action(id) {
                return Err(beyond(format_args!("the action “{}”", action.label())));
            }
        }
        for right in self.rights() {
            self.check_level(right, old, new)?;
        }
        self.check_denied_records(&self.denied_rights(), old, new)
    }

    pub(super) fn check_level(
        &self,
        right: Right<'_>,
        old: &EffectiveAccess,
        new: &EffectiveAccess,
    ) -> Result<()> {
        let (had, has, held) = (old.level(right), new.level(right), self.level(right));
        if has > had && has > held {
            return Err(beyond(format_args!("{right} at the level {has}")));
        }
        // A field also opens on the records that entries and shares grant.
        let limit = new.field_limit(right);
        if limit > old.field_limit(right)
            && limit.min(Level::Organization) > self.own.field_limit(right)
        {
            return Err(beyond(right));
        }
        let unit = Ownership::BusinessUnit;
        let is_covered = |id: &Id| old.covers(had, unit, id) || self.own.covers(held, unit, id);
        if held < Level::Organization && new.reaches_beyond(has, is_covered) {
            return Err(beyond(format_args!(
                "{right} in units that your own level does not reach"
            )));
        }
        Ok(())
    }

    /// The administrator's denials that override their level, each with a right that it is about.
    pub(super) fn denied_rights(&self) -> Vec<(Right<'_>, &RecipientGrant)> {
        let pairs = self
            .rights()
            .flat_map(|right| self.denials_of(right).map(move |denial| (right, denial)));
        pairs.filter(|(_, denial)| denial.overrides_level).collect()
    }

    /// A record that is denied to the administrator may not come within anybody's level, unless the
    /// same entry denies it to them too.
    pub(super) fn check_denied_records(
        &self,
        denied: &[(Right<'_>, &RecipientGrant)],
        old: &EffectiveAccess,
        new: &EffectiveAccess,
    ) -> Result<()> {
        for &(right, denial) in denied {
            let gains = |had, has| {
                new.covers_denied(right, has, denial) && !old.covers_denied(right, had, denial)
            };
            let limit = old.field_limit(right);
            let opens_field = limit < Level::System && gains(limit, new.field_limit(right));
            if (opens_field || gains(old.level(right), new.level(right)))
                && !new.identities.contains(&denial.recipient)
            {
                return Err(beyond(format_args!(
                    "{right}, on a record that an entry denies you"
                )));
            }
        }
        Ok(())
    }

    /// Moving `owner`, a user or a unit, shows their records to all whose level reaches them there.
    /// `is_withheld` tells whether a level of the administrator's misses some of those records.
    pub(super) fn check_exposure(
        &self,
        after: &Snapshot,
        (ownership, owner): (Ownership, &Id),
        is_withheld: impl Fn(Right<'_>, Level) -> bool,
    ) -> Result<()> {
        let lacks = |right: &Right<'_>| {
            let held = self.level(*right);
            held < Level::Organization && is_withheld(*right, held)
        };
        let lacking = Vec::from_iter(self.rights().filter(lacks));
        let denied = self.denied_rights();
        if lacking.is_empty() && denied.is_empty() {
            return Ok(());
        }
        for (old, new) in self.members_affected(after, (ownership, owner))? {
            let gains =
                |level| new.covers(level, ownership, owner) && !old.covers(level, ownership, owner);
            let is_gained =
                |right: &&Right<'_>| gains(old.level(**right)) || gains(old.field_limit(**right));
            if let Some(right) = lacking.iter().find(is_gained) {
                return Err(beyond(format_args!(
                    "{right}, on records that would come within a unit's reach"
                )));
            }
            self.check_denied_records(&denied, &old, &new)?;
        }
        Ok(())
    }

    /// The members whose units or roles differ in `after`, or whom it brings near `owner`.
    pub(super) fn members_affected(
        &self,
        after: &Snapshot,
        (ownership, owner): (Ownership, &Id),
    ) -> Result<Vec<AccessChange>> {
        let mut changes = Vec::new();
        for old in EffectiveAccess::members(self.snapshot, self.organization) {
            let Some(new) = EffectiveAccess::of_member(after, old.viewer.user(), self.organization)
            else {
                continue;
            };
            let gains =
                |level| new.covers(level, ownership, owner) && !old.covers(level, ownership, owner);
            if gains(Level::BusinessUnit)
                || gains(Level::Division)
                || old.identities != new.identities
            {
                changes.extend(self.as_vouched(&old, &new)?);
                changes.push((old, new));
            }
        }
        Ok(changes)
    }

    /// Whether no entry and no field level keeps from the administrator a record that is granted to
    /// them and to `user` in the same way.
    pub(super) fn is_as_open_as(&self, user: &EffectiveAccess, right: Right<'_>) -> bool {
        let is_denied_alike = |denial: &RecipientGrant| user.identities.contains(&denial.recipient);
        !self.is_denied_by_class_entry(right)
            && self.denials_of(right).all(is_denied_alike)
            && self.own.field_limit(right) >= user.field_limit(right).min(Level::Organization)
    }

    /// `grants` are the granting entries and the shares of the identities of `new`.
    pub(super) fn check_grants(
        &self,
        grants: &[RecipientGrant],
        old: &EffectiveAccess,
        new: &EffectiveAccess,
    ) -> Result<()> {
        self.check_each(grants, "granted", |grant, right| {
            let counts_for = |who: &EffectiveAccess| who.is_reached_by(grant, right);
            let is_held =
                || self.is_member() && counts_for(&self.own) && self.is_as_open_as(new, right);
            if !counts_for(new) || counts_for(old) || is_held() {
                return Level::None;
            }
            self.needed_by(new, grant, right)
        })
    }

    /// Lifting `denials` from `user` gives them what was denied, so the administrator must hold it.
    pub(super) fn check_lifted(
        &self,
        denials: &[RecipientGrant],
        user: &EffectiveAccess,
    ) -> Result<()> {
        self.check_each(denials, "denied", |denial, right| {
            self.needed_by(user, denial, right)
        })
    }

    /// `denials` are deleted with their recipient, whose id could then be added again without them.
    pub(super) fn check_deleted(
        &self,
        denials: &[RecipientGrant],
        holders: &[EffectiveAccess],
    ) -> Result<()> {
        self.check_each(denials, "denied", |denial, right| {
            let least = match denial.is_in(self.organization) {
                true => Level::Organization,
                false => Level::None,
            };
            let needed = holders
                .iter()
                .map(|user| self.needed_by(user, denial, right));
            needed.fold(least, Level::max)
        })
    }

    /// The level that covers every record on which `grant` can make a difference to `user`.
    fn needed_by(&self, user: &EffectiveAccess, grant: &RecipientGrant, right: Right<'_>) -> Level {
        let is_only_here = grant.organization.as_ref() == Some(self.organization);
        if grant.field.is_none() && user.field_limit(right) == Level::None {
            Level::None
        } else if !is_only_here && user.crosses(right, user.record_level(right)) {
            Level::System
        } else if grant.is_in(self.organization) {
            Level::Organization
        } else {
            Level::None
        }
    }

    fn check_each(
        &self,
        grants: &[RecipientGrant],
        verb: &str,
        needed: impl Fn(&RecipientGrant, Right<'_>) -> Level,
    ) -> Result<()> {
        for right in self.rights() {
            let held = self.undenied_level(right);
            let mut about = grants.iter().filter(|grant| right.is_subject_of(grant));
            if let Some(grant) = about.find(|grant| held < needed(grant, right)) {
                return Err(beyond(format_args!(
                    "{right}, which is {verb} to {} by entries or shares",
                    grant.recipient
                )));
            }
        }
        Ok(())
    }
}
