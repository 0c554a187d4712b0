//! Making sure that a viewer's own write gives them nothing: not on the record, not on what
//! inherits from it, and not for longer than they had it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::SystemTime;

use super::Write;
use crate::error::{Error, Result};
use crate::model::entity::{RecordRef, RecordView};
use crate::model::entries::Scope;
use crate::model::{Id, Permission, limits};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Truth};
use crate::policy::decision::PermissionCheck;
use crate::policy::viewer::Viewer;
use crate::postgres::checks::{read_facts, reference_columns, reference_from};
use crate::postgres::connection::{Param, column};
use crate::postgres::layout::Table;
use crate::sql::quote_name;

/// What a viewer held on a record and its heirs before a write.
pub(super) struct Holdings<'a> {
    viewer: &'a Viewer,
    /// The record's entity comes first.
    groups: Vec<Group<'a>>,
    /// Now, then the last moment of each thing that is being granted.
    moments: Vec<Option<SystemTime>>,
}

/// Where a permission is gained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Record,
    Heir,
}

struct Group<'a> {
    target: Target,
    questions: Vec<PermissionCheck<'a>>,
    records: Vec<RecordRef>,
    /// By moment, then record, then question.
    before: Vec<Truth>,
}

impl Write<'_> {
    /// `expiries` are those of what is about to be granted.
    pub(super) async fn holdings<'a>(
        &self,
        viewer: &'a Viewer,
        record: &RecordRef,
        expiries: Vec<Option<SystemTime>>,
    ) -> Result<Holdings<'a>> {
        let mut moments: Vec<_> = expiries
            .into_iter()
            .map(|expiry| Some(crate::model::entries::last_moment(expiry)))
            .collect();
        moments.retain(|moment| *moment > Some(SystemTime::now()));
        moments.push(None);
        moments.sort_unstable();
        moments.dedup();

        let own = (
            viewer.catalog().class(record.entity())?,
            vec![record.clone()],
        );
        let mut holdings = Holdings {
            viewer,
            groups: Vec::new(),
            moments,
        };
        for (class, records) in [own].into_iter().chain(self.heirs(viewer, record).await?) {
            let mut group = Group {
                target: if holdings.groups.is_empty() {
                    Target::Record
                } else {
                    Target::Heir
                },
                questions: questions(class),
                records,
                before: Vec::new(),
            };
            group.before = holdings.answers(self, &group).await?;
            holdings.groups.push(group);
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
        let rows = self
            .db()
            .rows(
                &sql,
                &[
                    self.layout.class_id(record.entity())?.into(),
                    record.id().into(),
                ],
            )
            .await?;
        if rows.len() > limits::BATCH {
            return Err(Error::denied(format!(
                "more records than the limit of {} inherit from {}, too many to tell that the viewer gains nothing",
                limits::BATCH,
                Scope::record(record)
            )));
        }
        let mut by_entity: BTreeMap<&str, Vec<RecordRef>> = BTreeMap::new();
        for row in &rows {
            let heir = RecordRef::new(column::<&str>(row, 0)?, column::<&str>(row, 1)?);
            let heir = column::<Option<&str>>(row, 2)?
                .into_iter()
                .fold(heir, RecordRef::with_organization);
            by_entity.entry(column(row, 0)?).or_default().push(heir);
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
        let (alias, id) = (Table::ALIAS, quote_name(entity.id_column()));
        let sql = format!(
            "SELECT {} FROM {} {alias} WHERE {alias}.{id} = ANY($1)",
            reference_columns(entity),
            table.qualified()
        );
        let ids: Vec<&Id> = records.iter().map(RecordRef::id).collect();
        let rows = self
            .db()
            .rows(&sql, &[Param::ids(entity.id_kind(), ids)])
            .await?;
        rows.iter().map(|row| reference_from(entity, row)).collect()
    }
}

/// Each permission, on the record and on each protected field that has it.
fn questions(class: &CompiledEntity) -> Vec<PermissionCheck<'_>> {
    let each = class.offers.iter().flat_map(|offer| {
        let fields = class
            .definition
            .protected_columns()
            .filter(|_| offer.permission.check_on_field().is_ok());
        let fields = [None]
            .into_iter()
            .chain(fields.map(|column| Some(column.name())));
        fields.map(move |field| PermissionCheck {
            class,
            offer,
            record: None,
            field,
        })
    });
    each.collect()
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
    /// Whether the viewer holds it now on all of the records; none if their entity does not offer it.
    fn is_held(&self, permission: Permission, field: Option<&str>) -> Option<bool> {
        let is_it = |asked: &PermissionCheck<'_>| {
            asked.offer.permission == permission && asked.field == field
        };
        let at = self.questions.iter().position(is_it)?;
        let mut now = self
            .before
            .chunks(self.questions.len())
            .take(self.records.len());
        Some(now.all(|answers| answers[at] == Truth::Yes))
    }
}

impl<'a> Holdings<'a> {
    /// What the viewer may give to nobody: whatever they lack, and MASTER where they lack OWNER.
    /// `is_owner` stands in where an entity does not offer OWNER.
    pub(super) fn withheld(&self, is_owner: bool) -> Vec<(Target, PermissionCheck<'a>)> {
        let mut withheld = Vec::new();
        for group in &self.groups {
            let is_owner = group.is_held(Permission::OWNER, None).unwrap_or(is_owner);
            for asked in &group.questions {
                let permission = asked.offer.permission;
                if group.is_held(permission, asked.field) != Some(true)
                    || (permission == Permission::MASTER && !is_owner)
                {
                    withheld.push((group.target, *asked));
                }
            }
        }
        withheld
    }

    /// Those of the record and its heirs, with `None` for a record that has none.
    pub(super) fn organizations(&self) -> BTreeSet<Option<Id>> {
        let records = self.groups.iter().flat_map(|group| &group.records);
        records.map(|one| one.organization().cloned()).collect()
    }

    /// Call it after the write, and roll that back if it fails.
    pub(super) async fn require_no_gain(&self, write: &Write<'_>) -> Result<()> {
        for group in &self.groups {
            let after = self.answers(write, group).await?;
            let Some(at) = after
                .iter()
                .zip(&group.before)
                .position(|(after, before)| after > before)
            else {
                continue;
            };
            let asked = &group.questions[at % group.questions.len()];
            let is_later = at >= group.questions.len() * group.records.len();
            return Err(Error::denied(format!(
                "this would give the viewer {} on {}, {}",
                asked.offer.permission,
                group.target,
                if is_later {
                    "for longer than they hold it"
                } else {
                    "which they lack"
                }
            )));
        }
        Ok(())
    }

    async fn answers(&self, write: &Write<'_>, group: &Group<'_>) -> Result<Vec<Truth>> {
        let mut conditions = group
            .questions
            .iter()
            .map(|asked| asked.condition(self.viewer))
            .collect::<Result<Vec<_>>>()?;
        if group.target == Target::Heir {
            // A record that a rule hides from everyone, such as a deleted one, must not keep its
            // folder from being shared. What counts is who would hold it if it came back.
            conditions
                .iter_mut()
                .for_each(Condition::drop_rules_for_all);
        }
        let records: Vec<_> = group.records.iter().map(RecordView::of_ref).collect();
        let mut facts = read_facts(
            self.viewer,
            write.transaction.database(),
            &conditions,
            &records,
        )
        .await?;
        let mut answers = Vec::new();
        for moment in &self.moments {
            if let Some(moment) = *moment {
                let judges = conditions
                    .iter_mut()
                    .filter_map(|condition| condition.extras.as_mut()?.evaluator.as_mut());
                judges.for_each(|judge| judge.now = moment);
                let lineages = facts
                    .iter_mut()
                    .flatten()
                    .filter_map(|facts| facts.lineage.as_mut());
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
