//! Creating a record or changing its owner needs more than a permission: the new owner must also be
//! within the viewer's level. These checks serve callers with and without a database.

use super::Subject;
use super::acting::require_unnoticed_by_actor;
use super::audit::report_decision;
use super::check::denial;
use super::question::{PermissionCheck, Question};
use crate::error::{Error, Result};
use crate::model::entity::RecordView;
use crate::model::{IdRef, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Facts, may_choose_owner};
use crate::policy::viewer::Viewer;

pub(crate) fn permissions_to_assign(
    class: &CompiledEntity,
    record: &RecordView<'_>,
    owner: Option<IdRef<'_>>,
) -> &'static [Permission] {
    if changes_owner(class, record, owner) && class.definition.offers(Permission::ASSIGN) {
        &[Permission::EDIT, Permission::ASSIGN]
    } else {
        &[Permission::EDIT]
    }
}

pub(crate) fn require_assignable(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: &RecordView<'_>,
    owner: Option<IdRef<'_>>,
) -> Result<()> {
    if !changes_owner(class, record, owner) {
        return Ok(());
    }
    // The request chose to change the owner, so this is a denial, not a configuration error.
    if !class.definition.offers(Permission::ASSIGN) {
        return Err(Error::denied(format!(
            "the owner of a {} cannot change: it does not offer ASSIGN",
            class.name()
        )));
    }
    require_owner(viewer, class, Permission::ASSIGN, record, owner)
}

pub(crate) fn require_new_owner(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: &RecordView<'_>,
) -> Result<()> {
    viewer.require(Permission::CREATE, Subject::entity(class.name()))?;
    require_unnoticed_by_actor(viewer, &class.definition, &[])?;
    require_owner(viewer, class, Permission::CREATE, record, record.owner)
}

pub(crate) fn require_creation_rules(
    viewer: &Viewer,
    condition: &Condition<'_>,
    record: &RecordView<'_>,
    facts: &Facts,
) -> Result<()> {
    let (granted, step) = condition.decide(record, facts)?;
    if granted {
        return Ok(());
    }
    let check = PermissionCheck::on_entity(condition.class, condition.offer);
    let question = Question::Permission(check);
    report_decision(viewer, &question, granted, step);
    Err(denial(viewer, &question, true))
}

/// Checks that the level for `permission` lets the viewer give `record` to `owner`.
fn require_owner(
    viewer: &Viewer,
    class: &CompiledEntity,
    permission: Permission,
    record: &RecordView<'_>,
    owner: Option<IdRef<'_>>,
) -> Result<()> {
    let (owner, organization) = (normalized_owner(class, owner), record.organization);
    if may_choose_owner(viewer, class, permission, owner, organization)? {
        return Ok(());
    }
    let name = |id: Option<IdRef<'_>>| {
        id.map_or_else(|| "none".to_owned(), |id| format!("{:?}", id.to_id()))
    };
    let message = format!(
        "{permission} on {} does not reach the owner {} in the organization {}",
        class.name(),
        name(owner),
        name(organization)
    );
    tracing::info!(target: "acl", user = ?viewer.user(), organization = ?viewer.organization(), "refused: {message}");
    Err(Error::denied(message))
}

fn changes_owner(
    class: &CompiledEntity,
    record: &RecordView<'_>,
    owner: Option<IdRef<'_>>,
) -> bool {
    normalized_owner(class, owner) != record.owner
}

fn normalized_owner<'a>(class: &CompiledEntity, owner: Option<IdRef<'a>>) -> Option<IdRef<'a>> {
    Some(class.definition.owner_key()?.kind.normalize(owner?))
}
