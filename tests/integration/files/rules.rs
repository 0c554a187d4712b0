//! Access rules in YAML.

use acl_engine::{
    Column, ColumnKind, EntityDefinition, Level, Organization, Ownership, Permission, RecordRef,
    Role, User, Viewer, World,
};

use super::{assert_says, crm, problems};

fn deal(id: i64) -> RecordRef {
    let (amount, source) = [(5, Some("007")), (50, Some("7")), (500, None)][id as usize - 1];
    RecordRef::new("Deal", id)
        .with_owner(1)
        .with_organization(1)
        .with_value("amount", amount)
        .with_value("source", source)
}

/// The note with this id is on the deal with this id.
fn note(id: i64) -> RecordRef {
    RecordRef::new("Note", id).with_value("deal_id", id.to_string())
}

fn notes() -> EntityDefinition {
    EntityDefinition::new("Note", Ownership::None)
        .with_column(Column::new("deal_id", ColumnKind::Text))
}

/// Views everything, and edits nothing, unless a rule says otherwise.
fn viewer(rules: &str) -> Viewer {
    let catalog = crm()
        .define(notes())
        .yaml("rules.yml", format!("rules:\n{rules}"))
        .build()
        .unwrap();
    let world = World::builder(catalog)
        .organization(Organization::new(1))
        .role(Role::new("ROLE_A").with_default(Permission::VIEW, Level::Organization))
        .user(User::new(1).with_organization(1).with_role("ROLE_A"));
    let records = (1..=3).map(deal).chain((1..=2).map(note));
    records
        .fold(world, World::record)
        .build()
        .unwrap()
        .viewer(1, 1)
        .unwrap()
}

fn deals(viewer: &Viewer, permission: Permission) -> Vec<i64> {
    (1..=3)
        .filter(|id| viewer.is_granted(permission, &deal(*id)).unwrap())
        .collect()
}

#[test]
fn each_expression_selects_its_records() {
    let cases: [(&str, &[i64]); 15] = [
        ("{field: amount, op: '=', value: 50}", &[2]),
        ("{field: amount, op: <, value: 50}", &[1]),
        ("{field: amount, op: '>=', value: '50'}", &[2, 3]),
        ("{field: source, op: '=', value: 007}", &[1]),
        ("{field: source, op: <>, value: 7}", &[1]),
        ("{field: source, op: <>, value: null}", &[]),
        ("{field: amount, op: in, value: [5, 500]}", &[1, 3]),
        ("{field: source, op: NIN, value: [007]}", &[2]),
        ("{field: source, is_null: true}", &[3]),
        ("{field: source, is_null: false}", &[1, 2]),
        ("{field: id, op: '=', path: owner_id}", &[1]),
        (
            "{all: [{field: amount, op: '>', value: 5}, {field: amount, op: <=, value: 50}]}",
            &[2],
        ),
        (
            "{any: [{denied: true}, {field: source, is_null: true}]}",
            &[3],
        ),
        ("{denied: true}", &[]),
        (
            "{exists: {entity: Note, where: {field: deal_id, op: '=', outer_path: id}}}",
            &[1, 2],
        ),
    ];
    for (expression, expected) in cases {
        let viewer = viewer(&format!("- {{entity: Deal, and: {expression}}}"));
        assert_eq!(deals(&viewer, Permission::VIEW), expected, "{expression}");
    }
}

#[test]
fn an_association_follows_the_other_record() {
    let visible = |association: &str| {
        let viewer = viewer(&format!(
            "- {{entity: Deal, and: {{field: amount, op: '>', value: 5}}}}\n\
             - {{entity: Note, permission: VIEW, and: {{association: {association}}}}}"
        ));
        [1, 2].map(|id| viewer.is_granted(Permission::VIEW, &note(id)).unwrap())
    };
    assert_eq!(visible("{field: deal_id, entity: Deal}"), [false, true]);
    assert_eq!(
        visible("{field: deal_id, entity: Deal, permission: EDIT}"),
        [false, false]
    );
}

#[test]
fn rules_fold_by_priority_and_then_by_order() {
    let widen = "- {entity: Deal, permission: EDIT, or: {field: amount, op: <, value: 100}}\n";
    let close =
        |priority| format!("- {{entity: Deal, priority: {priority}, and: {{denied: true}}}}\n");
    assert!(deals(&viewer(&format!("{widen}{}", close(0))), Permission::EDIT).is_empty());
    assert_eq!(
        deals(&viewer(&format!("{widen}{}", close(1))), Permission::EDIT),
        [1, 2]
    );
}

#[test]
fn match_options_limit_where_a_rule_applies() {
    let for_guests = viewer("- {user_kind: guest, and: {denied: true}}");
    assert_eq!(deals(&for_guests, Permission::VIEW), [1, 2, 3]);
    assert!(deals(&for_guests.of_kind("guest"), Permission::VIEW).is_empty());
    assert_eq!(
        deals(
            &viewer("- {query_type: search, and: {denied: true}}"),
            Permission::VIEW
        ),
        [1, 2, 3]
    );
    assert!(
        deals(
            &viewer("- {query_type: check, and: {denied: true}}"),
            Permission::VIEW
        )
        .is_empty()
    );
}

#[test]
fn an_explanation_gives_the_name_of_a_rule_or_else_its_place() {
    let why = |rule| {
        viewer(rule)
            .explain(Permission::VIEW, &deal(1))
            .unwrap()
            .to_string()
    };
    assert_says(
        &why("- {name: frozen books, and: {denied: true}}"),
        &["frozen books"],
    );
    assert_says(&why("- {and: {denied: true}}"), &["rules.yml:2"]);
}

#[test]
fn a_faulty_rule_stops_start_up() {
    for (rule, cause) in [
        (
            "or: {field: amount, is_null: true}",
            "must name its `permission`",
        ),
        (
            "and: {denied: true}, or: {denied: true}",
            "cannot stand together",
        ),
        (
            "permision: EDIT, and: {denied: true}",
            "did you mean `permission`?",
        ),
        (
            "permission: EDTI, and: {denied: true}",
            "does not offer EDTI",
        ),
        (
            "permission: EDIT, user_kind: ~, or: {all: []}",
            "`user_kind` is empty",
        ),
        ("and: ~", "is needed"),
        ("and: {all: ~}", "is needed"),
        ("and: {denied: false}", "only be `true`"),
        ("and: {all: [], op: '='}", "no meaning"),
        (
            "and: {field: amount, op: LIKE, value: 1}",
            "unknown operator",
        ),
        ("and: {field: amount, op: IN, value: 1}", "takes a list"),
        ("and: {field: amount, op: '=', value: [1]}", "not a list"),
        (
            "and: {field: amount, op: '=', value: many}",
            "cannot be compared",
        ),
        ("and: {field: amonut, is_null: true}", "amount"),
        (
            "and: {field: id, op: '=', outer_path: id}",
            "inside `exists`",
        ),
    ] {
        let found =
            problems(crm().yaml("rules.yml", format!("rules:\n- {{entity: Deal, {rule}}}")));
        assert_says(&found, &["rules.yml:2", cause]);
    }
}
