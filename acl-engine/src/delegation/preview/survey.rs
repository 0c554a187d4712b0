//! A change can give or take in many ways, also to users whom it does not name. So this goes through
//! everyone whom it can affect and every right, and gathers what differs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::difference::{Direction, OwnerCache, condition};
use super::holders::{Group, Reach, Sides, groups, role_holders, sides};
use super::progress::{Likeness, Progress, levels, listed, target};
use super::report::{Caveat, Effect, Holders, Preview, Records, Target};
use super::tally::Counter;
use super::trial::tried;
use crate::delegation::access::{EffectiveAccess, Right};
use crate::delegation::{AdminChange, Administrator};
use crate::error::Result;
use crate::model::entries::Recipient;
use crate::model::hashed::HashSet;
use crate::model::{Id, Level, Permission};
use crate::policy::catalog::AclTarget;
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Params, Tx};
use crate::postgres::layout::Table;
use crate::postgres::rows::encoding::{identity_key, identity_keys};
use crate::postgres::rows::recipient_grants::denials_to;

/// One preview in the making.
pub(super) struct Survey<'a> {
    /// Before the change, and after it.
    states: [Snapshot; 2],
    reach: Reach,
    author: Option<&'a Administrator>,
    changes_entries: bool,
    deadline: Instant,
}

/// How long after the time limit users are still listed, as uncounted.
const GRACE: Duration = Duration::from_secs(1);

impl<'a> Survey<'a> {
    /// Fails if `change` could not be written.
    pub(super) fn new(
        snapshot: &Snapshot,
        change: &AdminChange,
        author: Option<&'a Administrator>,
        time_limit: Duration,
    ) -> Result<Self> {
        use AdminChange::{AddEntry, RemoveEntry, SwapEntries};
        let (started, before) = (Instant::now(), super::frozen(snapshot));
        let after = tried(change, &before)?;
        Ok(Self {
            reach: Reach::of(change, snapshot),
            states: [before, after],
            author,
            changes_entries: matches!(change, AddEntry(..) | RemoveEntry(..) | SwapEntries(..)),
            // An hour is as good as no limit, and cannot overflow a clock.
            deadline: started + time_limit.min(Duration::from_secs(3600)),
        })
    }

    pub(super) async fn run(&self, reading: &Tx<'_>) -> Result<Preview> {
        let (layout, rights) = (
            self.states[0].layout()?,
            Right::all(self.states[0].catalog()),
        );
        let groups = groups(&self.states, &self.reach, self.author);
        let mut progress = Progress {
            counter: Counter::new(layout, self.author, reading, self.deadline),
            stored: self.stored_recipients(&groups, reading).await?,
            owners: OwnerCache::default(),
            last: None,
            effects: Vec::new(),
        };
        for (name, sides) in role_holders(&self.states, &self.reach, self.author) {
            let effects = self.uncountable(&sides, rights.iter().copied(), || {
                Holders::Role(name.clone())
            });
            progress.effects.extend(effects);
        }
        let lifts = self.lifts_restrictions(&progress.effects, reading).await?;
        let mut unexamined = 0;
        for group in &groups {
            if !(self.may_go_on().await && self.examine(group, &rights, &mut progress).await?) {
                unexamined += group.users.len();
            }
        }
        let mut effects = merged(std::mem::take(&mut progress.effects));
        self.add_examples(&mut effects, &rights, &mut progress)
            .await?;
        let caveats = self.caveats(unexamined, lifts);
        Ok(Preview { effects, caveats })
    }

    /// Much of the work needs no statement, and would keep other requests from their turn.
    async fn may_go_on(&self) -> bool {
        tokio::task::yield_now().await;
        Instant::now() < self.deadline + GRACE
    }

    /// The keys of those of the groups' identities that entries or shares may name.
    async fn stored_recipients(
        &self,
        groups: &[Group],
        reading: &Tx<'_>,
    ) -> Result<HashSet<String>> {
        let mut keys = Vec::new();
        for group in groups {
            let first = sides(&self.states, &group.users[0], &group.organization);
            keys.extend((first.iter().flatten()).flat_map(|it| identity_keys(&it.identities)));
            keys.extend((group.users.iter()).map(|id| identity_key(&Recipient::user(id))));
        }
        let table = self.states[0].layout()?.own("acl_security_identities");
        let sql = format!("SELECT ARRAY(SELECT id FROM {table} WHERE id = ANY($1))");
        let stored: Vec<String> = reading.db().scalar(&sql, &[keys.into()]).await?;
        Ok(stored.into_iter().collect())
    }

    /// Whether `effects` take away a role for which a rule or an entry holds something back.
    async fn lifts_restrictions(&self, effects: &[Effect], reading: &Tx<'_>) -> Result<bool> {
        let lost = effects.iter().filter_map(|effect| match &effect.target {
            Target::Role(name) if effect.after < effect.before => Some(name),
            _ => None,
        });
        let lost = BTreeSet::from_iter(lost);
        if lost.is_empty() {
            return Ok(false);
        }
        let is_lost = |name: &String| lost.contains(name);
        let by_rule = self.states[0].catalog().0.rules.iter().any(|rule| {
            rule.runs_code()
                || (rule.may_narrow() && rule.roles.iter().flatten().any(is_lost))
                || (rule.may_widen() && rule.unless_roles.iter().any(is_lost))
        });
        let roles = Vec::from_iter(lost.iter().map(|name| Recipient::role(name.as_str())));
        let denials = denials_to(&self.states[0], reading, &roles).await?;
        let own = self.author.and_then(Administrator::confined_to);
        Ok(by_rule || (denials.iter()).any(|denial| own.is_none_or(|own| denial.is_in(own))))
    }

    fn caveats(&self, unexamined: usize, lifts_restrictions: bool) -> Vec<Caveat> {
        let catalog = self.states[0].catalog();
        let is_confined = self
            .author
            .is_some_and(|author| author.confined_to().is_some());
        let all = [
            (Caveat::VouchedViewers, true),
            (Caveat::HiddenRecords, is_confined),
            (Caveat::AppsOwnCode, catalog.has_special_cases()),
            (Caveat::LiftedRestrictions, lifts_restrictions),
            (Caveat::ClassEntries, self.changes_entries),
            (Caveat::UnexaminedUsers(unexamined), unexamined > 0),
        ];
        (all.into_iter())
            .filter_map(|(caveat, holds)| holds.then_some(caveat))
            .collect()
    }

    /// The roles, the actions and the levels of `rights` that differ, with no records counted.
    fn uncountable<'r>(
        &self,
        sides: &Sides,
        rights: impl Iterator<Item = Right<'r>>,
        holders: impl Fn() -> Holders,
    ) -> Vec<Effect> {
        let held = |holds: &dyn Fn(&EffectiveAccess) -> bool| {
            levels(sides, |access| {
                if holds(access) {
                    Level::System
                } else {
                    Level::None
                }
            })
        };
        let mut targets = Vec::new();
        let roles = sides
            .iter()
            .flatten()
            .flat_map(|access| access.viewer.roles());
        for name in BTreeSet::from_iter(roles) {
            let holds = |access: &EffectiveAccess| access.viewer.roles().any(|own| own == name);
            targets.push((Target::Role(name.to_owned()), held(&holds)));
        }
        let acls = self.states[0].catalog().acls();
        for acl in acls.filter(|acl| *acl.target() == AclTarget::Action) {
            let levels = held(&|access| access.holds_action(acl.id()));
            targets.push((Target::Action(acl.id().to_owned()), levels));
        }
        for right in rights {
            let own = levels(sides, |access| access.level(right));
            if right.field.is_none() || own != levels(sides, |access| access.record_level(right)) {
                targets.push((target(right), own));
            }
        }
        targets.retain(|(_, [before, after])| before != after);
        let effect = |(target, [before, after]): (_, [Level; 2])| Effect {
            holders: holders(),
            target,
            before,
            after,
            gained: Records::NotApplicable,
            lost: Records::NotApplicable,
        };
        targets.into_iter().map(effect).collect()
    }

    /// False if the time ran out before every user was looked at.
    async fn examine(
        &self,
        group: &Group,
        rights: &[Right<'_>],
        progress: &mut Progress<'_>,
    ) -> Result<bool> {
        let (organization, users) = (&group.organization, &group.users[..]);
        let first = sides(&self.states, &users[0], organization);
        let has_records = |right: &Right<'_>| {
            right.offer.permission != Permission::CREATE && right.class.definition.table().is_some()
        };
        let others = rights.iter().copied().filter(|right| !has_records(right));
        (progress.effects).extend(self.uncountable(&first, others, || listed(organization, users)));
        let rules = &self.states[0].catalog().0.rules;
        let runs_code = rules.iter().any(|rule| rule.runs_code());
        let (named, unnamed): (Vec<Id>, Vec<Id>) = (users.iter().cloned())
            .partition(|id| (progress.stored).contains(&identity_key(&Recipient::user(id))));
        let states = &self.states;
        for &right in rights.iter().filter(|right| has_records(right)) {
            let entity = &right.class.definition;
            // Rules and parents can put the user's id into the condition.
            let has_rules = !right.offer.rules.is_empty() || entity.belongs_to().is_some();
            if !has_rules && self.keeps_levels(&first, right) {
                continue;
            }
            // Only the app's code and a user's own entries can change one user's condition, and leave
            // that of another who has the same roles and units.
            let (singular, mut typical): (&[Id], &[Id]) = match has_rules {
                true if runs_code => (users, &[]),
                false if !entity.has_entries() => (&[], users),
                _ => (&named, &unnamed),
            };
            for user in singular.chunks(1) {
                if !self.may_go_on().await {
                    return Ok(false);
                }
                (progress.count(states, (organization, user), right, Likeness::Exact)).await?;
            }
            while !typical.is_empty() {
                let (size, likeness) = match has_rules {
                    false => (typical.len(), Likeness::Exact),
                    true if progress.counter.has_time() => (1, Likeness::Exact),
                    true => (typical.len(), Likeness::Rough),
                };
                let (next, rest) = typical.split_at(size);
                let differs = progress.count(states, (organization, next), right, likeness);
                typical = if differs.await? { rest } else { &[] };
                tokio::task::yield_now().await;
            }
        }
        Ok(true)
    }

    /// Whether neither the directory, the roles held nor the levels for `right` change.
    fn keeps_levels(&self, sides: &Sides, right: Right<'_>) -> bool {
        let (Reach::Roles(_), [Some(before), Some(after)]) = (&self.reach, sides) else {
            return false;
        };
        let levels = |one: &EffectiveAccess| (one.record_level(right), one.field_limit(right));
        before.viewer.roles().eq(after.viewer.roles()) && levels(before) == levels(after)
    }

    /// Gives examples to the largest gain and the largest loss of each right.
    async fn add_examples(
        &self,
        effects: &mut [Effect],
        rights: &[Right<'_>],
        progress: &mut Progress<'_>,
    ) -> Result<()> {
        for (&right, direction) in rights
            .iter()
            .flat_map(|right| Direction::BOTH.map(|it| (right, it)))
        {
            let wanted = target(right);
            let counted = effects.iter_mut().filter(|effect| effect.target == wanted);
            let counted = counted.map(|effect| match direction {
                Direction::Gained => (&effect.holders, &mut effect.gained),
                Direction::Lost => (&effect.holders, &mut effect.lost),
            });
            let Some((
                Holders::Users {
                    organization,
                    users,
                },
                Records::Counted {
                    count: 1..,
                    examples,
                },
            )) = counted.max_by_key(|(_, records)| records.count())
            else {
                continue;
            };
            let mut texts = ["FALSE".to_owned(), "FALSE".to_owned()];
            for (text, side) in texts
                .iter_mut()
                .zip(sides(&self.states, &users[0], organization))
            {
                if let Some(viewer) = side.as_ref().map(|access| access.viewer_for(right)) {
                    let sql = condition(&viewer, right, &|_| true)?.sql(Table::ALIAS, 0)?;
                    *text = sql.render(&mut Params::as_literals());
                }
            }
            if let Some(test) = direction.test([&texts[0], &texts[1]]) {
                *examples = progress
                    .counter
                    .examples(&right.class.definition, &test)
                    .await?;
            }
        }
        Ok(())
    }
}

/// Makes one effect of those that differ only in their users.
fn merged(effects: Vec<Effect>) -> Vec<Effect> {
    let mut all: Vec<Effect> = Vec::new();
    let mut places = BTreeMap::new();
    for effect in effects {
        let Holders::Users {
            organization,
            users,
        } = &effect.holders
        else {
            all.push(effect);
            continue;
        };
        let counts = [&effect.gained, &effect.lost].map(Records::count);
        let key = (
            effect.target.clone(),
            organization.clone(),
            [effect.before, effect.after],
            counts,
        );
        let place = *places.entry(key).or_insert(all.len());
        match all.get_mut(place).map(|known| &mut known.holders) {
            Some(Holders::Users { users: known, .. }) => known.extend(users.iter().cloned()),
            _ => all.push(effect),
        }
    }
    for effect in &mut all {
        if let Holders::Users { users, .. } = &mut effect.holders {
            users.sort_unstable();
        }
    }
    all.sort_by(|left, right| left.target.cmp(&right.target));
    all
}
