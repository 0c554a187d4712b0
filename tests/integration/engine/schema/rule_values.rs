//! Rules on columns that only PostgreSQL can compare.

use acl_engine::Operator::*;

use super::*;

async fn with_chores() -> Crm {
    let crm = Crm::new(staff(&[(VIEW, Level::User)])).await;
    crm.sql(
        "CREATE TYPE phase AS ENUM ('draft', 'live');
         CREATE TABLE chore (id bigint PRIMARY KEY, helpers bigint[], phase phase, opens_at timestamptz, extra json);
         INSERT INTO chore VALUES (1, '{7}', 'draft', now() - interval '1 day'), (2, '{8}', 'live', now() + interval '1 day')",
    ).await;
    crm
}

async fn start_with(crm: &Crm, expression: Expr) -> Result<Store> {
    let columns =
        ["helpers", "phase", "opens_at", "extra"].map(|name| Column::new(name, ColumnKind::Other));
    let chore = columns
        .into_iter()
        .fold(unowned("Chore", "chore"), EntityDefinition::with_column);
    let catalog = catalog()
        .define(chore)
        .rule(Rule::and("mine", expression).for_entity("Chore"));
    let builder = Store::builder(catalog).with_prepared_statements(true);
    builder.with_pool_size(1).connect(crm.database.url()).await
}

#[tokio::test]
async fn a_comparison_that_would_fail_every_read_is_refused_at_the_start() {
    let crm = with_chores().await;
    let of_outer = Expr::compare("phase", Equal, Operand::OuterPath("opens_at".into()));
    let faults = [
        (Expr::compare("helpers", Equal, 7), "malformed array"),
        (
            Expr::compare("helpers", In, [7]),
            "`helpers IN` cannot be tested on Chore",
        ),
        (Expr::compare("phase", Equal, "lvie"), "lvie"),
        (Expr::compare("phase", NotIn, ["live", "darft"]), "darft"),
        (Expr::compare("opens_at", Less, "next week"), "next week"),
        (Expr::compare("extra", Equal, "{}"), "json = json"),
        (
            Expr::compare("opens_at", Less, Operand::Path("helpers".into())),
            "< bigint[]",
        ),
        (Expr::exists("Chore", of_outer), "phase = timestamp"),
    ];
    let all = Expr::any(faults.iter().map(|(expression, _)| expression.clone()));
    let message = misconfigured(start_with(&crm, all).await, "8 problems");
    for (_, words) in faults {
        assert!(message.contains(words), "{words}: {message}");
    }
}

#[tokio::test]
async fn comparisons_that_work_still_start() {
    let mut crm = with_chores().await;
    let live = Expr::all([
        Expr::compare("helpers", Equal, "{8}"),
        Expr::compare("phase", In, [Some("live"), None]),
        Expr::compare("phase", Greater, "draft"),
        Expr::compare("phase", Equal, Operand::Path("phase".into())),
    ]);
    let never = Expr::compare("extra", Equal, Value::Null);
    crm.store = start_with(&crm, Expr::any([live, never])).await.unwrap();
    assert_eq!(crm.granted(REP, "Chore", VIEW).await, [2]);
}

#[tokio::test]
async fn now_is_read_anew_by_a_kept_plan() {
    let mut crm = with_chores().await;
    crm.store = start_with(&crm, Expr::compare("opens_at", LessOrEqual, "now"))
        .await
        .unwrap();
    let (viewer, client) = (crm.viewer(REP), crm.store.client().await.unwrap());
    client
        .batch_execute("SET plan_cache_mode = force_generic_plan")
        .await
        .unwrap();
    let load = async || viewer.load_reference(&client, "Chore", 2, &[VIEW]).await;
    denied(load().await, "");
    crm.sql("UPDATE chore SET opens_at = now()").await;
    load().await.unwrap();
}
