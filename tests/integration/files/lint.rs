//! `acl lint`

use serde_json::{Value, json};

use super::command::{Run, acl};
use super::{assert_says, yaml_blocks};

fn lint(options: &[&str], texts: &[&str]) -> Run {
    let names = ["1.yml", "2.yml", "3.yml", "4.yml", "5.yml", "6.yml"];
    let files: Vec<_> = names.into_iter().zip(texts.iter().copied()).collect();
    acl(
        &[&["lint"], options, &names[..texts.len()]].concat(),
        &files,
    )
}

fn understood(texts: &[&str]) -> Value {
    let output = lint(&["--json"], texts).ending_in(0).output;
    assert!(!output.contains(".yml"), "{output}");
    serde_json::from_str(&output).unwrap()
}

#[test]
fn each_kind_of_file_is_told_by_its_content() {
    let json = understood(&[
        "acls: {see: {type: Entity, class: Deal, permission: view, bindings: [{prefix: /deals, methods: get}]}}",
        "oro_permissions: {SIGN: {apply_to_all: false, apply_to_entities: [Deal]}}",
        "ROLE_A: {permissions: {entity|Deal: [VIEW_DEEP]}}",
        "rules: [{entity: Deal, and: {field: amount, op: in, value: [1]}}]",
        "datagrids: {deals: {source: {entity: Deal}, columns: {name: ~}}}",
        "{organizations: {north: {global: true}}, roles: {ROLE_B: {}}}",
    ]);
    assert_eq!(json["acls"]["see"]["permission"], "VIEW");
    assert_eq!(
        json["acls"]["see"]["bindings"],
        json!([{"prefix": "/deals", "methods": ["GET"], "parameter": null}])
    );
    assert_eq!(
        json["permissions"]["SIGN"]["apply_to_entities"],
        json!(["Deal"])
    );
    assert_eq!(
        json["roles"],
        json!({"ROLE_A": {"entities": {"Deal": {"VIEW": "division", "(others)": "none"}}}})
    );
    assert_eq!(
        json["rules"][0]["and"],
        json!({"field": "amount", "op": "IN", "value": ["1"]})
    );
    assert!(json["datagrids"]["deals"].is_object());
    assert_eq!(
        json["scenarios"][0]["organizations"],
        json!({"north": {"global": true}})
    );
}

#[test]
fn the_json_does_not_depend_on_how_a_file_is_written() {
    let printed = |text| lint(&["--json"], &[text]).ending_in(0).output;
    assert_eq!(
        printed("acls: {a: {type: action}, b: {type: entity, class: Deal, permission: EDIT}}"),
        printed(
            "\u{feff}b: {permission: edit, class: Deal, type: ENTITY, group_name: ''}\r\n\r\na: {type: action, bindings: ~}"
        ),
    );
}

#[test]
fn files_are_merged() {
    let json = understood(&[
        "oro_permissions: {DELETE: {label: Old, exclude_entities: [A]}}",
        "oro_permissions: {DELETE: {label: New, exclude_entities: [B, A]}}",
        r"ROLE_A: {permissions: {entity|Acme\DemoBundle\Entity\Deal: [EDIT_DEEP], entity|C: []}}",
        "{'*': {permissions: {action|export: [EXECUTE]}}, ROLE_A: {permissions: {entity|Deal: [VIEW_BASIC]}}}",
    ]);
    assert_eq!(json["permissions"]["DELETE"]["label"], "New");
    assert_eq!(
        json["permissions"]["DELETE"]["exclude_entities"],
        json!(["A", "B"])
    );
    let entities = json!({r"Acme\DemoBundle\Entity\Deal": {"VIEW": "user", "(others)": "none"}, "C": {"(others)": "none"}});
    assert_eq!(
        json["roles"]["ROLE_A"],
        json!({"entities": entities, "actions": {"export": true}})
    );
}

#[test]
fn one_id_may_spell_its_class_in_two_ways_but_not_name_two() {
    let on = |class: &str| format!("see: {{type: entity, permission: VIEW, class: '{class}'}}");
    let first = on(r"Acme\Bundle\UserBundle\Entity\Group");
    lint(&[], &[&first, &on("AcmeUserBundle:Group"), &on("Group")]).ending_in(0);
    let run = lint(&["--json"], &[&first, &on("AcmeContactBundle:Group")]).ending_in(1);
    assert_says(&run.errors, &["two meanings", "1.yml:1", "2.yml:1"]);
    assert_eq!(run.output, "");
}

#[test]
fn a_name_that_only_the_app_knows_is_a_warning_on_standard_error() {
    let run = lint(
        &[],
        &[
            "ROLE_A:\n  permissions:\n    entity|Deal: [VEIW_DEEP, SIGN_DEEP]\n    action|exprot: [EXECUTE]\n    action|export: []",
            "{acls: {export: {type: action}}, oro_permissions: {SIGN: {}}}",
        ],
    );
    assert_eq!(
        run.errors,
        "\
warning: 1.yml:3: only the app can resolve the entity `Deal`
warning: 1.yml:4: only the app can resolve the action `exprot`; did you mean `export`?
warning: 1.yml:3: only the app can resolve the permission `VEIW`; did you mean `VIEW`?
"
    );
    assert_eq!(run.ending_in(0).output, "2 files, 0 errors, 3 warnings\n");
}

#[test]
fn what_is_wrong_in_any_app_is_an_error() {
    let see = "see: {type: entity, class: Deal, permission: DELETE}";
    let cycle = "rules:
      - {entity: A, and: {association: {field: b_id, entity: B}}}
      - {entity: B, and: {association: {field: a_id, entity: A}}}";
    let grid = "datagrids: {deals: {source: {entity: Deal}, columns: {name: ~}}}";
    let cases: [(&[&str], &str); 10] = [
        (
            &["a: {type: action, binding: []}"],
            "1.yml:1: unknown key `binding`; did you mean `bindings`?",
        ),
        (
            &["a: {type: action, bindings: {route: r, parameter: id}}"],
            "an action has no record",
        ),
        (
            &["a: {type: entity, class: Deal, permission: EXECUTE}"],
            "does not offer EXECUTE",
        ),
        (
            &[see, "oro_permissions: {DELETE: {exclude_entities: [Deal]}}"],
            "does not offer DELETE",
        ),
        (
            &[see, "roles: {ROLE_A: {actions: [see]}}"],
            "2.yml:1: `see` is no action",
        ),
        (&[cycle], "cycle"),
        (
            &["datagrids: {deals: {sorce: {}}}"],
            "did you mean `source`?",
        ),
        (&[grid, grid], "declared again, first at 1.yml:1"),
        (
            &["users: {ann: {roles: [ROLE_A]}}"],
            "unknown role `ROLE_A`",
        ),
        (
            &["services: {web: {image: x}}", "[1, 2]"],
            "2.yml:1: expected a map",
        ),
    ];
    for (texts, cause) in cases {
        assert_says(&lint(&[], texts).ending_in(1).errors, &[cause]);
    }
    assert_says(
        &acl(&["lint", "gone.yml"], &[]).ending_in(1).errors,
        &["gone.yml: cannot read"],
    );
}

#[test]
fn the_files_in_the_manual_are_sound() {
    let files = yaml_blocks(include_str!("../../../docs/files.md"));
    assert_says(
        &lint(&[], &files).ending_in(0).output,
        &["5 files, 0 errors"],
    );
}

#[test]
fn every_faulty_grid_is_listed() {
    let grids =
        "datagrids:\n  a:\n    extends: b\n  c:\n    extends: b\n  d: {source: {entity: Deal}}";
    let run = acl(&["lint", "g.yml"], &[("g.yml", grids)]).ending_in(1);
    assert_says(&run.errors, &["g.yml:3", "g.yml:5", "g.yml:6"]);

    let catalog = super::crm().build().unwrap();
    let builder = acl_engine::grid::Grids::builder().yaml("g.yml", grids);
    assert_says(
        &builder.build(&catalog).unwrap_err().to_string(),
        &["g.yml:3", "g.yml:5", "g.yml:6"],
    );
}
