//! Viewers that are limited to a list, as API tokens are.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;
use crate::writing::owners;

fn lead() -> Viewer {
    let role = staff(&[
        (VIEW, Level::Division),
        (Permission::CREATE, Level::User),
        (Permission::ASSIGN, Level::User),
    ]);
    world(catalog(), role.with_action("export")).viewer(LEAD)
}

fn limited(allowed: &[&str]) -> Viewer {
    lead().limited_to(allowed).unwrap()
}

#[test]
fn a_limit_takes_away_and_never_gives() {
    let token = limited(&["VIEW;entity:Note", "EDIT;entity:Note"]);
    assert!(token.is_granted(VIEW, &note(REP)).unwrap());
    assert!(!token.is_granted(VIEW, &note(LAWYER)).unwrap());
    assert!(!token.is_granted(EDIT, &note(LEAD)).unwrap());
    assert!(!token.is_granted(VIEW, &deal(LEAD)).unwrap());
    assert!(!token.is_granted("export", ()).unwrap());
    assert!(
        limited(&["EXECUTE;action:export"])
            .is_granted("export", ())
            .unwrap()
    );
}

#[test]
fn asking_a_limited_viewer_for_a_role_is_an_error_whether_it_is_held_or_not() {
    let snapshot = world(catalog(), staff(&[]))
        .role(Role::new("ROLE_OTHER"))
        .build()
        .unwrap();
    let viewer = snapshot.viewer(LEAD, NORTH).unwrap();
    for (role, is_held) in [("ROLE_STAFF", true), ("ROLE_OTHER", false)] {
        assert_eq!(viewer.is_granted(role, ()).unwrap(), is_held);
        let token = viewer.clone().limited_to(["export"]).unwrap();
        refused(token.is_granted(role, ()), ErrorKind::Denied, "limited");
    }
}

#[test]
fn a_limit_that_names_nothing_known_is_refused() {
    for text in [
        "VIEW;entity:Lost",
        "OWNER;entity:Note",
        "VIEW;action:export",
        "lost",
        "VIEW",
        "",
    ] {
        refused(
            lead().limited_to([text]),
            ErrorKind::Invalid,
            "cannot be limited to",
        );
    }
}

#[test]
fn owners_are_chosen_only_with_a_listed_permission() {
    let listed = limited(&["CREATE;entity:Deal", "ASSIGN;entity:Deal"]);
    let unlisted = limited(&["VIEW;entity:Deal"]);
    for permission in [Permission::CREATE, Permission::ASSIGN] {
        assert_eq!(owners(&listed, "Deal", permission), [LEAD]);
        assert!(owners(&unlisted, "Deal", permission).is_empty());
    }
    listed.require_create(&deal(LEAD)).unwrap();
    refused(
        unlisted.require_create(&deal(LEAD)),
        ErrorKind::Denied,
        "CREATE",
    );
}
