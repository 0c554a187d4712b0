//! Access rules.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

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

fn with_rules(rules: impl IntoIterator<Item = Rule>, role: Role) -> World {
    world(
        rules.into_iter().fold(catalog(), CatalogBuilder::rule),
        role,
    )
}

#[test]
fn an_or_rule_widens_silence_and_never_a_denial() {
    let parent = folder(1).with_organization(NORTH);
    let sees = |denied_on: Option<Scope>| {
        let world = with_rules([Rule::or("all", VIEW, Expr::all([]))], staff(&[]));
        let deny =
            |world: World, scope| world.entry(scope, Entry::deny(Recipient::user(LEAD), [VIEW]));
        let world = denied_on.into_iter().fold(world, deny);
        let lead = world.parent(&deal(REP), Parent::new(&parent)).viewer(LEAD);
        assert!(!lead.is_granted(EDIT, &deal(REP)).unwrap());
        lead.is_granted(VIEW, &deal(REP)).unwrap()
    };
    assert!(sees(None));
    for scope in [
        Scope::record(&deal(REP)),
        Scope::class("Deal"),
        Scope::record(&parent),
        Scope::class("Folder"),
    ] {
        assert!(!sees(Some(scope.clone())), "{scope}");
    }
}

#[test]
fn a_rule_reads_the_key_columns_of_a_reference() {
    let record = (RecordRef::new("Note", 7).with_owner(REP)).with_organization(NORTH);
    for (column, held) in [("id", 7), ("owner_id", REP), ("organization_id", NORTH)] {
        for value in [7, REP, NORTH] {
            let rule = Rule::and("key", Expr::compare(column, Operator::Equal, value));
            let role = staff(&[(VIEW, Level::System)]);
            let lead = with_rules([rule.for_entity("Note")], role).viewer(LEAD);
            let granted = lead.is_granted(VIEW, &record).unwrap();
            assert_eq!(granted, value == held, "{column} = {value}");
        }
    }
}

#[test]
fn what_memory_cannot_compare_is_an_error_unless_it_makes_no_difference() {
    let event = EntityDefinition::new("Event", Ownership::None)
        .with_column(Column::new("at", ColumnKind::Other));
    let recent = || Expr::compare("at", Operator::Greater, "2025-01-01");
    let sees = |rule: Rule, level, at: Option<&str>| {
        let catalog = catalog().define(event.clone());
        let lead = world(
            catalog.rule(rule.for_entity("Event")),
            staff(&[(VIEW, level)]),
        );
        let record = RecordRef::new("Event", 1).with_value("at", at);
        let answer = lead.viewer(LEAD).is_granted(VIEW, &record);
        answer.map_err(|error| error.kind())
    };
    let (and, or) = (
        || Rule::and("recent", recent()),
        || Rule::or("recent", VIEW, recent()),
    );
    let (at, unknown) = (Some("2030-01-01"), Err(ErrorKind::NeedsDatabase));
    assert_eq!(sees(and(), Level::System, at), unknown);
    assert_eq!(sees(or(), Level::None, at), unknown);
    assert_eq!(sees(and(), Level::None, at), Ok(false));
    assert_eq!(sees(or(), Level::System, at), Ok(true));
}

#[test]
fn an_association_asks_the_permission_that_it_names_else_the_one_in_question() {
    let sees = |association: Expr| {
        let rule = Rule::and("with its deal", association).for_entity("Note");
        let role = staff(&[(VIEW, Level::Division), (EDIT, Level::User)]);
        let world = with_rules([rule], role);
        let with_deal = |world: World, owner| world.record((&deal(owner)).into());
        let lead = [LEAD, REP].into_iter().fold(world, with_deal).viewer(LEAD);
        [LEAD, REP].map(|owner| lead.is_granted(VIEW, &note(owner)).unwrap())
    };
    assert_eq!(sees(Expr::association("deal_id", "Deal")), [true, true]);
    assert_eq!(
        sees(Expr::association_for("deal_id", "Deal", EDIT)),
        [true, false]
    );
}
