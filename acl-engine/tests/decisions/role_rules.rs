//! Rules that name roles: a role that is all rule and no level, guests, and acting as its holder.

use acl_engine::rules::Operand;
use acl_engine::*;

use crate::fixtures::crm::*;

fn of_notes(name: &str, permission: Permission, slug: &str) -> Rule {
    Rule::or(name, permission, slug_is(slug)).for_entity("Note")
}

/// Staff have no level, and nobody has the other roles.
fn with(rules: impl IntoIterator<Item = Rule>) -> World {
    let catalog = catalog().acl(AclDefinition::action(delegation::IMPERSONATE));
    world(
        rules.into_iter().fold(catalog, CatalogBuilder::rule),
        staff(&[]),
    )
    .role(Role::new("ROLE_A"))
    .role(Role::new("ROLE_B"))
    .role(Role::new("ROLE_ABOVE_A").with_include("ROLE_A"))
    .role(Role::new("ROLE_SUPPORT").with_action(delegation::IMPERSONATE))
}

fn notes_of(viewer: &Viewer) -> Vec<i64> {
    let is_seen = |owner: &i64| viewer.is_granted(VIEW, &note(*owner)).unwrap();
    [LEAD, REP, LAWYER, STRANGER]
        .into_iter()
        .filter(is_seen)
        .collect()
}

#[test]
fn a_guest_gets_only_the_or_rules_that_name_a_role_of_theirs() {
    let snapshot = with([
        of_notes("for all", VIEW, "note-1"),
        of_notes("for all but B", VIEW, "note-2").unless_roles(["ROLE_B"]),
        of_notes("for A", VIEW, "note-3").for_roles(["ROLE_A"]),
        of_notes("abroad", VIEW, "note-4").for_roles(["ROLE_A"]),
        Rule::and("not B", Expr::denied()).for_roles(["ROLE_B"]),
    ]);
    let snapshot = snapshot.build().unwrap();
    let as_guest = |roles: &[&str]| notes_of(&snapshot.guest_viewer(NORTH, roles).unwrap());
    assert_eq!(as_guest(&["ROLE_STAFF"]), [0; 0]);
    assert_eq!(as_guest(&["ROLE_A"]), [LAWYER]);
    assert_eq!(as_guest(&["ROLE_ABOVE_A"]), [LAWYER]);
    assert_eq!(as_guest(&["ROLE_A", "ROLE_B"]), [0; 0]);
    assert_eq!(notes_of(&snapshot.viewer(REP, NORTH).unwrap()), [LEAD, REP]);
}

#[test]
fn with_no_record_only_an_or_rule_that_names_a_role_stands_in_for_a_level() {
    let for_a = |entity| {
        let rule = Rule::or("for A", VIEW, Expr::denied()).for_entity(entity);
        rule.for_roles(["ROLE_A"]).unless_roles(["ROLE_B"])
    };
    let snapshot = with([
        of_notes("for all", VIEW, "note-1"),
        for_a("Note"),
        for_a("Deal"),
        Rule::and("narrowing", Expr::all([])).for_roles(["ROLE_STAFF"]),
    ])
    .entry(
        Scope::class("Deal"),
        Entry::deny(Recipient::role("ROLE_ABOVE_A"), [VIEW]),
    );
    let snapshot = snapshot.build().unwrap();
    let holding = |roles: &[&str]| snapshot.vouched_viewer(REP, NORTH, roles).unwrap();
    let opens = |viewer: Viewer| {
        [(VIEW, "Note"), (VIEW, "Deal"), (EDIT, "Note")].map(|(permission, entity)| {
            viewer
                .is_granted(permission, Subject::entity(entity))
                .unwrap()
        })
    };
    assert_eq!(opens(holding(&["ROLE_A"])), [true, true, false]);
    assert_eq!(
        opens(snapshot.guest_viewer(NORTH, ["ROLE_A"]).unwrap()),
        [true, true, false]
    );
    assert_eq!(opens(holding(&["ROLE_ABOVE_A"])), [true, false, false]);
    assert_eq!(opens(holding(&["ROLE_STAFF"])), [false; 3]);
    assert_eq!(opens(holding(&["ROLE_A", "ROLE_B"])), [false; 3]);
    assert_eq!(opens(holding(&["ROLE_A"]).in_group("shop")), [false; 3]);
    let token = holding(&["ROLE_A"]).limited_to(["VIEW;entity:Deal"]);
    assert_eq!(opens(token.unwrap()), [false, true, false]);
}

#[test]
fn a_rule_that_names_an_unknown_role_is_reported() {
    let problems = |rule: Rule| {
        let snapshot = with([rule]).build().unwrap();
        Vec::from_iter(snapshot.problems().map(str::to_owned))
    };
    let rule = || of_notes("audit", VIEW, "note-1");
    assert_eq!(problems(rule().for_roles(["ROLE_A"])), [""; 0]);
    for misspelt in [
        rule().for_roles(["ROLE_A", "ROLE_C"]),
        rule().unless_roles(["ROLE_C"]),
    ] {
        let [problem] = &problems(misspelt)[..] else {
            panic!("expected one problem");
        };
        assert!(
            problem.contains("audit") && problem.contains("ROLE_C"),
            "{problem}"
        );
    }
}

#[cfg(feature = "postgres")]
#[test]
fn acting_as_another_needs_the_rules_that_give_them_more() {
    let acts = |rule: Rule, actor: &[&str], other: &[&str]| {
        let snapshot = with([rule]).build().unwrap();
        let actor = snapshot.vouched_viewer(LEAD, NORTH, [actor, &["ROLE_SUPPORT"]].concat());
        let other = snapshot.vouched_viewer(REP, NORTH, other);
        let refusal = delegation::act_as(&actor.unwrap(), other.unwrap()).err();
        assert!(
            refusal
                .iter()
                .all(|error| error.to_string().contains("“it”"))
        );
        refusal.is_none()
    };
    let (a, b) = (["ROLE_A"], ["ROLE_B"]);
    let widening = || of_notes("it", VIEW, "note-3");
    assert!(!acts(widening().for_roles(a), &[], &a));
    assert!(acts(widening().for_roles(a), &a, &a));
    assert!(!acts(
        widening().for_roles(a).for_user_kind("customer"),
        &a,
        &a
    ));
    assert!(!acts(widening().unless_roles(b), &b, &[]));
    assert!(acts(widening().unless_roles(b), &[], &[]));
    let narrowing = || Rule::and("it", Expr::denied()).unless_roles(a);
    assert!(!acts(narrowing(), &[], &a));
    assert!(acts(narrowing(), &a, &a));
    let of_units = Expr::compare("unit_id", Operator::In, Operand::ViewerUnits);
    assert!(!acts(
        Rule::or("it", VIEW, of_units).for_entity("Budget"),
        &[],
        &[]
    ));
}
