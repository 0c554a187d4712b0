//! Entries and shares store their permissions as one 64-bit mask. Built-in permissions have fixed
//! bits, and custom ones get theirs from `acl_permissions`.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::model::Permission;

/// The mask bit of each custom permission that has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct PermissionBits(BTreeMap<Permission, u32>);

/// Bits below this belong to the built-in permissions.
const FIRST_CUSTOM_BIT: u32 = 10;

/// No stored mask has this bit, so a test for it never matches.
const UNUSED_BIT: u32 = 62;

/// A mask of every permission, including custom ones that are added later.
pub(crate) const EVERY_PERMISSION: i64 = (1 << UNUSED_BIT) - 1;

impl PermissionBits {
    pub(super) fn insert(&mut self, permission: Permission, bit: u32) {
        self.0.insert(permission, bit);
    }

    /// Whether `permission` is a custom one that has no bit yet.
    pub(super) fn lacks(&self, permission: &Permission) -> bool {
        permission.built_in_rank().is_none() && !self.0.contains_key(permission)
    }

    /// The bits that can still be given out, lowest first.
    pub(super) fn free(&self) -> impl Iterator<Item = u32> {
        (FIRST_CUSTOM_BIT..UNUSED_BIT).filter(|bit| self.0.values().all(|taken| taken != bit))
    }

    fn bit(&self, permission: &Permission) -> Option<u32> {
        match permission.built_in_rank() {
            Some(_) if *permission == Permission::EXECUTE => None,
            Some(rank) => u32::try_from(rank).ok(),
            None => self.0.get(permission).copied(),
        }
    }

    /// A mask to store.
    pub(crate) fn mask(&self, permissions: &[Permission]) -> Result<i64> {
        permissions.iter().try_fold(0, |mask, permission| {
            let none = || {
                Error::invalid(format!(
                    "{permission} has no mask bit: entries hold at most 52 custom permissions"
                ))
            };
            Ok(mask | 1 << self.bit(permission).ok_or_else(none)?)
        })
    }

    /// A mask to test stored ones against. A permission that has no bit maps to `UNUSED_BIT`.
    pub(crate) fn required(&self, permissions: &[Permission]) -> i64 {
        let bits = permissions
            .iter()
            .map(|permission| self.bit(permission).unwrap_or(UNUSED_BIT));
        bits.fold(0, |mask, bit| mask | 1 << bit)
    }

    /// A bit that has no name here is left out, unless `exact`: then it gets a stand-in name.
    pub(crate) fn permissions(&self, mask: i64, exact: bool) -> Vec<Permission> {
        let named = |bit: u32| {
            let mut custom = self.0.iter();
            Permission::of_built_in_bit(bit)
                .or_else(|| custom.find_map(|(name, own)| (*own == bit).then_some(*name)))
                .or_else(|| Permission::named(&format!("BIT:{bit}")).filter(|_| exact))
        };
        (0..i64::BITS)
            .filter(|bit| mask >> bit & 1 == 1)
            .filter_map(named)
            .collect()
    }
}
