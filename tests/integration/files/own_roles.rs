//! `includes` and `organization` in role files.

use acl_engine::config::{RoleFiles, export_roles};
use acl_engine::{ErrorKind, Organization, Role, Snapshot, World};
use serde_json::{Value, json};

use super::command::acl;
use super::{assert_says, crm};

fn world(organizations: &[&str], roles: &[Role]) -> Snapshot {
    let mut world = World::builder(crm().build().unwrap());
    for id in organizations {
        world = world.organization(Organization::new(*id));
    }
    roles
        .iter()
        .cloned()
        .fold(world, World::role)
        .build()
        .unwrap()
}

fn tenants() -> Snapshot {
    let roles = [
        Role::new("ROLE_BASE"),
        Role::new("ROLE_MORE").with_include("ROLE_BASE"),
        Role::new("ROLE_OWN")
            .with_organization(1)
            .with_include("ROLE_BASE"),
    ];
    world(&["1", "2"], &roles)
}

fn file(text: &str) -> RoleFiles {
    RoleFiles::new().yaml("r.yml", text)
}

fn difference(files: RoleFiles) -> String {
    files.plan(&tenants()).unwrap().to_string()
}

#[test]
fn includes_are_replaced_whole_and_each_change_is_listed() {
    assert_eq!(
        difference(file("ROLE_OWN: {organization: 1, includes: ROLE_MORE}")),
        "ROLE_OWN: role ROLE_BASE: included -> not set\nROLE_OWN: role ROLE_MORE: not set -> included\n"
    );
    assert_says(
        &difference(file("lead: {organization: 1, includes: [ROLE_OWN]}")),
        &[
            "lead: organization: not set -> 1",
            "lead: role ROLE_OWN: not set -> included",
        ],
    );
    let silent = "ROLE_OWN: {organization: 1}";
    assert_eq!(difference(file(silent)), "");
    let cleared = "ROLE_OWN: role ROLE_BASE: included -> not set\n";
    assert_eq!(difference(file(silent).replacing()), cleared);
    assert_eq!(
        difference(file("ROLE_OWN: {organization: 1, includes: []}")),
        cleared
    );
}

#[test]
fn the_plan_names_the_line_and_the_cause() {
    for (role, cause) in [
        ("ROLE_X: {organization: }", "`organization` is empty"),
        ("ROLE_X: {organization: ''}", "`organization` is empty"),
        ("ROLE_X: {organization: [1, 2]}", "expected text"),
        ("ROLE_X: {organization: 3}", "which does not exist"),
        ("ROLE_X: {includes: }", "`includes` is empty"),
        ("ROLE_X: {includes: [ROLE_NONE]}", "which does not exist"),
        ("ROLE_BASE: {includes: [ROLE_MORE]}", "makes a cycle"),
        (
            "ROLE_X: {includes: [ROLE_OWN]}",
            "a shared role cannot include",
        ),
        (
            "ROLE_X: {organization: 2, includes: [ROLE_OWN]}",
            "another organization's own",
        ),
        ("ROLE_OWN: {organization: 2}", "cannot move"),
        ("ROLE_BASE: {organization: 1}", "cannot move"),
        (
            "ROLE_OWN: {actions: [export]}",
            "name that under `organization`",
        ),
        (
            "X: {bap_role: ROLE_OWN, permissions: {action|export: [EXECUTE]}}",
            "name that under `organization`",
        ),
        (
            "ROLE_X: {organization: 1, defaults: {VIEW: user}}",
            "has no defaults",
        ),
        (
            "ROLE_X: {organization: 1, permissions: {action|(root): [EXECUTE]}}",
            "has no defaults",
        ),
        (
            "ROLE_X: {organization: 1, permissions: {entity|Deal: [VIEW_SYSTEM]}}",
            "cannot have the level system",
        ),
        ("'*': {organization: 1}", "no meaning for `*`"),
        ("'*': {includes: [ROLE_BASE]}", "no meaning for `*`"),
    ] {
        let text = format!("roles:\n  {role}");
        for files in [file(&text), file(&text).replacing()] {
            let error = files.plan(&tenants()).expect_err(role);
            assert_eq!(error.kind(), ErrorKind::Invalid);
            assert_says(&error.problems().join("\n"), &["r.yml:2", cause]);
        }
    }
}

#[test]
fn a_later_file_cannot_make_a_role_with_defaults_own_or_move_one() {
    for first in [
        "ROLE_X: {defaults: {VIEW: user}}",
        "ROLE_X: {organization: 2}",
    ] {
        let files = file(first).yaml("2.yml", "ROLE_X: {organization: 1}");
        assert!(files.plan(&tenants()).is_err(), "{first}");
        assert!(file(first).plan(&tenants()).is_ok(), "{first}");
    }
}

#[test]
fn the_star_leaves_own_roles_alone() {
    let text = "'*': {permissions: {entity|(root): [VIEW_SYSTEM], action|export: [EXECUTE]}}\nROLE_NEW: {organization: 2}";
    let import = file(text).plan(&tenants()).unwrap();
    let exports = |role: &Role| (role.name().to_owned(), role.grants_action("export"));
    assert_eq!(
        json!(Vec::from_iter(import.roles().iter().map(exports))),
        json!([
            ["ROLE_BASE", true],
            ["ROLE_MORE", true],
            ["ROLE_NEW", false]
        ])
    );
}

#[test]
fn an_export_reads_back_unchanged() {
    for odd in ["7", "007", "null", "~", "no", "a, b", "a\u{a0}", "1e3", "#"] {
        let own = Role::new("own").with_organization(odd).with_include(odd);
        let stored = world(&[odd], &[Role::new(odd), own]);
        let files = || file(&export_roles(stored.roles()).unwrap());
        let import = files().plan(&world(&[odd], &[])).unwrap();
        assert_eq!(import.roles(), Vec::from_iter(stored.roles().cloned()));
        assert_eq!(files().replacing().plan(&stored).unwrap().to_string(), "");
    }
}

#[test]
fn skipping_the_unknown_never_makes_a_role_shared() {
    let files = file("ROLE_X: {organization: 3}\nROLE_Y: {includes: [ROLE_BASE, ROLE_NONE]}")
        .yaml("2.yml", "ROLE_X: {actions: [export]}");
    let import = files.skipping_unknown().plan(&tenants()).unwrap();
    assert_eq!(
        import.roles(),
        [Role::new("ROLE_Y").with_include("ROLE_BASE")]
    );
    assert_says(
        &import.left_out().join("\n"),
        &["r.yml:1", "ROLE_X", "r.yml:2", "ROLE_NONE"],
    );
    for text in ["ROLE_X: {includes: ROLE_OWN}", "ROLE_X: {includes: ROLE_X}"] {
        assert!(file(text).skipping_unknown().plan(&tenants()).is_err());
    }
}

#[test]
fn lint_reads_both_keys_and_finds_what_is_wrong_in_any_app() {
    let lint = |text| acl(&["lint", "--json", "r.yml"], &[("r.yml", text)]);
    let run = lint("'*': {actions: [export]}\nROLE_A: {organization: 7, includes: [ROLE_C, ROLE_B]}\nROLE_B: {}").ending_in(0);
    let roles = &serde_json::from_str::<Value>(&run.output).unwrap()["roles"];
    assert_eq!(
        roles["ROLE_A"],
        json!({"organization": "7", "includes": ["ROLE_B", "ROLE_C"]})
    );
    assert_eq!(roles["ROLE_B"], json!({"actions": {"export": true}}));
    assert_says(&run.errors, &["the role `ROLE_C`", "the organization `7`"]);
    assert!(!run.errors.contains("the role `ROLE_B`"), "{}", run.errors);
    for (text, cause) in [
        (
            "ROLE_A: {includes: ROLE_B}\nROLE_B: {includes: ROLE_A}",
            "cycle",
        ),
        (
            "ROLE_A: {organization: 1}\nROLE_B: {includes: ROLE_A}",
            "a shared role cannot",
        ),
        (
            "ROLE_A: {}\nROLE_B: {organization: 1, defaults: {VIEW: user}}",
            "no defaults",
        ),
    ] {
        assert_says(&lint(text).ending_in(1).errors, &["r.yml:2", cause]);
    }
}
