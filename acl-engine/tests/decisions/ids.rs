//! Ids that are numbers, UUIDs or text, in the directory and at the boundary.

use acl_engine::*;

use crate::fixtures::crm::*;

#[test]
fn ids_of_every_kind_are_told_apart() {
    let uuid = |last| Id::from(format!("00000000-0000-4000-8000-00000000000{last}"));
    let numbers = [0, 1, -1, (1 << 22) - 1, 1 << 22, (1 << 32) + 1_i64].map(Id::from);
    let ids = [&numbers[..], &["a".into(), "01".into(), uuid(1), uuid(2)]].concat();
    let catalog = Catalog::builder().define(EntityDefinition::new("File", Ownership::User));
    let world = World::builder(catalog.build().unwrap()).role(staff(&[(VIEW, Level::Division)]));
    // Each id names an organization, a unit in it, and that unit's user, who is a member of all.
    let add = |world: World, id: &Id| {
        let user = User::new(id).with_unit(id).with_role("ROLE_STAFF");
        world
            .organization(Organization::new(id))
            .unit(Unit::new(id, id))
            .user(ids.iter().fold(user, User::with_organization))
    };
    let snapshot = ids.iter().fold(world, add).build().unwrap();
    for own in &ids {
        let viewer = snapshot.viewer(own, own).unwrap();
        assert_eq!((viewer.user(), viewer.organization()), (own, own));
        let sees = |owner: &Id, organization: &Id| {
            let file =
                (RecordRef::new("File", 1).with_owner(owner)).with_organization(organization);
            viewer.is_granted(VIEW, &file).unwrap()
        };
        for other in &ids {
            let seen = [sees(other, own), sees(own, other)];
            assert_eq!(seen, [other == own; 2], "{own:?} and {other:?}");
        }
    }
}
