//! Roles that belong to one organization or include others, and the mistakes that can be made with them.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;

fn base() -> World {
    world(catalog(), staff(&[])).role(own("ROLE_NORTH", NORTH))
}

fn own(name: &str, organization: i64) -> Role {
    Role::new(name).with_organization(organization)
}

fn in_both() -> User {
    User::new(9)
        .with_organization(NORTH)
        .with_organization(SOUTH)
}

#[track_caller]
fn invalid(world: World, words: &str) {
    refused(world.build(), ErrorKind::Invalid, words);
}

#[test]
fn a_role_given_in_one_organization_holds_there_with_what_it_includes() {
    let reader = Role::new("ROLE_READER")
        .with_level("Note", VIEW, Level::Organization)
        .with_action("export");
    let world = || {
        base()
            .role(reader.clone())
            .role(own("ROLE_LEAD", NORTH).with_include("ROLE_READER"))
    };
    let user = in_both().with_role_in(NORTH, "ROLE_LEAD");
    let holds = |user: User, organization, owner| {
        let viewer = world()
            .user(user)
            .build()
            .unwrap()
            .viewer(9, organization)
            .unwrap();
        [
            viewer.is_granted(VIEW, &note(owner)),
            viewer.is_granted("export", ()),
            viewer.is_granted("ROLE_READER", ()),
        ]
        .map(Result::unwrap)
    };
    assert_eq!(holds(user.clone(), NORTH, REP), [true; 3]);
    assert_eq!(holds(user.clone(), SOUTH, STRANGER), [false; 3]);
    let rejoined = user.without_organization(NORTH).with_organization(NORTH);
    assert_eq!(holds(rejoined, NORTH, REP), [false; 3]);
}

#[test]
fn an_unknown_role_is_refused_by_name() {
    invalid(
        base().user(in_both().with_role_in(NORTH, "ROLE_LOST")),
        "ROLE_LOST",
    );
    invalid(
        base().role(Role::new("ROLE_A").with_include("ROLE_LOST")),
        "ROLE_LOST\", which does not exist",
    );
    invalid(base().role(own("ROLE_A", 99)), "organization 99");
}

#[test]
fn a_cycle_of_includes_is_refused_and_two_ways_to_one_role_are_not() {
    let role = |name, included| Role::new(name).with_include(included);
    invalid(base().role(role("ROLE_A", "ROLE_A")), "cycle");
    let chain = || {
        base()
            .role(role("ROLE_A", "ROLE_B").with_include("ROLE_C"))
            .role(role("ROLE_B", "ROLE_C"))
    };
    invalid(chain().role(role("ROLE_C", "ROLE_A")), "cycle");
    let snapshot = chain()
        .role(Role::new("ROLE_C"))
        .user(in_both().with_role("ROLE_A"))
        .build()
        .unwrap();
    let viewer = snapshot.viewer(9, SOUTH).unwrap();
    assert_eq!(
        Vec::from_iter(viewer.roles()),
        ["ROLE_A", "ROLE_B", "ROLE_C"]
    );
}

#[test]
fn an_own_role_is_given_included_and_named_only_in_its_organization() {
    let recipient = || Recipient::role("ROLE_NORTH");
    let uses = |organization, owner| {
        [
            base().user(in_both().with_role_in(organization, "ROLE_NORTH")),
            base().role(own("ROLE_A", organization).with_include("ROLE_NORTH")),
            base().entry(
                Scope::record(&deal(owner)),
                Entry::grant(recipient(), [VIEW]),
            ),
            base().share(&deal(owner), Share::new(recipient(), [VIEW])),
        ]
    };
    for world in uses(NORTH, REP) {
        world.build().unwrap();
    }
    for world in uses(SOUTH, STRANGER) {
        invalid(world, "another organization's own");
    }
    invalid(
        base().user(in_both().with_role("ROLE_NORTH")),
        "cannot be given everywhere",
    );
    invalid(
        base().role(Role::new("ROLE_A").with_include("ROLE_NORTH")),
        "a shared role cannot include",
    );
}

#[test]
fn an_own_role_has_no_defaults_and_no_system_level_on_an_owned_entity() {
    let with = |role| {
        let country = EntityDefinition::new("Country", Ownership::None);
        world(catalog().define(country), staff(&[])).role(role)
    };
    let role = || own("ROLE_A", NORTH);
    for permission in [VIEW, Permission::EXECUTE] {
        invalid(
            with(role().with_default(permission, Level::System)),
            "no defaults",
        );
    }
    for wide in [
        role().with_level("Deal", VIEW, Level::System),
        role().with_level("Folder", VIEW, Level::System),
        role().with_field_level("Deal", "net_amount", VIEW, Level::System),
    ] {
        invalid(with(wide), "cannot have the level system");
    }
    let allowed = role()
        .with_level("Deal", VIEW, Level::Organization)
        .with_level("Country", VIEW, Level::System);
    with(allowed).build().unwrap();
}

#[test]
fn a_role_is_given_only_in_an_organization_that_the_user_is_a_member_of() {
    let user = User::new(9)
        .with_organization(NORTH)
        .with_role_in(SOUTH, "ROLE_STAFF");
    invalid(base().user(user.clone()), "member");
    base().user(user.with_organization(SOUTH)).build().unwrap();
}

#[test]
fn nobody_works_in_a_suspended_organization_but_a_system_that_crosses_reaches_it() {
    const CLOSED: i64 = 0;
    let user = User::new(9)
        .with_organization(CLOSED)
        .with_organization(SOUTH)
        .with_preferred_organization(CLOSED);
    let snapshot = world(catalog(), staff(&[(VIEW, Level::System)]))
        .organization(Organization::new(CLOSED).with_enabled(false))
        .user(user)
        .build()
        .unwrap();
    for viewer in [
        snapshot.viewer(9, CLOSED),
        snapshot.vouched_viewer(77, CLOSED, ["ROLE_STAFF"]),
        snapshot.guest_viewer(CLOSED, ["ROLE_STAFF"]),
    ] {
        refused(viewer, ErrorKind::NoViewer, "suspended");
    }
    assert_eq!(
        snapshot.preferred_viewer(9).unwrap().organization(),
        &Id::from(SOUTH)
    );
    let left = Note {
        organization_id: CLOSED,
        ..note(9)
    };
    let sees = |user| {
        snapshot
            .viewer(user, home(user))
            .unwrap()
            .is_granted(VIEW, &left)
            .unwrap()
    };
    assert!(sees(CHIEF) && !sees(LEAD));
}
