//! The columns that identify a record, and changes to them.

use acl_tests::TestDatabase;

use super::*;

#[tokio::test]
async fn an_id_can_be_widened_and_keeps_its_entries() {
    let mut crm = with_a_share().await;
    crm.sql("ALTER TABLE deal ALTER id TYPE integer, ALTER organization_id TYPE integer; UPDATE deal SET title = ''").await;
    crm.sql("ALTER TABLE deal ALTER id TYPE bigint, ALTER organization_id TYPE bigint")
        .await;
    crm.store = start(&crm).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LAWYER]);
    crm.sql("DELETE FROM deal WHERE id = 1").await;
    assert_eq!(crm.count("acl_shares").await, 0);
}

#[tokio::test]
async fn a_new_type_that_changes_the_ids_is_refused_while_entries_name_the_old_ones() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants().shut_out(folder(1), REP).await.unwrap();
    crm.sql("ALTER TABLE folder ALTER id TYPE text USING 'f' || id")
        .await;
    let folders = EntityDefinition::new("Folder", Ownership::Organization)
        .with_table("folder")
        .with_organization("organization_id", IdKind::I64)
        .with_entries();
    let start =
        || Store::builder(Catalog::builder().define(folders.clone())).connect(crm.database.url());
    for _ in 0..2 {
        misconfigured(start().await, "1 records that are not in its table");
    }
    crm.sql("UPDATE acl_object_identities SET object_identifier = 'f' || object_identifier")
        .await;
    start().await.unwrap();
    assert_eq!(
        crm.count("acl_entries WHERE object_identifier = 'f1'")
            .await,
        1
    );
}

#[tokio::test]
async fn entries_follow_their_records_while_the_keys_have_new_names() {
    let crm = with_a_share().await;
    crm.sql("ALTER TABLE deal RENAME id TO \"deal's %s\"; ALTER TABLE deal RENAME organization_id TO tenant").await;
    crm.sql("UPDATE deal SET \"deal's %s\" = 9, tenant = 2 WHERE owner_id = 1")
        .await;
    let moved = "acl_shares NATURAL JOIN acl_object_identities WHERE (object_identifier, organization_id) = ('9', '2')";
    assert_eq!(crm.count(moved).await, 1);
    crm.sql("DELETE FROM deal WHERE owner_id = 2").await;
    assert_eq!(crm.count(moved).await, 1);
    crm.sql("DELETE FROM deal WHERE owner_id = 1").await;
    assert_eq!(crm.count("acl_shares").await, 0);
}

#[tokio::test]
async fn a_delete_fails_rather_than_leave_entries_behind_when_the_id_is_gone() {
    let crm = with_a_share().await;
    crm.sql("ALTER TABLE deal DROP id").await;
    let error = crm.db.batch_execute("DELETE FROM deal").await.unwrap_err();
    let message = error.as_db_error().unwrap().message();
    assert!(message.contains("whose column id is gone"), "{message}");
}

#[tokio::test]
async fn migrating_the_first_format_frees_the_keys_types() {
    let database = TestDatabase::new().await;
    let dump = include_str!("../stored/format-1.sql");
    database.client().await.batch_execute(dump).await.unwrap();
    let mut db = database.client().await;
    let retype = "ALTER TABLE deal ALTER id TYPE integer";
    db.batch_execute(retype).await.unwrap_err();
    migrate(&mut db).await.unwrap();
    db.batch_execute(retype).await.unwrap();
}

#[tokio::test]
async fn ids_that_repeat_in_each_tenant_need_no_vouching() {
    let database = TestDatabase::new().await;
    let tables =
        "CREATE TABLE ticket (organization_id text, id text, PRIMARY KEY (organization_id, id));
        CREATE TABLE parted (LIKE ticket INCLUDING ALL) PARTITION BY LIST (organization_id)";
    database.client().await.batch_execute(tables).await.unwrap();
    for table in ["ticket", "parted"] {
        let ticket = EntityDefinition::new("Ticket", Ownership::Organization).with_table(table);
        let started = Store::builder(Catalog::builder().define(ticket))
            .with_schema(format!("acl_of_{table}"));
        let store = started.connect(database.url()).await.unwrap();
        let snapshot = store.snapshot().unwrap();
        let ticket = snapshot.catalog().entity("Ticket").unwrap();
        assert!(ticket.has_ids_per_organization(), "{table}");
    }
}
