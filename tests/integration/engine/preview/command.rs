//! `acl roles import` previews a file, and stops a deploy that would widen access.

use super::*;

fn file(level: Level) -> String {
    format!("ROLE_STAFF: {{entities: {{Deal: {{VIEW: {level}}}}}}}")
}

/// Runs the import with `--fail-if-wider`.
#[track_caller]
fn guarded(crm: &Crm, file: &str, status: i32, words: &str) {
    let (printed, ended) = import(&crm.database, &["--fail-if-wider", "--replace"], file);
    assert!(
        ended == status && printed.contains(words),
        "{ended}: {printed}"
    );
}

async fn seen_by_rep(crm: &Crm) -> Vec<i64> {
    crm.store.refresh().await.unwrap();
    crm.deals(REP, VIEW).await
}

#[tokio::test]
async fn a_wider_import_is_stopped_and_a_narrower_one_is_written() {
    let hiding = Expr::compare("title", Operator::NotEqual, "deal 3");
    let crm = open(catalog().rule(Rule::and("hidden", hiding).for_entity("Deal"))).await;
    let (wider, line) = (
        file(Level::Organization),
        "users [2] in 1: VIEW on Deal, user -> organization, gained: 1",
    );
    let (printed, status) = import(&crm.database, &["--preview"], &wider);
    assert!(status == 0 && printed.contains(line), "{printed}");
    let (printed, _) = import(&crm.database, &["--preview", "--time-limit", "0"], &wider);
    assert!(printed.contains("not counted in time"), "{printed}");
    guarded(&crm, &wider, 1, "nothing was written");
    assert_eq!(seen_by_rep(&crm).await, [REP]);

    // As the first release stored it.
    crm.sql(
        "UPDATE acl_catalog SET declared = regexp_replace((declared - 'rules')::text, \
           '\"kind\": \"[a-z]+\", \"name\"', '\"name\"', 'g')::jsonb",
    )
    .await;
    guarded(&crm, &file(Level::None), 1, "any count may be wrong");
    assert_eq!(seen_by_rep(&crm).await, [REP]);

    let restarted = Store::builder(crm.store.catalog());
    restarted.connect(crm.database.url()).await.unwrap();
    guarded(&crm, &file(Level::None), 0, "1 role changed");
    assert!(seen_by_rep(&crm).await.is_empty());
}

#[tokio::test]
async fn a_gain_that_cannot_be_counted_stops_an_import_too() {
    let probation = Rule::and("on probation", Expr::denied()).for_roles(["ROLE_PROBATION"]);
    let catalog = || catalog().rule(probation.clone());
    let mut crm = open(catalog()).await;
    // Nobody in the directory holds these, but the app may vouch for someone who does.
    let trainee = Role::new("ROLE_TRAINEE").with_include("ROLE_PROBATION");
    let roles = vec![Role::new("ROLE_PROBATION"), trainee];
    crm.manage().put_roles(roles).await.unwrap();
    guarded(
        &crm,
        "ROLE_TRAINEE: {label: Trainee}",
        1,
        "may gain more than is counted",
    );

    let in_code = Rule::new("in code", |_: &mut rules::Criteria<'_>| {});
    let restarted = Store::builder(with_actions(catalog()).rule(in_code));
    restarted.connect(crm.database.url()).await.unwrap();
    guarded(&crm, &file(Level::None), 1, "any count may be wrong");
    guarded(&crm, "ROLE_PROBATION: {}", 0, "0 roles changed");
    assert_eq!(seen_by_rep(&crm).await, [REP]);
}
