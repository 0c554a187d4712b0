//! Any question that the fast path cannot answer is answered here. A denial must not reveal why,
//! nor that a record exists which the viewer may not see.

use super::audit::{is_audited, report_decision};
use super::question::{PermissionCheck, Question, parse_question};
use super::{Attribute, Subject, Vote};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{EntityDefinition, RecordView};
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

/// Passes the answer and its step to `then`. The step borrows locals, so cannot be returned.
#[inline]
pub(crate) fn answer<T>(
    viewer: &Viewer,
    question: &Question<'_>,
    then: impl FnOnce(bool, Option<Step<'_>>) -> T,
) -> Result<T> {
    viewer.require_current()?;
    let (granted, step) = match question {
        Question::Permission(check) => match &check.record {
            Some(record) => {
                let condition = check.condition(viewer)?;
                let facts = condition.facts_in_memory(record);
                let (granted, step) = condition.decide(record, &facts)?;
                return Ok(then(granted, step));
            }
            None => holds_on_entity(viewer, check.class, check.offer, check.protected_field()?)?,
        },
        Question::Action(acl) if !viewer.limit_allows_action(acl.id()) => {
            (false, Some(Step::Limit))
        }
        // A "no" could lift a restriction in the app's code, and a "yes" would ignore the limit.
        Question::Role(_) | Question::Voter(..) if viewer.is_limited() => {
            return Err(Error::denied(format!(
                "{question} cannot be asked of a limited viewer"
            )));
        }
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
        let view = class.find_offer(&Permission::VIEW);
        let level = view.map_or(Level::None, |offer| viewer.held_level(class, offer));
        let crosses = viewer.acting_level(class, level) == Level::System;
        if !crosses && !is_inside(viewer, &class.definition, record)? {
            return Ok((false, Some(Step::Boundary)));
        }
    }
    let viewer = viewer.current()?;
    let voters = viewer.catalog().0.settings.voters.iter();
    let votes: Vec<Vote> = voters
        .filter(|voter| voter.supports(attribute))
        .map(|voter| voter.vote(&viewer, attribute, subject))
        .collect();
    let granted = votes.contains(&Vote::Grant) && !votes.contains(&Vote::Deny);
    Ok((granted, None))
}

/// Whether `record` is unowned, or in the organization where the viewer works.
fn is_inside(viewer: &Viewer, entity: &EntityDefinition, record: RecordView<'_>) -> Result<bool> {
    let own = viewer.organization();
    if record.organization.is_some() || entity.organization_source().is_none() {
        return Ok(!entity.has_boundary() || record.organization == Some(own.borrowed()));
    }
    let memory = viewer.snapshot().memory().ok_or_else(|| {
        let message = format!(
            "a {} has the organization of its parent, which must be read before a voter is asked: \
             ask with a database client (the call of the same name that ends in `_in`)",
            entity.name()
        );
        Error::new(ErrorKind::NeedsDatabase, message)
    })?;
    let inherited = memory.inherited_organization(viewer.catalog(), entity, record);
    Ok(inherited.as_ref() == Some(own))
}

/// Whether the viewer is known to be allowed to see what `question` is about.
fn may_view(viewer: &Viewer, question: &Question<'_>) -> bool {
    let check = match question {
        Question::Permission(check) if check.record.is_some() => Ok(*check),
        Question::Voter(_, subject) if subject.record.is_some() => {
            PermissionCheck::new(viewer.catalog(), &Permission::VIEW, *subject)
        }
        _ => return true,
    };
    let viewing = check.ok().and_then(|check| check.viewing());
    viewing.is_some_and(|check| check.holds(viewer).unwrap_or(false))
}

/// The message names what was asked and never why it was denied, so it is safe to pass on.
#[cold]
pub(crate) fn denial(viewer: &Viewer, question: &Question<'_>, may_view: bool) -> Error {
    if is_audited() {
        tracing::info!(target: "acl", user = ?viewer.user(), organization = ?viewer.organization(), %question, "refused");
    }
    // To say that only the id is hidden would confirm that it is the id of a visible record.
    let may_view = may_view && !matches!(question, Question::Permission(check) if check.views_id());
    let field = match question {
        Question::Permission(check) if may_view => check.field,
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

    /// The answer, without counting or auditing it.
    pub(super) fn holds(self, viewer: &Viewer) -> Result<bool> {
        answer(viewer, &Question::Permission(self), |granted, _| granted)
    }

    /// VIEW on the same record, if its entity offers that.
    pub(crate) fn viewing(&self) -> Option<Self> {
        Some(Self {
            offer: self.class.find_offer(&Permission::VIEW)?,
            field: None,
            ..*self
        })
    }

    fn views_id(&self) -> bool {
        let entity = &self.class.definition;
        let column = self.field.and_then(|field| entity.column(field));
        self.offer.permission == Permission::VIEW
            && column.is_some_and(|one| entity.protected_id_columns().any(|id| id == one.name()))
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
    /// The answer for `record`, or [`ErrorKind::NeedsDatabase`] if `facts` are not enough.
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
        let (permission, entity) = (self.permission(), self.class.name());
        let message = format!(
            "{permission} on a {entity} record depends on stored entries or columns: ask with a \
             database client (the call of the same name that ends in `_in`)"
        );
        Error::new(ErrorKind::NeedsDatabase, message)
    }
}
