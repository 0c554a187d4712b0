//! Set-ups that start, but with a warning.

use acl_tests::TestDatabase;

use super::*;

#[tokio::test]
async fn a_role_that_default_privileges_let_write_the_tables_is_named() {
    let database = TestDatabase::new().await;
    let db = database.client().await;
    let roles = "CREATE ROLE \"Anon\"; CREATE ROLE only_reads;
        ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO \"Anon\";
        ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO only_reads";
    db.batch_execute(roles).await.unwrap();
    let builder = || Store::builder(Catalog::builder());
    let problems = async |builder: StoreBuilder| {
        let store = builder.connect(database.url()).await.unwrap();
        store.health().problems().to_vec()
    };

    let warned = problems(builder()).await;
    assert!(
        matches!(&warned[..], [only] if only.contains("role \"Anon\" can write")),
        "{warned:?}"
    );
    assert_eq!(
        problems(builder().with_trusted_database_role("Anon")).await,
        [""; 0]
    );
    assert_eq!(problems(builder().with_schema("acl")).await, [""; 0]);
    db.batch_execute(remedy(&warned[0])).await.unwrap();
    assert_eq!(problems(builder()).await, [""; 0]);
    db.batch_execute("GRANT INSERT ON acl_user_roles TO PUBLIC")
        .await
        .unwrap();
    assert!(problems(builder()).await[0].ends_with("ON public.acl_user_roles FROM PUBLIC"));
}

#[tokio::test]
async fn the_stores_own_role_and_its_group_are_not_named() {
    let crm = Crm::new(staff(&[])).await;
    let url = restricted(&crm, "in_a_group", "public").await;
    crm.sql("CREATE ROLE its_group ROLE in_a_group; GRANT ALL ON acl_users TO its_group")
        .await;
    let store = Store::builder(catalog()).connect(&url).await.unwrap();
    assert_eq!(store.health().problems(), [""; 0]);
    assert_eq!(start(&crm).await.unwrap().health().problems().len(), 2);
}

#[tokio::test]
async fn an_unowned_child_of_an_owned_entity_is_named_while_a_default_level_opens_it() {
    let mut crm = Crm::new(staff(&[])).await;
    crm.sql(
        "CREATE TABLE country (id bigint PRIMARY KEY); ALTER TABLE deal ADD country_id bigint REFERENCES country;
         CREATE TABLE line (id bigint PRIMARY KEY, deal_id bigint REFERENCES deal);
         CREATE TABLE remark (id bigint PRIMARY KEY, line_id bigint REFERENCES line)",
    ).await;
    let url = crm.database.url().to_owned();
    let start = async |rules: Vec<Rule>| {
        let line = unowned("Line", "line").with_column(Column::new("deal_id", ColumnKind::Integer));
        let catalog = catalog()
            .define(line)
            .define(unowned("Remark", "remark"))
            .define(unowned("Country", "country"));
        let catalog = rules.into_iter().fold(catalog, CatalogBuilder::rule);
        Store::builder(catalog).connect(&url).await.unwrap()
    };
    let named = |store: &Store| -> Vec<String> {
        let health = store.health();
        let problems = health.problems().iter();
        problems
            .map(|problem| problem.split(' ').nth(2).unwrap().to_owned())
            .collect()
    };
    crm.store = start(vec![]).await;
    assert_eq!(named(&crm.store), [""; 0]);
    let role = staff(&[(VIEW, Level::User), (EDIT, Level::User)]);
    crm.manage().put_role(role.clone()).await.unwrap();
    assert_eq!(named(&crm.store), ["Line", "Remark"]);
    assert!(crm.store.health().problems()[0].contains("Expr::association(column, \"Deal\")"));

    let with_deal =
        Rule::and("with its deal", Expr::association("deal_id", "Deal")).for_entity("Line");
    assert_eq!(named(&start(vec![with_deal.clone()]).await), ["Remark"]);
    let of_all_tenants = Rule::and("linked", Expr::is_not_null("deal_id")).for_entity("Line");
    let too_little = vec![with_deal.for_permission(VIEW), of_all_tenants];
    assert_eq!(named(&start(too_little).await), ["Line", "Remark"]);

    let role =
        role.with_level("Remark", VIEW, Level::System)
            .with_level("Remark", EDIT, Level::None);
    crm.manage().put_role(role).await.unwrap();
    assert_eq!(named(&crm.store), ["Line"]);
}
