//! Several permissions that must all be held on one record.

use crate::error::Result;
use crate::model::entity::RecordView;
use crate::policy::condition::{Condition, Facts};
use crate::policy::decision::{Asked, Question};
use crate::policy::viewer::Viewer;

impl Viewer {
    /// `asked` is not empty, and is all about one entity.
    pub(super) fn demands<'a>(&'a self, asked: Vec<Asked<'a>>) -> Result<Demands<'a>> {
        let mut conditions = asked
            .iter()
            .map(|asked| asked.condition(self))
            .collect::<Result<Vec<_>>>()?;
        let viewing = asked.first().and_then(Asked::viewing);
        let among = |viewing: &Asked<'_>| {
            asked
                .iter()
                .position(|one| one.offer.slot == viewing.offer.slot && one.field.is_none())
        };
        let viewing = match viewing.map(|viewing| (among(&viewing), viewing)) {
            Some((None, viewing)) => {
                conditions.push(viewing.condition(self)?);
                Some(asked.len())
            }
            Some((at, _)) => at,
            None => None,
        };
        Ok(Demands {
            asked,
            conditions,
            viewing,
        })
    }
}

/// Permissions that must all be held on one record.
pub(super) struct Demands<'a> {
    asked: Vec<Asked<'a>>,
    /// One for each that is asked, and one for VIEW, which says how much a denial may admit.
    pub(super) conditions: Vec<Condition<'a>>,
    viewing: Option<usize>,
}

impl Demands<'_> {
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
            .map(|(condition, facts)| condition.settle(&record, facts));
        for asked in &self.asked {
            let question = Question::Permission(Asked {
                record: Some(record),
                ..*asked
            });
            let (granted, step) = answers.next().unwrap_or(Ok((false, None)))?;
            if !viewer.report(&question, granted, step) {
                let viewing = self
                    .viewing
                    .and_then(|at| self.conditions.get(at).zip(facts.get(at)));
                let may_view = viewing.is_some_and(|(condition, facts)| {
                    matches!(condition.settle(&record, facts), Ok((true, _)))
                });
                return Err(viewer.denial(&question, may_view));
            }
        }
        Ok(())
    }
}
