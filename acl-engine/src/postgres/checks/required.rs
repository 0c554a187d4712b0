//! A call may need several permissions on one record, and its denial must not reveal a record that
//! the viewer may not VIEW. So those permissions and VIEW are decided from the same statement.

use super::facts_query::read_facts_of_one;
use crate::error::Result;
use crate::model::entity::RecordView;
use crate::policy::condition::{Condition, Facts};
use crate::policy::decision::{PermissionCheck, Question, denial, report_decision};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

/// Fails unless each of `checks` is held on `record`.
pub(crate) async fn require_all(
    viewer: &Viewer,
    db: &impl Database,
    checks: Vec<PermissionCheck<'_>>,
    record: RecordView<'_>,
) -> Result<()> {
    let required = RequiredChecks::new(viewer, checks)?;
    let facts = read_facts_of_one(viewer, db, &required.conditions, record).await?;
    required.enforce(viewer, record, &facts)
}

pub(crate) fn conditions_of<'a>(
    viewer: &'a Viewer,
    checks: &[PermissionCheck<'a>],
) -> Result<Vec<Condition<'a>>> {
    checks.iter().map(|check| check.condition(viewer)).collect()
}

/// Permissions that must all be held on one record.
pub(super) struct RequiredChecks<'a> {
    pub(super) checks: Vec<PermissionCheck<'a>>,
    /// One for each check, then one for VIEW unless it is among the checks.
    pub(super) conditions: Vec<Condition<'a>>,
    /// Which condition is that of VIEW.
    view_at: Option<usize>,
}

impl<'a> RequiredChecks<'a> {
    /// `checks` is not empty, and is all about one entity.
    pub(super) fn new(viewer: &'a Viewer, checks: Vec<PermissionCheck<'a>>) -> Result<Self> {
        let (mut conditions, mut view_at) = (conditions_of(viewer, &checks)?, None);
        if let Some(view) = checks.first().and_then(PermissionCheck::viewing) {
            view_at = (checks.iter())
                .position(|check| check.offer.slot == view.offer.slot && check.field.is_none());
            if view_at.is_none() {
                view_at = Some(conditions.len());
                conditions.push(view.condition(viewer)?);
            }
        }
        Ok(Self {
            checks,
            conditions,
            view_at,
        })
    }

    pub(super) fn enforce(
        &self,
        viewer: &Viewer,
        record: RecordView<'_>,
        facts: &[Facts],
    ) -> Result<()> {
        let decide = |at: usize| match self.conditions.get(at).zip(facts.get(at)) {
            Some((condition, facts)) => condition.decide(&record, facts),
            None => Ok((false, None)),
        };
        for (at, check) in self.checks.iter().enumerate() {
            let (granted, step) = decide(at)?;
            let record = Some(record);
            let question = Question::Permission(PermissionCheck { record, ..*check });
            if !report_decision(viewer, &question, granted, step) {
                let may_view = matches!(self.view_at.map(decide), Some(Ok((true, _))));
                return Err(denial(viewer, &question, may_view));
            }
        }
        Ok(())
    }
}
