//! A check has no time to search for its permission, level and rules, so each entity's are indexed
//! once, at start-up.

use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::rules::Rule;

/// An entity with its permissions indexed. Variables of this type are called `class`, Symfony's
/// word, which tells them from the [`EntityDefinition`] inside.
#[derive(Clone)]
pub(crate) struct CompiledEntity {
    pub(crate) definition: EntityDefinition,
    /// One for each of the definition's permissions, in the same order.
    pub(crate) offers: Vec<EntityPermission>,
    offer_of_built_in: [Option<u8>; Permission::BUILT_IN_COUNT],
}

/// One permission of one entity. Variables of this type are called `offer`, because an entity
/// "offers" its permissions, and to tell them from the bare [`Permission`] inside.
#[derive(Clone)]
pub(crate) struct EntityPermission {
    pub(crate) permission: Permission,
    /// The index of its level in each compiled role.
    pub(crate) slot: usize,
    /// The indexes, in the catalog, of the rules that may apply.
    pub(crate) rules: Vec<usize>,
    is_plain: bool,
}

impl CompiledEntity {
    pub(super) fn new(definition: EntityDefinition, first_slot: usize, rules: &[Rule]) -> Self {
        let mut offer_of_built_in = [None; Permission::BUILT_IN_COUNT];
        let mut offers = Vec::new();
        for (at, &permission) in definition.permissions().iter().enumerate() {
            // Built-in permissions sort first, so their indexes fit in a byte.
            if let Some(rank) = permission.built_in_rank() {
                offer_of_built_in[rank] = u8::try_from(at).ok();
            }
            let applying = |at: &usize| rules[*at].may_apply(definition.name(), permission);
            let rules: Vec<usize> = (0..rules.len()).filter(applying).collect();
            let is_common = definition.has_common_records() && permission == Permission::VIEW;
            offers.push(EntityPermission {
                permission,
                slot: first_slot + at,
                is_plain: rules.is_empty()
                    && !is_common
                    && !definition.has_entries()
                    && definition.belongs_to().is_none(),
                rules,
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

    /// Whether the record's organization and the viewer's level decide alone: no entries, no rules,
    /// no parent and no common records.
    #[inline]
    pub(crate) fn is_plain(&self, offer: &EntityPermission) -> bool {
        offer.is_plain
    }

    #[inline]
    pub(crate) fn find_offer(&self, permission: &Permission) -> Option<&EntityPermission> {
        let offers = &self.offers;
        match permission.built_in_rank() {
            Some(rank) => offers.get(usize::from((*self.offer_of_built_in.get(rank)?)?)),
            None => offers.iter().find(|offer| offer.permission == *permission),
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
