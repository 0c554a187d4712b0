//! Data broken by plain SQL narrows access and is reported, and leaves the other users alone.

use acl_tests::TestDatabase;

use super::fixture::{builder, fill, visible};
use super::recorder::Metrics;

/// Checks a running instance and one that starts on the broken data.
async fn after(damage: &str, reported: &str, first_user_sees: &[i64]) {
    let (database, metrics) = (TestDatabase::new().await, Metrics::default());
    let sql = fill(database.url()).await;
    let own_role = "INSERT INTO acl_roles (name) VALUES ('ROLE_OWN'); \
        INSERT INTO acl_role_levels VALUES ('ROLE_OWN', 'Deal', '', 'VIEW', 'division'); \
        UPDATE acl_user_roles SET role_name = 'ROLE_OWN' WHERE user_id = '1'";
    sql.batch_execute(own_role).await.unwrap();
    let running = metrics.builder().connect(database.url()).await.unwrap();
    assert_eq!(visible(&running, 1).await, [1, 2]);
    assert_eq!(running.health().problems(), [""; 0]);

    sql.batch_execute(damage).await.unwrap();
    running.refresh().await.unwrap();
    assert!(metrics.gauge("acl_stored_problems") >= 1.0);
    for store in [running, builder().connect(database.url()).await.unwrap()] {
        let health = store.health();
        assert!(health.is_ready());
        assert!(health.problems().concat().contains(reported), "{health:?}");
        assert_eq!(visible(&store, 1).await, first_user_sees);
        for other in 2..=4 {
            assert_eq!(visible(&store, other).await, [other]);
        }
    }
}

#[tokio::test]
async fn a_cycle_of_units() {
    after(
        "UPDATE acl_units SET parent_id = 2 WHERE id = '1'",
        "cycle",
        &[1],
    )
    .await;
    after(
        "UPDATE acl_units SET parent_id = 2 WHERE id = '2'",
        "cycle",
        &[1],
    )
    .await;
}

#[tokio::test]
async fn a_parent_in_another_organization() {
    let damage = "UPDATE acl_units SET parent_id = 1 WHERE id = '4'";
    after(damage, "another organization", &[1, 2]).await;
}

#[tokio::test]
async fn a_parent_that_is_gone() {
    let damage = "ALTER TABLE acl_units DROP CONSTRAINT acl_units_parent_id_fkey; \
                  UPDATE acl_units SET parent_id = 99 WHERE id = '2'";
    after(damage, "does not exist", &[1]).await;
}

#[tokio::test]
async fn an_unknown_level_does_not_fall_back_to_the_default() {
    let damage = "UPDATE acl_role_levels SET level = 'everything' WHERE role_name = 'ROLE_OWN'; \
                  INSERT INTO acl_role_levels VALUES ('ROLE_OWN', '', '', 'VIEW', 'system')";
    after(damage, "everything", &[]).await;
}

#[tokio::test]
async fn a_level_for_an_entity_that_is_gone() {
    let damage = "UPDATE acl_role_levels SET entity = 'Lead' WHERE role_name = 'ROLE_OWN'";
    after(damage, "Lead", &[]).await;
}

#[tokio::test]
async fn a_level_for_a_permission_that_is_unknown_or_no_name() {
    for permission in ["APPROVE", "not a name!"] {
        let damage = format!(
            "UPDATE acl_role_levels SET permission = '{permission}' WHERE role_name = 'ROLE_OWN'"
        );
        after(&damage, permission, &[]).await;
    }
}

#[tokio::test]
async fn a_database_with_other_numbers_for_the_entities_is_not_followed() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let store = builder().connect(database.url()).await.unwrap();

    let restored =
        "UPDATE acl_classes SET id = id + 1; UPDATE acl_changes SET stamp = gen_random_uuid()";
    sql.batch_execute(restored).await.unwrap();
    let error = store.refresh().await.unwrap_err().to_string();
    assert!(error.contains("no longer holds Deal"), "{error}");
    assert!(store.snapshot().is_err());
}
