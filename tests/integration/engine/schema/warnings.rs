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
    assert!(crm.store.health().problems()[0].contains("belongs_to = \"Deal\""));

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

#[tokio::test]
async fn an_undeclared_table_that_refers_to_an_entity_is_named_once_unless_that_is_meant() {
    let crm = Crm::new(staff(&[])).await;
    crm.sql(
        "CREATE TABLE line (id bigint PRIMARY KEY, deal_id bigint REFERENCES deal, note_id bigint REFERENCES note);
         CREATE TABLE remark (line_id bigint REFERENCES line);
         CREATE TABLE acl_of_the_app (deal_id bigint REFERENCES deal);
         CREATE SCHEMA other; CREATE TABLE other.line (deal_id bigint REFERENCES deal);
         CREATE TABLE \"Two\nLines\" (deal_id bigint REFERENCES deal);
         CREATE TABLE visit (deal_id bigint REFERENCES deal, day int) PARTITION BY LIST (day);
         CREATE TABLE visit_1 PARTITION OF visit FOR VALUES IN (1);
         CREATE TABLE call (deal_id bigint, day int) PARTITION BY LIST (day);
         CREATE TABLE call_1 PARTITION OF call (FOREIGN KEY (deal_id) REFERENCES deal) FOR VALUES IN (1);
         CREATE TABLE event (id bigint PRIMARY KEY, deal_id bigint REFERENCES deal) PARTITION BY HASH (id);
         CREATE TABLE event_0 PARTITION OF event FOR VALUES WITH (MODULUS 1, REMAINDER 0);
         CREATE TABLE guest (event_id bigint REFERENCES event_0)",
    ).await;
    // The library's own tables refer to its users.
    let users = EntityDefinition::new("Member", Ownership::None).with_table("acl_users");
    let catalog = || {
        catalog()
            .define(unowned("Event", "event"))
            .define(users.clone())
    };
    let named = async |builder: StoreBuilder| -> Vec<String> {
        let health = builder.connect(crm.database.url()).await.unwrap().health();
        let named = health.problems().iter().map(|problem| {
            let start = problem.split_once(", so nothing checks").unwrap().0;
            start
                .replace("the table ", "")
                .replace("is not declared though it refers to", "->")
        });
        named.collect()
    };
    assert_eq!(
        named(Store::builder(catalog())).await,
        [
            r#""other.line" -> Deal"#,
            r#""\"Two\nLines\"" -> Deal"#,
            r#""acl_of_the_app" -> Deal"#,
            r#""call" -> Deal"#,
            r#""guest" -> Event"#,
            r#""line" -> Deal and Note"#,
            r#""visit" -> Deal"#,
        ]
    );

    let meant = ["LINE", "public.call", "\"Two\nLines\"", "acl_of_the_app"];
    let invited = Expr::exists_in_table("guest", Expr::is_not_null("event_id"));
    let invited = Rule::and("has guests", invited).for_entity("Event");
    let builder = Store::builder(catalog().open_relation("visit").rule(invited));
    let builder = (meant.into_iter()).fold(builder, StoreBuilder::with_undeclared_table);
    assert_eq!(named(builder).await, [r#""other.line" -> Deal"#]);

    let malformed = Store::builder(catalog()).with_undeclared_table("two words");
    misconfigured(
        malformed.connect(crm.database.url()).await,
        "`with_undeclared_table` takes",
    );
}
