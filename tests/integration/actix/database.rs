//! The shop of the fixture, on PostgreSQL.

use acl_actix::{Acl, CatalogBuilder, Organization, Store, StoreBuilder, bearer};
use acl_tests::TestDatabase;

use super::fixture::{by_token, roles, users};

/// Products and notes 1 to 3 belong to the user with the same id. Product 4 is Mary's, in organization 2.
const TABLES: &str = "
    CREATE TABLE product (id bigint PRIMARY KEY, slug text NOT NULL UNIQUE, cost bigint NOT NULL,
                          owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    INSERT INTO product VALUES (1, 'oak', 10, 1, 1), (2, 'elm', 20, 2, 1), (3, 'ash/red 100%', 30, 3, 1), (4, 'fir', 40, 1, 2);
    CREATE TABLE note (id bigint PRIMARY KEY, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    INSERT INTO note VALUES (1, 1, 1), (2, 2, 1), (3, 3, 1);";

pub struct Shop {
    pub store: Store,
    pub database: TestDatabase,
}

impl Shop {
    /// Its pool has one connection, so that holding one too long shows in every test.
    pub async fn open(catalog: CatalogBuilder) -> Self {
        let database = TestDatabase::new().await;
        let url = database.url().to_owned();
        Self::at(database, &url, Store::builder(catalog)).await
    }

    pub async fn at(database: TestDatabase, url: &str, builder: StoreBuilder) -> Self {
        let mut client = database.client().await;
        client.batch_execute(TABLES).await.unwrap();
        let store = builder.with_pool_size(1).connect(url).await.unwrap();
        let mut manage = store.manage(&mut client);
        for organization in 1..=3 {
            manage
                .put_organization(Organization::new(organization))
                .await
                .unwrap();
        }
        for role in roles() {
            manage.put_role(role).await.unwrap();
        }
        for user in users() {
            manage.put_user(user).await.unwrap();
        }
        Self { store, database }
    }

    pub fn acl(&self) -> Acl {
        Acl::new(self.store.clone(), bearer(by_token))
    }
}
