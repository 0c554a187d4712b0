//! The forms must offer exactly the permissions, fields and actions that the app's catalog has.

use std::collections::BTreeSet;

use acl_engine::catalog::{AclDefinition, AclTarget};
use acl_engine::entities::EntityDefinition;
use acl_engine::{Catalog, Permission};

/// The permissions that a protected field has of its own.
pub(super) const FIELD_PERMISSIONS: [Permission; 3] =
    [Permission::VIEW, Permission::CREATE, Permission::EDIT];

/// Something that a role gives a level for.
#[derive(Clone, Copy)]
pub(super) struct Right<'c> {
    pub(super) entity: &'c EntityDefinition,
    pub(super) permission: Permission,
    pub(super) field: Option<&'c str>,
}

pub(super) fn rights(catalog: &Catalog) -> Vec<Right<'_>> {
    let mut rights = Vec::new();
    for entity in catalog.entities() {
        for &permission in entity.permissions() {
            let fields =
                protected_fields(entity).filter(|_| FIELD_PERMISSIONS.contains(&permission));
            let targets = [None].into_iter().chain(fields.map(Some));
            rights.extend(targets.map(|field| Right {
                entity,
                permission,
                field,
            }));
        }
    }
    rights
}

/// Every permission that some entity offers, Symfony's first.
pub(super) fn permissions(catalog: &Catalog) -> Vec<Permission> {
    let offered = catalog.entities().flat_map(|entity| entity.permissions());
    Vec::from_iter(BTreeSet::from_iter(offered.copied()))
}

pub(super) fn actions(catalog: &Catalog) -> impl Iterator<Item = &AclDefinition> {
    catalog
        .acls()
        .filter(|acl| *acl.target() == AclTarget::Action)
}

pub(super) fn protected_fields(entity: &EntityDefinition) -> impl Iterator<Item = &str> {
    entity
        .columns()
        .iter()
        .filter(|column| column.is_protected())
        .map(|column| column.name())
}
