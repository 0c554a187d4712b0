//! A parent or a reference is declared by name on one entity, and is right only in view of another.
//! A wrong one could leave a child with no tenant, so each is checked at start-up.

use super::names;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::{Column, EntityDefinition, Link};

/// Gives every link its real names, and returns what is wrong with them.
pub(super) fn resolve(entities: &mut [EntityDefinition]) -> Vec<String> {
    let mut problems = Vec::new();
    for at in 0..entities.len() {
        let mut entity = entities[at].clone();
        let (mut parent, mut references) = (entity.belongs_to.clone(), entity.references.clone());
        let links = parent
            .iter_mut()
            .map(|parent| ("belongs_to", &mut parent.link));
        for (key, link) in links.chain(references.iter_mut().map(|link| ("references", link))) {
            match resolved(link, &mut entity, entities) {
                Ok(resolved) => *link = resolved,
                Err(error) => {
                    problems.push(format!("the entity {}: `{key}`: {error}", entity.name()))
                }
            }
        }
        (entity.belongs_to, entity.references) = (parent, references);
        entities[at] = entity;
    }
    for entity in &*entities {
        let faults = faults(entity, entities).into_iter();
        problems.extend(faults.map(|fault| format!("the entity {}: {fault}", entity.name())));
    }
    problems
}

fn resolved(link: &Link, source: &mut EntityDefinition, all: &[EntityDefinition]) -> Result<Link> {
    let target = &all[names::resolve(link.entity(), all.iter())?];
    // As with its id and owner, a definition need not list the columns of a link.
    for (name, id) in link.columns().iter().zip(target.id_keys()) {
        if source.column(name).is_none() {
            *source = (source.clone()).with_column(Column::new(name, id.kind.column_kind()));
        }
    }
    link.resolved(source, target)
}

fn faults(entity: &EntityDefinition, all: &[EntityDefinition]) -> Vec<String> {
    let parent_of = |child: &EntityDefinition| {
        let name = child.belongs_to()?.link().entity();
        all.iter().find(|other| other.name() == name)
    };
    let is_owned = entity.ownership().has_organization();
    let mut faults = Vec::new();
    if entity.has_common_records() && (!is_owned || entity.has_ids_per_organization()) {
        faults.push(
            "common records are those whose organization is NULL, so the entity must be owned, \
             and its key must not hold the organization"
                .to_owned(),
        );
    }
    if entity.has_entries() {
        faults.extend(entity.require_key().err().as_ref().map(Error::to_string));
    }
    for link in entity.references() {
        let name = link.entity();
        if (all.iter()).any(|other| other.name() == name && !other.offers(Permission::VIEW)) {
            faults.push(format!(
                "a reference needs VIEW on {name}, which does not offer that: offer it there"
            ));
        }
    }
    let (Some(belongs_to), Some(parent)) = (entity.belongs_to(), parent_of(entity)) else {
        return faults;
    };
    let name = parent.name();
    if !is_owned {
        faults.push(format!(
            "it belongs to {name}, so it is not unowned: make its ownership type ORGANIZATION"
        ));
    }
    if !parent.ownership().has_organization() {
        faults.push(format!(
            "it belongs to {name}, which is unowned: declare that as a reference instead"
        ));
    }
    if entity.has_entries() && entity.organization_source().is_some() {
        faults.push("entries need an organization column in its own table".to_owned());
    }
    let mut needed = Vec::from_iter(
        entity
            .permissions()
            .iter()
            .map(|own| belongs_to.needed_for(*own)),
    );
    needed.sort_unstable_by_key(Permission::to_string);
    needed.dedup();
    for permission in needed.into_iter().filter(|one| !parent.offers(*one)) {
        faults.push(format!(
            "it needs {permission} on its parent {name}, which does not offer that: offer it there, \
             or name another in `writes_need`"
        ));
    }
    let ancestors = std::iter::successors(Some(parent), |one| parent_of(one)).take(all.len());
    let ancestors: Vec<&str> = ancestors.map(EntityDefinition::name).collect();
    if let Some(end) = ancestors.iter().position(|one| *one == entity.name()) {
        faults.push(format!(
            "`belongs_to` forms a cycle, {} -> {}: declare one of these as a reference instead",
            entity.name(),
            ancestors[..=end].join(" -> ")
        ));
    }
    faults
}
