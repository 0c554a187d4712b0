//! The verdicts of entries and shares, for all records at once.
//!
//! A single check starts at the record and walks up. A list cannot afford that for each row, so it
//! starts at the viewer's own entries and shares, and walks down to the records that they decide.

use super::Sql;
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::EntityDefinition;
use crate::model::entries::{EntryEvaluator, LineageDepth};
use crate::policy::condition::{Condition, StoredTest, WantedVerdict};
use crate::postgres::layout::Layout;
use crate::postgres::layout::key_sql::{key_list, key_values};
use crate::postgres::rows::encoding::identity_keys;

pub(super) struct VerdictQuery<'a> {
    layout: &'a Layout,
    class: i32,
    entity: &'a EntityDefinition,
    evaluator: &'a EntryEvaluator<'a>,
    test: StoredTest<'a>,
}

impl<'a> VerdictQuery<'a> {
    pub(super) fn new(
        condition: &Condition<'a>,
        evaluator: &'a EntryEvaluator<'a>,
        test: StoredTest<'a>,
    ) -> Result<Self> {
        let layout = condition.viewer.snapshot().layout()?;
        Ok(Self {
            layout,
            class: layout.class_id(condition.class.name())?,
            entity: condition.entity(),
            evaluator,
            test,
        })
    }

    /// Whether the row that is called `alias` passes the test.
    pub(super) fn test(&self, alias: &str) -> Result<Sql> {
        let template = match self.test.wanted {
            WantedVerdict::Grant => "({}) IN (SELECT {} FROM ({}) acl__d WHERE acl__d.granted)",
            WantedVerdict::NoDenial => {
                "({}) NOT IN (SELECT {} FROM ({}) acl__d WHERE NOT acl__d.granted)"
            }
        };
        let verdicts = self.first_verdicts()?;
        let (row, stored) = (
            key_list(self.entity, alias),
            key_values(self.entity, "acl__d.id"),
        );
        Ok(Sql::fill(
            template,
            [Sql::raw(row), Sql::raw(stored.join(", ")), verdicts],
        ))
    }

    /// True at least wherever the verdict is a grant, in a form that the primary key can serve.
    pub(super) fn may_grant(&self, alias: &str) -> Sql {
        let granting = self.class_verdicts().filter(|(_, grants)| *grants);
        let granting: Vec<String> = granting.map(|(entity, _)| entity).collect();
        // The first column of the id is enough to narrow the rows. The organization has its own test.
        let at = usize::from(self.entity.has_ids_per_organization());
        let stored = key_values(self.entity, "acl__d.id").into_iter().nth(at);
        Sql::fill(
            "{} = ANY(ARRAY(SELECT {} FROM {}({}, {}, {}, {}) acl__d (id)))",
            [
                Sql::column(alias, self.entity.id_column()),
                Sql::raw(stored.unwrap_or_default()),
                Sql::raw(self.layout.own("acl_candidates")),
                Sql::raw(self.class.to_string()),
                Sql::param(identity_keys(&self.evaluator.identities)),
                Sql::constant(self.test.reach == LineageDepth::Inherited),
                Sql::param(granting),
            ],
        )
    }

    /// Rows of `id` and `granted`: for each record, the first verdict by depth and then by step.
    /// Only step 1, a list of entries, is decided by the strategy.
    fn first_verdicts(&self) -> Result<Sql> {
        let aggregate = self.evaluator.strategy.sql().ok_or_else(|| {
            Error::new(
                ErrorKind::Refused,
                "the list strategy has no SQL form, so entities with entries can only be checked record by record",
            )
        })?;
        Ok(Sql::fill(
            "SELECT DISTINCT ON (acl__v.id) acl__v.id, acl__v.granted FROM (\
               SELECT acl__l.id COLLATE pg_catalog.\"C\", acl__l.depth, acl__l.step, \
                 CASE acl__l.step WHEN 1 THEN {} ELSE pg_catalog.bool_and(acl__l.granting) END \
               FROM {} acl__l GROUP BY 1, 2, 3\
             ) acl__v (id, depth, step, granted) \
             WHERE acl__v.granted IS NOT NULL ORDER BY acl__v.id, acl__v.depth, acl__v.step",
            [Sql::raw(format!("({aggregate})")), self.matches()],
        ))
    }

    fn matches(&self) -> Sql {
        let (layout, evaluator, test) = (self.layout, self.evaluator, &self.test);
        let masks = evaluator.map.masks(evaluator.permission);
        let masks = masks.iter().map(|mask| layout.bits.required(mask));
        let inherits = test.reach == LineageDepth::Inherited;
        // Only a denying entry can make a record's own verdict a denial, and no share undoes it.
        let of_denied = test.wanted == WantedVerdict::NoDenial && !inherits;
        let share_mask = match !of_denied && evaluator.shares_count && test.field.is_none() {
            true => layout.bits.required(&[evaluator.permission]),
            false => 0,
        };
        let (entities, verdicts): (Vec<String>, Vec<bool>) = self.class_verdicts().unzip();
        Sql::fill(
            "{}({}, {}, {}, {}, {}, {}, {}, {}, {})",
            [
                Sql::raw(layout.own("acl_matches")),
                Sql::raw(self.class.to_string()),
                Sql::param(identity_keys(&evaluator.identities)),
                Sql::param(masks.collect::<Vec<i64>>()),
                Sql::param(test.field.unwrap_or_default()),
                Sql::param(share_mask),
                Sql::constant(of_denied),
                Sql::constant(inherits),
                Sql::param(entities),
                Sql::param(verdicts),
            ],
        )
    }

    /// Each entity whose class entries give a verdict, and whether it grants. A record can inherit
    /// such a verdict from an ancestor.
    fn class_verdicts(&self) -> impl Iterator<Item = (String, bool)> {
        self.evaluator.class_entries.keys().filter_map(|entity| {
            let verdict = self.evaluator.of_class(entity, self.test.field)?;
            Some((entity.clone(), verdict.grants()))
        })
    }
}
