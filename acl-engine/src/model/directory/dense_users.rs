//! A short way to the users whose ids are small whole numbers, as a sequence gives them out.
//!
//! Finding a member by hash waits for memory three times over, and that is most of a check's time.
//! Here it takes one read, from an array that is a third of the members' size.

use std::sync::Arc;

use super::chunked::Chunked;
use super::users::{CompactUser, Memberships};
use super::{UnitSlot, UserSlot};
use crate::model::IdRef;

/// However the ids below this are scattered, their array takes 100 MB at the most.
const NUMBERED: u32 = 1 << 22;

/// What a viewer and a check need to know of a user.
#[derive(Clone, Copy)]
pub(crate) struct UserView<'a> {
    pub(crate) slot: UserSlot,
    /// One may come twice, and [`UnitSlot::NOWHERE`] may be among them.
    pub(crate) units: &'a [UnitSlot],
    pub(crate) memberships: &'a Memberships,
}

/// By id. Whoever is not here has to be looked for among the members.
#[derive(Clone, Default)]
pub(super) struct DenseUsers(Chunked<Option<DenseUser>>);

#[derive(Clone)]
struct DenseUser {
    slot: UserSlot,
    /// Padded, since a wrong guess at a loop's end costs more than one more test.
    units: [UnitSlot; 2],
    memberships: Arc<Memberships>,
}

#[inline]
fn number(id: IdRef<'_>) -> Option<u32> {
    match id {
        IdRef::Integer(id) => u32::try_from(id).ok().filter(|id| *id < NUMBERED),
        IdRef::Uuid(_) | IdRef::Text(_) => None,
    }
}

impl DenseUsers {
    #[inline(always)]
    pub(super) fn get(&self, id: IdRef<'_>) -> Option<UserView<'_>> {
        let dense_user = self.0.get(number(id)?)?.as_ref()?;
        Some(UserView {
            slot: dense_user.slot,
            units: &dense_user.units,
            memberships: &dense_user.memberships,
        })
    }

    pub(super) fn set(&mut self, slot: UserSlot, member: &CompactUser) {
        let units = match *member.units {
            [] => [UnitSlot::NOWHERE; 2],
            [only] => [only; 2],
            [first, second] => [first, second],
            _ => return self.remove(member.id.borrowed()),
        };
        if let Some(number) = number(member.id.borrowed()) {
            *self.0.get_mut(number) = Some(DenseUser {
                slot,
                units,
                memberships: Arc::clone(&member.memberships),
            });
        }
    }

    pub(super) fn remove(&mut self, id: IdRef<'_>) {
        if let Some(number) = number(id).filter(|_| self.get(id).is_some()) {
            *self.0.get_mut(number) = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::NUMBERED;
    use crate::model::Id;
    use crate::model::directory::{Directory, Standings, UnitSlot};
    use crate::model::directory::{Unit, User};

    #[test]
    fn a_glance_agrees_with_the_member_through_every_change() {
        let edge = i64::from(NUMBERED);
        let numbers = [0, 1, -1, edge - 1, edge, (1 << 32) + 1, i64::MIN].map(Id::from);
        let ids: Vec<Id> = numbers.into_iter().chain(["01".into()]).collect();
        let mut directory = Directory::default();
        (0..3).for_each(|unit| directory.units.set(Unit::new(unit, 1)));
        let agree = |directory: &Directory| {
            for id in ids.iter().map(Id::borrowed) {
                let glanced = directory.users.view(id).map(|view| {
                    let mut units = view.units.to_vec();
                    units.dedup();
                    units.retain(|unit| *unit != UnitSlot::NOWHERE);
                    let id = &directory.users[view.slot].id;
                    (id, units, view.memberships.enabled)
                });
                let whole = (directory.users.get(id)).map(|member| {
                    (
                        &member.id,
                        member.units.to_vec(),
                        member.memberships.enabled,
                    )
                });
                assert_eq!(glanced, whole);
            }
        };
        for count in [1, 3, 2, 0, 2] {
            for id in &ids {
                let user = (0..count).fold(User::new(id).with_enabled(count != 2), User::with_unit);
                directory.set_user(user, &mut Standings::default());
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
