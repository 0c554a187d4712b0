//! Users whose conditions are alike must be counted once. This counts one right for some users, and
//! keeps what the next ones can use again.

use super::difference::{Difference, Direction, OwnerCache};
use super::holders::{Sides, sides};
use super::report::{Effect, Holders, Records, Target};
use super::tally::{Counter, Tallies};
use crate::delegation::access::{EffectiveAccess, Right};
use crate::error::Result;
use crate::model::entries::Recipient;
use crate::model::hashed::HashSet;
use crate::model::{Id, Level};
use crate::policy::snapshot::Snapshot;
use crate::postgres::rows::encoding::identity_key;

/// What the users of all groups share while they are counted.
pub(super) struct Progress<'a> {
    pub(super) counter: Counter<'a>,
    /// The keys of the users and units that entries or shares may name.
    pub(super) stored: HashSet<String>,
    pub(super) owners: OwnerCache,
    /// What was counted last, with the records gained and lost but for the viewer's own. Users with
    /// the same condition come one after the other.
    pub(super) last: Option<(Question, [Option<i64>; 2])>,
    pub(super) effects: Vec<Effect>,
}

/// An organization, an entity, and how the condition on it changes.
type Question = (Id, String, Difference);

/// How alike the conditions of some users are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Likeness {
    /// They differ only in whose own records are meant.
    Exact,
    /// They change for all or for none, but each would need a count of their own.
    Rough,
}

impl Progress<'_> {
    /// Adds the effects on `users`, and says whether their condition changes at all.
    pub(super) async fn count(
        &mut self,
        states: &[Snapshot; 2],
        (organization, users): (&Id, &[Id]),
        right: Right<'_>,
        likeness: Likeness,
    ) -> Result<bool> {
        let Some(sides) = users.first().map(|user| sides(states, user, organization)) else {
            return Ok(false);
        };
        let (entity, stored) = (&right.class.definition, &self.stored);
        let is_stored = |one: &Recipient| {
            matches!(one, Recipient::Role(_)) || stored.contains(&identity_key(one))
        };
        let difference = Difference::new(&sides, right, &is_stored)?;
        if right.field.is_some()
            && difference == Difference::new(&sides, right.on_record(), &is_stored)?
        {
            return Ok(false);
        }
        let owners = difference.owners(&sides, entity.ownership(), &mut self.owners);
        let [before, after] = levels(&sides, |access| access.level(right));
        if before == after && difference.is_empty(&owners) {
            return Ok(false);
        }
        let own_ranks = difference.own_ranks(&sides, entity.ownership());
        let mut tallies = Tallies {
            counter: &mut self.counter,
            entity,
            organization,
            by_owner: own_ranks.is_some() || !owners.is_empty(),
        };
        let question = (organization.clone(), entity.name().to_owned(), difference);
        let difference = &question.2;
        let mut shared = [None; 2];
        match &self.last {
            _ if likeness == Likeness::Rough => {}
            Some((last, counts)) if *last == question => shared = *counts,
            _ => {
                for (count, direction) in shared.iter_mut().zip(Direction::BOTH) {
                    *count = difference.count(direction, &owners, &mut tallies).await?;
                }
                self.last = Some((question.clone(), shared));
            }
        }
        for users in users.chunks(own_ranks.map_or(users.len(), |_| 1)) {
            let mut counts = shared;
            for (count, direction) in counts.iter_mut().zip(Direction::BOTH) {
                if let Some((sum, ranks)) = count.zip(own_ranks) {
                    let own = difference.correction(direction, (&users[0], ranks), &mut tallies);
                    *count = own.await?.map(|own| sum + own);
                }
            }
            let [gained, lost] = counts.map(|count| Records::counted(count.map(i64::unsigned_abs)));
            if before != after || gained.may_be_some() || lost.may_be_some() {
                let (holders, target) = (listed(organization, users), target(right));
                self.effects.push(Effect {
                    holders,
                    target,
                    before,
                    after,
                    gained,
                    lost,
                });
            }
        }
        Ok(true)
    }
}

pub(super) fn levels(sides: &Sides, level: impl Fn(&EffectiveAccess) -> Level) -> [Level; 2] {
    sides
        .each_ref()
        .map(|side| side.as_ref().map_or(Level::None, &level))
}

pub(super) fn listed(organization: &Id, users: &[Id]) -> Holders {
    Holders::Users {
        organization: organization.clone(),
        users: users.to_vec(),
    }
}

pub(in crate::delegation) fn target(right: Right<'_>) -> Target {
    Target::Permission {
        entity: right.class.name().to_owned(),
        permission: right.offer.permission,
        field: right.field.map(str::to_owned),
    }
}
