//! `acls.yml`

use acl_engine::{AclTarget, BindingTarget, Catalog, EntityDefinition, Ownership, Permission};

use super::{assert_says, crm, problems};

fn class_of<'a>(catalog: &'a Catalog, id: &str) -> &'a str {
    match catalog.acl(id).unwrap().target() {
        AclTarget::Entity {
            class, permission, ..
        } if *permission == Permission::VIEW => class,
        other => panic!("{other:?}"),
    }
}

fn viewing(id: &str, class: &str) -> String {
    format!(
        "{id}: {{type: entity, class: '{class}', permission: VIEW, group_name: '', bindings: ~}}\n"
    )
}

#[test]
fn every_key_and_form_of_binding_is_read() {
    let text = "
acls:
  deal_edit:
    type: entity
    class: Deal
    permission: EDIT
    group_name: office
    label: Edit deals
    description: In the back office
    category: sales
    bindings:
      - {class: vendor::deals, method: update, parameter: id}
      - {class: vendor::drafts}
      - {route: deal_form}
      - {path: '/deals/{key:\\d+}', methods: [put, PATCH], parameter: key}
      - {prefix: /files}
";
    let catalog = crm().yaml("acls.yml", text).build().unwrap();
    let acl = catalog.acl("deal_edit").unwrap();
    assert_eq!(
        [
            acl.group(),
            acl.label(),
            acl.description(),
            acl.category(),
            acl.origin()
        ],
        [
            "office",
            "Edit deals",
            "In the back office",
            "sales",
            "acls.yml:3"
        ]
    );
    let class = |class: &str, method: Option<&str>| BindingTarget::Class {
        class: class.into(),
        method: method.map(Into::into),
    };
    let found: Vec<_> = acl
        .bindings()
        .iter()
        .map(|one| {
            (
                one.target().clone(),
                one.methods().join(" "),
                one.parameter(),
            )
        })
        .collect();
    assert_eq!(
        found,
        [
            (
                class("vendor::deals", Some("update")),
                String::new(),
                Some("id")
            ),
            (class("vendor::drafts", None), String::new(), None),
            (
                BindingTarget::Route("deal_form".into()),
                String::new(),
                None
            ),
            (
                BindingTarget::Path("/deals/{key:\\d+}".into()),
                "PUT PATCH".into(),
                Some("key")
            ),
            (BindingTarget::Prefix("/files".into()), String::new(), None),
        ]
    );
    assert_eq!(acl.bindings()[4].origin(), "acls.yml:16");
}

#[test]
fn a_binding_that_might_leave_a_route_open_is_refused() {
    for (binding, cause) in [
        ("{path: /a, methods: [GTE]}", "did you mean `GET`?"),
        ("{path: /a, method: POST}", "did you mean `methods`?"),
        ("{path: /a, prefix: /b}", "cannot stand together"),
        (
            "{methods: [GET]}",
            "one of `class`, `route`, `path`, `prefix` is needed",
        ),
        ("~", "is needed"),
        ("/a", "expected a map"),
        ("{path: admin}", "did you mean `/admin`?"),
        ("{path: '/a/{id'}", "braces"),
        ("{path: '/a/{id}', parameter: ids}", "did you mean `id`?"),
        ("{route: a, parameter: }", "`parameter` is empty"),
        ("{class: ''}", "is empty"),
    ] {
        let text =
            format!("a:\n  {{type: entity, class: Deal, permission: VIEW, bindings: [{binding}]}}");
        assert_says(
            &problems(crm().yaml("acls.yml", text)),
            &["acls.yml:2", cause],
        );
    }
}

#[test]
fn every_faulty_acl_is_listed() {
    let text = "acls:
  a: {class: Deal}
  b: {type: entity, class: Deal}
  c: {type: action, class: Deal}
  d: {type: action, permission: VIEW}
  e: {type: entitiy}
  f: {type: entity, class: Daal, permission: VIEW}
  g: {type: entity, class: Country, permission: ASSIGN}
  h: {type: action, bindings: [{route: r, parameter: id}]}";
    let found = problems(crm().yaml("acls.yml", text));
    assert_eq!(found.lines().count(), 8, "{found}");
    (2..=9).for_each(|line| assert_says(&found, &[&format!("acls.yml:{line}")]));
}

#[test]
fn files_merge_by_id_and_the_later_label_wins() {
    let catalog = crm()
        .yaml(
            "a.yml",
            "audit: {type: action, label: Old, category: kept, bindings: [{route: one}]}",
        )
        .yaml(
            "b.yml",
            "acls: {audit: {type: action, label: New, bindings: [{route: two}]}}",
        )
        .build()
        .unwrap();
    let acl = catalog.acl("audit").unwrap();
    assert_eq!(
        (acl.label(), acl.category(), acl.bindings().len()),
        ("New", "kept", 2)
    );
}

#[test]
fn one_id_with_two_meanings_shows_both_places() {
    let builder = crm()
        .yaml("a.yml", viewing("see", "Deal"))
        .yaml("b.yml", format!("\n{}", viewing("see", "Country")));
    assert_says(&problems(builder), &["two meanings", "a.yml:1", "b.yml:2"]);
}

#[test]
fn an_old_file_may_name_an_acl_like_a_section() {
    let catalog = crm()
        .yaml(
            "acl.yml",
            viewing("users", "Deal") + &viewing("rules", "Deal"),
        )
        .build()
        .unwrap();
    assert_eq!(
        [class_of(&catalog, "users"), class_of(&catalog, "rules")],
        ["Deal", "Deal"]
    );
}

#[test]
fn oro_classes_resolve_by_alias_or_last_segment() {
    let text = viewing("a", "Acme\\DemoBundle\\Entity\\Deal")
        + &viewing("b", "AcmeDemoBundle:Deal")
        + &viewing("c", "Legal\\Entity\\Agreement");
    let catalog = crm().yaml("acls.yml", text).build().unwrap();
    assert_eq!(
        ["a", "b", "c"].map(|id| class_of(&catalog, id)),
        ["Deal", "Deal", "Contract"]
    );
}

#[test]
fn two_classes_with_one_ending_are_never_merged() {
    let (of_users, of_contacts) = (
        "Acme\\UserBundle\\Entity\\Group",
        "Acme\\ContactBundle\\Entity\\Group",
    );
    let with = |builder: acl_engine::CatalogBuilder| {
        builder
            .yaml("a.yml", viewing("a", of_users))
            .yaml("b.yml", viewing("b", of_contacts))
    };
    let group = |name| EntityDefinition::new(name, Ownership::User);
    assert_says(
        &problems(with(crm().define(group("Group")))),
        &[of_users, of_contacts, "alias"],
    );

    let both = crm()
        .define(group("Team").with_alias(of_users))
        .define(group("Circle").with_alias(of_contacts));
    let catalog = with(both).build().unwrap();
    assert_eq!(
        [class_of(&catalog, "a"), class_of(&catalog, "b")],
        ["Team", "Circle"]
    );
}

#[test]
fn a_file_of_another_kind_is_sent_to_its_reader() {
    assert_says(
        &problems(crm().yaml("r.yml", "ROLE_A: {permissions: {}}")),
        &["r.yml:1", "RoleFiles"],
    );
    assert_says(&problems(crm().yaml("g.yml", "datagrids: {}")), &["Grids"]);
    assert_says(
        &problems(crm().yaml("s.yml", "rules: []\nexpect: []")),
        &["acl test"],
    );
}
