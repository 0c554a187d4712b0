//! What start-up finds in the database.

use acl_engine::*;
use acl_tests::TestDatabase;

use super::crm::*;
use super::refused;

#[tokio::test]
async fn missing_tables_and_columns_are_listed_with_the_catalogs_problems() {
    let database = TestDatabase::new().await;
    let changes = "DROP TABLE budget; ALTER TABLE note RENAME slug TO slugs; ALTER TABLE deal ALTER owner_id TYPE integer";
    database
        .client()
        .await
        .batch_execute(&format!("{TABLES} {changes}"))
        .await
        .unwrap();
    let catalog = catalog()
        .expect_acl("nope", "here")
        .define(EntityDefinition::new("Odd", Ownership::None).with_table("a b;"));
    let error = refused(
        Store::builder(catalog).connect(database.url()).await,
        ErrorKind::Configuration,
        "5 problems",
    );
    for words in [
        "\"budget\" does not exist",
        "did you mean \"slugs\"",
        "is int4, but its field needs int8",
        "\"nope\"",
        "no table name",
    ] {
        assert!(error.to_string().contains(words), "{words}: {error}");
    }
}

#[tokio::test]
async fn a_changed_ownership_type_is_refused() {
    let database = TestDatabase::new().await;
    let start = |ownership| {
        Store::builder(Catalog::builder().define(EntityDefinition::new("Tag", ownership)))
            .connect(database.url())
    };
    start(Ownership::User).await.unwrap();
    refused(
        start(Ownership::None).await,
        ErrorKind::Configuration,
        "Tag: its ownership type is stored as \"user\"",
    );
    start(Ownership::User).await.unwrap();
}

#[tokio::test]
async fn an_entity_cannot_drop_its_entries_while_some_deny() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants().shut_out(folder(1), REP).await.unwrap();
    let plain = Catalog::builder().define(EntityDefinition::new("Folder", Ownership::Organization));
    refused(
        Store::builder(plain).connect(crm.database.url()).await,
        ErrorKind::Configuration,
        "denying entries are stored",
    );
}

#[tokio::test]
async fn levels_for_a_permission_that_is_gone_are_kept_ignored_and_reported() {
    let mut crm = Crm::new(staff(&[]).with_level("Note", EDIT, Level::Organization)).await;
    let narrowed = catalog().permission(PermissionDefinition::new(EDIT).excluding("Note"));
    let store = Store::builder(narrowed)
        .connect(crm.database.url())
        .await
        .unwrap();
    let snapshot = store.snapshot().unwrap();
    assert!(
        snapshot
            .problems()
            .any(|problem| problem.contains("Note does not offer EDIT"))
    );
    refused(
        snapshot
            .viewer(LEAD, NORTH)
            .unwrap()
            .is_granted(EDIT, &note(LEAD)),
        ErrorKind::Configuration,
        "EDIT",
    );

    let relabelled = snapshot
        .role("ROLE_STAFF")
        .unwrap()
        .clone()
        .with_label("Staff");
    store
        .manage(&mut crm.db)
        .put_role(relabelled)
        .await
        .unwrap();
    crm.store.refresh().await.unwrap();
    assert_eq!(crm.granted(LEAD, "Note", EDIT).await, [LEAD, REP, LAWYER]);
}

#[tokio::test]
async fn a_table_that_was_made_anew_inherits_no_entries() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants()
        .add_entry(
            &Scope::record(folder(1)),
            Entry::grant(Recipient::user(REP), [VIEW]),
        )
        .await
        .unwrap();
    crm.sql("DROP TABLE folder; CREATE TABLE folder (id bigint PRIMARY KEY, organization_id bigint NOT NULL)").await;
    Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    crm.sql("INSERT INTO folder VALUES (1, 1)").await;
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [0; 0]);
}
