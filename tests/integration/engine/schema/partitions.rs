//! Rows that leave or enter a partitioned table where no trigger sees them go.

use super::*;

/// REP sees folder 1 by an entry and folder 2 as its child, and LEAD is shut out of folder 3.
async fn shelved() -> Crm {
    let mut crm = Crm::new(staff(&[])).await;
    crm.sql(SHELVES).await;
    start(&crm).await.unwrap();
    grant_on_folders(&mut crm).await;
    crm
}

async fn grant_on_folders(crm: &mut Crm) {
    let mut grants = crm.grants();
    grants
        .add_entry(&Scope::record(folder(1)), granting(REP, VIEW))
        .await
        .unwrap();
    grants
        .share(folder(1), Share::new(Recipient::user(LAWYER), [VIEW]))
        .await
        .unwrap();
    grants
        .set_parent(folder(2), Some(Parent::new(folder(1))))
        .await
        .unwrap();
    grants.shut_out(folder(3), LEAD).await.unwrap();
    assert_kept(crm, "at first").await;
}

async fn assert_kept(crm: &Crm, after: &str) {
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [1, 2], "{after}");
    assert_eq!(crm.count("acl_shares").await, 1, "{after}");
    assert_eq!(
        crm.count("acl_entries WHERE NOT granting").await,
        1,
        "{after}"
    );
}

#[tokio::test]
async fn a_reused_id_gets_nothing_that_grants_and_keeps_its_denials() {
    let reuses = [
        "INSERT INTO folder VALUES (1, 1, 2), (2, 1, 2), (3, 1, 2)",
        "INSERT INTO shelf_2 VALUES (1, 1, 2), (2, 1, 2), (3, 1, 2)",
        "INSERT INTO folder VALUES (11, 1, 2), (12, 1, 2), (13, 1, 2); UPDATE folder SET id = id - 10",
    ];
    let removals = [
        "DROP TABLE shelf_3",
        "ALTER TABLE folder DETACH PARTITION shelf_3",
        "TRUNCATE shelf_3",
    ];
    for (removal, reuse) in removals.into_iter().zip(reuses) {
        let crm = shelved().await;
        crm.sql(&format!(
            "{NEW_SHELF}; UPDATE folder SET shelf = 3; {removal}; {reuse}"
        ))
        .await;
        assert_eq!(crm.granted(REP, "Folder", VIEW).await, NOTHING, "{removal}");
        assert_eq!(crm.count("acl_shares").await, 0, "{removal}");
        assert_eq!(
            crm.count("acl_object_identity_ancestors").await,
            0,
            "{removal}"
        );
        assert_eq!(
            crm.count("acl_entries WHERE NOT granting").await,
            1,
            "{removal}"
        );
    }
}

#[tokio::test]
async fn a_record_that_moves_or_is_brought_back_keeps_everything() {
    let crm = shelved().await;
    for change in [
        "UPDATE folder SET shelf = 2",
        "BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE folder SET shelf = 1; COMMIT",
        "WITH moved AS (DELETE FROM shelf_1 RETURNING *) INSERT INTO folder SELECT id, organization_id, 2 FROM moved",
        "INSERT INTO shelf_1 SELECT id, organization_id, 1 FROM shelf_2; DELETE FROM shelf_2",
        "ALTER TABLE folder DETACH PARTITION shelf_1; ALTER TABLE folder ATTACH PARTITION shelf_1 FOR VALUES IN (1)",
        "BEGIN; SET LOCAL acl.same_records = on; ALTER TABLE folder DETACH PARTITION shelf_1;
         INSERT INTO folder SELECT id, organization_id, 2 FROM shelf_1; COMMIT",
        // Its rows are not the entity's any more.
        "TRUNCATE shelf_1",
        // As a script of pg_dump restores one partition.
        "DROP TABLE shelf_2; CREATE TABLE shelf_2 PARTITION OF folder FOR VALUES IN (2);
         SET check_function_bodies = false; SET row_security = off;
         INSERT INTO shelf_2 VALUES (1, 1, 2), (2, 1, 2), (3, 1, 2); RESET ALL",
    ] {
        crm.sql(change).await;
        assert_kept(&crm, change).await;
    }
}

#[tokio::test]
async fn a_new_partition_needs_no_rights_at_the_start_and_gets_its_trigger_from_the_command() {
    let crm = shelved().await;
    crm.sql(&format!(
        "{NEW_SHELF}; UPDATE folder SET shelf = 3; ALTER TABLE folder DETACH PARTITION shelf_1"
    ))
    .await;
    let url = restricted(&crm, "new_partition", "public").await;
    Store::builder(catalog()).connect(&url).await.unwrap();
    let (status, written) = acl(&url, &["migrate"]);
    assert!(
        status == 1 && written.contains("as the table's owner"),
        "{written}"
    );

    assert_eq!(acl(crm.database.url(), &["migrate"]).0, 0);
    assert_kept(&crm, "migrating").await;
    crm.sql("TRUNCATE shelf_3").await;
    assert_eq!(crm.count("acl_entries").await, 0);
}

#[tokio::test]
async fn a_start_does_not_wait_for_a_new_partition_that_is_being_written() {
    let crm = shelved().await;
    crm.sql(NEW_SHELF).await;
    let writer = crm.database.client().await;
    writer
        .batch_execute("BEGIN; INSERT INTO folder VALUES (9, 1, 3)")
        .await
        .unwrap();
    start(&crm).await.unwrap();
    let made = "pg_trigger WHERE tgrelid = 'shelf_3'::regclass AND tgname = 'acl_follow_truncate'";
    assert_eq!(crm.count(made).await, 0);
    writer.batch_execute("COMMIT").await.unwrap();
    start(&crm).await.unwrap();
    assert_eq!(crm.count(made).await, 1);
}

#[tokio::test]
async fn a_partitioned_table_is_followed_while_its_id_has_a_new_name() {
    let crm = shelved().await;
    crm.sql(
        "ALTER TABLE folder RENAME id TO number; UPDATE folder SET shelf = 2; TRUNCATE shelf_1",
    )
    .await;
    assert_eq!(crm.count("acl_entries").await, 2);
    crm.sql("DROP TABLE shelf_2; INSERT INTO folder VALUES (1, 1, 1)")
        .await;
    assert_eq!(crm.count("acl_entries WHERE granting").await, 0);
}
