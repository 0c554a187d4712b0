//! The model's decision on a record, stated once.
//!
//! It uses only `and` and `or`, never `not`, so a NULL in SQL can only ever deny.

use super::{Condition, Extras, Field};
use crate::model::entries::{Judge, Reach, Verdict};
use crate::model::{Id, Level};
use crate::policy::rules::{Connective, Expr};

/// One reading of a condition.
pub(crate) trait Logic<'c> {
    type Output;

    fn constant(&mut self, value: bool) -> Self::Output;

    fn and(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    fn or(&mut self, left: Self::Output, right: Self::Output) -> Self::Output;

    /// The record is in the viewer's organization.
    fn in_organization(&mut self) -> Self::Output;

    /// The record's owner is within `level`, which is `user`, `business_unit` or `division`.
    fn owned_within(&mut self, level: Level) -> Self::Output;

    fn id_among(&mut self, ids: &'c [Id]) -> Self::Output;

    fn stored(&mut self, judge: &'c Judge<'c>, test: StoredTest<'c>) -> Self::Output;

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
    pub(crate) wanted: Wanted,
    pub(crate) reach: Reach,
    pub(crate) field: Option<&'c str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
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
    pub(crate) fn read<'c, L: Logic<'c>>(&'c self, logic: &mut L) -> L::Output {
        match &self.extras {
            None => self.read_plain(logic),
            Some(extras) => self.read_extras(logic, extras),
        }
    }

    /// The whole condition where there are no entries and no rules.
    #[inline(always)]
    pub(super) fn read_plain<'c, L: Logic<'c>>(&'c self, logic: &mut L) -> L::Output {
        let inside = self.inside(logic);
        let covered = self.covered(logic, None);
        logic.and(inside, covered)
    }

    #[inline(always)]
    fn inside<'c, L: Logic<'c>>(&'c self, logic: &mut L) -> L::Output {
        let inside = if self.bounded {
            logic.in_organization()
        } else {
            logic.constant(true)
        };
        logic.because(Step::Boundary, inside)
    }

    fn read_extras<'c, L: Logic<'c>>(&'c self, logic: &mut L, extras: &'c Extras<'c>) -> L::Output {
        let inside = self.inside(logic);
        let mut granted = self.before_rules(logic, extras, Wanted::Grant);
        for (at, rule) in extras.rules.iter().enumerate() {
            let holds = logic.rule(at, &rule.expression);
            let holds = logic.because(Step::Rule(rule.name, rule.connective), holds);
            granted = match rule.connective {
                Connective::And => logic.and(granted, holds),
                Connective::Or => logic.or(granted, holds),
            };
        }
        // A denying verdict is final: no `or` rule overturns it.
        if extras.judge.is_some()
            && extras
                .rules
                .iter()
                .any(|rule| rule.connective == Connective::Or)
        {
            let not_denied = self.before_rules(logic, extras, Wanted::NoDenial);
            granted = logic.and(granted, not_denied);
        }
        let record = logic.and(inside, granted);
        match extras.field {
            Some(field) => {
                let field = self.field(logic, extras, field);
                logic.record_and_field(record, field)
            }
            None => record,
        }
    }

    /// The first that is not silent of the record's entries, its shares, its class entries, the
    /// level, and its ancestors.
    fn before_rules<'c, L: Logic<'c>>(
        &'c self,
        logic: &mut L,
        extras: &'c Extras<'c>,
        wanted: Wanted,
    ) -> L::Output {
        let chosen = extras.chosen.as_deref();
        let Some(judge) = &extras.judge else {
            return self.covered(logic, chosen);
        };
        if let Some(verdict) = judge.of_class(self.class.name(), None) {
            let value = unless_own_verdict(logic, judge, verdict, None);
            // A class entry lets the viewer see owners; it does not make them all available.
            let among = match chosen {
                Some(ids) => logic.id_among(ids),
                None => logic.constant(true),
            };
            return logic.and(value, among);
        }
        let test = |wanted, reach| StoredTest {
            wanted,
            reach,
            field: None,
        };
        let not_denied = logic.stored(judge, test(Wanted::NoDenial, Reach::Own));
        let mut granted = self.covered(logic, chosen);
        if chosen.is_none() {
            let by_entries = logic.stored(judge, test(wanted, Reach::Inherited));
            granted = logic.or(granted, by_entries);
        }
        logic.and(not_denied, granted)
    }

    #[inline(always)]
    fn covered<'c, L: Logic<'c>>(&'c self, logic: &mut L, chosen: Option<&'c [Id]>) -> L::Output {
        let covered = match chosen {
            Some(ids) => logic.id_among(ids),
            None => within(logic, self.level),
        };
        logic.because(Step::Level, covered)
    }

    /// The field's entries up the whole lineage come before its level.
    fn field<'c, L: Logic<'c>>(
        &'c self,
        logic: &mut L,
        extras: &'c Extras<'c>,
        field: Field<'c>,
    ) -> L::Output {
        let Some(judge) = &extras.judge else {
            return self.field_covered(logic, field);
        };
        if let Some(verdict) = judge.of_class(self.class.name(), Some(field.name)) {
            return unless_own_verdict(logic, judge, verdict, Some(field.name));
        }
        let test = |wanted| StoredTest {
            wanted,
            reach: Reach::Inherited,
            field: Some(field.name),
        };
        let not_denied = logic.stored(judge, test(Wanted::NoDenial));
        if field.level.is_none() {
            return not_denied;
        }
        let covered = self.field_covered(logic, field);
        let by_level = logic.and(not_denied, covered);
        let by_entries = logic.stored(judge, test(Wanted::Grant));
        logic.or(by_level, by_entries)
    }

    fn field_covered<'c, L: Logic<'c>>(&'c self, logic: &mut L, field: Field<'c>) -> L::Output {
        let Some(level) = field.level else {
            return logic.constant(true);
        };
        let mut covered = within(logic, level);
        // The record's level may cross organizations where the field's does not.
        if !self.bounded
            && level < Level::System
            && self.class.definition.ownership().has_organization()
        {
            let inside = logic.in_organization();
            covered = logic.and(inside, covered);
        }
        logic.because(Step::FieldLevel(field.name), covered)
    }
}

/// What `level` covers, inside the boundary.
#[inline(always)]
fn within<'c, L: Logic<'c>>(logic: &mut L, level: Level) -> L::Output {
    match level {
        Level::None => logic.constant(false),
        Level::User | Level::BusinessUnit | Level::Division => logic.owned_within(level),
        Level::Organization | Level::System => logic.constant(true),
    }
}

/// A class entry decides for every record that does not say otherwise itself.
fn unless_own_verdict<'c, L: Logic<'c>>(
    logic: &mut L,
    judge: &'c Judge<'c>,
    of_class: Verdict<'c>,
    field: Option<&'c str>,
) -> L::Output {
    let wanted = if of_class.grants() {
        Wanted::NoDenial
    } else {
        Wanted::Grant
    };
    let value = logic.stored(
        judge,
        StoredTest {
            wanted,
            reach: Reach::Own,
            field,
        },
    );
    logic.because(Step::Stored(of_class), value)
}
