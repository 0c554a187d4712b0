//! "Who can?" among 20,000 users, on a deal and on a note that is seen wherever its deal is.

use acl_actix::{
    Column, ColumnKind, EntityDefinition, Expr, IdKind, Ownership, Paging, Permission, Rule, Store,
};
use anyhow::{Result, ensure};

use crate::app;
use crate::data::Server;
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

/// With ten users in each.
const UNITS: i64 = 2_000;
const ROUNDS: usize = 30;

const NOTES: &str = "CREATE TABLE IF NOT EXISTS note (id bigint PRIMARY KEY, deal_id bigint);
                     INSERT INTO note VALUES (1, 1) ON CONFLICT DO NOTHING";

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let url = server.directory(UNITS).await?.url();
    let client = acl_actix::connect(&url).await?;
    client.batch_execute(NOTES).await?;
    let note = EntityDefinition::new("Note", Ownership::None)
        .with_table("note")
        .with_id("id", IdKind::I64)
        .with_column(Column::new("deal_id", ColumnKind::Integer));
    let rule = Rule::and("with its deal", Expr::association("deal_id", "Deal"))
        .for_entity("Note")
        .for_permission(Permission::VIEW);
    let catalog = app::catalog().define(note).rule(rule);
    let store = Store::builder(catalog).connect(&url).await?;

    let (mut samples, mut totals) = (<[Samples; 2]>::default(), [0; 2]);
    for at in turns(2, ROUNDS) {
        let (snapshot, entity) = (store.snapshot()?, ["Deal", "Note"][at]);
        let record = snapshot.dangerously_load_reference(&client, entity, 1_i64);
        let (record, paging) = (record.await?, Paging::default());
        let holders = snapshot.who_can_pooled(&store, None, Permission::VIEW, &record, paging);
        totals[at] = samples[at].time(holders).await?.total();
    }
    ensure!(
        totals[0] > 0 && totals[0] == totals[1],
        "the holders differ: {totals:?}"
    );

    let [without, with] = samples.map(|samples| samples.median() * 1e3);
    let users = format!("{} users", server.scale.of(UNITS) * 10);
    let what = format!("with an association against without, {users}");
    report.result("holders", &what, with / without, Target::AtMost(5.0));
    let heads = ["", "no association, ms", "an association, ms"];
    report.table("Who can?", &heads, [line(users, [without, with])]);
    Ok(())
}
