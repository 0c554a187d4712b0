//! Creating a record or changing its owner needs more than a permission: the new owner must also be
//! within the viewer's level. These checks serve callers with and without a database.

use super::Subject;
use super::acting::{RecordWrite, actor_columns, holds_id, require_unnoticed_by_actor};
use super::audit::report_decision;
use super::check::denial;
use super::links::{LinkRule, organization_of};
use super::question::{PermissionCheck, Question};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::RecordView;
use crate::model::{Id, IdRef, Permission, Value};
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
        return Err(fixed_owner_denial(class.name()));
    }
    require_owner(viewer, class, Permission::ASSIGN, record, owner)
}

pub(crate) fn fixed_owner_denial(entity: &str) -> Error {
    Error::denied(format!(
        "the owner of a {entity} cannot change: it does not offer ASSIGN"
    ))
}

/// [`Viewer::require_assign`], once its permissions are granted.
pub(crate) fn require_assignable_in_memory(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: RecordView<'_>,
    owner: Option<IdRef<'_>>,
) -> Result<()> {
    let organization = match organization_of_granted(viewer, class, record) {
        Some(known) => known,
        None => organization_of(viewer, &class.definition, record)?,
    };
    require_assignable(viewer, class, &record.within(organization.as_ref()), owner)
}

/// The organization of a record on which the viewer is granted EDIT, unless only its parent can tell.
pub(crate) fn organization_of_granted(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: RecordView<'_>,
) -> Option<Option<Id>> {
    match class.definition.organization_source() {
        None => Some(record.organization_in(&class.definition).map(IdRef::to_id)),
        Some(_) if viewer.system_crosses() => None,
        Some(_) => Some(Some(viewer.organization().clone())),
    }
}

/// [`Viewer::require_create`].
pub(crate) fn require_create_in_memory(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: RecordView<'_>,
) -> Result<()> {
    let entity = &class.definition;
    require_creatable(viewer, class, record)?;
    let organization = organization_of(viewer, entity, record)?;
    let record = record.within(organization.as_ref());
    for rule in LinkRule::all(viewer.catalog(), entity)? {
        if !rule.holds(viewer, record)? {
            return Err(rule.denial());
        }
    }
    require_new_owner(viewer, class, &record)?;
    for field in closed_fields(viewer, class, &record)? {
        if viewer.snapshot().memory().is_none() {
            let message = format!(
                "the {field} of this {} must be its column's default: ask with a database client \
                 (`require_create_in`)",
                entity.name()
            );
            return Err(Error::new(ErrorKind::NeedsDatabase, message));
        }
        // A world built in code has no defaults.
        if record.value_or_null(entity, field) != Some(Value::Null) {
            return Err(closed_field_denial(class, field));
        }
    }
    let condition = Condition::for_new_record(viewer, class)?;
    require_creation_rules(viewer, &condition, &record, &Facts::default())
}

/// What making a record needs that does not depend on any other record.
pub(crate) fn require_creatable(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: RecordView<'_>,
) -> Result<()> {
    viewer.require(Permission::CREATE, Subject::entity(class.name()))?;
    let entity = &class.definition;
    require_unnoticed_by_actor(viewer, entity, RecordWrite::Create)?;
    for column in actor_columns(viewer, entity)? {
        let value = record.value_or_null(entity, &column.name);
        if value.is_none_or(|value| holds_id(&value, &column.actor)) {
            return Err(column.denial);
        }
    }
    Ok(())
}

/// Checks the owner and the organization of a new record. A child must come with its parent's.
pub(crate) fn require_new_owner(
    viewer: &Viewer,
    class: &CompiledEntity,
    record: &RecordView<'_>,
) -> Result<()> {
    require_owner(viewer, class, Permission::CREATE, record, record.owner)
}

/// The protected fields that the viewer must leave at their defaults in this new record.
pub(crate) fn closed_fields<'c>(
    viewer: &Viewer,
    class: &'c CompiledEntity,
    record: &RecordView<'_>,
) -> Result<Vec<&'c str>> {
    let creating = Condition::plain(viewer, class, class.offer(&Permission::CREATE)?);
    let settable = (class.definition.protected_columns()).filter(|column| !column.is_generated());
    let names = settable.map(|column| column.name());
    let is_closed = |name: &&str| {
        (creating.on_new_field(name)).is_some_and(|covered| !covered.holds_plainly(record))
    };
    Ok(names.filter(is_closed).collect())
}

pub(crate) fn closed_field_denial(class: &CompiledEntity, field: &str) -> Error {
    let message = format!(
        "CREATE on the field {field:?} of {} is denied, so it can only hold its column's default",
        class.name()
    );
    Error::denied(message).on_field(Some(field))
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
    let owner = normalized_owner(class, owner);
    let organization = record.organization_in(&class.definition);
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
