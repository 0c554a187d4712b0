//! One user acting as another.

use acl_engine::delegation::{IMPERSONATE, act_as};
use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::writing::owners;

const CREATE: Permission = Permission::CREATE;
/// The only holder of ROLE_SUPPORT.
const AGENT: i64 = 9;
const BEYOND: &str = "more than you hold";

fn support(level: Level) -> Role {
    let role = Role::new("ROLE_SUPPORT").with_action(IMPERSONATE);
    role.with_default(VIEW, level).with_default(CREATE, level)
}

fn with(staff: Role, support: Role, agent: User) -> World {
    let catalog = catalog().acl(AclDefinition::action(IMPERSONATE));
    world(catalog, staff)
        .role(support)
        .user(agent.with_role("ROLE_SUPPORT"))
}

fn agent_in(organization: i64) -> User {
    User::new(AGENT).with_organization(organization)
}

/// Staff see their own records, and the agent all of NORTH's.
fn usual() -> World {
    with(
        staff(&[(VIEW, Level::User)]),
        support(Level::Organization),
        agent_in(NORTH),
    )
}

fn acting(world: World, from: i64, other: i64) -> Result<Viewer> {
    let snapshot = world.build().unwrap();
    act_as(
        &snapshot.viewer(AGENT, from).unwrap(),
        snapshot.viewer(other, home(other)).unwrap(),
    )
}

#[test]
fn decisions_are_the_others_on_their_own_and_shared_records() {
    let shared = usual().share(&deal(LAWYER), Share::new(Recipient::user(REP), [VIEW]));
    let viewer = acting(shared, NORTH, REP).unwrap();
    let sees = [REP, LAWYER, LEAD].map(|owner| viewer.is_granted(VIEW, &deal(owner)).unwrap());
    assert_eq!(sees, [true, true, false]);
    assert!(!viewer.is_granted(IMPERSONATE, ()).unwrap());
    assert_eq!(
        (viewer.user(), viewer.actor().unwrap().user()),
        (&REP.into(), &AGENT.into())
    );
}

#[test]
fn it_needs_the_action_which_no_default_grants() {
    let all_actions = Role::new("ROLE_SUPPORT").with_default(Permission::EXECUTE, Level::System);
    let attempt = |role| acting(with(staff(&[]), role, agent_in(NORTH)), NORTH, REP);
    refused(attempt(all_actions.clone()), ErrorKind::Denied, IMPERSONATE);
    attempt(all_actions.with_action(IMPERSONATE)).unwrap();
}

#[test]
fn it_reaches_another_organization_only_from_a_global_one_with_system_levels() {
    let attempt = |from, level| {
        let world = with(
            staff(&[(VIEW, Level::User)]),
            support(level),
            agent_in(from),
        );
        acting(world, from, REP)
    };
    refused(
        attempt(SOUTH, Level::System),
        ErrorKind::Denied,
        "another organization",
    );
    refused(
        attempt(HEAD_OFFICE, Level::Organization),
        ErrorKind::Denied,
        BEYOND,
    );
    assert_eq!(
        attempt(HEAD_OFFICE, Level::System).unwrap().organization(),
        &Id::from(NORTH)
    );
}

#[test]
fn a_vouched_actor_in_a_global_organization_crosses_only_as_a_member() {
    let snapshot = with(staff(&[]), support(Level::System), agent_in(HEAD_OFFICE))
        .build()
        .unwrap();
    let attempt = |user: i64| {
        let actor = snapshot
            .vouched_viewer(user, HEAD_OFFICE, ["ROLE_SUPPORT"])
            .unwrap();
        act_as(&actor, snapshot.viewer(REP, NORTH).unwrap())
    };
    attempt(AGENT).unwrap();
    refused(attempt(77), ErrorKind::Denied, "another organization");
}

#[test]
fn the_actor_must_be_able_to_give_the_others_levels_and_actions_also_included_ones() {
    for extra in [
        Role::new("ROLE_EXTRA").with_level("Note", EDIT, Level::User),
        Role::new("ROLE_EXTRA").with_action("export"),
    ] {
        let attempt = |support| {
            let world = with(
                staff(&[]).with_include("ROLE_EXTRA"),
                support,
                agent_in(NORTH),
            );
            acting(world.role(extra.clone()), NORTH, REP)
        };
        let support = support(Level::Organization);
        refused(attempt(support.clone()), ErrorKind::Denied, BEYOND);
        attempt(
            support
                .with_default(EDIT, Level::Organization)
                .with_action("export"),
        )
        .unwrap();
    }
}

#[test]
fn the_actor_must_reach_the_others_units() {
    let attempt = |unit: i64| {
        let staff = staff(&[(VIEW, Level::BusinessUnit)]);
        acting(
            with(
                staff,
                support(Level::Division),
                agent_in(NORTH).with_unit(unit),
            ),
            NORTH,
            REP,
        )
    };
    attempt(SALES).unwrap();
    refused(attempt(LEGAL), ErrorKind::Denied, "hold");
}

#[test]
fn the_actor_must_hold_what_entries_give_to_the_others_roles_and_units() {
    for recipient in [Recipient::role("ROLE_STAFF"), Recipient::unit(FIELD)] {
        for scope in [Scope::record(&deal(LAWYER)), Scope::class("Deal")] {
            let attempt = |permission| {
                let entry = Entry::grant(recipient.clone(), [permission]);
                acting(usual().entry(scope.clone(), entry), NORTH, REP)
            };
            assert!(
                attempt(VIEW)
                    .unwrap()
                    .is_granted(VIEW, &deal(LAWYER))
                    .unwrap()
            );
            refused(attempt(Permission::DELETE), ErrorKind::Denied, BEYOND);
        }
    }
}

#[test]
fn acting_is_no_way_around_an_entry_that_denies_the_actor() {
    let attempt = |denied: i64| {
        let world = with(
            staff(&[(VIEW, Level::Organization)]),
            support(Level::Organization),
            agent_in(NORTH),
        );
        let denial = Entry::deny(Recipient::user(denied), [VIEW]);
        acting(
            world.entry(Scope::record(&deal(LAWYER)), denial),
            NORTH,
            REP,
        )
    };
    attempt(LEAD).unwrap();
    refused(attempt(AGENT), ErrorKind::Denied, "hold");
}

#[test]
fn it_cannot_be_chained_nor_done_by_a_token_or_a_guest() {
    let snapshot = usual()
        .user(
            User::new(10)
                .with_organization(NORTH)
                .with_role("ROLE_SUPPORT"),
        )
        .build()
        .unwrap();
    let viewer = |user: i64| snapshot.viewer(user, NORTH).unwrap();
    let colleague = act_as(&viewer(AGENT), viewer(10)).unwrap();
    let token = viewer(AGENT).limited_to([IMPERSONATE]).unwrap();
    let guest = snapshot.guest_viewer(NORTH, ["ROLE_SUPPORT"]).unwrap();
    for (actor, other, words) in [
        (colleague.clone(), viewer(REP), "chained"),
        (viewer(AGENT), colleague, "chained"),
        (token, viewer(REP), "limited"),
        (guest.clone(), viewer(REP), "guest"),
        (viewer(AGENT), guest, "guest"),
    ] {
        refused(act_as(&actor, other), ErrorKind::Denied, words);
    }
    let elsewhere = usual().build().unwrap().viewer(REP, NORTH).unwrap();
    refused(
        act_as(&viewer(AGENT), elsewhere),
        ErrorKind::Configuration,
        "one snapshot",
    );
}

#[test]
fn the_actor_cannot_be_made_an_owner() {
    let world = || {
        with(
            staff(&[(CREATE, Level::Organization)]),
            support(Level::Organization),
            agent_in(NORTH),
        )
    };
    let in_person = world().build().unwrap().viewer(REP, NORTH).unwrap();
    in_person.require_create(&note(AGENT)).unwrap();
    let acted = acting(world(), NORTH, REP).unwrap();
    acted.require_create(&note(REP)).unwrap();
    refused(acted.require_create(&note(AGENT)), ErrorKind::Denied, "");
    assert_eq!(owners(&acted, "Note", CREATE), [LEAD, REP, LAWYER]);
}
