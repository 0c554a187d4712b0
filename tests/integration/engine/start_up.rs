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
        "did you mean `slugs`",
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
    let error = refused(
        Store::builder(catalog()).connect(crm.database.url()).await,
        ErrorKind::Configuration,
        "for 1 records that are not in its table",
    );
    assert_eq!(crm.count("acl_entries").await, 1);
    crm.sql(error.problems()[0].split_once("with: ").unwrap().1)
        .await;
    Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    crm.sql("INSERT INTO folder VALUES (1, 1)").await;
    assert_eq!(crm.granted(REP, "Folder", VIEW).await, [0; 0]);
}

fn deal_on(name: &str, table: &str, protected: &str) -> CatalogBuilder {
    let entity = EntityDefinition::new(name, Ownership::None)
        .with_table(table)
        .with_id("id", IdKind::I64);
    Catalog::builder().define(
        entity
            .with_column(Column::new(protected, ColumnKind::Integer).protected())
            .with_entries(),
    )
}

#[tokio::test]
async fn a_rename_that_would_lose_stored_access_is_refused() {
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute("CREATE TABLE deal (id bigint PRIMARY KEY, amount int, total int)")
        .await
        .unwrap();
    let start =
        |name, protected| Store::builder(deal_on(name, "deal", protected)).connect(database.url());
    start("Unused", "total").await.unwrap();
    let store = start("Deal", "amount").await.unwrap();
    store
        .manage(&mut db)
        .put_role(staff(&[]).with_field_level("Deal", "amount", VIEW, Level::None))
        .await
        .unwrap();
    refused(
        start("Opportunity", "amount").await,
        ErrorKind::Configuration,
        "#[entity(name = \"Deal\")]",
    );
    refused(
        start("Deal", "total").await,
        ErrorKind::Configuration,
        "\"amount\" is gone and \"total\" is new",
    );
    db.batch_execute("UPDATE acl_role_levels SET field = 'total'")
        .await
        .unwrap();
    start("Deal", "total").await.unwrap();
}

#[tokio::test]
async fn a_table_that_the_entity_has_left_cannot_drop_its_entries() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.grants().shut_out(&deal(LEAD), REP).await.unwrap();
    crm.sql("ALTER TABLE deal RENAME TO old; CREATE TABLE deal (LIKE old INCLUDING ALL); INSERT INTO deal TABLE old").await;
    Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    crm.sql("TRUNCATE old").await;
    assert_eq!(crm.count("acl_entries").await, 1);
    crm.sql("TRUNCATE deal").await;
    assert_eq!(crm.count("acl_entries").await, 0);
}

#[tokio::test]
async fn ids_that_do_not_identify_a_record_are_refused() {
    let database = TestDatabase::new().await;
    let tables = "CREATE TABLE deal (tenant int, id bigint, amount int, PRIMARY KEY (tenant, id));
        CREATE COLLATION loose (locale = 'C');
        UPDATE pg_collation SET collisdeterministic = false WHERE collname = 'loose';
        CREATE TABLE tag (id text PRIMARY KEY, organization_id text COLLATE loose)";
    database.client().await.batch_execute(tables).await.unwrap();
    let catalog = deal_on("Deal", "deal", "amount")
        .define(EntityDefinition::new("Tag", Ownership::Organization).with_table("tag"));
    let error = refused(
        Store::builder(catalog).connect(database.url()).await,
        ErrorKind::Configuration,
        "unique, alone or with the organization",
    );
    assert!(
        error.to_string().contains("must be deterministic"),
        "{error}"
    );
}

#[tokio::test]
async fn a_table_that_others_inherit_from_has_no_unique_id_and_no_entries() {
    let database = TestDatabase::new().await;
    let db = database.client().await;
    let start = async |entity: EntityDefinition| {
        let catalog = Catalog::builder().define(entity);
        Store::builder(catalog).connect(database.url()).await
    };
    let tag = EntityDefinition::new("Tag", Ownership::Organization).with_table("tag");
    let table = "CREATE TABLE tag (id text PRIMARY KEY, organization_id text)";
    db.batch_execute(table).await.unwrap();
    start(tag.clone().with_entries()).await.unwrap();

    let heir = "CREATE TABLE old_tag () INHERITS (tag)";
    db.batch_execute(heir).await.unwrap();
    refused(
        start(tag.clone()).await,
        ErrorKind::Configuration,
        "unique, alone or with the organization",
    );
    let vouched = tag.assuming_unique_id();
    refused(
        start(vouched.clone().with_entries()).await,
        ErrorKind::Configuration,
        "tables inherit from tag",
    );
    start(vouched).await.unwrap();
}
