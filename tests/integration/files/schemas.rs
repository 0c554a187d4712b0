//! Mistakes in the keys for parents, plain tables and rules about the viewer.

use serde_json::{Value, json};

use super::assert_says;
use super::command::acl;

const SCENARIO: &str = include_str!("../../scenarios/schemas.yml");

#[test]
fn a_mistake_in_a_scenario_is_refused_at_its_line() {
    for (right, wrong, cause) in [
        (
            "entity: Project, by",
            "entity: Projekt, by",
            "did you mean `Project`?",
        ),
        (
            "by: project_id",
            "by: projet_id",
            "did you mean `project_id`?",
        ),
        ("by: task_id", "by: locked", "must be `text`"),
        (
            "{entity: Project, by: project_id}",
            "~",
            "`belongs_to` is empty",
        ),
        (
            "writes_need: VIEW",
            "writes_need: ~",
            "`writes_need` is empty",
        ),
        (
            "{blocker_id: Task}",
            "{blocker_id: Tusk}",
            "unknown entity `Tusk`",
        ),
        (
            "common_records: true",
            "common_records:",
            "`true` or `false`",
        ),
        (
            "loose: {}",
            "loose: {organization: north}",
            "organization of its parent",
        ),
        ("watchers: [ann]", "watchers: '{ann}'", "expected a list"),
        ("codes: [7,", "codes: [seven,", "cannot hold `seven`"),
        (
            "- {project_id: anns}",
            "- {project: anns}",
            "member has no field",
        ),
        ("  muted:", "  crm.muted:", "with no schema"),
        ("  muted:", "  task:", "the table of Task"),
        ("table: member", "table: members", "did you mean `member`?"),
        (
            "unless_roles: [ROLE_LEAD]",
            "unless_roles: [ROLE_LED]",
            "unknown role `ROLE_LED`",
        ),
        (
            "permission: EDIT, granted",
            "granted",
            "`permission` is missing",
        ),
    ] {
        let line = SCENARIO[..SCENARIO.find(right).unwrap()]
            .split('\n')
            .count();
        let text = SCENARIO.replacen(right, wrong, 1);
        let run = acl(&["test", "s.yml"], &[("s.yml", &text)]).ending_in(2);
        assert_says(&run.errors, &[&format!("s.yml:{line}:"), cause]);
    }
}

#[test]
fn a_miss_with_no_record_is_explained() {
    let text = SCENARIO.replacen("granted: true", "granted: false", 1);
    let run = acl(&["test", "s.yml"], &[("s.yml", &text)]).ending_in(1);
    let heading = "cid in north, VIEW on Project with no record";
    assert_says(
        &run.output,
        &[heading, "expected denied", "rule", "1 failed"],
    );
}

#[test]
fn a_rule_that_is_wrong_in_any_app_is_an_error_of_lint() {
    let absent = |filter| format!("and: {{not_exists: {{table: t, where: {filter}}}}}");
    let cases = [
        ("roles: [], or: {all: []}", "`roles` is empty"),
        ("roles: ~, or: {all: []}", "`roles` is empty"),
        ("roles: [~], or: {all: []}", "expected text"),
        (
            "unless_roles: ' ', or: {all: []}",
            "`unless_roles` is empty",
        ),
        ("unless_roles: [''], or: {all: []}", "name is empty"),
        ("after_write: ~, and: {denied: true}", "`true` or `false`"),
        ("after_write: true, or: {all: []}", "only an `and` rule"),
        ("and: {field: a, op: =, viewer: ~}", "`viewer` is empty"),
        (
            "and: {field: a, op: =, viewer: usr}",
            "did you mean `user`?",
        ),
        ("and: {field: a, op: =, viewer: units}", "use `IN` or `NIN`"),
        ("and: {field: a, op: IN, viewer: user}", "takes a list"),
        (
            "and: {field: a, op: =, viewer: user, value: 1}",
            "cannot stand together",
        ),
        ("and: {field: a, op: <, now: ~}", "`now` is empty"),
        ("and: {field: a, op: <, now: 30}", "no distance from now"),
        ("and: {field: a, op: CONTAINS, now: 0}", "not `now`"),
        (
            "and: {field: a, op: CONTAINS, outer_path: b}",
            "inside `exists`",
        ),
        (
            "and: {exists: {table: t, entity: A, where: {all: []}}}",
            "cannot stand together",
        ),
        ("and: {not_exists: {table: t}}", "`where` is missing"),
        (&absent("{field: a, op: =, value: }"), "would always hold"),
        (
            &absent("{all: [{field: a, op: IN, value: []}]}"),
            "would always hold",
        ),
        (
            &absent("{field: a, op: NIN, value: [1, ~]}"),
            "would always hold",
        ),
        (&absent("{any: []}"), "would always hold"),
        (
            &absent("{association: {field: a, entity: B}}"),
            "cannot hold an association",
        ),
    ];
    let rules = cases.map(|(rule, _)| format!("\n- {{entity: A, permission: EDIT, {rule}}}"));
    let text = format!("rules:{}", rules.concat());
    let run = acl(&["lint", "r.yml"], &[("r.yml", &text)]).ending_in(1);
    for (line, (rule, cause)) in (2..).zip(cases) {
        let places = [format!("r.yml:{line}:"), format!("r.yml:{line}\"")];
        let mut errors = run.errors.lines();
        let found =
            errors.any(|one| one.contains(cause) && places.iter().any(|at| one.contains(at)));
        assert!(found, "{rule}: {}", run.errors);
    }
}

#[test]
fn lint_leaves_types_tables_and_roles_to_the_app() {
    let rule = json!({
        "entity": "Task", "permission": "EDIT", "roles": ["ROLE_A"], "unless_roles": ["ROLE_B"], "after_write": true,
        "and": {"all": [
            {"field": "due", "op": ">", "now": "-30 days"},
            {"field": "due", "op": ">", "path": "start"},
            {"field": "watchers", "op": "CONTAINS", "viewer": "user"},
            {"not_exists": {"table": "crm.ban", "where": {"field": "unit_id", "op": "IN", "viewer": "units"}}},
        ]},
    });
    let text = json!({"rules": [rule]}).to_string();
    let files = [("r.json", &*text), ("roles.yml", "roles: {ROLE_A: {}}")];
    let run = acl(&["lint", "--json", "r.json", "roles.yml"], &files).ending_in(0);
    let understood: Value = serde_json::from_str(&run.output).unwrap();
    for (key, value) in rule.as_object().unwrap() {
        assert_eq!(understood["rules"][0][key], *value, "{key}");
    }
    assert_says(&run.errors, &["the table `crm.ban`", "the role `ROLE_B`"]);
    assert!(!run.errors.contains("the role `ROLE_A`"), "{}", run.errors);
}
