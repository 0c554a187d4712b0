//! A small world, written by plain SQL.
//!
//! In organization 1, unit 1 is above unit 2. Users 1, 2 and 3 are in units 1, 2 and 3, and user 4
//! is in organization 2. Each views at division level, edits at user level, and owns the deal with
//! their own number.

use acl_engine::{Catalog, Entity, ErrorKind, Permission, Snapshot, Store, StoreBuilder};
use tokio_postgres::Client;

#[derive(Clone, Debug, Entity, serde::Serialize)]
#[entity(
    table = "deal",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    entries
)]
pub struct Deal {
    pub id: i64,
    #[entity(searchable)]
    pub name: String,
    pub owner_id: i64,
    pub organization_id: i64,
}

pub const TABLE: &str = "
    CREATE TABLE deal (
        id bigint PRIMARY KEY, name text NOT NULL, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    INSERT INTO deal VALUES (1, 'one', 1, 1), (2, 'two', 2, 1), (3, 'three', 3, 1), (4, 'four', 4, 2);";

pub const DIRECTORY: &str = "
    INSERT INTO acl_organizations (id) VALUES (1), (2);
    INSERT INTO acl_units (id, organization_id, parent_id) VALUES (1, 1, NULL), (2, 1, 1), (3, 1, NULL), (4, 2, NULL);
    INSERT INTO acl_roles (name) VALUES ('ROLE_SALES');
    INSERT INTO acl_role_levels (role_name, entity, permission, level) VALUES
        ('ROLE_SALES', 'Deal', 'VIEW', 'division'), ('ROLE_SALES', 'Deal', 'EDIT', 'user'),
        ('ROLE_SALES', 'Deal', 'CREATE', 'user'), ('ROLE_SALES', 'Deal', 'DELETE', 'user'),
        ('ROLE_SALES', 'Deal', 'SHARE', 'user');
    INSERT INTO acl_users (id) VALUES (1), (2), (3), (4);
    INSERT INTO acl_user_organizations VALUES (1, 1), (2, 1), (3, 1), (4, 2);
    INSERT INTO acl_user_units SELECT id, id FROM acl_users;
    INSERT INTO acl_user_roles SELECT id, 'ROLE_SALES' FROM acl_users;";

pub fn builder() -> StoreBuilder {
    Store::builder(Catalog::builder().entity::<Deal>())
}

/// Fills the empty database at `url`, and returns a connection to it.
pub async fn fill(url: &str) -> Client {
    let mut client = acl_engine::connect(url).await.unwrap();
    acl_engine::migrate(&mut client).await.unwrap();
    client
        .batch_execute(&[TABLE, DIRECTORY].concat())
        .await
        .unwrap();
    client
}

/// The first four deals that `user` may view, each loaded on `client`.
pub async fn visible_in(
    snapshot: &Snapshot,
    client: &impl acl_engine::Database,
    user: i64,
) -> Vec<i64> {
    let Ok(viewer) = snapshot.preferred_viewer(user) else {
        return Vec::new();
    };
    let mut visible = Vec::new();
    for id in 1..=4_i64 {
        match viewer.load::<Deal>(client, id, &[Permission::VIEW]).await {
            Ok(deal) => visible.push(deal.id),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Denied, "{error}"),
        }
    }
    visible
}

pub async fn visible(store: &Store, user: i64) -> Vec<i64> {
    visible_in(
        &store.snapshot().unwrap(),
        &store.client().await.unwrap(),
        user,
    )
    .await
}
