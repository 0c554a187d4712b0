//! A million users must fit in memory, so what they have in common is stored once.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::chunked::Chunked;
use super::dense_users::{DenseUsers, UserView};
use super::{UnitSlot, Units, User, UuidIds};
use crate::model::hashed::HashSet;
use crate::model::{Id, IdRef};

/// A user's index. It is never reused for another id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct UserSlot(u32);

impl UserSlot {
    /// The slot of no user.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Default)]
pub(crate) struct Users {
    slots: Chunked<Option<CompactUser>>,
    slot_count: u32,
    slot_of_id: Arc<HashTable<u32>>,
    hasher: RandomState,
    dense_users: DenseUsers,
    /// By unit slot, the slots of the users assigned to it.
    assigned: Chunked<Vec<u32>>,
}

#[derive(Clone)]
pub(crate) struct CompactUser {
    pub(crate) id: Id,
    pub(crate) units: SmallVec<[UnitSlot; 4]>,
    pub(crate) memberships: Arc<Memberships>,
    pub(crate) name: Box<str>,
}

/// What many users have in common, and so is stored once.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Memberships {
    pub(crate) enabled: bool,
    /// Sorted.
    pub(crate) organizations: Vec<Id>,
    pub(crate) preferred_organization: Option<Id>,
    /// Sorted.
    pub(crate) roles: Vec<String>,
    /// Each with the organization that it was given in. Sorted.
    pub(crate) roles_in: Vec<(Id, String)>,
}

/// The distinct memberships seen during one load, so that equal ones share an allocation.
#[derive(Default)]
pub(crate) struct SharedMemberships(HashSet<Arc<Memberships>>);

impl Users {
    pub(crate) fn get(&self, id: IdRef<'_>) -> Option<&CompactUser> {
        self.at(self.slot(id)?)
    }

    #[inline(always)]
    pub(crate) fn view(&self, id: IdRef<'_>) -> Option<UserView<'_>> {
        match self.dense_users.get(id) {
            None => self.view_by_hash(id),
            dense_user => dense_user,
        }
    }

    fn view_by_hash(&self, id: IdRef<'_>) -> Option<UserView<'_>> {
        let slot = self.slot(id)?;
        let user = self.at(slot)?;
        Some(UserView {
            slot: UserSlot(slot),
            units: &user.units,
            memberships: &user.memberships,
        })
    }

    #[inline]
    pub(crate) fn in_slot(&self, slot: UserSlot) -> Option<&CompactUser> {
        self.at(slot.0)
    }

    #[inline]
    fn at(&self, slot: u32) -> Option<&CompactUser> {
        self.slots.get(slot)?.as_ref()
    }

    #[inline]
    fn slot(&self, id: IdRef<'_>) -> Option<u32> {
        let has_id = |slot: &u32| self.at(*slot).is_some_and(|user| id.is(&user.id));
        self.slot_of_id
            .find(self.hasher.hash_one(id), has_id)
            .copied()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &CompactUser> {
        self.slots.iter().flatten()
    }

    /// The users assigned to any of `units`, each once.
    pub(crate) fn assigned_to(
        &self,
        units: impl Iterator<Item = UnitSlot>,
    ) -> impl Iterator<Item = &CompactUser> {
        let mut slots: Vec<u32> = units
            .flat_map(|unit| self.assigned_slots(unit))
            .copied()
            .collect();
        slots.sort_unstable();
        slots.dedup();
        slots.into_iter().filter_map(|slot| self.at(slot))
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn assigned_count(&self, unit: UnitSlot) -> usize {
        self.assigned_slots(unit).len()
    }

    fn assigned_slots(&self, unit: UnitSlot) -> &[u32] {
        self.assigned.get(unit.0).map_or(&[], Vec::as_slice)
    }

    pub(super) fn set(&mut self, user: User, units: &Units, shared: &mut SharedMemberships) {
        let memberships = Arc::new(Memberships {
            enabled: user.enabled,
            organizations: user.organizations,
            preferred_organization: user.preferred_organization,
            roles: user.roles,
            roles_in: user.roles_in,
        });
        let assigned = user.units.iter().filter_map(|id| units.slot(id.borrowed()));
        let compact = CompactUser {
            units: assigned.collect(),
            memberships: shared.0.get_or_insert(memberships).clone(),
            name: user.name.into(),
            id: user.id,
        };
        let known = self.slot(compact.id.borrowed());
        let slot = known.unwrap_or_else(|| self.new_slot(&compact.id));
        let before = self
            .at(slot)
            .map(|old| old.units.clone())
            .unwrap_or_default();
        for unit in before.iter().filter(|unit| !compact.units.contains(unit)) {
            self.unassign(slot, *unit);
        }
        for unit in compact.units.iter().filter(|unit| !before.contains(unit)) {
            self.assigned.get_mut(unit.0).push(slot);
        }
        self.dense_users.set(UserSlot(slot), &compact);
        *self.slots.get_mut(slot) = Some(compact);
    }

    fn new_slot(&mut self, id: &Id) -> u32 {
        let slot = self.slot_count;
        self.slot_count += 1;
        let (slots, hasher) = (&self.slots, &self.hasher);
        let rehash = |slot: &u32| match slots.get(*slot) {
            Some(Some(user)) => hasher.hash_one(&user.id),
            _ => 0,
        };
        Arc::make_mut(&mut self.slot_of_id).insert_unique(hasher.hash_one(id), slot, rehash);
        slot
    }

    fn unassign(&mut self, slot: u32, unit: UnitSlot) {
        self.assigned
            .get_mut(unit.0)
            .retain(|assigned| *assigned != slot);
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn remove(&mut self, id: &Id) {
        let Some(slot) = self.slot(id.borrowed()) else {
            return;
        };
        self.dense_users.remove(id.borrowed());
        let hash = self.hasher.hash_one(id);
        if let Ok(entry) = Arc::make_mut(&mut self.slot_of_id).find_entry(hash, |own| *own == slot)
        {
            entry.remove();
        }
        let removed = self.slots.get_mut(slot).take();
        for unit in removed.into_iter().flat_map(|user| user.units) {
            self.unassign(slot, unit);
        }
    }
}

impl Memberships {
    pub(crate) fn is_member_of(&self, organization: &Id) -> bool {
        self.organizations.binary_search(organization).is_ok()
    }

    /// The roles that were given everywhere or in `organization`.
    pub(crate) fn given_roles(&self, organization: &Id) -> impl Iterator<Item = &str> + Clone {
        let first = self.roles_in.partition_point(|(own, _)| own < organization);
        let end = self
            .roles_in
            .partition_point(|(own, _)| own <= organization);
        let here = self.roles_in[first..end].iter().map(|(_, role)| role);
        self.roles.iter().chain(here).map(String::as_str)
    }
}

impl CompactUser {
    pub(crate) fn is_member_of(&self, organization: &Id) -> bool {
        self.memberships.is_member_of(organization)
    }

    pub(crate) fn to_user(&self, units: &Units, uuid_ids: UuidIds) -> User {
        let assigned = self.units.iter().filter_map(|slot| units.at(*slot));
        User {
            id: self.id.clone(),
            name: self.name.to_string(),
            enabled: self.memberships.enabled,
            organizations: self.memberships.organizations.clone(),
            preferred_organization: self.memberships.preferred_organization.clone(),
            units: assigned.map(|unit| unit.id().clone()).collect(),
            roles: self.memberships.roles.clone(),
            roles_in: self.memberships.roles_in.clone(),
            uuid_ids,
        }
    }
}
