//! An entity as the catalog holds it, laid out for quick checks.

use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::rules::Rule;

pub(crate) struct CompiledEntity {
    pub(crate) definition: EntityDefinition,
    /// One for each permission on offer, in their order.
    pub(crate) offers: Vec<EntityPermission>,
    offer_of_built_in: [Option<u8>; Permission::BUILT_IN_COUNT],
}

/// One permission of one entity.
pub(crate) struct EntityPermission {
    pub(crate) permission: Permission,
    /// The place of its level in each role's table.
    pub(crate) slot: usize,
    /// The places, in the catalog, of the rules that may apply.
    pub(crate) rules: Vec<usize>,
}

impl CompiledEntity {
    pub(super) fn new(definition: EntityDefinition, first_slot: usize, rules: &[Rule]) -> Self {
        let mut offer_of_built_in = [None; Permission::BUILT_IN_COUNT];
        let mut offers = Vec::new();
        for (at, &permission) in definition.permissions().iter().enumerate() {
            // Built-in permissions sort first, so their places are small.
            if let Some(rank) = permission.built_in_rank() {
                offer_of_built_in[rank] = u8::try_from(at).ok();
            }
            let applying = |at: &usize| rules[*at].may_apply(definition.name(), permission);
            offers.push(EntityPermission {
                permission,
                slot: first_slot + at,
                rules: (0..rules.len()).filter(applying).collect(),
            });
        }
        Self {
            definition,
            offers,
            offer_of_built_in,
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.definition.name()
    }

    /// Whether the boundary and the level are all that decides.
    #[inline]
    pub(crate) fn is_plain(&self, offer: &EntityPermission) -> bool {
        !self.definition.has_entries() && offer.rules.is_empty()
    }

    #[inline]
    pub(crate) fn find_offer(&self, permission: &Permission) -> Option<&EntityPermission> {
        match permission.built_in_rank() {
            Some(rank) => self
                .offers
                .get(usize::from((*self.offer_of_built_in.get(rank)?)?)),
            None => self
                .offers
                .iter()
                .find(|offer| offer.permission == *permission),
        }
    }

    #[inline]
    pub(crate) fn offer(&self, permission: &Permission) -> Result<&EntityPermission> {
        self.find_offer(permission)
            .ok_or_else(|| self.not_offered(permission))
    }

    #[cold]
    fn not_offered(&self, permission: &Permission) -> Error {
        Error::configuration(format!(
            "{} does not offer {permission}, only {:?}",
            self.name(),
            self.definition.permissions()
        ))
    }
}
