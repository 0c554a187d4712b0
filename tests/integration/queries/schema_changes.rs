//! Migrations of the app's own tables under a running store, and what a name stays bound to.

use acl_engine::{ErrorKind, Permission};
use acl_tests::eventually;

use super::crm::{Crm, assert_error};

#[tokio::test]
async fn a_new_column_becomes_known_without_a_restart() {
    let crm = Crm::new().await;
    let (viewer, sql) = (crm.viewer(1), "SELECT a.stars + a.id FROM account a");
    let protect = || viewer.apply(sql, &[], Permission::VIEW).map(drop);
    assert_error(&protect().unwrap_err(), ErrorKind::Refused, "is no column");

    let migration = "ALTER TABLE account ADD stars int DEFAULT 10";
    crm.client.batch_execute(migration).await.unwrap();
    eventually("the column is known", async || protect().is_ok()).await;
    assert_eq!(crm.ids(&viewer, sql).await, [11, 12, 15]);
}

#[tokio::test]
async fn a_new_function_that_takes_a_harmless_name_ends_a_kept_rewrite() {
    let crm = Crm::new().await;
    let (viewer, sql) = (crm.viewer(1), "SELECT length(upper(name)) FROM account");
    assert_eq!(crm.ids(&viewer, sql).await, [3, 5, 5]);

    let migration =
        "CREATE FUNCTION upper(int) RETURNS text LANGUAGE sql AS 'SELECT all_names($1)'";
    crm.client.batch_execute(migration).await.unwrap();
    let protect = || viewer.apply(sql, &[], Permission::VIEW).map(drop);
    eventually("the call is refused", async || protect().is_err()).await;
    assert_error(&protect().unwrap_err(), ErrorKind::Refused, "upper");
}

#[tokio::test]
async fn an_entitys_name_means_the_table_of_start_up_on_any_search_path() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let copy = "
        CREATE SCHEMA AUTHORIZATION CURRENT_USER CREATE TABLE account (LIKE public.account);
        INSERT INTO account (id, owner_id, organization_id) VALUES (77, 1, 1);
        ALTER TABLE public.account ADD stars int";
    crm.client.batch_execute(copy).await.unwrap();
    assert_eq!(crm.unprotected_ids("SELECT id FROM account").await, [77]);

    let sql = "SELECT id FROM account WHERE account.stars IS NULL";
    eventually("the schema is read again", async || {
        viewer.apply(sql, &[], Permission::VIEW).is_ok()
    })
    .await;
    assert_eq!(crm.ids(&viewer, sql).await, [1, 2, 5]);
}
