//! Giving a record to an owner also gives access to it, so the viewer's CREATE or ASSIGN level
//! limits whom they may choose. A form's list of owners and the check on saving share that limit.

use super::holds_on_entity;
use crate::error::{Error, Result};
use crate::model::directory::{CompactUser, Organization, Unit};
use crate::model::{Id, IdRef, Level, Ownership, Page, Paging, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::viewer::Viewer;

/// A user, unit or organization that can own a record.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Owner {
    id: Id,
    name: String,
}

impl Owner {
    /// What the record's owner column would hold.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// The name that people see.
    pub fn name(&self) -> &str {
        &self.name
    }
}

pub(crate) fn available_owners(
    viewer: &Viewer,
    entity: &str,
    permission: Permission,
    search: &str,
    paging: Paging,
) -> Result<Page<Owner>> {
    let viewer = viewer.current()?;
    let class = viewer.catalog().class(entity)?;
    let choices = owner_choices(&viewer, class, permission)?.into_iter();
    let key = (class.definition.owner_key()).or(class.definition.organization_key());
    let id = key.and_then(|key| key.kind.parse(search.trim()));
    let id = id.unwrap_or_else(|| search.trim().into());
    let page = Page::searched(choices, |(id, name)| (name, id), search, &id, paging);
    Ok(page.map(|(id, name)| Owner {
        id: id.clone(),
        name: name.to_owned(),
    }))
}

/// The level that a new owner must be within. A viewer who has the permission only through an entry
/// gets the lowest level that the entity allows.
pub(crate) fn owning_level(
    viewer: &Viewer,
    class: &CompiledEntity,
    permission: Permission,
) -> Result<Level> {
    if permission != Permission::CREATE && permission != Permission::ASSIGN {
        return Err(Error::configuration(format!(
            "an owner is chosen with CREATE or ASSIGN, not {permission}"
        )));
    }
    let held = viewer.held_level(class, class.offer(&permission)?);
    let level = class.definition.ownership().raise(held.max(Level::User));
    Ok(viewer.acting_level(class, level))
}

/// Whether the level for `permission` lets the viewer give a record in `organization` to `owner`.
pub(crate) fn may_choose_owner(
    viewer: &Viewer,
    class: &CompiledEntity,
    permission: Permission,
    owner: Option<IdRef<'_>>,
    organization: Option<IdRef<'_>>,
) -> Result<bool> {
    let viewer = viewer.current()?;
    let level = owning_level(&viewer, class, permission)?;
    let ownership = class.definition.ownership();
    let directory = viewer.directory();
    if !ownership.has_organization() {
        return Ok(true);
    }
    // A vouched viewer's own organization may have no row.
    let own = Some(viewer.organization()).filter(|own| organization == Some(own.borrowed()));
    let other = organization.and_then(|id| directory.organizations.get(id));
    let reached = own.or(other
        .map(Organization::id)
        .filter(|_| level == Level::System));
    let is_common = organization.is_none() && class.definition.has_common_records();
    if reached.is_none() && !(is_common && level == Level::System) {
        return Ok(false);
    }
    let Some(owner) = owner.filter(|_| ownership.has_owner()) else {
        return Ok(level >= Level::Organization);
    };
    if level < Level::Organization && !viewer.reaches(ownership, level, owner) {
        return Ok(false);
    }
    if (viewer.actor()).is_some_and(|actor| favours(&actor, permission, ownership, owner)) {
        return Ok(false);
    }
    // The owner of a common record may be of any organization.
    Ok(if ownership == Ownership::User {
        let is_viewer = own.is_some() && !viewer.is_guest() && owner.is(viewer.user());
        is_viewer
            || (directory.users.get(owner))
                .is_some_and(|user| reached.is_none_or(|id| user.is_member_of(id)))
    } else {
        (directory.units.get(owner))
            .is_some_and(|unit| reached.is_none_or(|id| unit.organization() == id))
    })
}

/// Whether giving a record to `owner` could give it to `actor`, who acts as another. A new record was
/// never hidden from them, so it only must not be their own.
fn favours(actor: &Viewer, permission: Permission, ownership: Ownership, owner: IdRef<'_>) -> bool {
    let is_actor = ownership == Ownership::User && owner.is(actor.user());
    let reaches = |viewer: Viewer| viewer.reaches(ownership, Level::Division, owner);
    is_actor || (permission == Permission::ASSIGN && actor.everywhere().into_iter().any(reaches))
}

/// All owners that [favour](favours) the one who acts as `viewer`.
#[cfg(feature = "postgres")]
pub(crate) fn favoured_owners(
    viewer: &Viewer,
    permission: Permission,
    ownership: Ownership,
) -> Vec<Id> {
    let Some(actor) = viewer.actor() else {
        return Vec::new();
    };
    let everywhere = actor.everywhere();
    let reached = everywhere.iter();
    let reached = reached.flat_map(|one| one.reached_owners(ownership, Level::Division));
    let all = reached.chain([actor.user()]);
    let favoured = all.filter(|id| favours(&actor, permission, ownership, id.borrowed()));
    favoured.cloned().collect()
}

/// The id and name of everyone that the viewer may choose as an owner.
pub(super) fn owner_choices<'v>(
    viewer: &'v Viewer,
    class: &CompiledEntity,
    permission: Permission,
) -> Result<Vec<(&'v Id, &'v str)>> {
    let level = owning_level(viewer, class, permission)?;
    let directory = viewer.directory();
    let ownership = class.definition.ownership();
    // ASSIGN may come from an entry on the record, which is not known here.
    let by_record = permission == Permission::ASSIGN
        && class.definition.has_entries()
        && viewer.limit_allows(class.offer(&permission)?);
    if !by_record && !holds_on_entity(viewer, class, class.offer(&permission)?, None)?.0 {
        return Ok(Vec::new());
    }
    let is_open =
        |organization: &Id| level == Level::System || organization == viewer.organization();
    let reached = || viewer.reached_owners(ownership, level).into_iter();
    let of_user = |user: &'v CompactUser| (&user.id, &*user.name);
    let of_unit = |unit: &'v Unit| (unit.id(), unit.name());
    let mut choices: Vec<_> = match ownership {
        Ownership::User if level < Level::Organization => reached()
            .filter_map(|id| directory.users.get(id.borrowed()))
            .filter(|user| user.is_member_of(viewer.organization()))
            .map(of_user)
            .collect(),
        Ownership::User => (directory.users.iter())
            .filter(|user| user.memberships.organizations.iter().any(is_open))
            .map(of_user)
            .collect(),
        Ownership::BusinessUnit if level < Level::Organization => reached()
            .filter_map(|id| directory.units.get(id.borrowed()))
            .map(of_unit)
            .collect(),
        Ownership::BusinessUnit => (directory.units.iter())
            .filter(|unit| is_open(unit.organization()))
            .map(of_unit)
            .collect(),
        Ownership::Organization => (directory.organizations.iter())
            .filter(|organization| is_open(organization.id()))
            .map(|organization| (organization.id(), organization.name()))
            .collect(),
        Ownership::None => Vec::new(),
    };
    // A vouched viewer and their organization may have no row, and so no name.
    let own = match ownership {
        Ownership::User if !viewer.is_guest() => Some(viewer.user()),
        Ownership::Organization => Some(viewer.organization()),
        _ => None,
    };
    if let Some(own) = own.filter(|own| choices.iter().all(|(id, _)| id != own)) {
        choices.push((own, ""));
    }
    if let Some(actor) = viewer.actor().filter(|_| ownership.has_owner()) {
        choices.retain(|(id, _)| !favours(&actor, permission, ownership, id.borrowed()));
    }
    Ok(choices)
}
