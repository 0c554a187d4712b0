//! Most questions about one record are answered from memory. Here the rest cost one round trip.

use super::facts_query::read_facts_of_one;
use super::require_all;
use crate::error::{ErrorKind, Result};
use crate::model::entity::{EntityDefinition, RecordView};
use crate::model::{GUEST, Id};
use crate::policy::decision::{
    PermissionCheck, Question, Subject, decide, organization_of_granted, permissions_to_assign,
    report_decision, require_assignable,
};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Database;

pub(crate) async fn is_granted(
    viewer: &Viewer,
    db: &impl Database,
    question: Question<'_>,
) -> Result<bool> {
    if let Question::Voter(attribute, subject) = question {
        let organization = organization_for_voters(viewer, db, &question).await?;
        let subject = subject.in_organization(organization.as_ref());
        return decide(viewer, &Question::Voter(attribute, subject));
    }
    let Some((check, record)) = question.on_record() else {
        return decide(viewer, &question);
    };
    let conditions = [check.condition(viewer)?];
    let facts = read_facts_of_one(viewer, db, &conditions, record).await?;
    let (granted, step) = conditions[0].decide(&record, &facts[0])?;
    Ok(report_decision(viewer, &question, granted, step))
}

/// Voters are asked only inside the viewer's organization, which the struct of a child does not
/// name. A child that is not stored, or has no organization, gets an id that equals none.
pub(crate) async fn organization_for_voters(
    viewer: &Viewer,
    db: &impl Database,
    question: &Question<'_>,
) -> Result<Option<Id>> {
    let (Question::Voter(_, subject), None) = (question, viewer.snapshot().memory()) else {
        return Ok(None);
    };
    let Ok((class, record)) = subject.resolve_record(viewer.catalog()) else {
        return Ok(None);
    };
    if record.organization.is_some() || class.definition.organization_source().is_none() {
        return Ok(None);
    }
    let found = match stored_organization(viewer, db, &class.definition, record).await {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        stored => stored?,
    };
    Ok(Some(found.unwrap_or_else(|| GUEST.into())))
}

pub(crate) async fn require_assign(
    viewer: &Viewer,
    db: &impl Database,
    subject: Subject<'_>,
    owner: Option<&Id>,
) -> Result<()> {
    let (class, record) = subject.resolve_record(viewer.catalog())?;
    let owner = owner.map(Id::borrowed);
    let checks = PermissionCheck::each(class, permissions_to_assign(class, &record, owner))?;
    require_all(viewer, db, checks, record).await?;
    let organization = match organization_of_granted(viewer, class, record) {
        Some(known) => known,
        None => stored_organization(viewer, db, &class.definition, record).await?,
    };
    require_assignable(viewer, class, &record.within(organization.as_ref()), owner)
}

/// The organization that a stored child has from its parent.
pub(crate) async fn stored_organization(
    viewer: &Viewer,
    db: &impl Database,
    entity: &EntityDefinition,
    record: RecordView<'_>,
) -> Result<Option<Id>> {
    let (snapshot, id) = (viewer.snapshot(), record.values.id());
    let stored = Box::pin(snapshot.dangerously_load_reference(db, entity.name(), id)).await?;
    Ok(stored.organization().cloned())
}
