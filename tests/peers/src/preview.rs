//! The preview of a change to a role with 10,000 holders, against one count of their 1,000,000 deals.

use std::collections::BTreeMap;
use std::time::Duration;

use acl_actix::delegation::preview::{self, Holders, Preview};
use acl_actix::delegation::{self, AdminChange};
use acl_actix::{CatalogBuilder, Id, Level, Permission, Role, Store, User};
use anyhow::{Context, Result, ensure};

use crate::app::{self, ORGANIZATION};
use crate::company::ROLE;
use crate::data::Server;
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const ROUNDS: usize = 9;
const TIME_LIMIT: Duration = Duration::from_secs(60);
/// No deal is theirs, and they are in no unit.
const ADMINISTRATOR: i64 = 0;

/// Each user, their own deals, those of their division, and all.
const BY_HAND: &str = "
    WITH RECURSIVE below (top, id) AS (
        SELECT id, id FROM unit UNION ALL SELECT top, unit.id FROM below JOIN unit ON parent_id = below.id
    ), owned AS (
        SELECT user_id, unit_id, count(id) AS own FROM assignment LEFT JOIN deal ON owner_id = user_id GROUP BY 1, 2
    ), division AS (
        SELECT top, sum(own)::bigint AS deals FROM below JOIN owned ON unit_id = id GROUP BY 1
    )
    SELECT user_id, own, deals, (SELECT count(*) FROM deal) FROM owned JOIN division ON top = unit_id";

fn viewing(name: &str, level: Level) -> Role {
    Role::new(name).with_level("Deal", Permission::VIEW, level)
}

/// The deals that each user gains.
fn gains(preview: &Preview) -> Result<BTreeMap<Id, u64>> {
    let mut gains = BTreeMap::new();
    for effect in preview.effects() {
        if let Holders::Users { users, .. } = effect.holders() {
            let count = effect.gained().count().context("the time ran out")?;
            ensure!(effect.lost().count() == Some(0), "a loss: {effect}");
            gains.extend(users.iter().map(|user| (user.clone(), count)));
        }
    }
    Ok(gains)
}

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    let url = server.one_role().await?.url();
    let mut client = acl_actix::connect(&url).await?;
    let catalog = (delegation::actions().into_iter()).fold(app::catalog(), CatalogBuilder::acl);
    let store = Store::builder(catalog).connect(&url).await?;
    let editing = viewing("ROLE_ADMIN", Level::Organization).with_action(delegation::ROLES);
    let editor = User::new(ADMINISTRATOR).with_organization(ORGANIZATION);
    let mut manage = store.manage(&mut client);
    (manage.put_roles(vec![viewing(ROLE, Level::User), editing])).await?;
    manage.put_user(editor.with_role("ROLE_ADMIN")).await?;
    let by_hand = client.query(BY_HAND, &[]).await?;

    let mut lines = Vec::new();
    for (level, column) in [(Level::Organization, 3), (Level::Division, 2)] {
        let expected = BTreeMap::from_iter(by_hand.iter().map(|row| {
            let [user, own, reached] = [0, 1, column].map(|at| row.get::<_, i64>(at));
            (Id::from(user), reached.abs_diff(own))
        }));
        let mut samples = <[Samples; 2]>::default();
        for at in turns(2, ROUNDS) {
            if at == 0 {
                let count = client.query_one("SELECT count(*) FROM deal", &[]);
                samples[at].time(count).await?;
                continue;
            }
            let author = store.snapshot()?.viewer(ADMINISTRATOR, ORGANIZATION)?;
            let change = AdminChange::PutRoles(vec![viewing(ROLE, level)]);
            let preview = preview::of(&store, &author, TIME_LIMIT, |_| Ok(change));
            let found = gains(&samples[at].time(preview).await?)?;
            ensure!(found == expected, "the gains differ, for {level}");
        }
        let [count, preview] = samples.map(|samples| samples.median() * 1e3);
        let change = format!("user to {level}, {} holders", expected.len());
        let what = format!("{change}, against `count(*)`");
        report.result("preview", &what, preview / count, Target::AtMost(20.0));
        lines.push(line(change, [count, preview]));
    }
    let heads = ["", "`count(*)`, ms", "the preview, ms"];
    report.table("Previewing a change to a role", &heads, lines);
    Ok(())
}
