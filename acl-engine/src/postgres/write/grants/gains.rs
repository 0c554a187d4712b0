//! A viewer could grant something to their own role or unit, and so to themselves. This compares
//! what they hold before and after a write: on the record, on its heirs (the records that inherit
//! from it), and at the later moments until which the write grants.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::SystemTime;

use super::GrantWrite;
use crate::error::{Error, Result};
use crate::model::entity::{RecordRef, RecordView};
use crate::model::entries::{Scope, last_moment};
use crate::model::{Id, Permission, limits};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Truth};
use crate::policy::decision::PermissionCheck;
use crate::policy::decision::every_check;
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{conditions_of, read_facts, reference_from};
use crate::postgres::connection::{Params, column};
use crate::postgres::filter::has_key_among;
use crate::postgres::layout::Table;

/// What a viewer held on a record and its heirs before a write.
pub(super) struct Holdings<'a> {
    viewer: &'a Viewer,
    /// The record's entity comes first.
    groups: Vec<Group<'a>>,
    /// `None` for the present, then the last moment at which each new grant is in force.
    moments: Vec<Option<SystemTime>>,
}

/// Where a permission is gained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Record,
    Heir,
}

/// The record, or its heirs of one entity.
struct Group<'a> {
    target: Target,
    checks: Vec<PermissionCheck<'a>>,
    records: Vec<RecordRef>,
    /// By moment, then record, then check.
    before: Vec<Truth>,
}

impl GrantWrite<'_> {
    /// `expiries` are those of what is about to be granted.
    pub(super) async fn holdings<'a>(
        &self,
        viewer: &'a Viewer,
        record: &RecordRef,
        expiries: Vec<Option<SystemTime>>,
    ) -> Result<Holdings<'a>> {
        let mut moments: Vec<_> = expiries.into_iter().map(last_moment).map(Some).collect();
        moments.retain(|moment| *moment > Some(SystemTime::now()));
        moments.push(None);
        moments.sort_unstable();
        moments.dedup();

        let class = viewer.catalog().class(record.entity())?;
        let own = (class, vec![record.clone()]);
        let mut holdings = Holdings {
            viewer,
            groups: Vec::new(),
            moments,
        };
        let mut target = Target::Record;
        for (class, records) in [own].into_iter().chain(self.heirs(viewer, record).await?) {
            let mut group = Group {
                target,
                checks: Vec::from_iter(every_check(class).into_iter().filter(|check| {
                    check.field.is_none() || check.offer.permission.has_field_entries()
                })),
                records,
                before: Vec::new(),
            };
            group.before = holdings.answers(self, &group).await?;
            holdings.groups.push(group);
            target = Target::Heir;
        }
        Ok(holdings)
    }

    async fn heirs<'a>(
        &self,
        viewer: &'a Viewer,
        record: &RecordRef,
    ) -> Result<Vec<(&'a CompiledEntity, Vec<RecordRef>)>> {
        let sql = format!(
            "SELECT c.class_type, o.object_identifier, o.organization_id FROM {} a \
             JOIN {} o USING (class_id, object_identifier) JOIN {} c ON c.id = o.class_id \
             WHERE a.ancestor_class_id = $1 AND a.ancestor_identifier = $2 AND a.inherited LIMIT {}",
            self.layout.own("acl_object_identity_ancestors"),
            self.layout.own("acl_object_identities"),
            self.layout.own("acl_classes"),
            limits::BATCH + 1
        );
        let rows = self.db().rows(&sql, &self.object_key(record)?).await?;
        if rows.len() > limits::BATCH {
            return Err(Error::denied(format!(
                "more records than the limit of {} inherit from {}, too many to tell that the viewer gains nothing",
                limits::BATCH,
                Scope::record(record)
            )));
        }
        let mut by_entity: BTreeMap<&str, Vec<RecordRef>> = BTreeMap::new();
        for row in &rows {
            let (entity, key) = (column(row, 0)?, column(row, 1)?);
            let heir = self.layout.stored_record(entity, key, column(row, 2)?);
            by_entity.entry(entity).or_default().push(heir);
        }
        let mut heirs = Vec::new();
        for (entity, records) in by_entity {
            if let Some(class) = viewer.catalog().find_class(entity) {
                heirs.push((class, self.with_owners(class, records).await?));
            }
        }
        Ok(heirs)
    }

    /// With no table the owners are unknown. No level below `organization` then covers the records,
    /// which can only make a gain seem larger.
    async fn with_owners(
        &self,
        class: &CompiledEntity,
        records: Vec<RecordRef>,
    ) -> Result<Vec<RecordRef>> {
        let (entity, Ok(table)) = (&class.definition, self.layout.table(class.name())) else {
            return Ok(records);
        };
        let keys = records.iter().map(|record| record.key(entity));
        let (keys, mut params) = (keys.collect::<Result<Vec<_>>>()?, Params::default());
        let wanted = has_key_among(entity, Table::ALIAS, &keys).render(&mut params);
        let (columns, name, alias) = (&table.reference_list, table.qualified(), Table::ALIAS);
        let sql = format!("SELECT {columns} FROM {name} {alias} WHERE {wanted}");
        let rows = self.db().rows(&sql, params.values()).await?;
        rows.iter().map(|row| reference_from(entity, row)).collect()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Record => "the record",
            Self::Heir => "a record that inherits from this one",
        })
    }
}

impl Group<'_> {
    /// Whether the viewer held it on all of the records. `None` if their entity does not offer it.
    fn is_held(&self, permission: Permission, field: Option<&str>) -> Option<bool> {
        let at = (self.checks.iter())
            .position(|check| check.offer.permission == permission && check.field == field)?;
        let rows = self.before.chunks(self.checks.len());
        let mut at_present = rows.take(self.records.len());
        Some(at_present.all(|answers| answers[at] == Truth::Yes))
    }
}

impl<'a> Holdings<'a> {
    /// What the viewer may give to nobody: whatever they lack, and MASTER where they lack OWNER.
    /// `is_owner` stands in where an entity does not offer OWNER.
    pub(super) fn withheld(&self, is_owner: bool) -> Vec<(Target, PermissionCheck<'a>)> {
        let mut withheld = Vec::new();
        for group in &self.groups {
            let is_owner = group.is_held(Permission::OWNER, None).unwrap_or(is_owner);
            for check in &group.checks {
                let permission = check.offer.permission;
                if group.is_held(permission, check.field) != Some(true)
                    || (permission == Permission::MASTER && !is_owner)
                {
                    withheld.push((group.target, *check));
                }
            }
        }
        withheld
    }

    /// The organizations of the record and its heirs, with `None` for a record that has none.
    pub(super) fn organizations(&self) -> BTreeSet<Option<Id>> {
        let records = self.groups.iter().flat_map(|group| &group.records);
        records.map(|one| one.organization().cloned()).collect()
    }

    /// Call it after the write, and roll that back if it fails.
    pub(super) async fn require_no_gain(&self, write: &GrantWrite<'_>) -> Result<()> {
        for group in &self.groups {
            let after = self.answers(write, group).await?;
            let mut pairs = after.iter().zip(&group.before);
            let Some(at) = pairs.position(|(after, before)| after > before) else {
                continue;
            };
            let check = &group.checks[at % group.checks.len()];
            let why = match at < group.checks.len() * group.records.len() {
                true => "which they lack",
                false => "for longer than they hold it",
            };
            return Err(Error::denied(format!(
                "this would give the viewer {} on {}, {why}",
                check.offer.permission, group.target
            )));
        }
        Ok(())
    }

    async fn answers(&self, write: &GrantWrite<'_>, group: &Group<'_>) -> Result<Vec<Truth>> {
        let mut conditions = conditions_of(self.viewer, &group.checks)?;
        if group.target == Target::Heir {
            // A record that a rule hides from everyone, such as a deleted one, must not keep its
            // folder from being shared. What counts is who would hold it if it came back.
            conditions
                .iter_mut()
                .for_each(Condition::drop_viewer_independent_rules);
        }
        let records: Vec<_> = group.records.iter().map(RecordView::of_ref).collect();
        let mut facts = read_facts(self.viewer, &write.transaction, &conditions, &records).await?;
        let mut answers = Vec::new();
        for moment in &self.moments {
            if let Some(moment) = *moment {
                let evaluators = conditions
                    .iter_mut()
                    .filter_map(|condition| condition.extras.as_mut()?.evaluator.as_mut());
                evaluators.for_each(|evaluator| evaluator.now = moment);
                let each = facts.iter_mut().flatten();
                let lineages = each.filter_map(|facts| facts.lineage.as_mut());
                lineages.for_each(|(_, now)| *now = moment);
            }
            for (record, facts) in records.iter().zip(&facts) {
                for (condition, facts) in conditions.iter().zip(facts) {
                    answers.push(condition.evaluate(record, facts)?.truth);
                }
            }
        }
        Ok(answers)
    }
}
