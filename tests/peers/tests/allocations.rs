//! A program of its own, because counting allocations would slow the peers, which make many.

use acl_engine::{Catalog, Entity, Level, Organization, Permission, Role, Unit, User, World};

#[derive(Entity)]
#[entity(
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Deal {
    id: i64,
    owner_id: String,
    organization_id: i64,
}

#[test]
fn a_check_allocates_nothing() -> acl_engine::Result<()> {
    let user = |id: &str, unit: i64| {
        User::new(id)
            .with_organization(1)
            .with_unit(unit)
            .with_role("ROLE_MANAGER")
    };
    let snapshot = World::builder(Catalog::builder().entity::<Deal>().build()?)
        .organization(Organization::new(1))
        .role(Role::new("ROLE_MANAGER").with_level("Deal", Permission::VIEW, Level::Division))
        .unit(Unit::new(1, 1))
        .unit(Unit::new(2, 1).with_parent(1))
        .unit(Unit::new(3, 1))
        .user(user("viewer", 1))
        .user(user("below", 2))
        .user(user("7", 2))
        .user(user("beside", 3))
        .build()?;
    let viewer = snapshot.viewer("viewer", 1)?;
    for (owner, expected) in [
        ("viewer", true),
        ("below", true),
        ("7", true),
        ("beside", false),
        ("unknown", false),
    ] {
        let deal = Deal {
            id: 1,
            owner_id: owner.to_owned(),
            organization_id: 1,
        };
        let counted = allocation_counter::measure(|| {
            assert_eq!(
                viewer.is_granted(Permission::VIEW, &deal).ok(),
                Some(expected)
            );
            assert_eq!(viewer.is_granted("VIEW", &deal).ok(), Some(expected));
        });
        assert_eq!(counted.count_total, 0, "{owner}");
    }
    Ok(())
}
