//! Few units and roles are held in another way than many, and small ids than others.

use acl_engine::*;

use crate::fixtures::crm::*;

/// Every combination of the ways to hold a viewer and to find an owner.
fn shapes() -> impl Iterator<Item = (i64, i64)> {
    (0..=5).flat_map(|count| [0, 1 << 40].map(|first_id| (count, first_id)))
}

fn world() -> World {
    let world = World::builder(catalog().build().unwrap());
    let world = organizations().into_iter().fold(world, World::organization);
    (0..6).fold(world, |world, unit| world.unit(Unit::new(unit, NORTH)))
}

fn member(id: i64, units: impl IntoIterator<Item = i64>) -> User {
    (units.into_iter()).fold(User::new(id).with_organization(NORTH), User::with_unit)
}

fn sees(viewer: &Viewer, owner: i64) -> bool {
    let note = Note {
        organization_id: NORTH,
        ..note(owner)
    };
    viewer.is_granted(VIEW, &note).unwrap()
}

#[test]
fn each_unit_counts_for_the_viewer_and_for_the_owner_and_no_other_does() {
    for (count, first_id) in shapes() {
        let wide = first_id + 10;
        let users = (0..6).map(|unit| member(first_id + unit, [unit]));
        let users = users.chain([member(wide, 0..count)]);
        let world = world().role(staff(&[(VIEW, Level::BusinessUnit)]));
        let snapshot = (users.map(|user| user.with_role("ROLE_STAFF")))
            .fold(world, World::user)
            .build()
            .unwrap();
        let viewer = |user| snapshot.viewer(user, NORTH).unwrap();
        for unit in 0..6 {
            let (other, shared) = (first_id + unit, unit < count);
            assert_eq!(sees(&viewer(wide), other), shared);
            assert_eq!(sees(&viewer(wide).of_kind("clerk"), other), shared);
            assert_eq!(sees(&viewer(other), wide), shared);
        }
        assert!(sees(&viewer(wide), wide));
        assert!(!sees(&viewer(wide), first_id + 11));
    }
}

#[test]
fn each_role_counts_and_no_other_does() {
    let name = |number: i64| format!("ROLE_{number}");
    for (count, id) in shapes() {
        for granting in 0..6 {
            let role = |number| match number == granting {
                true => Role::new(name(number)).with_level("Note", VIEW, Level::User),
                false => Role::new(name(number)),
            };
            let user = (0..count).map(name).fold(member(id, []), User::with_role);
            let world = (0..6).map(role).fold(world(), World::role).user(user);
            let viewer = world.build().unwrap().viewer(id, NORTH).unwrap();
            assert!(viewer.roles().eq((0..count).map(name)));
            assert_eq!(sees(&viewer, id), granting < count);
        }
    }
}
