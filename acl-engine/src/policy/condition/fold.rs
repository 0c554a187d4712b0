//! Checks and queries would drift apart if each had its own formula for who may access a record.
//! This is the only one, written against a trait that each of them implements.
//!
//! It uses only `and` and `or`, never `not`, so a NULL in SQL can only ever deny.

use super::{Condition, Extras, Field, ImpliedTest};
use crate::model::entries::{EntryEvaluator, LineageDepth, Verdict};
use crate::model::{Id, Level};
use crate::policy::rules::{Connective, Expr};

/// Turns the single tests of a condition into a result: a truth value, SQL, or a filter.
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

    /// A test of the entries and shares that are stored with the record and its ancestors.
    fn stored(&mut self, evaluator: &'c EntryEvaluator<'c>, test: StoredTest<'c>) -> Self::Output;

    /// The expression of the condition's test number `at`: a rule, or an [`ImpliedTest`].
    fn rule(&mut self, at: usize, expression: &'c Expr) -> Self::Output;

    /// Labels `value` with the step that it stands for. Only explanations need that.
    #[inline]
    fn because(&mut self, _step: Step<'c>, value: Self::Output) -> Self::Output {
        value
    }

    /// As `and`, but if both grant, an explanation should name the field's step.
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
    /// A grant, or no verdict at all.
    NoDenial,
}

/// The part of a condition that decided, for explanations.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step<'c> {
    Limit,
    Boundary,
    Parent,
    Level,
    FieldLevel(&'c str),
    Stored(Verdict<'c>),
    Rule(&'c str, Connective),
}

impl Condition<'_> {
    pub(crate) fn fold<'c, F: ConditionFold<'c>>(&'c self, fold: &mut F) -> F::Output {
        match &self.extras {
            None => self.fold_plain(fold),
            Some(extras) => self.fold_extras(fold, extras),
        }
    }

    /// The whole condition where the entity [is plain](super::CompiledEntity::is_plain).
    #[inline(always)]
    pub(super) fn fold_plain<'c, F: ConditionFold<'c>>(&'c self, fold: &mut F) -> F::Output {
        let inside = self.boundary(fold, F::in_organization);
        let covered = within(fold, self.level);
        let covered = fold.because(Step::Level, covered);
        fold.and(inside, covered)
    }

    #[inline(always)]
    fn boundary<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        is_inside: impl FnOnce(&mut F) -> F::Output,
    ) -> F::Output {
        if self.outside_limit {
            let nothing = fold.constant(false);
            return fold.because(Step::Limit, nothing);
        }
        let inside = if self.bounded {
            is_inside(fold)
        } else {
            fold.constant(true)
        };
        fold.because(Step::Boundary, inside)
    }

    /// The record is in the viewer's organization, or is common to all.
    fn inside<'c, F: ConditionFold<'c>>(&'c self, fold: &mut F) -> F::Output {
        let own = match self.implied(ImpliedTest::InOrganization) {
            Some((at, expression)) => fold.rule(at, expression),
            // The test of the parent, which every such condition has, then tests this too.
            None if self.entity().organization_source().is_some() => fold.constant(true),
            None => fold.in_organization(),
        };
        self.or_common(fold, own)
    }

    /// What `level` covers inside the boundary. Any level above `none` covers a common record.
    fn reached<'c, F: ConditionFold<'c>>(&'c self, fold: &mut F, level: Level) -> F::Output {
        let covered = within(fold, level);
        match level {
            Level::None => covered,
            _ => self.or_common(fold, covered),
        }
    }

    fn or_common<'c, F: ConditionFold<'c>>(&'c self, fold: &mut F, other: F::Output) -> F::Output {
        let Some((at, expression)) = self.implied(ImpliedTest::Common) else {
            return other;
        };
        let common = fold.rule(at, expression);
        fold.or(other, common)
    }

    fn fold_extras<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        extras: &'c Extras<'c>,
    ) -> F::Output {
        if let Some(field) = extras.field.filter(|field| field.is_alone) {
            return self.field(fold, extras, field);
        }
        let inside = self.boundary(fold, |fold| self.inside(fold));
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
        let can_widen = (extras.rules.iter()).any(|rule| rule.connective == Connective::Or);
        if extras.evaluator.is_some() && can_widen {
            let not_denied = self.before_rules(fold, extras, WantedVerdict::NoDenial);
            granted = fold.and(granted, not_denied);
        }
        let mut record = fold.and(inside, granted);
        // Last, so that no rule, entry or share gets past it.
        if let Some((at, expression)) = self.implied(ImpliedTest::Parent) {
            let parent = fold.rule(at, expression);
            let parent = fold.because(Step::Parent, parent);
            record = fold.and(record, parent);
        }
        match extras.field {
            Some(field) => {
                let field = self.field(fold, extras, field);
                fold.record_and_field(record, field)
            }
            None => record,
        }
    }

    /// The first verdict among, in this order: the record's entries, its shares, its class entries,
    /// the level (which can only grant), and its ancestors.
    fn before_rules<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        extras: &'c Extras<'c>,
        wanted: WantedVerdict,
    ) -> F::Output {
        let only_ids = extras.only_ids.as_deref();
        let Some(evaluator) = &extras.evaluator else {
            return self.covered(fold, only_ids);
        };
        if let Some(verdict) = evaluator.of_class(self.class.name(), None) {
            let value = unless_own_verdict(fold, evaluator, verdict, None);
            // A class entry lets the viewer see owners; it does not make them all available.
            let among = match only_ids {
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
        let mut granted = self.covered(fold, only_ids);
        if only_ids.is_none() {
            let by_entries = fold.stored(evaluator, test(wanted, LineageDepth::Inherited));
            granted = fold.or(granted, by_entries);
        }
        fold.and(not_denied, granted)
    }

    fn covered<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        only_ids: Option<&'c [Id]>,
    ) -> F::Output {
        let covered = match only_ids {
            Some(ids) => fold.id_among(ids),
            None => self.reached(fold, self.level),
        };
        fold.because(Step::Level, covered)
    }

    /// Entries for the field, even those on ancestors, take precedence over the field's level.
    fn field<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        extras: &'c Extras<'c>,
        field: Field<'c>,
    ) -> F::Output {
        let evaluator = extras.evaluator.as_ref();
        let Some(evaluator) = evaluator.filter(|_| self.permission().has_field_entries()) else {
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

    fn field_covered<'c, F: ConditionFold<'c>>(
        &'c self,
        fold: &mut F,
        field: Field<'c>,
    ) -> F::Output {
        let Some(level) = field.level else {
            return fold.constant(true);
        };
        let mut covered = self.reached(fold, level);
        // The record's level may cross organizations where the field's does not.
        if !self.bounded && level < Level::System && self.class.definition.has_boundary() {
            let inside = self.inside(fold);
            covered = fold.and(inside, covered);
        }
        fold.because(Step::FieldLevel(field.name), covered)
    }
}

/// What `level` covers, inside the boundary.
#[inline(always)]
fn within<'c, F: ConditionFold<'c>>(fold: &mut F, level: Level) -> F::Output {
    match level {
        Level::None => fold.constant(false),
        Level::User | Level::BusinessUnit | Level::Division => fold.owned_within(level),
        Level::Organization | Level::System => fold.constant(true),
    }
}

/// A class entry decides, unless the record's own entries or shares give the opposite verdict.
fn unless_own_verdict<'c, F: ConditionFold<'c>>(
    fold: &mut F,
    evaluator: &'c EntryEvaluator<'c>,
    of_class: Verdict<'c>,
    field: Option<&'c str>,
) -> F::Output {
    let wanted = if of_class.grants() {
        WantedVerdict::NoDenial
    } else {
        WantedVerdict::Grant
    };
    let test = StoredTest {
        wanted,
        reach: LineageDepth::Own,
        field,
    };
    let value = fold.stored(evaluator, test);
    fold.because(Step::Stored(of_class), value)
}
