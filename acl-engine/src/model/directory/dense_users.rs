//! Finding a user by hash takes three dependent memory reads, which is most of a check's time.
//! Users whose ids are small whole numbers, as from a sequence, are also kept in an array that is
//! indexed by id and takes one read.

use std::sync::Arc;

use super::chunked::Chunked;
use super::users::{CompactUser, Memberships};
use super::{UnitSlot, UserSlot};
use crate::model::IdRef;

/// Only ids below this are kept here, so the array takes 100 MB at the most.
const ID_LIMIT: u32 = 1 << 22;

/// What a viewer and a check need to know of a user.
#[derive(Clone, Copy)]
pub(crate) struct UserView<'a> {
    pub(crate) slot: UserSlot,
    /// A unit may appear twice, and [`UnitSlot::NOWHERE`] may be among them.
    pub(crate) units: &'a [UnitSlot],
    pub(crate) memberships: &'a Memberships,
}

/// Indexed by id. Users with other ids, or in more than two units, must be looked up by hash.
#[derive(Clone, Default)]
pub(super) struct DenseUsers(Chunked<Option<DenseUser>>);

#[derive(Clone)]
struct DenseUser {
    slot: UserSlot,
    /// Always two, because a mispredicted end of loop costs more than one needless comparison.
    units: [UnitSlot; 2],
    memberships: Arc<Memberships>,
}

#[inline]
fn index(id: IdRef<'_>) -> Option<u32> {
    match id {
        IdRef::Integer(id) => u32::try_from(id).ok().filter(|id| *id < ID_LIMIT),
        IdRef::Uuid(_) | IdRef::Text(_) => None,
    }
}

impl DenseUsers {
    #[inline(always)]
    pub(super) fn get(&self, id: IdRef<'_>) -> Option<UserView<'_>> {
        let dense_user = self.0.get(index(id)?)?.as_ref()?;
        Some(UserView {
            slot: dense_user.slot,
            units: &dense_user.units,
            memberships: &dense_user.memberships,
        })
    }

    pub(super) fn set(&mut self, slot: UserSlot, user: &CompactUser) {
        let units = match *user.units {
            [] => [UnitSlot::NOWHERE; 2],
            [only] => [only; 2],
            [first, second] => [first, second],
            _ => return self.remove(user.id.borrowed()),
        };
        if let Some(index) = index(user.id.borrowed()) {
            *self.0.get_mut(index) = Some(DenseUser {
                slot,
                units,
                memberships: Arc::clone(&user.memberships),
            });
        }
    }

    pub(super) fn remove(&mut self, id: IdRef<'_>) {
        if let Some(index) = index(id).filter(|_| self.get(id).is_some()) {
            *self.0.get_mut(index) = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ID_LIMIT;
    use crate::model::Id;
    use crate::model::directory::{Directory, SharedMemberships, Unit, UnitSlot, User};

    #[test]
    fn a_view_agrees_with_the_stored_user_through_every_change() {
        let edge = i64::from(ID_LIMIT);
        let numbers = [0, 1, -1, edge - 1, edge, (1 << 32) + 1, i64::MIN].map(Id::from);
        let ids: Vec<Id> = numbers.into_iter().chain(["01".into()]).collect();
        let mut directory = Directory::default();
        (0..3).for_each(|unit| directory.units.set(Unit::new(unit, 1)));
        let agree = |directory: &Directory| {
            for id in ids.iter().map(Id::borrowed) {
                let viewed = directory.users.view(id).map(|view| {
                    let mut units = view.units.to_vec();
                    units.dedup();
                    units.retain(|unit| *unit != UnitSlot::NOWHERE);
                    let id = &directory.users.in_slot(view.slot).unwrap().id;
                    (id, units, view.memberships.enabled)
                });
                let stored = (directory.users.get(id))
                    .map(|user| (&user.id, user.units.to_vec(), user.memberships.enabled));
                assert_eq!(viewed, stored);
            }
        };
        for count in [1, 3, 2, 0, 2] {
            for id in &ids {
                let user = (0..count).fold(User::new(id).with_enabled(count != 2), User::with_unit);
                directory.set_user(user, &mut SharedMemberships::default());
                agree(&directory);
            }
        }
        #[cfg(feature = "postgres")]
        for id in &ids {
            directory.users.remove(id);
            assert!(directory.users.view(id.borrowed()).is_none());
            agree(&directory);
        }
    }
}
