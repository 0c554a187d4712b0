//! Keys that are written with no value, and spaces that only look like spaces.

use acl_engine::config::{RoleFiles, export_roles};
use acl_engine::{Role, World};

use super::command::acl;
use super::{assert_says, crm};

const SCENARIO: &str = "\
organizations: {o: {}}
users: {u: {organizations: [o]}}
records: {Deal: {d: {owner: u, organization: o}}}
";
const DEAL: &str =
    "entities: {Deal: {ownership: user, columns: {n: text}, protected_fields: [n]}}\n";

/// Each file is sound with `value` at its `@`, and refused with each of the `blanks` there.
#[test]
fn a_blank_that_would_mean_more_than_any_value_is_an_error() {
    const NULL: &[&str] = &["", "~", "null"];
    const ANY: &[&str] = &["", "~", "''", "[]"];
    let rule = |keys| format!("rules: [{{{keys} }}]");
    let binding = |keys| format!("acls: {{a: {{type: action, bindings: [{{{keys} }}]}}}}");
    let role = |keys| format!("roles: {{ROLE_A: {{{keys} }}}}");
    let grid = |keys| format!("datagrids: {{g: {{columns: {{id: ~}}, {keys} }}}}");
    let of_deals = |keys| {
        format!("datagrids: {{g: {{columns: {{id: ~}}, source: {{entity: Deal}}, {keys} }}}}")
    };
    let entry =
        |keys| format!("{SCENARIO}{DEAL}entries: [{{entity: Deal, user: u, mask: VIEW, {keys} }}]");
    let expect = |keys| {
        format!(
            "{SCENARIO}{DEAL}expect: [{{user: u, organization: o, entity: Deal, permission: VIEW, records: [], {keys} }}]"
        )
    };
    let cases = [
        (rule("and: {denied: true}, entity: @"), "Deal", NULL),
        (rule("and: {denied: true}, permission: @"), "VIEW", NULL),
        (rule("and: {denied: true}, query_type: @"), "sql", NULL),
        (rule("and: {denied: true}, user_kind: @"), "''", NULL),
        (rule("and: {denied: true}, priority: @"), "1", NULL),
        (
            rule("permission: VIEW, or: {all: []}, entity: @"),
            "Deal",
            NULL,
        ),
        (rule("and: {field: a, op: =, path: @ }"), "b", NULL),
        (
            rule("entity: A, and: {association: {field: a, entity: B, permission: @ }}"),
            "VIEW",
            NULL,
        ),
        (
            "acls: {a: {type: action, group_name: @ }}".to_owned(),
            "''",
            NULL,
        ),
        (binding("class: vendor, method: @"), "export", ANY),
        (binding("prefix: /a, methods: @"), "GET", ANY),
        (
            "acls: {a: {type: entity, class: Deal, permission: VIEW, bindings: [{route: a, parameter: @ }]}}".to_owned(),
            "id",
            ANY,
        ),
        (
            "oro_permissions:\n  PUBLISH:\n    group_names: @".to_owned(),
            "''",
            &["", "~", "[]"],
        ),
        (
            "'*': {permissions: {}, bap_role: @ }".to_owned(),
            "ROLE_A",
            ANY,
        ),
        (role("defaults: @"), "{}", NULL),
        (role("entities: {Deal: @ }"), "{}", NULL),
        (role("fields: {Deal: {amount: @ }}"), "{}", NULL),
        (of_deals("acl_resource: @"), "export", ANY),
        (
            grid("source: {entity: Deal, acl_resource: @ }"),
            "export",
            ANY,
        ),
        (
            of_deals("actions: {edit: {acl_resource: @ }}"),
            "export",
            ANY,
        ),
        (of_deals("actions: @"), "{}", NULL),
        (
            of_deals("options: {toolbarOptions: {pageSize: {max_per_page: @ }}}"),
            "10",
            NULL,
        ),
        (entry("record: @"), "d", NULL),
        (entry("field: @"), "n", NULL),
        (entry("strategy: @"), "any", NULL),
        (expect("roles: @"), "[]", NULL),
        (expect("field: @"), "n", NULL),
        (
            format!("{SCENARIO}entities: {{Deal: {{ownership: user, permissions: @ }}}}"),
            "VIEW",
            NULL,
        ),
    ];
    for (file, value, blanks) in cases {
        let lint = |value| acl(&["lint", "f.yml"], &[("f.yml", &file.replace('@', value))]);
        lint(value).ending_in(0);
        let before = file.split(": @").next().unwrap();
        let key = before.rsplit([' ', '{']).next().unwrap();
        let expected = format!("f.yml:{}: `{key}` is empty", before.lines().count());
        for blank in blanks {
            assert_says(&lint(blank).ending_in(1).errors, &[&expected]);
        }
    }
}

#[test]
fn a_no_break_space_that_breaks_the_file_is_named_with_its_line() {
    for (file, line) in [
        (
            "acls:\u{a0}\n  # Reports\n\n  a:\n    type: action",
            "f.yml:1",
        ),
        ("acls:\n  a:\u{a0}\n\n\n    type: action", "line 2"),
        (
            "acls:\n  a:\n    label:\u{202f}Export\n      it\n      all\n    type: action",
            "line 3",
        ),
        ("acls:\n  a:\n    type:\u{a0}action", "f.yml:2"),
        (
            "acls:\n  a:\n\u{a0}\u{a0}\u{a0}\u{a0}type: action",
            "f.yml:3",
        ),
        ("acls:\u{a0}", "f.yml:1"),
    ] {
        let run = acl(&["lint", "f.yml"], &[("f.yml", file)]).ending_in(1);
        assert_says(&run.errors, &["no-break space", line]);
    }
}

#[test]
fn a_no_break_space_around_a_word_is_dropped_unless_quoted() {
    let understood = |kind: &str| {
        let file = format!("rules: [{{and: {{denied: true}}, user_kind: {kind}}}]");
        acl(&["lint", "--json", "f.yml"], &[("f.yml", &file)])
            .ending_in(0)
            .output
    };
    assert_eq!(understood("\u{a0}robot\u{a0}"), understood("robot"));
    assert_ne!(understood("'robot\u{a0}'"), understood("robot"));

    let roles = [Role::new("\u{a0}ROLE_A\u{a0}").with_label("Sales:\u{a0}")];
    let snapshot = World::builder(crm().build().unwrap()).build().unwrap();
    let files = RoleFiles::new().yaml("backup.yml", export_roles(&roles).unwrap());
    assert_eq!(files.plan(&snapshot).unwrap().roles(), roles);
}
