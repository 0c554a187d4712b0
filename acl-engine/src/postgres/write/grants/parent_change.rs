//! Moving a record ends the entries and shares that it inherited, and brings in the new parent's.
//! This makes sure that nobody gains from it what the viewer could not have granted them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::SystemTime;

use super::GrantWrite;
use super::gains::{Holdings, Target};
use super::grant_index::GrantIndex;
use super::recipients::{is_inside, reached_by};
use crate::error::{Error, Result};
use crate::model::entity::{RecordRef, RecordView};
use crate::model::entries::{LineageLink, Parent, Recipient, Scope};
use crate::model::{Id, Level, Permission};
use crate::policy::condition::{Facts, Truth, entry_evaluator};
use crate::policy::decision::PermissionCheck;
use crate::policy::viewer::Viewer;

/// A record's lineage before and after a viewer sets its parent.
pub(super) struct ParentChange<'a> {
    viewer: &'a Viewer,
    record: &'a RecordRef,
    is_owner: bool,
    holdings: Holdings<'a>,
    /// The organizations of the record and its heirs, which limit how far up a lineage counts.
    organizations: BTreeSet<Option<Id>>,
    before: GrantIndex,
    after: GrantIndex,
    now: SystemTime,
}

/// People to whom the same entries and shares apply, with the lineages cut down to those.
struct Audience {
    identities: Vec<Recipient>,
    /// Empty for a role or a unit that has nobody yet.
    viewers: Vec<Viewer>,
    before: Vec<Arc<LineageLink>>,
    after: Vec<Arc<LineageLink>>,
    /// Now and each later expiry, which are the only moments at which a verdict changes.
    moments: BTreeSet<SystemTime>,
}

/// What the entries and shares of a lineage say of one question.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    Denial,
    Silence,
    Grant,
}

impl<'a> ParentChange<'a> {
    /// Call it before the write. `is_owner` tells whether the viewer holds OWNER on the record.
    pub(super) async fn read(
        write: &GrantWrite<'_>,
        viewer: &'a Viewer,
        record: &'a RecordRef,
        parent: Option<&Parent>,
        is_owner: bool,
    ) -> Result<Self> {
        let (before, now) = write.lineage(record).await?;
        let mut after: Vec<_> = before.first().cloned().into_iter().collect();
        if let (Some(own), Some(Parent { record, inherited })) = (after.first_mut(), parent) {
            Arc::make_mut(own).inherits = *inherited;
            let (ancestors, _) = write.lineage(record).await?;
            after.extend(ancestors);
        }
        let class_entries = &viewer.snapshot().0.class_entries;
        let [before, after] = [before, after].map(|links| GrantIndex::new(&links, class_entries));

        let own = viewer.identities();
        let expiries = before.expiries(&own).chain(after.expiries(&own));
        let expiries = expiries.map(Some).chain([None]).collect();
        let holdings = write.holdings(viewer, record, expiries).await?;
        Ok(Self {
            viewer,
            record,
            is_owner,
            organizations: holdings.organizations(),
            holdings,
            before,
            after,
            now,
        })
    }

    /// Call it after the write, and roll that back if it fails. The refusal names nobody, because
    /// the viewer may have no right to list the parent's entries.
    pub(super) async fn require_allowed(&self, write: &GrantWrite<'_>) -> Result<()> {
        self.holdings.require_no_gain(write).await?;
        let withheld = self.holdings.withheld(self.is_owner);
        for (identities, viewers) in self.people_by_identities()? {
            let audience = self.audience(identities, viewers);
            if !self.is_owner && self.loses_owner(&audience) {
                return Err(Error::denied(format!(
                    "taking an inherited OWNER away needs OWNER on {}",
                    Scope::record(self.record)
                )));
            }
            for (target, check) in &withheld {
                if self.gains(&audience, *target, check)? {
                    return Err(refusal(*target, check));
                }
            }
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Everybody whom an old or new ancestor names. They are grouped by those of their identities
    /// that either lineage names, since only those affect a verdict.
    fn people_by_identities(&self) -> Result<BTreeMap<Vec<Recipient>, Vec<Viewer>>> {
        let Self { before, after, .. } = self;
        let snapshot = self.viewer.snapshot();
        let check =
            PermissionCheck::new(snapshot.catalog(), &Permission::SHARE, self.record.into())?;
        let owned = check.class.definition.ownership().has_organization();
        let recipients = before
            .named_by_ancestors()
            .chain(after.named_by_ancestors());
        let mut people = BTreeMap::<_, Vec<_>>::new();
        for recipient in recipients.collect::<BTreeSet<_>>() {
            let viewers = reached_by(snapshot, recipient, &check);
            let can_be_joined = !matches!(recipient, Recipient::User(_))
                && (!owned || is_inside(self.viewer, recipient, owned, self.record.organization()));
            if viewers.is_empty() && can_be_joined {
                people.insert(vec![recipient.clone()], Vec::new());
            }
            for viewer in viewers {
                let mut identities = viewer.identities();
                identities.retain(|one| before.names(one) || after.names(one));
                people.entry(identities).or_default().push(viewer);
            }
        }
        Ok(people)
    }

    fn audience(&self, identities: Vec<Recipient>, viewers: Vec<Viewer>) -> Audience {
        let Self { before, after, .. } = self;
        let expiries = before
            .expiries(&identities)
            .chain(after.expiries(&identities));
        let later = expiries.filter(|expiry| *expiry > self.now);
        Audience {
            moments: later.chain([self.now]).collect(),
            before: before.lineage_for(&identities),
            after: after.lineage_for(&identities),
            identities,
            viewers,
        }
    }

    fn loses_owner(&self, audience: &Audience) -> bool {
        self.answers(audience, Permission::OWNER, None)
            .iter()
            .any(|&(_, before, after)| before == Answer::Grant && after != Answer::Grant)
    }

    /// Whether the audience gains `check`. On an heir any opening counts, since what they held
    /// there is not known.
    fn gains(
        &self,
        audience: &Audience,
        target: Target,
        check: &PermissionCheck<'_>,
    ) -> Result<bool> {
        // Losing a denial is a gain by itself only on a field, or where a rule can grant.
        let rules = &self.viewer.catalog().0.rules;
        let mut rules = check.offer.rules.iter().filter_map(|at| rules.get(*at));
        let silence_can_grant = check.field.is_some() || rules.any(|rule| rule.may_widen());
        for (moment, before, after) in self.answers(audience, check.offer.permission, check.field) {
            let opens = after > before && (after == Answer::Grant || silence_can_grant);
            if opens && (target == Target::Heir || !self.all_hold(audience, check, moment)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The answers before and after the change, at each moment.
    fn answers(
        &self,
        audience: &Audience,
        permission: Permission,
        field: Option<&str>,
    ) -> Vec<(SystemTime, Answer, Answer)> {
        let mut answers = Vec::new();
        // A share counts only while its recipient has a level, which they can get or lose later.
        for level in [Level::None, Level::User] {
            let mut evaluator = entry_evaluator(self.viewer, permission, level);
            evaluator.identities.clone_from(&audience.identities);
            for &moment in &audience.moments {
                evaluator.now = moment;
                for organization in &self.organizations {
                    let organization = organization.as_ref().map(Id::borrowed);
                    let [before, after] = [&audience.before, &audience.after].map(|lineage| {
                        let entity = self.record.entity();
                        match evaluator.of_all(entity, lineage, organization, field, moment) {
                            Some(verdict) if verdict.grants() => Answer::Grant,
                            Some(_) => Answer::Denial,
                            None => Answer::Silence,
                        }
                    });
                    answers.push((moment, before, after));
                }
            }
        }
        answers
    }

    /// Whether everybody would hold it on the record at `moment` without the change, as by a level.
    fn all_hold(
        &self,
        audience: &Audience,
        check: &PermissionCheck<'_>,
        moment: SystemTime,
    ) -> Result<bool> {
        let facts = Facts {
            lineage: Some((audience.before.clone(), moment)),
            ..Facts::default()
        };
        for viewer in &audience.viewers {
            let mut condition = check.condition(viewer)?;
            if let Some(extras) = &mut condition.extras {
                // Rules are left out, since their answer can change with the record's next edit.
                extras.rules.clear();
                extras
                    .implied
                    .retain(|(test, _)| *test != crate::policy::condition::ImpliedTest::Parent);
                if let Some(evaluator) = &mut extras.evaluator {
                    evaluator.now = moment;
                }
            }
            let outcome = condition.evaluate(&RecordView::of_ref(self.record), &facts)?;
            if outcome.truth != Truth::Yes {
                return Ok(false);
            }
        }
        Ok(!audience.viewers.is_empty())
    }
}

pub(super) fn refusal(target: Target, check: &PermissionCheck<'_>) -> Error {
    let permission = check.offer.permission;
    let field = check.field.map(|field| format!("the field {field:?} of "));
    let why = if [Permission::MASTER, Permission::OWNER].contains(&permission) {
        "which needs OWNER there"
    } else {
        "which the viewer lacks"
    };
    Error::denied(format!(
        "this would give someone {permission} on {}{target}, {why}",
        field.unwrap_or_default()
    ))
}
