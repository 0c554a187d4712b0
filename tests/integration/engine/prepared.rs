//! Loads with statements that connections keep, which an app has to ask for.

use acl_engine::*;

use super::crm::*;
use super::refused;

async fn kept(db: &tokio_postgres::Client) -> i64 {
    let sql = "SELECT count(*) FROM pg_prepared_statements WHERE statement LIKE '%acl_lineage%'";
    db.query_typed_one(sql, &[]).await.unwrap().get(0)
}

#[tokio::test]
async fn statements_are_kept_only_on_request_and_decide_afresh_each_time() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::Division)])).await;
    let plain = crm.store.client().await.unwrap();
    crm.viewer(LEAD)
        .load::<Deal>(&plain, REP, &[])
        .await
        .unwrap();
    assert_eq!(kept(&plain).await, 0);

    let store = Store::builder(catalog()).with_prepared_statements(true);
    let store = store.connect(crm.database.url()).await.unwrap();
    let (db, snapshot) = (store.client().await.unwrap(), store.snapshot().unwrap());
    let [lead, rep] = [LEAD, REP].map(|user| snapshot.viewer(user, NORTH).unwrap());
    // The server may keep one plan from the sixth call on.
    for _ in 0..6 {
        assert_eq!(lead.load::<Deal>(&db, REP, &[]).await.unwrap(), deal(REP));
        refused(
            rep.load::<Deal>(&db, LEAD, &[]).await,
            ErrorKind::Denied,
            "VIEW",
        );
        assert!(lead.is_granted_in(&db, VIEW, &deal(REP)).await.unwrap());
    }
    assert_eq!(kept(&db).await, 2);
    crm.grants().shut_out(&deal(REP), LEAD).await.unwrap();
    refused(
        lead.load::<Deal>(&db, REP, &[]).await,
        ErrorKind::Denied,
        "VIEW",
    );
    assert!(!lead.is_granted_in(&db, VIEW, &deal(REP)).await.unwrap());

    // A statement that a migration has spoilt fails once, and is then prepared anew.
    crm.sql("ALTER TABLE deal ALTER title TYPE varchar(80)")
        .await;
    refused(
        lead.load::<Deal>(&db, LEAD, &[]).await,
        ErrorKind::Database,
        "cached plan",
    );
    assert_eq!(lead.load::<Deal>(&db, LEAD, &[]).await.unwrap(), deal(LEAD));
}
