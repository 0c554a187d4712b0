//! An app with no tenants has no organization column to declare. In any other app, an owned entity
//! without one would be open to every tenant, so it is accepted only where the app says that it has
//! a single organization.

use super::{Catalog, CatalogBuilder, names};
use crate::error::{Error, Result};
use crate::model::Id;
use crate::model::directory::{DirectoryKind, UuidIds};
use crate::model::entity::EntityDefinition;

/// Puts each entity that has no organization column, nor an ancestor with one, into the single
/// organization, or notes why it cannot be.
pub(super) fn apply(builder: &mut CatalogBuilder) {
    let (entities, settings) = (&mut builder.entities, &mut builder.settings);
    let Some(id) = &mut settings.single_organization else {
        let lacking = entities.iter().filter(|(_, entity)| {
            entity.has_boundary()
                && entity.organization_key().is_none()
                && entity.belongs_to().is_none()
        });
        return builder.problems.extend(lacking.map(|(_, entity)| {
            format!(
                "the entity {}: it is owned, and nothing tells its organization: add `organization = \"field\"` \
                 or `belongs_to`, or, if the app has no tenants, call `CatalogBuilder::single_organization`",
                entity.name()
            )
        }));
    };
    for (_, entity) in &mut *entities {
        *entity = entity.clone().__without_default_organization();
    }
    let all = Vec::from_iter(entities.iter().map(|(_, entity)| entity.clone()));
    let uuid_ids = UuidIds::of(all.iter(), settings.declares_uuid_ids);
    if let Some(uuid) = uuid_ids.uuid(DirectoryKind::Organization, id) {
        *id = uuid;
    }
    let fault = id.check("the single organization's id").err();
    builder
        .problems
        .extend(fault.as_ref().map(Error::to_string));
    for (_, entity) in entities {
        if entity.ownership().has_organization() && !has_column_above(entity, &all) {
            entity.single_organization = Some(id.clone());
        }
        let fault = match entity.organization_key() {
            Some(key) if !key.kind.holds(key.kind.normalize(id.borrowed())) => {
                format!(
                    "its column {} cannot hold {id:?}, the single organization's id",
                    key.name
                )
            }
            None if entity.has_common_records() && !entity.has_boundary() => {
                "common records are those whose organization is NULL, and it has no such column: \
                 leave out `common_records`"
                    .to_owned()
            }
            _ => continue,
        };
        builder
            .problems
            .push(format!("the entity {}: {fault}", entity.name()));
    }
}

fn has_column_above(entity: &EntityDefinition, all: &[EntityDefinition]) -> bool {
    let parent_of = |child: &&EntityDefinition| {
        all.get(names::resolve(child.belongs_to()?.link().entity(), all.iter()).ok()?)
    };
    // The count ends a cycle, which is refused later.
    let mut lineage = std::iter::successors(Some(entity), parent_of).take(all.len());
    lineage.any(|one| one.organization_key().is_some())
}

impl Catalog {
    /// The organization that everything is in, if the app [has only one](CatalogBuilder::single_organization).
    pub fn single_organization(&self) -> Option<&Id> {
        self.0.settings.single_organization.as_ref()
    }

    /// Fails if the app has a single organization, and `id` is another.
    pub(crate) fn allow_organization(&self, id: &Id) -> Result<()> {
        match self.single_organization() {
            Some(single) if single != id => Err(Error::invalid(format!(
                "the app has the single organization {single:?}, so there can be no organization {id:?}"
            ))),
            _ => Ok(()),
        }
    }
}
