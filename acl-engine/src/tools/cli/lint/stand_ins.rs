//! The app's start-up checks need its entities, which `acl lint` lacks, so stand-ins are made up.

use std::collections::{BTreeMap, BTreeSet};

use crate::config::{Declarations, Mentions, NameKind, Problem};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{ColumnKind, Ownership, Permission};
use crate::policy::catalog::{AclTarget, Catalog, canonical, is_foreign, last_segment};

/// Each stand-in has every field and permission that the files mention, so that a problem found
/// here is one in any app.
pub(super) fn catalog(declarations: &Declarations, mentions: &Mentions) -> (Catalog, Vec<String>) {
    let mentioned = mentions
        .permissions
        .keys()
        .copied()
        .filter(|permission| *permission != Permission::EXECUTE);
    let permissions: Vec<_> = mentioned.chain(Permission::ALL).collect();
    let mut classes = distinct_classes(mentions);
    // A rule for all entities needs one to be checked on.
    if classes.is_empty() {
        classes.push("any entity");
    }
    let mut builder = Catalog::builder();
    for class in classes {
        let mut entity = EntityDefinition::new(class, Ownership::User)
            .with_permissions(permissions.iter().copied());
        for (field, _) in mentions.of(NameKind::Field) {
            entity = entity.with_column(Column::new(field, ColumnKind::Text));
        }
        builder = builder.define(entity);
    }
    declarations.add_to(builder).build_with_problems()
}

/// One name for each class, however many ways the files spell it.
fn distinct_classes(mentions: &Mentions) -> Vec<&str> {
    let (foreign, bare): (Vec<_>, Vec<_>) = mentions
        .of(NameKind::Class)
        .map(|(class, _)| class)
        .partition(|class| is_foreign(class));
    let foreign: BTreeMap<String, &str> = foreign
        .into_iter()
        .map(|class| (canonical(class), class))
        .collect();
    let mut with_ending: BTreeMap<&str, usize> = BTreeMap::new();
    for class in foreign.values() {
        *with_ending.entry(last_segment(class)).or_default() += 1;
    }
    let own: BTreeSet<&str> = (bare.into_iter())
        .filter_map(|class| match with_ending.get(last_segment(class)) {
            None => Some(last_segment(class)),
            Some(1) => None,
            // Only an alias in the app can tell which of them is meant.
            Some(_) => Some(class),
        })
        .collect();
    foreign.into_values().chain(own).collect()
}

/// Roles that grant, as an action, what the files declare as a permission on an entity.
pub(super) fn misused_actions(mentions: &Mentions, catalog: &Catalog) -> Vec<Problem> {
    (mentions.of(NameKind::Action))
        .filter_map(|(id, place)| {
            let acl = catalog
                .find_acl(id)
                .filter(|acl| *acl.target() != AclTarget::Action)?;
            Some(place.problem(format_args!(
                "`{id}` is no action, but an entity's ACL at {}",
                acl.origin()
            )))
        })
        .collect()
}
