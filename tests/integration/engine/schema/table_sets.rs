//! Which set of the library's tables an app uses, when schemas appear, are renamed or are copied.

use acl_tests::TestDatabase;

use super::*;

#[tokio::test]
async fn a_schema_that_appears_first_on_the_search_path_gets_no_second_set() {
    let mut crm = with_a_share().await;
    crm.sql("CREATE SCHEMA AUTHORIZATION CURRENT_USER").await;
    misconfigured(start(&crm).await, "with_schema(\"public\")");
    misconfigured(migrate(&mut crm.db).await, "with_schema(\"public\")");
    assert_eq!(
        crm.count("pg_tables WHERE tablename = 'acl_shares'").await,
        1
    );

    let builder = Store::builder(catalog()).with_schema("public");
    crm.store = builder.connect(crm.database.url()).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    crm.sql("DELETE FROM deal WHERE id = 1; INSERT INTO deal VALUES (1, 'new', 1, 1, 1)")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);
}

#[tokio::test]
async fn a_second_set_cannot_take_the_triggers() {
    let crm = with_a_share().await;
    let second = Store::builder(catalog()).with_schema("second");
    misconfigured(
        second.connect(crm.database.url()).await,
        "tables in the schema \"public\"",
    );
    assert_eq!(crm.count("pg_namespace WHERE nspname = 'second'").await, 0);
    crm.sql("DELETE FROM deal").await;
    assert_eq!(crm.count("acl_shares").await, 0);
}

#[tokio::test]
async fn the_tables_can_have_a_schema_of_their_own_off_the_search_path() {
    const SCHEMA: &str = "Access \"control\"";
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute(TABLES).await.unwrap();
    assert!(migrate_in(&mut db, SCHEMA).await.unwrap() > 0);
    let builder = Store::builder(catalog()).with_schema(SCHEMA);
    let store = builder.connect(database.url()).await.unwrap();
    let mut crm = Crm {
        database,
        store,
        db,
    };
    crm.manage()
        .put_organization(Organization::new(NORTH))
        .await
        .unwrap();
    crm.manage().put_role(staff(&[])).await.unwrap();
    crm.manage()
        .put_user(User::new(REP).with_organization(NORTH))
        .await
        .unwrap();
    crm.grants()
        .add_entry(&Scope::record(&deal(LEAD)), granting(REP, VIEW))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
    crm.sql("DELETE FROM deal WHERE id = 1; INSERT INTO deal VALUES (1, 'new', 1, 1, 1)")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);

    let url = crm.database.url();
    assert!(
        acl(url, &["migrate", "--acl-schema", SCHEMA])
            .1
            .starts_with("0 migrations")
    );
    assert!(
        acl(url, &["roles", "export", "--acl-schema", SCHEMA])
            .1
            .contains("ROLE_STAFF")
    );
    assert_eq!(
        crm.count("pg_tables WHERE tablename = 'acl_shares'").await,
        1
    );
    for name in ["", "a\0", &"a".repeat(64)] {
        misconfigured(migrate_in(&mut crm.db, name).await, "cannot name a schema");
    }
}

#[tokio::test]
async fn a_schema_that_was_renamed_never_writes_to_the_one_with_its_earlier_name() {
    let mut crm = with_a_share().await;
    let own = "CREATE FUNCTION acl_of_the_app() RETURNS int LANGUAGE sql SET search_path = public RETURN 1";
    crm.sql(&format!(
        "{own}; ALTER SCHEMA public RENAME TO copy; CREATE SCHEMA public"
    ))
    .await;
    crm.database
        .client()
        .await
        .batch_execute(include_str!("../stored/format-1.sql"))
        .await
        .unwrap();
    let original = start(&crm).await.unwrap();
    let stored = async |crm: &Crm| {
        [
            crm.count("public.acl_shares").await,
            crm.count("public.acl_changes").await,
        ]
    };
    let before = stored(&crm).await;

    let error = crm
        .db
        .batch_execute("DELETE FROM copy.deal")
        .await
        .unwrap_err();
    assert!(
        error
            .as_db_error()
            .unwrap()
            .message()
            .contains("renamed or copied")
    );
    let in_copy = "options=-csearch_path=copy";
    let unprivileged = format!(
        "{}&{in_copy}",
        restricted(&crm, "renamed_schema", "copy").await
    );
    misconfigured(
        Store::builder(catalog()).connect(&unprivileged).await,
        "run `acl migrate`",
    );
    let (status, written) = acl(&unprivileged, &["roles", "export"]);
    assert!(
        status == 2 && written.contains("renamed or copied"),
        "{written}"
    );

    let url = format!("{}?{in_copy}", crm.database.url());
    crm.store = Store::builder(catalog()).connect(&url).await.unwrap();
    crm.sql("SET search_path = copy").await;
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    crm.sql("DELETE FROM deal WHERE id = 1; INSERT INTO deal VALUES (1, 'new', 1, 1, 1)")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);
    crm.sql("DELETE FROM acl_user_roles").await;
    crm.store.refresh().await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
    assert_eq!(stored(&crm).await, before);
    assert_eq!(
        crm.count("pg_proc WHERE proconfig = '{search_path=public}'")
            .await,
        1
    );
    assert!(original.health().is_ready());
}

#[tokio::test]
async fn the_manuals_steps_move_the_tables_to_a_schema_of_their_own() {
    let mut crm = with_a_share().await;
    let page = include_str!("../../../../docs/migrations.md");
    let mut blocks = page
        .split("```")
        .filter_map(|block| block.strip_prefix("sql\n"));
    crm.sql(
        blocks
            .find(|block| block.starts_with("CREATE SCHEMA acl"))
            .unwrap(),
    )
    .await;
    let builder = Store::builder(catalog()).with_schema("acl");
    crm.store = builder.connect(crm.database.url()).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    crm.sql("DELETE FROM deal WHERE id = 1; INSERT INTO deal VALUES (1, 'new', 1, 1, 1)")
        .await;
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);
    crm.manage().put_role(staff(&[])).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);
}
