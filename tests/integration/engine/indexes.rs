//! Which indexes the library asks for, and whether it knows them when they are there.

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::refused;

const TABLES: &str = r#"
    CREATE TABLE account (id bigint PRIMARY KEY, name varchar, "Owner" text, organization_id bigint);
    CREATE TABLE note (id bigint, account_id bigint, organization_id bigint, body text) PARTITION BY HASH (id);
    CREATE TABLE note_0 PARTITION OF note FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    CREATE TABLE flag (id bigint PRIMARY KEY, note_id bigint, reason text);
    CREATE VIEW report AS SELECT id FROM account"#;

const OWNERSHIP: &str = r#"CREATE INDEX ON "public"."account" ("organization_id", "Owner")"#;

async fn start() -> (TestDatabase, Client, Snapshot) {
    let database = TestDatabase::new().await;
    let db = database.client().await;
    db.batch_execute(TABLES).await.unwrap();
    let entity = |name: &str, ownership| {
        (EntityDefinition::new(name, ownership).with_table(name))
            .with_id("id", IdKind::I64)
            .with_owner("Owner", IdKind::Text)
            .with_organization("organization_id", IdKind::I64)
    };
    let text = |name| Column::new(name, ColumnKind::Text).searchable();
    let number = |name| Column::new(name, ColumnKind::Integer);
    let flagged = Expr::compare("note_id", Operator::Equal, Operand::OuterPath("id".into()));
    let either = Expr::any([
        Expr::association("account_id", "Account"),
        Expr::exists("Flag", flagged),
    ]);
    let catalog = Catalog::builder()
        .define(entity("Account", Ownership::User).with_column(text("name")))
        .define(
            entity("Note", Ownership::Organization)
                .assuming_unique_id()
                .with_column(number("account_id"))
                .with_column(text("body")),
        )
        .define(
            entity("Flag", Ownership::None)
                .with_column(number("note_id"))
                .with_column(text("reason").protected()),
        )
        .define(entity("Report", Ownership::None))
        .define(EntityDefinition::new("Remote", Ownership::User))
        .rule(Rule::and("of an account, or flagged", either).for_entity("Note"));
    let store = Store::builder(catalog)
        .connect(database.url())
        .await
        .unwrap();
    (database, db, store.snapshot().unwrap())
}

async fn missing(snapshot: &Snapshot, db: &Client, language: &str) -> Vec<String> {
    let needed = snapshot.needed_indexes(db, language).await.unwrap();
    needed
        .iter()
        .filter(|index| !index.exists())
        .map(ToString::to_string)
        .collect()
}

#[tokio::test]
async fn each_table_gets_what_its_keys_rules_and_search_need() {
    use IndexPurpose::*;
    let (_database, db, snapshot) = start().await;
    let needed = snapshot.needed_indexes(&db, "english").await.unwrap();
    let found: Vec<_> = (needed.iter())
        .map(|index| {
            let keys = index.statement().splitn(5, ' ').last().unwrap();
            (
                index.entity(),
                index.purpose(),
                keys.split("pg_catalog").next().unwrap(),
                index.exists(),
            )
        })
        .collect();
    assert_eq!(
        found,
        [
            ("Account", Id, r#"("id")"#, true),
            (
                "Account",
                Ownership,
                r#"("organization_id", "Owner")"#,
                false
            ),
            ("Account", Search, "USING gin (", false),
            ("Flag", Id, r#"("id")"#, true),
            ("Flag", Rule, r#"("note_id")"#, false),
            ("Note", Id, r#"("id")"#, false),
            ("Note", Ownership, r#"("organization_id")"#, false),
            ("Note", Rule, r#"("account_id")"#, false),
            ("Note", Search, "USING gin (", false),
        ]
    );

    db.batch_execute(&missing(&snapshot, &db, "english").await.join(";"))
        .await
        .unwrap();
    assert_eq!(missing(&snapshot, &db, "english").await, [""; 0]);
    assert_eq!(missing(&snapshot, &db, "simple").await.len(), 2);
}

#[tokio::test]
async fn only_an_index_that_serves_counts() {
    let (_database, db, snapshot) = start().await;
    for (indexes, serves) in [
        (&[r#"(organization_id, "Owner", id)"#][..], true),
        (&["(organization_id, id)", r#"("Owner")"#], true),
        (&[r#"("Owner")"#], false),
        (&[r#"(id, organization_id, "Owner")"#], false),
        (&[r#"(organization_id) INCLUDE ("Owner")"#], false),
        (&[r#"(organization_id, "Owner") WHERE id > 0"#], false),
        (&[r#"(organization_id, lower("Owner"))"#], false),
        (&[r#"(organization_id, "Owner" COLLATE "POSIX")"#], false),
        (&[r#"USING brin (organization_id, "Owner")"#], false),
        (&["USING gin (to_tsvector('simple', name))"], false),
    ] {
        let create: String = indexes
            .iter()
            .map(|index| format!("CREATE INDEX ON account {index};"))
            .collect();
        db.batch_execute(&format!("BEGIN; {create}")).await.unwrap();
        let missing = missing(&snapshot, &db, "simple").await;
        assert_eq!(
            missing.iter().all(|index| index != OWNERSHIP),
            serves,
            "{create}"
        );
        assert!(
            missing
                .iter()
                .any(|index| index.contains("\"account\" USING gin")),
            "{create}"
        );
        db.batch_execute("ROLLBACK").await.unwrap();
    }
}

#[tokio::test]
async fn an_unknown_language_is_named() {
    let (_database, db, snapshot) = start().await;
    for language in ["klingon", "simple'; --"] {
        refused(
            snapshot.needed_indexes(&db, language).await,
            ErrorKind::Invalid,
            "no text search configuration",
        );
    }
}
