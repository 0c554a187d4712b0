//! All that a role can give, by the app's catalog.

use std::fmt;

use acl_engine::__private::Carried;
use acl_engine::{AclDefinition, AclTarget, Catalog, EntityDefinition, Permission};

/// The permissions that a protected field has of its own.
pub(crate) const FIELD_PERMISSIONS: [Permission; 2] = [Permission::VIEW, Permission::EDIT];

/// Something that a role gives a level for.
#[derive(Clone, Copy)]
pub(crate) struct Right<'c> {
    pub(crate) entity: &'c EntityDefinition,
    pub(crate) permission: Permission,
    pub(crate) field: Option<&'c str>,
}

impl Right<'_> {
    /// What is said of a whole record is said of its fields too.
    pub(super) fn is_subject_of(&self, carried: &Carried) -> bool {
        carried.entity == self.entity.name()
            && carried.permission == self.permission
            && carried
                .field
                .as_deref()
                .is_none_or(|field| self.field == Some(field))
    }
}

impl fmt::Display for Right<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.permission, self.entity.label())?;
        self.field
            .iter()
            .try_for_each(|field| write!(f, ".{field}"))
    }
}

pub(crate) fn rights(catalog: &Catalog) -> Vec<Right<'_>> {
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
pub(crate) fn permissions(catalog: &Catalog) -> Vec<Permission> {
    let mut all: Vec<_> = catalog
        .entities()
        .flat_map(|entity| entity.permissions())
        .copied()
        .collect();
    all.sort_unstable();
    all.dedup();
    all
}

pub(crate) fn actions(catalog: &Catalog) -> impl Iterator<Item = &AclDefinition> {
    catalog
        .acls()
        .filter(|acl| *acl.target() == AclTarget::Action)
}

pub(crate) fn protected_fields(entity: &EntityDefinition) -> impl Iterator<Item = &str> {
    entity
        .columns()
        .iter()
        .filter(|column| column.is_protected())
        .map(|column| column.name())
}
