//! Access rules.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;

struct OwnOnly;

impl AccessRule for OwnOnly {
    fn is_applicable(&self, criteria: &Criteria<'_>) -> bool {
        criteria.viewer().user() != &Id::from(LAWYER)
    }

    fn process(&self, criteria: &mut Criteria<'_>) {
        criteria.and(Expr::compare(
            "owner_id",
            Operator::Equal,
            criteria.viewer().user(),
        ));
    }
}

#[test]
fn match_options_choose_where_a_rule_applies() {
    let narrows = |rule: Rule, user, kind: &str| {
        let snapshot = world(
            catalog().rule(rule.for_entity("Note")),
            staff(&[(VIEW, Level::Organization)]),
        )
        .build()
        .unwrap();
        !snapshot
            .viewer(user, NORTH)
            .unwrap()
            .of_kind(kind)
            .is_granted(VIEW, &note(REP))
            .unwrap()
    };
    let rule = || Rule::new("own only", OwnOnly);
    assert!(narrows(rule(), LEAD, "") && !narrows(rule(), REP, "") && !narrows(rule(), LAWYER, ""));
    assert!(
        narrows(rule().for_permission(VIEW), LEAD, "")
            && !narrows(rule().for_permission(EDIT), LEAD, "")
    );
    assert!(
        narrows(rule().for_user_kind("api"), LEAD, "api")
            && !narrows(rule().for_user_kind("api"), LEAD, "")
    );
    assert!(
        narrows(rule().for_query_type(QueryType::Check), LEAD, "")
            && !narrows(rule().for_query_type(QueryType::Grid), LEAD, "")
    );
    assert!(narrows(
        rule().matching(|criteria| criteria.context().is_root()),
        LEAD,
        ""
    ));
    assert!(!narrows(
        rule()
            .matching(|_| true)
            .matching(|criteria| criteria.context().source().is_some()),
        LEAD,
        ""
    ));
}

#[test]
fn a_faulty_rule_stops_start_up() {
    let problem = |rules: Vec<Rule>, words| {
        drop(refused(
            rules
                .into_iter()
                .fold(catalog(), CatalogBuilder::rule)
                .build(),
            ErrorKind::Configuration,
            words,
        ))
    };
    let on_note = |expression| Rule::and("r", expression).for_entity("Note");
    problem(vec![on_note(Expr::is_null("slog"))], "did you mean `slug`");
    problem(
        vec![on_note(Expr::compare("deal_id", Operator::Less, "x"))],
        "cannot be compared",
    );
    problem(
        vec![on_note(Expr::compare("slug", Operator::In, "x"))],
        "takes a list",
    );
    problem(
        vec![on_note(Expr::denied()).for_permission(Permission::OWNER)],
        "does not offer",
    );
    problem(
        vec![on_note(
            (0..100_000).fold(Expr::denied(), |inner, _| Expr::all([inner])),
        )],
        "limit of 64",
    );
    let back = Rule::or("back", VIEW, Expr::association("id", "Note")).for_entity("Deal");
    problem(
        vec![on_note(Expr::association("deal_id", "Deal")), back],
        "cycle: VIEW on Deal -> VIEW on Note -> VIEW on Deal",
    );
}

#[test]
fn a_rule_in_code_cannot_widen_unnamed_or_associate_unannounced() {
    let fails = |process: fn(&mut Criteria<'_>), words| {
        let snapshot = world(
            catalog().rule(Rule::new("r", process)),
            staff(&[(VIEW, Level::User)]),
        )
        .build()
        .unwrap();
        refused(
            snapshot
                .viewer(LEAD, NORTH)
                .unwrap()
                .is_granted(VIEW, &note(LEAD)),
            ErrorKind::Configuration,
            words,
        );
    };
    fails(
        |criteria| criteria.or(Expr::all([])),
        "must name its permission",
    );
    fails(
        |criteria| criteria.and(Expr::association("id", "Note")),
        "does not list",
    );
}

struct Text;

impl Visitor for Text {
    type Output = String;

    fn constant(&mut self, value: bool) -> String {
        value.to_string()
    }

    fn and(&mut self, left: String, right: String) -> String {
        format!("({left} & {right})")
    }

    fn or(&mut self, left: String, right: String) -> String {
        format!("({left} | {right})")
    }

    fn organization_is(&mut self, organization: &Id) -> String {
        format!("organization:{organization}")
    }

    fn owner_in(&mut self, owners: &[&Id]) -> String {
        let mut owners = owners.to_vec();
        owners.sort();
        format!("owner:{owners:?}")
    }

    fn null_test(&mut self, column: &str, is_null: bool) -> Result<String> {
        Ok(format!("{column}:{is_null}"))
    }
}

#[test]
fn a_visitor_gets_the_whole_condition_or_a_refusal() {
    let catalog = catalog()
        .rule(Rule::or("loose", VIEW, Expr::is_null("deal_id")).for_entity("Note"))
        .rule(
            Rule::and("named", slug_is("x"))
                .for_entity("Note")
                .for_permission(EDIT),
        );
    let viewer = world(
        catalog,
        staff(&[(VIEW, Level::Division), (EDIT, Level::User)]),
    )
    .build()
    .unwrap()
    .viewer(LEAD, NORTH)
    .unwrap();
    let text = |entity, permission| {
        viewer
            .condition(entity, permission)
            .unwrap()
            .accept(&mut Text)
    };
    assert_eq!(
        text("Note", VIEW).unwrap(),
        "(organization:1 & (owner:[1, 2] | deal_id:true))"
    );
    assert_eq!(
        text("Budget", VIEW).unwrap(),
        "(organization:1 & owner:[10, 11])"
    );
    assert_eq!(text("Note", Permission::DELETE).unwrap(), "false");
    refused(text("Note", EDIT), ErrorKind::Refused, "`slug =`");
    refused(
        text("Deal", VIEW),
        ErrorKind::Refused,
        "entries and shares of Deal",
    );
}
