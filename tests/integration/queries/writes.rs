//! `UPDATE` and `DELETE` through a protected query.

use acl_engine::{ErrorKind, Level, Permission, Role, Viewer};

use super::crm::{Crm, assert_error};

fn role(levels: &[(Permission, Level)]) -> Role {
    levels
        .iter()
        .fold(Role::new("ROLE_TRIED"), |role, (permission, level)| {
            role.with_level("Account", *permission, *level)
        })
}

async fn execute(crm: &Crm, viewer: &Viewer, sql: &str, permission: Permission) -> u64 {
    viewer
        .apply(sql, &[], permission)
        .unwrap()
        .execute(&crm.client)
        .await
        .unwrap()
}

#[tokio::test]
async fn update_takes_edit_and_delete_takes_delete() {
    let mut crm = Crm::new().await;
    let levels = [
        (Permission::VIEW, Level::Organization),
        (Permission::EDIT, Level::Division),
        (Permission::DELETE, Level::User),
    ];
    let viewer = crm.holding(role(&levels)).await;
    assert_eq!(
        execute(
            &crm,
            &viewer,
            "UPDATE account SET name = 'x' WHERE id > 0 OR true",
            Permission::VIEW
        )
        .await,
        3
    );
    assert_eq!(
        crm.unprotected_ids("SELECT id FROM account WHERE name = 'x'")
            .await,
        [1, 2, 5]
    );
    assert_eq!(
        crm.ids(
            &viewer,
            "WITH gone AS (DELETE FROM account RETURNING id) TABLE gone"
        )
        .await,
        [1]
    );
    assert_eq!(
        crm.unprotected_ids("SELECT id FROM account").await,
        [2, 3, 4, 5, 6]
    );
}

#[tokio::test]
async fn returning_and_reading_take_view_too() {
    let mut crm = Crm::new().await;
    let viewer = crm
        .holding(role(&[
            (Permission::VIEW, Level::User),
            (Permission::EDIT, Level::Division),
        ]))
        .await;
    assert_eq!(
        crm.ids(&viewer, "UPDATE account SET name = 'seen' RETURNING id")
            .await,
        [1]
    );
    assert_eq!(
        crm.unprotected_ids("SELECT id FROM account WHERE name = 'seen'")
            .await,
        [1]
    );
    let counting = "UPDATE account SET amount = (SELECT count(*) FROM account)";
    assert_eq!(execute(&crm, &viewer, counting, Permission::EDIT).await, 3);
    assert_eq!(
        crm.unprotected_ids("SELECT id FROM account WHERE amount = 1")
            .await,
        [1, 2, 5]
    );
    assert_eq!(
        execute(&crm, &viewer, "DELETE FROM account", Permission::EDIT).await,
        0
    );
}

#[tokio::test]
async fn another_permission_narrows_a_write_and_selects_its_own_rows() {
    let mut crm = Crm::new().await;
    let viewer = crm
        .holding(role(&[
            (Permission::SHARE, Level::User),
            (Permission::EDIT, Level::Division),
        ]))
        .await;
    assert_eq!(
        execute(
            &crm,
            &viewer,
            "UPDATE account SET name = 'x'",
            Permission::SHARE
        )
        .await,
        1
    );
    assert_eq!(
        execute(&crm, &viewer, "SELECT FROM account", Permission::EDIT).await,
        3
    );
    assert_eq!(
        execute(&crm, &viewer, "SELECT FROM account", Permission::VIEW).await,
        0
    );
    let error = viewer
        .apply("TABLE account", &[], Permission::MASTER)
        .unwrap_err();
    assert_error(&error, ErrorKind::Configuration, "MASTER");
}

#[tokio::test]
async fn a_write_is_checked_however_it_is_spelt_or_else_refused() {
    use ErrorKind::{Denied, Refused};
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for (sql, kind, reason) in [
        ("UPDATE account SET owner_id = 1", Denied, "ASSIGN"),
        (
            "UPDATE account SET name = 'x', \"owner_id\" = DEFAULT",
            Refused,
            "spell out",
        ),
        (
            "UPDATE account SET (name, OWNER_ID) = (SELECT 'x', 1)",
            Denied,
            "ASSIGN",
        ),
        (
            "WITH moved AS (UPDATE account SET organization_id = 2) SELECT",
            Denied,
            "organization",
        ),
        ("UPDATE account SET id = 9", Denied, "the id"),
        ("INSERT INTO account (id) VALUES (9)", Denied, "CREATE"),
        (
            "WITH account AS (SELECT) INSERT INTO account DEFAULT VALUES",
            Denied,
            "CREATE",
        ),
        (
            "WITH made AS (INSERT INTO contact DEFAULT VALUES RETURNING id) TABLE made",
            Denied,
            "CREATE",
        ),
        (
            "MERGE INTO account USING country ON true WHEN MATCHED THEN DELETE",
            Refused,
            "MERGE",
        ),
        (
            "DELETE FROM account WHERE CURRENT OF position",
            Refused,
            "CURRENT OF",
        ),
    ] {
        let run = async {
            viewer
                .apply(sql, &[], Permission::EDIT)?
                .execute(&crm.client)
                .await
        };
        assert_error(&run.await.unwrap_err(), kind, reason);
    }
    let keeping = "UPDATE account SET id = id, owner_id = owner_id, margin = 0";
    assert_eq!(execute(&crm, &viewer, keeping, Permission::EDIT).await, 3);
}

#[tokio::test]
async fn for_update_locks_only_the_rows_that_it_returns() {
    let crm = Crm::new().await;
    crm.client.batch_execute("BEGIN").await.unwrap();
    let sql = "SELECT a.id FROM account a JOIN contact c ON c.account_id = a.id WHERE a.code::int > 0 FOR UPDATE OF a";
    assert_eq!(crm.ids(&crm.viewer(1), sql).await, [1]);
    let free = crm
        .database
        .client()
        .await
        .query("SELECT id FROM account FOR UPDATE SKIP LOCKED", &[])
        .await
        .unwrap();
    assert_eq!(super::crm::ids(&free), [2, 3, 4, 5, 6]);
}
