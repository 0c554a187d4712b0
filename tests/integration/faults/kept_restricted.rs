//! Vouched, guest, limited and acting viewers that are kept past the staleness limit.

use std::time::Duration;

use acl_engine::delegation::{IMPERSONATE, act_as_in};
use acl_engine::{AclDefinition, Catalog, ErrorKind, Paging, Store, Viewer};
use acl_tests::{TestDatabase, eventually};
use tokio::time::sleep;
use tokio_postgres::Client;

use super::fixture::{Deal, fill};

const LIMIT: Duration = Duration::from_secs(1);

/// How many deals each viewer lists once `change` is older than the limit; none if it is refused.
async fn listed_after(sql: &Client, change: &str, viewers: &[Viewer]) -> Vec<Option<u64>> {
    sql.batch_execute(change).await.unwrap();
    sleep(LIMIT).await;
    let mut totals = Vec::new();
    for viewer in viewers {
        // A loaded machine can miss so short a limit, and the store is then rightly unavailable.
        eventually("the store is confirmed", async || {
            match viewer.list::<Deal>(sql, Paging::default()).await {
                Ok(page) => totals.push(Some(page.total())),
                Err(error) if error.kind() == ErrorKind::NoViewer => totals.push(None),
                Err(error) if error.kind() == ErrorKind::Unavailable => return false,
                Err(error) => panic!("{error}"),
            }
            true
        })
        .await;
    }
    totals
}

#[tokio::test]
async fn each_keeps_its_restriction_and_ends_with_what_it_rests_on() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    sql.batch_execute(
        "INSERT INTO acl_roles (name) VALUES ('ROLE_SUPPORT'), ('ROLE_PUBLIC'), ('ROLE_READER');
         INSERT INTO acl_role_actions (role_name, action, granted) VALUES ('ROLE_SUPPORT', 'acl_impersonate', true);
         INSERT INTO acl_role_levels (role_name, entity, permission, level) VALUES ('ROLE_READER', 'Deal', 'VIEW', 'organization');
         INSERT INTO acl_role_includes VALUES ('ROLE_PUBLIC', 'ROLE_READER');
         INSERT INTO acl_membership_roles VALUES (1, 1, 'ROLE_SUPPORT');",
    )
    .await
    .unwrap();
    let catalog = (Catalog::builder().entity::<Deal>()).acl(AclDefinition::action(IMPERSONATE));
    let store = Store::builder(catalog).with_max_staleness(LIMIT);
    let store = store.connect(database.url()).await.unwrap();
    let make = async || -> acl_engine::Result<_> {
        let now = store.snapshot()?;
        Ok(vec![
            act_as_in(&now.viewer(1, 1)?, &sql, now.viewer(2, 1)?).await?,
            now.vouched_viewer(77, 1, ["ROLE_PUBLIC"])?,
            now.guest_viewer(2, ["ROLE_READER"])?,
            now.viewer(3, 1)?.limited_to(["VIEW;entity:Deal"])?,
            now.viewer(2, 1)?.limited_to(["EDIT;entity:Deal"])?,
        ])
    };
    let mut kept = Vec::new();
    eventually("the viewers are made", async || {
        match make().await {
            Ok(made) => kept = made,
            Err(error) => assert_eq!(error.kind(), ErrorKind::Unavailable, "{error}"),
        }
        !kept.is_empty()
    })
    .await;

    let unrelated = "INSERT INTO acl_roles (name) VALUES ('ROLE_OTHER')";
    assert_eq!(
        listed_after(&sql, unrelated, &kept).await,
        [1, 3, 1, 1, 0].map(Some)
    );
    let revoke = "DELETE FROM acl_membership_roles; DELETE FROM acl_role_includes;
        UPDATE acl_organizations SET enabled = false WHERE id = '2';
        DELETE FROM acl_user_roles WHERE user_id = '3'";
    assert_eq!(
        listed_after(&sql, revoke, &kept).await,
        [None, None, None, None, Some(0)]
    );
}
