//! Access rules, in single checks and in lists.

use std::time::SystemTime;

use acl_engine::*;
use acl_tests::TestDatabase;

use super::crm::*;
use super::refused;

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
