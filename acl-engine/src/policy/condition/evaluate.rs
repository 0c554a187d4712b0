//! A single check needs the condition's value for one record, and the step that decided. Where a
//! needed fact has not been read from the database, the value is unknown, not guessed.

use std::sync::Arc;
use std::time::SystemTime;

use super::fold::{StoredTest, WantedVerdict};
use super::{Condition, ConditionFold, Step};
use crate::error::{Error, Result};
use crate::model::entity::RecordView;
use crate::model::entries::{EntryEvaluator, LineageLink};
use crate::model::{Id, Level};
use crate::policy::rules::{Connective, Expr};

/// Ordered so that `and` is the minimum and `or` the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    No,
    /// Only the database can tell.
    Unknown,
    Yes,
}

/// What has been read from storage about a record.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    /// With the storage's own time, so that a check and a list agree on what has expired.
    pub(crate) lineage: Option<(Vec<Arc<LineageLink>>, SystemTime)>,
    /// For each of the condition's tests, whether the stored record matches.
    pub(crate) rules: Vec<bool>,
}

impl Facts {
    pub(crate) const NONE: &Self = &Self {
        lineage: None,
        rules: Vec::new(),
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Outcome<'c> {
    pub(crate) truth: Truth,
    pub(crate) step: Option<Step<'c>>,
}

impl From<bool> for Truth {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Self::Yes } else { Self::No }
    }
}

impl<'v> Condition<'v> {
    pub(crate) fn evaluate<'c>(
        &'c self,
        record: &RecordView<'_>,
        facts: &'c Facts,
    ) -> Result<Outcome<'c>> {
        self.evaluate_with(record, facts, &[])
    }

    /// As [`evaluate`](Self::evaluate), with the caller's own result for each rule in `tested`.
    pub(crate) fn evaluate_with<'c>(
        &'c self,
        record: &RecordView<'_>,
        facts: &'c Facts,
        tested: &[Truth],
    ) -> Result<Outcome<'c>> {
        let mut evaluator = RecordEvaluator {
            condition: self,
            record,
            facts,
            tested,
            failure: None,
        };
        let outcome = self.fold(&mut evaluator);
        evaluator.failure.map_or(Ok(outcome), Err)
    }

    /// The answer where the class [is plain](super::CompiledEntity::is_plain).
    #[inline(always)]
    pub(crate) fn holds_plainly(&self, record: &RecordView<'_>) -> bool {
        let mut evaluator = RecordEvaluator {
            condition: self,
            record,
            facts: Facts::NONE,
            tested: &[],
            failure: None,
        };
        self.fold_plain(&mut evaluator).truth == Truth::Yes
    }

    /// What is known of `record` without a database: everything, in a world built in code.
    #[inline]
    pub(crate) fn facts_in_memory(&self, record: &RecordView<'_>) -> Facts {
        let lineage = self.evaluator().and_then(|evaluator| {
            let memory = self.viewer.snapshot().memory()?;
            let key = record.key(self.entity()).ok()?;
            let lineage = key.map(|key| memory.lineage(self.class.name(), key));
            Some((lineage.unwrap_or_default(), evaluator.now))
        });
        Facts {
            lineage,
            rules: Vec::new(),
        }
    }
}

struct RecordEvaluator<'c, 'r> {
    condition: &'c Condition<'c>,
    record: &'r RecordView<'r>,
    facts: &'c Facts,
    tested: &'r [Truth],
    failure: Option<Error>,
}

#[inline]
fn unexplained<'c>(truth: impl Into<Truth>) -> Outcome<'c> {
    Outcome {
        truth: truth.into(),
        step: None,
    }
}

impl<'c> ConditionFold<'c> for RecordEvaluator<'c, '_> {
    type Output = Outcome<'c>;

    #[inline]
    fn constant(&mut self, value: bool) -> Outcome<'c> {
        unexplained(value)
    }

    #[inline(always)]
    fn and(&mut self, left: Outcome<'c>, right: Outcome<'c>) -> Outcome<'c> {
        match (left.truth, right.truth) {
            (Truth::Yes, Truth::Yes) if left.step.is_none() => right,
            _ if right.truth < left.truth => right,
            _ => left,
        }
    }

    #[inline]
    fn or(&mut self, left: Outcome<'c>, right: Outcome<'c>) -> Outcome<'c> {
        match (left.truth, right.truth) {
            (Truth::No, Truth::No) if right.step.is_some() => right,
            _ if right.truth > left.truth => right,
            _ => left,
        }
    }

    #[inline(always)]
    fn in_organization(&mut self) -> Outcome<'c> {
        let own = self.condition.viewer.organization();
        unexplained(matches!(self.record.organization, Some(id) if id.is(own)))
    }

    #[inline(always)]
    fn owned_within(&mut self, level: Level) -> Outcome<'c> {
        let Condition { viewer, class, .. } = self.condition;
        let ownership = class.definition.ownership();
        unexplained(
            matches!(self.record.owner, Some(owner) if viewer.reaches(ownership, level, owner)),
        )
    }

    fn id_among(&mut self, ids: &[Id]) -> Outcome<'c> {
        unexplained(ids.contains(&self.record.id(self.condition.entity())))
    }

    fn stored(&mut self, evaluator: &'c EntryEvaluator<'c>, test: StoredTest<'c>) -> Outcome<'c> {
        let Some((lineage, now)) = &self.facts.lineage else {
            return unexplained(Truth::Unknown);
        };
        let entity = self.condition.entity();
        let owned = entity.ownership().has_organization();
        let organization = self.record.organization_in(entity).filter(|_| owned);
        match evaluator.of_lineage(lineage, organization, test.reach, test.field, *now) {
            Some(verdict) => Outcome {
                truth: verdict.grants().into(),
                step: Some(Step::Stored(verdict)),
            },
            None => unexplained(test.wanted == WantedVerdict::NoDenial),
        }
    }

    fn rule(&mut self, at: usize, expression: &'c Expr) -> Outcome<'c> {
        let read = self.facts.rules.get(at).copied().map(Truth::from);
        if let Some(truth) = read.or(self.tested.get(at).copied()) {
            return unexplained(truth);
        }
        let result = self.condition.test_rule(expression, self.record);
        unexplained(result.unwrap_or_else(|error| {
            self.failure = Some(error);
            Truth::No
        }))
    }

    #[inline(always)]
    fn because(&mut self, step: Step<'c>, value: Outcome<'c>) -> Outcome<'c> {
        let decides = match step {
            Step::Limit | Step::Boundary | Step::Parent | Step::Rule(_, Connective::And) => {
                value.truth == Truth::No
            }
            Step::Rule(_, Connective::Or) => value.truth == Truth::Yes,
            Step::Level | Step::FieldLevel(_) | Step::Stored(_) => true,
        };
        Outcome {
            step: value.step.or(decides.then_some(step)),
            ..value
        }
    }

    fn record_and_field(&mut self, record: Outcome<'c>, field: Outcome<'c>) -> Outcome<'c> {
        match record.truth {
            Truth::Yes => self.and(field, record),
            Truth::No | Truth::Unknown => self.and(record, field),
        }
    }
}
