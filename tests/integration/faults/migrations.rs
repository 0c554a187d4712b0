//! Migrations, with other instances about.

use acl_engine::{ErrorKind, migrate};
use acl_tests::TestDatabase;
use futures_util::future::join_all;

use super::fixture::{TABLE, builder, fill, visible};

#[tokio::test]
async fn of_many_at_once_one_migrates_whatever_the_default_isolation() {
    for isolation in ["read\\ committed", "serializable"] {
        let database = TestDatabase::new().await;
        let url = format!(
            "{}?options=-cdefault_transaction_isolation={isolation}",
            database.url()
        );
        let clients = join_all((0..6).map(|_| acl_tests::connect(&url))).await;
        let runs = clients
            .into_iter()
            .map(async |mut client| migrate(&mut client).await.unwrap());
        let applied = join_all(runs).await;
        assert_eq!(
            applied.iter().filter(|count| **count > 0).count(),
            1,
            "{applied:?}"
        );
    }
}

#[tokio::test]
async fn instances_that_start_together_on_an_empty_database_all_start() {
    let database = TestDatabase::new().await;
    let sql = database.client().await;
    sql.batch_execute(TABLE).await.unwrap();

    for store in join_all((0..4).map(|_| builder().connect(database.url()))).await {
        assert!(store.unwrap().health().is_ready());
    }
    assert_eq!(sql.execute("TABLE acl_classes", &[]).await.unwrap(), 1);
}

#[tokio::test]
async fn a_migration_in_the_callers_transaction_is_undone_with_it() {
    let database = TestDatabase::new().await;
    let mut sql = database.client().await;
    let mut transaction = sql.transaction().await.unwrap();
    let applied = migrate(&mut transaction).await.unwrap();
    transaction.rollback().await.unwrap();

    assert_eq!(migrate(&mut sql).await.unwrap(), applied);
    assert_eq!(migrate(&mut sql).await.unwrap(), 0);
}

#[tokio::test]
async fn a_newer_schema_is_refused_at_the_start_and_while_running() {
    let database = TestDatabase::new().await;
    let mut sql = fill(database.url()).await;
    let running = builder().connect(database.url()).await.unwrap();
    sql.batch_execute("INSERT INTO acl_migrations (version) VALUES (999)")
        .await
        .unwrap();

    let refusals = [
        migrate(&mut sql).await.unwrap_err(),
        builder().connect(database.url()).await.unwrap_err(),
    ];
    for refusal in refusals {
        assert_eq!(refusal.kind(), ErrorKind::Configuration);
        assert!(refusal.to_string().contains("version 999"), "{refusal}");
    }
    assert!(running.refresh().await.is_err());
    assert!(running.health().failure().unwrap().contains("version 999"));
    assert!(!running.health().is_ready());
}

#[tokio::test]
async fn once_set_up_an_instance_needs_no_right_to_create_anything() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    builder().connect(database.url()).await.unwrap();
    let grants = "CREATE ROLE least_privilege LOGIN PASSWORD 'secret'; \
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO least_privilege; \
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO least_privilege";
    sql.batch_execute(grants).await.unwrap();

    let url = format!("{}?user=least_privilege&password=secret", database.url());
    let store = builder().connect(&url).await.unwrap();
    assert_eq!(visible(&store, 1).await, [1, 2]);
    let mut client = store.client().await.unwrap();
    store
        .manage(&mut client)
        .delete_role("ROLE_SALES")
        .await
        .unwrap();
    assert_eq!(visible(&store, 1).await, [0; 0]);
}
