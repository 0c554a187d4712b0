//! Several permissions that must all be held on one record.

use super::facts_query::read_facts_of_one;
use crate::error::Result;
use crate::model::entity::RecordView;
use crate::policy::condition::{Condition, Facts};
use crate::policy::decision::{PermissionCheck, Question, denial, report_decision};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

/// Fails unless each of `asked` is held on `record`.
pub(crate) async fn require_all(
    viewer: &Viewer,
    db: &impl Database,
    asked: Vec<PermissionCheck<'_>>,
    record: RecordView<'_>,
) -> Result<()> {
    let required = required_checks(viewer, asked)?;
    let facts = read_facts_of_one(viewer, db, &required.conditions, record).await?;
    required.enforce(viewer, record, &facts)
}

/// `asked` is not empty, and is all about one entity.
pub(super) fn required_checks<'a>(
    viewer: &'a Viewer,
    asked: Vec<PermissionCheck<'a>>,
) -> Result<RequiredChecks<'a>> {
    let mut conditions = asked
        .iter()
        .map(|asked| asked.condition(viewer))
        .collect::<Result<Vec<_>>>()?;
    let viewing = asked.first().and_then(PermissionCheck::viewing);
    let among = |viewing: &PermissionCheck<'_>| {
        asked
            .iter()
            .position(|one| one.offer.slot == viewing.offer.slot && one.field.is_none())
    };
    let viewing = match viewing.map(|viewing| (among(&viewing), viewing)) {
        Some((None, viewing)) => {
            conditions.push(viewing.condition(viewer)?);
            Some(asked.len())
        }
        Some((at, _)) => at,
        None => None,
    };
    Ok(RequiredChecks {
        asked,
        conditions,
        viewing,
    })
}

/// Permissions that must all be held on one record.
pub(super) struct RequiredChecks<'a> {
    asked: Vec<PermissionCheck<'a>>,
    /// One for each that is asked, and one for VIEW, which says how much a denial may admit.
    pub(super) conditions: Vec<Condition<'a>>,
    viewing: Option<usize>,
}

impl RequiredChecks<'_> {
    /// How many of the conditions are required.
    pub(super) fn count(&self) -> usize {
        self.asked.len()
    }

    pub(super) fn enforce(
        &self,
        viewer: &Viewer,
        record: RecordView<'_>,
        facts: &[Facts],
    ) -> Result<()> {
        let mut answers = self
            .conditions
            .iter()
            .zip(facts)
            .map(|(condition, facts)| condition.decide(&record, facts));
        for asked in &self.asked {
            let question = Question::Permission(PermissionCheck {
                record: Some(record),
                ..*asked
            });
            let (granted, step) = answers.next().unwrap_or(Ok((false, None)))?;
            if !report_decision(viewer, &question, granted, step) {
                let viewing = self
                    .viewing
                    .and_then(|at| self.conditions.get(at).zip(facts.get(at)));
                let may_view = viewing.is_some_and(|(condition, facts)| {
                    matches!(condition.decide(&record, facts), Ok((true, _)))
                });
                return Err(denial(viewer, &question, may_view));
            }
        }
        Ok(())
    }
}
