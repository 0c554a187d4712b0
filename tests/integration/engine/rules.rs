//! Access rules, in single checks and in lists.

use std::time::SystemTime;

use acl_engine::*;
use acl_tests::TestDatabase;

use super::crm::*;
use super::refused;

fn slug_is(slug: &str) -> Expr {
    Expr::compare("slug", Operator::Equal, slug)
}

async fn notes(rules: Vec<Rule>, user: i64) -> Vec<i64> {
    let catalog = rules.into_iter().fold(catalog(), |catalog, rule| {
        catalog.rule(rule.for_entity("Note"))
    });
    let role = staff(&[(VIEW, Level::Organization)]).with_level("Deal", VIEW, Level::Division);
    Crm::with(catalog, role)
        .await
        .granted(user, "Note", VIEW)
        .await
}

#[tokio::test]
async fn rules_fold_by_priority_and_never_cross_the_boundary() {
    let rules = |priority| {
        vec![
            Rule::and("none", Expr::denied()),
            Rule::or(
                "some",
                VIEW,
                Expr::any([slug_is("note-2"), slug_is("note-4")]),
            )
            .with_priority(priority),
        ]
    };
    assert_eq!(notes(rules(-1), LEAD).await, [REP]);
    assert_eq!(notes(rules(1), LEAD).await, [0; 0]);
}

#[tokio::test]
async fn an_association_follows_the_other_records_permission() {
    let rule = || {
        vec![Rule::and(
            "with its deal",
            Expr::association("deal_id", "Deal"),
        )]
    };
    assert_eq!(notes(rule(), LEAD).await, [LEAD, REP]);
    assert_eq!(notes(rule(), LAWYER).await, [LAWYER]);
}

#[tokio::test]
async fn a_subquery_sees_the_outer_record() {
    let same_deal = Expr::compare("id", Operator::Equal, Operand::OuterPath("deal_id".into()));
    let filter = Expr::all([
        same_deal,
        Expr::compare("title", Operator::Greater, "deal 1"),
    ]);
    assert_eq!(
        notes(
            vec![Rule::and("later deals", Expr::exists("Deal", filter))],
            LEAD
        )
        .await,
        [REP, LAWYER]
    );
}

#[tokio::test]
async fn what_needs_the_database_is_never_guessed() {
    let rule = Rule::and("with its deal", Expr::association("deal_id", "Deal")).for_entity("Note");
    let mut crm = Crm::with(catalog().rule(rule), staff(&[(VIEW, Level::Organization)])).await;
    crm.grants().shut_out(&deal(REP), LEAD).await.unwrap();
    let viewer = crm.viewer(LEAD);
    refused(
        viewer.is_granted(VIEW, &note(LEAD)),
        ErrorKind::NeedsDatabase,
        "_in",
    );
    refused(
        viewer.is_granted(VIEW, &deal(LEAD)),
        ErrorKind::NeedsDatabase,
        "_in",
    );
    assert!(!viewer.is_granted(VIEW, &note(STRANGER)).unwrap());
    let unsaved = Note {
        id: 99,
        ..note(LEAD)
    };
    let answers = viewer
        .are_granted_in(&crm.db, VIEW, &[note(LEAD), note(REP), unsaved])
        .await
        .unwrap();
    assert_eq!(answers, [true, false, false]);
    assert_eq!(
        viewer
            .explain_in(&crm.db, VIEW, &note(REP))
            .await
            .unwrap()
            .to_string(),
        "Denied VIEW on Note 2: the rule \"with its deal\" excludes the record."
    );
}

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

#[tokio::test]
async fn a_column_of_another_type_is_compared_by_the_database() {
    #[derive(Debug, Entity)]
    #[entity(table = "event", owner_type = "NONE")]
    struct Event {
        id: i32,
        at: SystemTime,
    }

    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute("CREATE TABLE event (id int PRIMARY KEY, at timestamptz); INSERT INTO event VALUES (1, '2020-01-01Z'), (2, '2030-01-01Z')").await.unwrap();
    let rule = Rule::and(
        "recent",
        Expr::compare("at", Operator::Greater, "2025-01-01Z"),
    );
    let store = Store::builder(Catalog::builder().entity::<Event>().rule(rule))
        .connect(database.url())
        .await
        .unwrap();
    let mut manage = store.manage(&mut db);
    manage.put_organization(Organization::new(1)).await.unwrap();
    manage
        .put_role(staff(&[(VIEW, Level::System)]))
        .await
        .unwrap();
    manage
        .put_user(User::new(1).with_organization(1).with_role("ROLE_STAFF"))
        .await
        .unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let event = viewer.load::<Event>(&db, 2, &[]).await.unwrap();
    refused(
        viewer.is_granted(VIEW, &event),
        ErrorKind::NeedsDatabase,
        "",
    );
    refused(
        viewer.load::<Event>(&db, 1, &[]).await,
        ErrorKind::Denied,
        "VIEW",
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
