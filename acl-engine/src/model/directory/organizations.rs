//! A viewer should not have to clone or hash its organization's id, so it keeps an index instead.

use super::Organization;
use crate::model::hashed::HashMap;
use crate::model::{Id, IdRef};

/// An organization's index. It is valid only in the directory that it came from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct OrganizationSlot(u32);

impl OrganizationSlot {
    /// The slot of no organization.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

#[derive(Clone, Default)]
pub(crate) struct Organizations {
    all: Vec<Organization>,
    slot_of_id: HashMap<Id, OrganizationSlot>,
}

impl Organizations {
    #[inline]
    pub(crate) fn slot(&self, id: IdRef<'_>) -> Option<OrganizationSlot> {
        self.slot_of_id.get(&id).copied()
    }

    pub(crate) fn get(&self, id: IdRef<'_>) -> Option<&Organization> {
        self.in_slot(self.slot(id)?)
    }

    #[inline]
    pub(crate) fn in_slot(&self, slot: OrganizationSlot) -> Option<&Organization> {
        self.all.get(slot.0 as usize)
    }

    pub(crate) fn contains(&self, id: &Id) -> bool {
        self.slot_of_id.contains_key(id)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Organization> {
        self.all.iter()
    }

    pub(super) fn set(&mut self, organization: Organization) {
        match self.slot(organization.id().borrowed()) {
            Some(slot) => self.all[slot.0 as usize] = organization,
            None => {
                let slot = OrganizationSlot(self.all.len() as u32);
                self.slot_of_id.insert(organization.id().clone(), slot);
                self.all.push(organization);
            }
        }
    }

    #[cfg(feature = "postgres")]
    pub(super) fn remove(&mut self, id: &Id) {
        let Some(slot) = self.slot_of_id.remove(id) else {
            return;
        };
        self.all.swap_remove(slot.0 as usize);
        if let Some(moved) = self.all.get(slot.0 as usize) {
            self.slot_of_id.insert(moved.id().clone(), slot);
        }
    }
}

#[cfg(all(test, feature = "postgres"))]
mod tests {
    use super::*;

    #[test]
    fn each_id_finds_its_own_organization_after_a_removal() {
        for removed in 1..=3 {
            let mut organizations = Organizations::default();
            (1..=3).for_each(|id| organizations.set(Organization::new(id)));
            organizations.remove(&removed.into());
            organizations.set(Organization::new(4));
            for id in (1..=4).map(Id::from) {
                let found = organizations.get(id.borrowed()).map(Organization::id);
                assert_eq!(found, (id != removed.into()).then_some(&id));
            }
        }
    }
}
