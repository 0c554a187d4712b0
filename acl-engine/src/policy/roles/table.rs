//! Working out a role's level from its settings and defaults is too slow for every check, so each
//! snapshot holds the results in tables.

use std::sync::Arc;

use crate::model::hashed::{HashMap, HashSet};
use crate::model::{Level, Role};
use crate::policy::catalog::{AclTarget, Catalog, EntityPermission};

#[derive(Clone, Default)]
pub(crate) struct Roles {
    /// Sorted by name. A role's "place" is its index here.
    roles: Vec<Arc<CompiledRole>>,
    place_of_name: HashMap<String, u32>,
}

pub(crate) struct CompiledRole {
    pub(crate) role: Role,
    /// Indexed by [`EntityPermission::slot`].
    levels: Box<[Level]>,
    actions: HashSet<String>,
    pub(crate) problems: Vec<String>,
}

impl CompiledRole {
    pub(crate) fn new(role: Role, catalog: &Catalog) -> Self {
        let levels = catalog.0.classes.iter().flat_map(|class| {
            (class.offers.iter())
                .map(|offer| role.effective_level(&class.definition, offer.permission))
        });
        let actions = catalog
            .acls()
            .filter(|acl| *acl.target() == AclTarget::Action && role.grants_action(acl.id()));
        Self {
            levels: levels.collect(),
            actions: actions.map(|acl| acl.id().to_owned()).collect(),
            problems: role.ignored(catalog),
            role,
        }
    }

    #[inline]
    pub(crate) fn level(&self, offer: &EntityPermission) -> Level {
        self.levels.get(offer.slot).copied().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn grants(&self, action: &str) -> bool {
        self.actions.contains(action)
    }
}

impl Roles {
    /// These roles without those that `replaced` picks, and with `new`.
    pub(crate) fn replacing(
        &self,
        replaced: impl Fn(&str) -> bool,
        new: Vec<CompiledRole>,
    ) -> Self {
        let kept = self.roles.iter().filter(|own| !replaced(own.role.name()));
        let mut roles: Vec<_> = kept.cloned().chain(new.into_iter().map(Arc::new)).collect();
        roles.sort_by(|left, right| left.role.name().cmp(right.role.name()));
        let names = roles.iter().map(|own| own.role.name().to_owned());
        Self {
            place_of_name: names.zip(0..).collect(),
            roles,
        }
    }

    #[inline]
    pub(crate) fn place(&self, name: &str) -> Option<u32> {
        self.place_of_name.get(name).copied()
    }

    #[inline]
    pub(crate) fn at(&self, place: u32) -> Option<&CompiledRole> {
        self.roles.get(place as usize).map(Arc::as_ref)
    }

    pub(crate) fn named(&self, name: &str) -> Option<&CompiledRole> {
        self.at(self.place(name)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &CompiledRole> {
        self.roles.iter().map(Arc::as_ref)
    }
}
