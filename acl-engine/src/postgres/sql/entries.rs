//! The verdicts of entries and shares, for all records at once.
//!
//! A single check starts at the record and walks up. A list cannot afford that for each row, so it
//! starts at the viewer's own entries and shares, and walks down to the records that they decide.

use super::Sql;
use crate::condition::{Condition, StoredTest, Wanted};
use crate::entries::{Judge, Reach};
use crate::error::{Error, ErrorKind, Result};
use crate::model::IdKind;
use crate::postgres::Layout;
use crate::postgres::encoding::identity_keys;

/// Whether the record whose id is `id` passes `test`.
pub(super) fn test(
    condition: &Condition<'_>,
    id: Sql,
    judge: &Judge<'_>,
    test: StoredTest<'_>,
) -> Result<Sql> {
    let layout = condition.viewer.snapshot().layout()?;
    let verdicts = Verdicts {
        layout,
        class: layout.class_id(condition.class.name())?,
        judge,
        test,
    };
    let as_id = match condition.entity().id_kind() {
        IdKind::I32 => "::pg_catalog.int4",
        IdKind::I64 => "::pg_catalog.int8",
        IdKind::Uuid => "::pg_catalog.uuid",
        IdKind::Text => " COLLATE pg_catalog.\"default\"",
    };
    let template = match test.wanted {
        // As an array, so that the primary key can serve it beside the owner's index.
        Wanted::Grant => {
            "{} = ANY(ARRAY(SELECT acl__d.id{} FROM ({}) acl__d WHERE acl__d.granted))"
        }
        // Through `unnest`, whose small estimate makes the planner hash it however many there are.
        Wanted::NoDenial => {
            "{} NOT IN (SELECT pg_catalog.unnest(ARRAY(SELECT acl__d.id{} FROM ({}) acl__d WHERE NOT acl__d.granted)))"
        }
    };
    Ok(Sql::fill(
        template,
        [id, Sql::raw(as_id), verdicts.first_of_each_record()?],
    ))
}

struct Verdicts<'a> {
    layout: &'a Layout,
    class: i32,
    judge: &'a Judge<'a>,
    test: StoredTest<'a>,
}

impl Verdicts<'_> {
    fn table(&self, name: &str) -> Sql {
        Sql::raw(self.layout.own(name))
    }

    fn class(&self) -> Sql {
        Sql::raw(self.class.to_string())
    }

    fn identities(&self) -> Sql {
        Sql::param(identity_keys(&self.judge.identities))
    }

    /// Other entities matter only as ancestors.
    fn of_class(&self) -> Sql {
        match self.test.reach {
            Reach::Own => Sql::fill("acl__e.class_id = {}", [self.class()]),
            Reach::Inherited => Sql::constant(true),
        }
    }

    /// Rows of `id` and `granted`.
    fn first_of_each_record(&self) -> Result<Sql> {
        let mut own = self.of_entries()?;
        let shares_matter =
            self.test.wanted == Wanted::Grant || self.test.reach == Reach::Inherited;
        if shares_matter && self.judge.shares_count && self.test.field.is_none() {
            own = Sql::fill("{} UNION ALL {}", [own, self.of_shares()]);
        }
        let inherited = match self.test.reach {
            Reach::Own => Sql::raw(""),
            Reach::Inherited => self.of_ancestors(),
        };
        Ok(Sql::fill(
            "WITH acl__own (class_id, id, step, granted) AS ({}) \
             SELECT DISTINCT ON (acl__v.id) acl__v.id, acl__v.granted FROM (\
               SELECT acl__own.id, 0, acl__own.step, acl__own.granted FROM acl__own WHERE acl__own.class_id = {}{}\
             ) acl__v (id, depth, step, granted) \
             WHERE acl__v.granted IS NOT NULL ORDER BY acl__v.id, acl__v.depth, acl__v.step",
            [own, self.class(), inherited],
        ))
    }

    fn of_entries(&self) -> Result<Sql> {
        let settings = &self.judge.catalog.0.settings;
        let aggregate = settings.list_strategy.sql().ok_or_else(|| {
            Error::new(
                ErrorKind::Refused,
                "the list strategy has no SQL form, so entities with entries can only be checked record by record",
            )
        })?;
        let masks = settings.permission_map.masks(self.judge.permission);
        let masks: Vec<i64> = masks
            .iter()
            .map(|mask| self.layout.bits.required(mask))
            .collect();
        Ok(Sql::fill(
            "SELECT acl__l.class_id, acl__l.object_identifier, 1, {} FROM (\
               SELECT acl__e.class_id, acl__e.object_identifier, acl__e.granting, acl__e.ace_order, \
                 acl__m.mask_rank, acl__i.identity_rank, \
                 pg_catalog.row_number() OVER (\
                   PARTITION BY acl__e.class_id, acl__e.object_identifier, acl__m.mask_rank \
                   ORDER BY acl__i.identity_rank, acl__e.ace_order, acl__e.id) = 1 AS is_first \
               FROM {} acl__e \
               CROSS JOIN LATERAL (SELECT pg_catalog.array_position({}, acl__e.security_identity_id)) acl__i (identity_rank) \
               JOIN pg_catalog.unnest({}) WITH ORDINALITY acl__m (mask, mask_rank) ON CASE acl__e.granting_strategy \
                 WHEN 'all' THEN acl__e.mask & acl__m.mask = acl__m.mask \
                 WHEN 'any' THEN acl__e.mask & acl__m.mask <> 0 \
                 ELSE acl__e.mask = acl__m.mask END \
               WHERE acl__e.security_identity_id = ANY({}) AND {} \
                 AND acl__e.object_identifier IS NOT NULL AND acl__e.field_name = {} AND {}\
             ) acl__l GROUP BY 1, 2",
            [
                Sql::raw(format!("({aggregate})")),
                self.table("acl_entries"),
                self.identities(),
                Sql::param(masks),
                self.identities(),
                self.of_class(),
                Sql::param(self.test.field.unwrap_or_default()),
                Sql::raw(UNEXPIRED),
            ],
        ))
    }

    fn of_shares(&self) -> Sql {
        Sql::fill(
            "SELECT acl__e.class_id, acl__e.object_identifier, 2, TRUE FROM {} acl__e \
             WHERE acl__e.security_identity_id = ANY({}) AND {} AND acl__e.mask & {} <> 0 AND {}",
            [
                self.table("acl_shares"),
                self.identities(),
                self.of_class(),
                Sql::param(self.layout.bits.required(&[self.judge.permission])),
                Sql::raw(UNEXPIRED),
            ],
        )
    }

    /// What descends from the records in `acl__own`, and from ancestors whose class entries speak.
    fn of_ancestors(&self) -> Sql {
        let ancestors = || self.table("acl_object_identity_ancestors");
        let mut all = Sql::fill(
            " UNION ALL SELECT acl__a.object_identifier, acl__a.depth, acl__own.step, acl__own.granted \
             FROM acl__own JOIN {} acl__a \
               ON acl__a.ancestor_class_id = acl__own.class_id AND acl__a.ancestor_identifier = acl__own.id \
             WHERE acl__a.inherited AND acl__a.class_id = {}",
            [ancestors(), self.class()],
        );
        for entity in self.judge.class_entries.keys() {
            let Some(verdict) = self.judge.of_class(entity, self.test.field) else {
                continue;
            };
            all = Sql::fill(
                "{} UNION ALL SELECT acl__a.object_identifier, acl__a.depth, 3, {} FROM {} acl__a \
                 WHERE acl__a.inherited AND acl__a.class_id = {} \
                   AND acl__a.ancestor_class_id = (SELECT acl__c.id FROM {} acl__c WHERE acl__c.class_type = {})",
                [
                    all,
                    Sql::constant(verdict.grants()),
                    ancestors(),
                    self.class(),
                    self.table("acl_classes"),
                    Sql::param(entity.as_str()),
                ],
            );
        }
        all
    }
}

const UNEXPIRED: &str =
    "(acl__e.expires_at IS NULL OR acl__e.expires_at > pg_catalog.statement_timestamp())";
