//! Working out a role's level from its settings and defaults is too slow for every check, so each
//! snapshot holds the results in tables.

use std::sync::Arc;

use super::includes::BrokenIncludes;
use crate::model::hashed::{HashMap, HashSet};
use crate::model::{Level, Role};
use crate::policy::catalog::{AclTarget, Catalog, EntityPermission};

/// A copy shares every role with its original, so one tenant's change compiles only its own roles.
#[derive(Clone, Default)]
pub(crate) struct Roles {
    /// A role's "place" is its index here. A removed role leaves a gap.
    roles: Vec<Option<Arc<CompiledRole>>>,
    gaps: Vec<u32>,
    place_of_name: Arc<HashMap<Arc<str>, u32>>,
    /// The includes that count for nothing.
    pub(super) broken: BrokenIncludes,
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
    /// These roles without the `removed`, and with `new` in place of any of the same name.
    pub(crate) fn replacing<'n>(
        &self,
        removed: impl IntoIterator<Item = &'n str>,
        new: Vec<CompiledRole>,
    ) -> Self {
        let mut roles = self.clone();
        let mut changed = Vec::new();
        for role in new {
            let place = roles.place(role.role.name());
            let place = place.unwrap_or_else(|| roles.new_place(role.role.name()));
            roles.roles[place as usize] = Some(Arc::new(role));
            changed.push(place);
        }
        changed.sort_unstable();
        for name in removed {
            if let Some(place) = roles.place(name)
                && changed.binary_search(&place).is_err()
            {
                Arc::make_mut(&mut roles.place_of_name).remove(name);
                roles.roles[place as usize] = None;
                roles.gaps.push(place);
            }
        }
        roles.broken = roles.find_broken(changed);
        roles
    }

    fn new_place(&mut self, name: &str) -> u32 {
        let place = self.gaps.pop().unwrap_or_else(|| {
            self.roles.push(None);
            self.roles.len() as u32 - 1
        });
        Arc::make_mut(&mut self.place_of_name).insert(name.into(), place);
        place
    }

    #[inline]
    pub(crate) fn place(&self, name: &str) -> Option<u32> {
        self.place_of_name.get(name).copied()
    }

    #[inline]
    pub(crate) fn at(&self, place: u32) -> Option<&CompiledRole> {
        self.roles.get(place as usize)?.as_deref()
    }

    pub(crate) fn named(&self, name: &str) -> Option<&CompiledRole> {
        self.at(self.place(name)?)
    }

    /// In no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &CompiledRole> {
        self.roles.iter().flatten().map(Arc::as_ref)
    }
}
