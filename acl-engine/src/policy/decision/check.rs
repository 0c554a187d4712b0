//! Answering a question.

use super::audit::report_decision;
use super::question::{PermissionCheck, Question, parse_question};
use super::{Attribute, Subject, Vote};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::RecordView;
use crate::model::{Level, Permission};
use crate::policy::condition::{Condition, Facts, Step, Truth, holds_on_entity};
use crate::policy::viewer::Viewer;

#[inline(never)]
pub(crate) fn is_granted_slow(
    viewer: &Viewer,
    attribute: &Attribute<'_>,
    subject: &Subject<'_>,
) -> Result<bool> {
    decide(viewer, &parse_question(viewer, *attribute, *subject)?)
}

#[inline(never)]
pub(crate) fn require_slow(
    viewer: &Viewer,
    attribute: &Attribute<'_>,
    subject: &Subject<'_>,
) -> Result<()> {
    let question = parse_question(viewer, *attribute, *subject)?;
    if decide(viewer, &question)? {
        return Ok(());
    }
    Err(denial(viewer, &question, may_view(viewer, &question)))
}

pub(crate) fn decide(viewer: &Viewer, question: &Question<'_>) -> Result<bool> {
    answer(viewer, question, |granted, step| {
        report_decision(viewer, question, granted, step)
    })
}

/// Hands the answer and its step to `then`, while what the step borrows is still there.
#[inline]
pub(crate) fn answer<T>(
    viewer: &Viewer,
    question: &Question<'_>,
    then: impl FnOnce(bool, Option<Step<'_>>) -> T,
) -> Result<T> {
    viewer.require_current()?;
    let (granted, step) = match question {
        Question::Permission(asked) => match &asked.record {
            Some(record) => {
                let condition = asked.condition(viewer)?;
                let facts = condition.facts_in_memory(record);
                let (granted, step) = condition.decide(record, &facts)?;
                return Ok(then(granted, step));
            }
            None => holds_on_entity(viewer, asked.class, asked.offer, asked.protected_field()?),
        },
        Question::Action(acl) => (
            viewer.compiled_roles().any(|role| role.grants(acl.id())),
            None,
        ),
        Question::Role(name) => (viewer.roles().any(|held| held == *name), None),
        Question::OtherGroup(_) => (false, None),
        Question::Voter(attribute, subject) => run_voters(viewer, attribute, subject)?,
    };
    Ok(then(granted, step))
}

fn run_voters(
    viewer: &Viewer,
    attribute: &str,
    subject: &Subject<'_>,
) -> Result<(bool, Option<Step<'static>>)> {
    if subject.record.is_some() {
        let (class, record) = subject.resolve_record(viewer.catalog())?;
        let view = class
            .find_offer(&Permission::VIEW)
            .map(|offer| viewer.held_level(class, offer));
        let crosses = viewer.acting_level(class, view.unwrap_or_default()) == Level::System;
        let inside = !class.definition.ownership().has_organization()
            || record.organization == Some(viewer.organization().borrowed());
        if !inside && !crosses {
            return Ok((false, Some(Step::Boundary)));
        }
    }
    let viewer = viewer.current()?;
    let voters = viewer.catalog().0.settings.voters.iter();
    let votes: Vec<Vote> = voters
        .filter(|voter| voter.supports(attribute))
        .map(|voter| voter.vote(&viewer, attribute, subject))
        .collect();
    Ok((
        votes.contains(&Vote::Grant) && !votes.contains(&Vote::Deny),
        None,
    ))
}

/// Whether the viewer is known to be allowed to see what `question` is about.
fn may_view(viewer: &Viewer, question: &Question<'_>) -> bool {
    let asked = match question {
        Question::Permission(asked) if asked.record.is_some() => Ok(*asked),
        Question::Voter(_, subject) if subject.record.is_some() => {
            PermissionCheck::new(viewer.catalog(), &Permission::VIEW, *subject)
        }
        _ => return true,
    };
    let viewing = asked.ok().and_then(|asked| asked.viewing());
    viewing.is_some_and(|asked| {
        answer(viewer, &Question::Permission(asked), |granted, _| granted).unwrap_or(false)
    })
}

/// The message names what was asked and never why it was denied, so it is safe to pass on.
#[cold]
pub(crate) fn denial(viewer: &Viewer, question: &Question<'_>, may_view: bool) -> Error {
    tracing::info!(target: "acl", user = ?viewer.user(), organization = ?viewer.organization(), %question, "refused");
    let field = match question {
        Question::Permission(asked) if may_view => asked.field,
        _ => None,
    };
    Error::denied(format!("{question} is denied"))
        .concealing(!may_view)
        .on_field(field)
}

impl<'a> PermissionCheck<'a> {
    #[inline]
    pub(crate) fn condition(&self, viewer: &'a Viewer) -> Result<Condition<'a>> {
        let condition = Condition::for_check(viewer, self.class, self.offer)?;
        match self.field {
            Some(field) => condition.on_field(field),
            None => Ok(condition),
        }
    }

    /// VIEW on the same record, if its entity offers that.
    pub(crate) fn viewing(&self) -> Option<Self> {
        Some(Self {
            offer: self.class.find_offer(&Permission::VIEW)?,
            field: None,
            ..*self
        })
    }

    fn protected_field(&self) -> Result<Option<&'a str>> {
        let Some(field) = self.field else {
            return Ok(None);
        };
        self.offer.permission.check_on_field()?;
        let column = self.class.definition.known_column(field)?;
        Ok(column.is_protected().then(|| column.name()))
    }
}

impl Condition<'_> {
    /// The answer for `record`, which `facts` must be enough for.
    #[inline]
    pub(crate) fn decide<'c>(
        &'c self,
        record: &RecordView<'_>,
        facts: &'c Facts,
    ) -> Result<(bool, Option<Step<'c>>)> {
        let outcome = self.evaluate(record, facts)?;
        match outcome.truth {
            Truth::Unknown => Err(self.needs_database()),
            known => Ok((known == Truth::Yes, outcome.step)),
        }
    }

    #[cold]
    fn needs_database(&self) -> Error {
        Error::new(
            ErrorKind::NeedsDatabase,
            format!(
                "{} on a {} record depends on stored entries or columns: ask with a database client \
                 (the call of the same name that ends in `_in`)",
                self.permission(),
                self.class.name()
            ),
        )
    }
}
