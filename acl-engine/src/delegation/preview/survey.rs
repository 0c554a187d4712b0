//! A change can give or take in many ways, also to users whom it does not name. So this goes through
//! everyone whom it can affect and every right, and gathers what differs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::difference::{Direction, OwnerCache, condition};
use super::holders::{Group, Reach, Sides, groups, role_holders, sides};
use super::progress::{Likeness, Progress, levels, listed, target};
use super::report::{Caveat, Effect, Holders, Preview, Records, Target};
use super::tally::Counter;
use crate::delegation::access::{EffectiveAccess, Right};
use crate::delegation::{AdminChange, Administrator};
use crate::error::Result;
use crate::model::entries::Recipient;
use crate::model::hashed::HashMap;
use crate::model::{Id, Level, Permission};
use crate::policy::catalog::AclTarget;
use crate::policy::snapshot::Snapshot;
use crate::postgres::connection::{Params, Tx};
use crate::postgres::layout::Table;
use crate::postgres::rows::encoding::identity_key;

/// One preview in the making.
pub(super) struct Survey<'a> {
    /// Before the change, and after it.
    states: [Snapshot; 2],
    reach: Reach,
    author: Option<&'a Administrator>,
    changes_entries: bool,
    started: Instant,
    time_limit: Duration,
}

impl<'a> Survey<'a> {
    pub(super) fn new(
        snapshot: &Snapshot,
        change: &AdminChange,
        author: Option<&'a Administrator>,
        time_limit: Duration,
    ) -> Self {
        use AdminChange::{AddEntry, RemoveEntry, SwapEntries};
        let before = super::frozen(snapshot);
        Self {
            reach: Reach::of(change, snapshot),
            states: [before.clone(), change.applied_to(&before)],
            author,
            changes_entries: matches!(change, AddEntry(..) | RemoveEntry(..) | SwapEntries(..)),
            started: Instant::now(),
            // An hour is as good as no limit, and cannot overflow a clock.
            time_limit: time_limit.min(Duration::from_secs(3600)),
        }
    }

    pub(super) async fn run(&self, reading: &Tx<'_>) -> Result<Preview> {
        let (layout, rights) = (
            self.states[0].layout()?,
            Right::all(self.states[0].catalog()),
        );
        let groups = groups(&self.states, &self.reach, self.author);
        let users = groups.iter().flat_map(|group| &group.users);
        let keys = Vec::from_iter(users.map(|id| identity_key(&Recipient::user(id))));
        let table = layout.own("acl_security_identities");
        let sql = format!("SELECT ARRAY(SELECT id FROM {table} WHERE id = ANY($1))");
        let stored: Vec<String> = reading.db().scalar(&sql, &[keys.into()]).await?;
        let mut progress = Progress {
            counter: Counter::new(layout, self.author, reading, self.started + self.time_limit),
            stored_users: stored.into_iter().collect(),
            owners: OwnerCache::default(),
            counts: HashMap::default(),
            effects: Vec::new(),
        };
        for (name, sides) in role_holders(&self.states, &self.reach, self.author) {
            let effects = self.uncountable(&sides, rights.iter().copied(), || {
                Holders::Role(name.clone())
            });
            progress.effects.extend(effects);
        }
        let mut unexamined = 0;
        for group in &groups {
            // Past the limit, groups are still listed as uncounted, but not for ever.
            if self.started.elapsed() > self.time_limit + Duration::from_secs(1) {
                unexamined += group.users.len();
                continue;
            }
            self.examine(group, &rights, &mut progress).await?;
            tokio::task::yield_now().await;
        }
        let mut effects = merged(std::mem::take(&mut progress.effects));
        self.add_examples(&mut effects, &rights, &mut progress)
            .await?;
        let caveats = self.caveats(unexamined);
        Ok(Preview { effects, caveats })
    }

    fn caveats(&self, unexamined: usize) -> Vec<Caveat> {
        let catalog = self.states[0].catalog();
        let is_confined = self
            .author
            .is_some_and(|author| author.confined_to().is_some());
        let is_special = catalog.0.rules.iter().any(|rule| !rule.is_for_every_kind());
        let all = [
            (Caveat::VouchedViewers, true),
            (Caveat::HiddenRecords, is_confined),
            (
                Caveat::AppsOwnCode,
                is_special || !catalog.0.settings.voters.is_empty(),
            ),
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

    async fn examine(
        &self,
        group: &Group,
        rights: &[Right<'_>],
        progress: &mut Progress<'_>,
    ) -> Result<()> {
        let (organization, users) = (&group.organization, &group.users[..]);
        let first = sides(&self.states, &users[0], organization);
        let has_records = |right: &Right<'_>| {
            right.offer.permission != Permission::CREATE && right.class.definition.table().is_some()
        };
        let others = rights.iter().copied().filter(|right| !has_records(right));
        (progress.effects).extend(self.uncountable(&first, others, || listed(organization, users)));
        let rules = &self.states[0].catalog().0.rules;
        let runs_code = rules.iter().any(|rule| rule.runs_code());
        for &right in rights.iter().filter(|right| has_records(right)) {
            let entity = &right.class.definition;
            // Rules and parents can put the user's id into the condition, and so can their entries.
            let has_rules = !right.offer.rules.is_empty() || entity.belongs_to().is_some();
            let is_personal = |user: &Id| {
                let key = || identity_key(&Recipient::user(user));
                has_rules || (entity.has_entries() && progress.stored_users.contains(&key()))
            };
            if !has_rules && self.keeps_levels(&first, right) {
                continue;
            }
            let (personal, alike): (Vec<Id>, Vec<Id>) =
                users.iter().cloned().partition(is_personal);
            progress
                .count(&self.states, (organization, &alike), right, Likeness::Exact)
                .await?;
            for (at, user) in personal.chunks(1).enumerate() {
                if !progress.counter.has_time() {
                    progress
                        .count(
                            &self.states,
                            (organization, &personal[at..]),
                            right,
                            Likeness::Rough,
                        )
                        .await?;
                    break;
                }
                let differs = progress
                    .count(&self.states, (organization, user), right, Likeness::Exact)
                    .await?;
                // Only the app's code can change one user's condition and leave that of another who
                // has the same roles and units.
                if !(differs || runs_code) {
                    break;
                }
            }
        }
        Ok(())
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
