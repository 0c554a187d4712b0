//! The model's decision on a record, stated once.
//!
//! It uses only `and` and `or`, never `not`, so a NULL in SQL can only ever deny.

use super::{Condition, Extras, Field};
use crate::model::entries::{EntryEvaluator, LineageDepth, Verdict};
use crate::model::{Id, Level};
use crate::policy::rules::{Connective, Expr};

/// One reading of a condition.
pub(crate) trait ConditionFold<'c> {
    type Output;

    fn constant(&mut self, value: bool) -> Self::Output;

    fn and(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    fn or(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    /// The record is in the viewer's organization.
    fn in_organization(&mut self) -> Self::Output;

    /// The record's owner is within `level`, which is `user`, `business_unit` or `division`.
    fn owned_within(&mut self, level: Level) -> Self::Output;

    fn id_among(&mut self, ids: &'c [Id]) -> Self::Output;

    fn stored(&mut self, evaluator: &'c EntryEvaluator<'c>, test: StoredTest<'c>) -> Self::Output;

    /// The expression of the condition's rule number `at`.
    fn rule(&mut self, at: usize, expression: &'c Expr) -> Self::Output;

    /// Names the step that `value` stands for.
    #[inline]
    fn because(&mut self, _step: Step<'c>, value: Self::Output) -> Self::Output {
        value
    }

    /// As `and`, where a grant is best explained by the field.
    fn record_and_field(&mut self, record: Self::Output, field: Self::Output) -> Self::Output {
        self.and(record, field)
    }
}

/// A test of the first verdict among a record's entries and shares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StoredTest<'c> {
    pub(crate) wanted: WantedVerdict,
    pub(crate) reach: LineageDepth,
    pub(crate) field: Option<&'c str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WantedVerdict {
    Grant,
    /// A grant, or silence.
    NoDenial,
}

/// What can decide.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step<'c> {
    Boundary,
    Level,
    FieldLevel(&'c str),
    Stored(Verdict<'c>),
    Rule(&'c str, Connective),
}

impl Condition<'_> {
    pub(crate) fn fold<'c, L: ConditionFold<'c>>(&'c self, fold: &mut L) -> L::Output {
        match &self.extras {
            None => self.fold_plain(fold),
            Some(extras) => self.fold_extras(fold, extras),
        }
    }

    /// The whole condition where there are no entries and no rules.
    #[inline(always)]
    pub(super) fn fold_plain<'c, L: ConditionFold<'c>>(&'c self, fold: &mut L) -> L::Output {
        let inside = self.inside(fold);
        let covered = self.covered(fold, None);
        fold.and(inside, covered)
    }

    #[inline(always)]
    fn inside<'c, L: ConditionFold<'c>>(&'c self, fold: &mut L) -> L::Output {
        let inside = if self.bounded {
            fold.in_organization()
        } else {
            fold.constant(true)
        };
        fold.because(Step::Boundary, inside)
    }

    fn fold_extras<'c, L: ConditionFold<'c>>(
        &'c self,
        fold: &mut L,
        extras: &'c Extras<'c>,
    ) -> L::Output {
        let inside = self.inside(fold);
        let mut granted = self.before_rules(fold, extras, WantedVerdict::Grant);
        for (at, rule) in extras.rules.iter().enumerate() {
            let holds = fold.rule(at, &rule.expression);
            let holds = fold.because(Step::Rule(rule.name, rule.connective), holds);
            granted = match rule.connective {
                Connective::And => fold.and(granted, holds),
                Connective::Or => fold.or(granted, holds),
            };
        }
        // A denying verdict is final: no `or` rule overturns it.
        if extras.evaluator.is_some()
            && extras
                .rules
                .iter()
                .any(|rule| rule.connective == Connective::Or)
        {
            let not_denied = self.before_rules(fold, extras, WantedVerdict::NoDenial);
            granted = fold.and(granted, not_denied);
        }
        let record = fold.and(inside, granted);
        match extras.field {
            Some(field) => {
                let field = self.field(fold, extras, field);
                fold.record_and_field(record, field)
            }
            None => record,
        }
    }

    /// The first that is not silent of the record's entries, its shares, its class entries, the
    /// level, and its ancestors.
    fn before_rules<'c, L: ConditionFold<'c>>(
        &'c self,
        fold: &mut L,
        extras: &'c Extras<'c>,
        wanted: WantedVerdict,
    ) -> L::Output {
        let chosen = extras.chosen.as_deref();
        let Some(evaluator) = &extras.evaluator else {
            return self.covered(fold, chosen);
        };
        if let Some(verdict) = evaluator.of_class(self.class.name(), None) {
            let value = unless_own_verdict(fold, evaluator, verdict, None);
            // A class entry lets the viewer see owners; it does not make them all available.
            let among = match chosen {
                Some(ids) => fold.id_among(ids),
                None => fold.constant(true),
            };
            return fold.and(value, among);
        }
        let test = |wanted, reach| StoredTest {
            wanted,
            reach,
            field: None,
        };
        let not_denied = fold.stored(evaluator, test(WantedVerdict::NoDenial, LineageDepth::Own));
        let mut granted = self.covered(fold, chosen);
        if chosen.is_none() {
            let by_entries = fold.stored(evaluator, test(wanted, LineageDepth::Inherited));
            granted = fold.or(granted, by_entries);
        }
        fold.and(not_denied, granted)
    }

    #[inline(always)]
    fn covered<'c, L: ConditionFold<'c>>(
        &'c self,
        fold: &mut L,
        chosen: Option<&'c [Id]>,
    ) -> L::Output {
        let covered = match chosen {
            Some(ids) => fold.id_among(ids),
            None => within(fold, self.level),
        };
        fold.because(Step::Level, covered)
    }

    /// The field's entries up the whole lineage come before its level.
    fn field<'c, L: ConditionFold<'c>>(
        &'c self,
        fold: &mut L,
        extras: &'c Extras<'c>,
        field: Field<'c>,
    ) -> L::Output {
        let Some(evaluator) = &extras.evaluator else {
            return self.field_covered(fold, field);
        };
        if let Some(verdict) = evaluator.of_class(self.class.name(), Some(field.name)) {
            return unless_own_verdict(fold, evaluator, verdict, Some(field.name));
        }
        let test = |wanted| StoredTest {
            wanted,
            reach: LineageDepth::Inherited,
            field: Some(field.name),
        };
        let not_denied = fold.stored(evaluator, test(WantedVerdict::NoDenial));
        if field.level.is_none() {
            return not_denied;
        }
        let covered = self.field_covered(fold, field);
        let by_level = fold.and(not_denied, covered);
        let by_entries = fold.stored(evaluator, test(WantedVerdict::Grant));
        fold.or(by_level, by_entries)
    }

    fn field_covered<'c, L: ConditionFold<'c>>(
        &'c self,
        fold: &mut L,
        field: Field<'c>,
    ) -> L::Output {
        let Some(level) = field.level else {
            return fold.constant(true);
        };
        let mut covered = within(fold, level);
        // The record's level may cross organizations where the field's does not.
        if !self.bounded
            && level < Level::System
            && self.class.definition.ownership().has_organization()
        {
            let inside = fold.in_organization();
            covered = fold.and(inside, covered);
        }
        fold.because(Step::FieldLevel(field.name), covered)
    }
}

/// What `level` covers, inside the boundary.
#[inline(always)]
fn within<'c, L: ConditionFold<'c>>(fold: &mut L, level: Level) -> L::Output {
    match level {
        Level::None => fold.constant(false),
        Level::User | Level::BusinessUnit | Level::Division => fold.owned_within(level),
        Level::Organization | Level::System => fold.constant(true),
    }
}

/// A class entry decides for every record that does not say otherwise itself.
fn unless_own_verdict<'c, L: ConditionFold<'c>>(
    fold: &mut L,
    evaluator: &'c EntryEvaluator<'c>,
    of_class: Verdict<'c>,
    field: Option<&'c str>,
) -> L::Output {
    let wanted = if of_class.grants() {
        WantedVerdict::NoDenial
    } else {
        WantedVerdict::Grant
    };
    let value = fold.stored(
        evaluator,
        StoredTest {
            wanted,
            reach: LineageDepth::Own,
            field,
        },
    );
    fold.because(Step::Stored(of_class), value)
}
