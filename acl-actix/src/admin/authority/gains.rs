//! Refusing what somebody would gain, in one organization, beyond the administrator's ceiling.

use acl_engine::__private::Carried;
use acl_engine::{Database, Id, Level, Ownership, Recipient, Result, SystemLevel};

use super::ceiling::Ceiling;
use super::position::Position;
use super::refusal::beyond;
use super::{Right, actions};

impl Ceiling<'_> {
    /// What roles give, and the units that their levels reach.
    pub(super) fn permit_levels(&self, old: &Position<'_>, new: &Position<'_>) -> Result<()> {
        let actions = actions(self.snapshot.catalog());
        for action in
            actions.filter(|acl| new.holds_action(acl.id()) && !old.holds_action(acl.id()))
        {
            if !self.own.holds_action(action.id()) {
                return Err(beyond(format_args!("the action “{}”", action.label())));
            }
        }
        for right in self.rights() {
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
            let tree = &self.tree;
            let is_excess = |at| {
                new.covers(has, tree, at)
                    && !old.covers(had, tree, at)
                    && !self.own.covers(held, tree, at)
            };
            if held < Level::Organization
                && new
                    .units
                    .iter()
                    .flat_map(|at| tree.division(*at))
                    .any(is_excess)
            {
                return Err(beyond(format_args!(
                    "{right} in units that your own level does not reach"
                )));
            }
        }
        Ok(())
    }

    /// Assigning a user to a unit shows their records to those who reach that unit.
    pub(super) fn permit_assignments(
        &self,
        user: &Id,
        old: &Position<'_>,
        new: &Position<'_>,
    ) -> Result<()> {
        let covers = |who: &Position<'_>, level, owner: &Position<'_>| {
            owner
                .units
                .iter()
                .any(|at| who.covers(level, &self.tree, *at))
        };
        if new.units.iter().all(|at| old.units.contains(at)) {
            return Ok(());
        }
        let is_withheld = |right: Right<'_>, level: Level| {
            let is_own = user == self.user() && level >= Level::User;
            right.entity.ownership() == Ownership::User && !is_own && !covers(&self.own, level, old)
        };
        self.permit_exposure(is_withheld, |onlooker, level| {
            covers(onlooker, level, new) && !covers(onlooker, level, old)
        })
    }

    /// Refuses if records that are withheld from the administrator come within anybody's level.
    pub(super) fn permit_exposure(
        &self,
        is_withheld: impl Fn(Right<'_>, Level) -> bool,
        gains: impl Fn(&Position<'_>, Level) -> bool,
    ) -> Result<()> {
        let lacks = |right: &Right<'_>| {
            self.level(*right) < Level::Organization && is_withheld(*right, self.level(*right))
        };
        let lacking: Vec<_> = self.rights().filter(lacks).collect();
        if lacking.is_empty() {
            return Ok(());
        }
        for user in self
            .snapshot
            .users()
            .filter(|user| user.organizations().contains(self.organization.id()))
        {
            let onlooker = Position::of(&user, self.snapshot, &self.tree);
            let gaining = [Level::BusinessUnit, Level::Division]
                .into_iter()
                .filter(|level| gains(&onlooker, *level));
            for level in gaining {
                if let Some(right) = lacking
                    .iter()
                    .find(|right| onlooker.level(**right) == level)
                {
                    return Err(beyond(format_args!(
                        "{right}, on records that would come within a unit's reach"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The grants and shares of the identities that the user gains, and the denials of those lost.
    pub(super) async fn permit_carried(
        &self,
        db: &impl Database,
        old: &Position<'_>,
        new: &Position<'_>,
    ) -> Result<()> {
        let short = self.short_of_all_records(db).await?;
        if short.is_empty() {
            return Ok(());
        }
        let crosses = self.organization.is_global()
            || self.snapshot.catalog().system_level() == SystemLevel::AnyOrganization;
        let needed = |carried: &Carried, right: Right<'_>| match &carried.organization {
            _ if carried.field.is_none() && new.field_limit(right) == Level::None => None,
            Some(other) if other != self.organization.id() => {
                (crosses && new.level(right) == Level::System).then_some(Level::System)
            }
            _ => Some(Level::Organization),
        };
        let lost: Vec<_> = old
            .identities
            .iter()
            .filter(|identity| !new.identities.contains(identity))
            .cloned()
            .collect();
        for denial in self.snapshot.carried_by(db, &lost, false).await? {
            refuse_short(&short, &denial, "denied", |right| needed(&denial, right))?;
        }
        for grant in self.snapshot.carried_by(db, &new.identities, true).await? {
            let is_gained = !old.identities.contains(&grant.recipient);
            let is_personal = matches!(grant.recipient, Recipient::User(_));
            let has_it_too = self.is_member() && self.own.identities.contains(&grant.recipient);
            refuse_short(&short, &grant, "granted", |right| {
                // A share counts only beside a level, so a first level wakes the shares of old identities.
                let counts = |who: &Position<'_>| {
                    !grant.is_share
                        || who.level(Right {
                            field: None,
                            ..right
                        }) > Level::None
                };
                let arrives = counts(new) && (is_gained || (!is_personal && !counts(old)));
                let is_held = has_it_too
                    && counts(&self.own)
                    && !self.is_barred_from(right)
                    && self.own.field_limit(right)
                        >= new.field_limit(right).min(Level::Organization);
                needed(&grant, right).filter(|_| arrives && !is_held)
            })?;
        }
        Ok(())
    }

    /// Deleting a user or a unit deletes its denials.
    pub(super) async fn permit_dropping(
        &self,
        db: &impl Database,
        recipient: Recipient,
    ) -> Result<()> {
        let short = self.short_of_all_records(db).await?;
        for denial in self.snapshot.carried_by(db, &[recipient], false).await? {
            let abroad = self.organization.is_global().then_some(Level::System);
            let needed = self.is_here(&denial).then_some(Level::Organization);
            refuse_short(&short, &denial, "denied", |_| needed.or(abroad))?;
        }
        Ok(())
    }
}

fn refuse_short(
    short: &[(Right<'_>, Level)],
    carried: &Carried,
    how: &str,
    needed: impl Fn(Right<'_>) -> Option<Level>,
) -> Result<()> {
    let falls_short = |(right, held): &&(Right<'_>, Level)| {
        right.is_subject_of(carried) && needed(*right).is_some_and(|needed| *held < needed)
    };
    match short.iter().find(falls_short) {
        Some((right, _)) => Err(beyond(format_args!(
            "{right}, which is {how} to {} by entries or shares",
            carried.recipient
        ))),
        None => Ok(()),
    }
}
