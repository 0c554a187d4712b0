//! Making triggers and migrating, with few rights or beside other sessions' locks.

use std::time::Duration;

use acl_tests::{TestDatabase, wait_for_blocked};

use super::*;

#[tokio::test]
async fn the_command_makes_the_triggers_of_a_new_entity_for_a_role_that_may_not() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.sql("CREATE TABLE tag (id bigint PRIMARY KEY); INSERT INTO tag VALUES (1)")
        .await;
    let url = restricted(&crm, "new_entity", "public").await;
    let start =
        || Store::builder(catalog().define(unowned("Tag", "tag").with_entries())).connect(&url);
    misconfigured(start().await, "run `acl migrate` as the table's owner");

    assert_eq!(acl(crm.database.url(), &["migrate"]).0, 0);
    crm.store = start().await.unwrap();
    crm.grants()
        .shut_out(RecordRef::new("Tag", 1), REP)
        .await
        .unwrap();
    crm.sql("DELETE FROM tag").await;
    assert_eq!(crm.count("acl_entries").await, 0);
}

#[tokio::test]
async fn writers_pass_a_start_that_waits_to_make_a_trigger() {
    let crm = Crm::new(staff(&[])).await;
    crm.sql("DROP TRIGGER acl_follow_delete ON folder").await;
    let holder = crm.database.client().await;
    holder
        .batch_execute("BEGIN; INSERT INTO folder VALUES (8, 1)")
        .await
        .unwrap();

    let impatient = Store::builder(catalog()).with_time_limit(Duration::from_secs(5));
    refused(
        impatient.connect(crm.database.url()).await,
        ErrorKind::Unavailable,
        "stayed locked",
    );
    let patient = Store::builder(catalog()).with_time_limit(acl_tests::PATIENCE);
    let writing = async {
        wait_for_blocked(&crm.db, 1).await;
        // It would queue for ever behind a wait that had no end.
        crm.sql("INSERT INTO folder VALUES (9, 1)").await;
        holder.batch_execute("COMMIT").await.unwrap();
    };
    tokio::join!(patient.connect(crm.database.url()), writing)
        .0
        .unwrap();
    let made = "pg_trigger WHERE tgrelid = 'folder'::regclass AND tgname = 'acl_follow_delete'";
    assert_eq!(crm.count(made).await, 1);
}

#[tokio::test]
async fn readers_pass_a_migration_that_waits_and_the_callers_settings_stay() {
    let database = TestDatabase::new().await;
    let dump = include_str!("../stored/format-1.sql");
    database.client().await.batch_execute(dump).await.unwrap();
    let (holder, reader) = (database.client().await, database.client().await);
    holder
        .batch_execute("BEGIN; TABLE acl_object_identities")
        .await
        .unwrap();

    let mut db = database.client().await;
    let mut transaction = db.transaction().await.unwrap();
    let settings = "SET LOCAL lock_timeout = '7s'; SET LOCAL search_path = public, other";
    transaction.batch_execute(settings).await.unwrap();
    let reading = async {
        wait_for_blocked(&reader, 1).await;
        reader
            .batch_execute("TABLE acl_object_identities; TABLE acl_classes")
            .await
            .unwrap();
        holder.batch_execute("COMMIT").await.unwrap();
    };
    assert_eq!(
        tokio::join!(migrate(&mut transaction), reading).0.unwrap(),
        1
    );
    let kept = "SELECT WHERE current_setting('lock_timeout') = '7s' AND current_setting('search_path') = 'public, other'";
    assert_eq!(transaction.execute(kept, &[]).await.unwrap(), 1);
}
