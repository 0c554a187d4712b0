//! `protect` on tokio-postgres and deadpool, and what all drivers share: errors and refusals.

mod errors;
mod methods;
mod refusals;
mod transactions;

use acl_actix::directory::{Organization, Role, User};
use acl_actix::{Catalog, Level, Permission, Store, Viewer};
use tokio_postgres::{Client, Row};

use crate::database::TestDatabase;

#[derive(acl_actix::Entity)]
#[entity(table = "shelf", owner_type = "ORGANIZATION", organization = "org")]
struct Shelf {
    id: i64,
    org: i64,
}

#[derive(acl_actix::Entity)]
#[entity(table = "book", owner_type = "ORGANIZATION", organization = "org")]
struct Book {
    id: i64,
    org: i64,
    #[entity(references = "Shelf")]
    shelf_id: Option<i64>,
    title: String,
}

/// Books 1 and 2 are the first organization's. Book 3 is the second's, and yet stands on shelf 3
/// of the first.
const TABLES: &str = "
    CREATE TYPE cover AS ENUM ('hard', 'soft');
    CREATE TABLE shelf (id int8 PRIMARY KEY, org int8 NOT NULL);
    CREATE TABLE book (id int8 PRIMARY KEY, org int8 NOT NULL, shelf_id int8 REFERENCES shelf,
                       title text NOT NULL UNIQUE, cover cover DEFAULT 'hard');
    CREATE TABLE ledger (secret text);
    INSERT INTO shelf VALUES (1, 1), (2, 2), (3, 1), (4, 1);
    INSERT INTO book VALUES (1, 1, 1, 'one'), (2, 1, 1, 'two'), (3, 2, 3, 'hidden');";

const IDS: &str = "SELECT id FROM book WHERE id >= $1 ORDER BY id";

struct Library {
    store: Store,
    /// Of the first organization.
    ann: Viewer,
    /// Of the second.
    bob: Viewer,
    /// Not protected.
    client: Client,
    database: TestDatabase,
}

impl Library {
    async fn new() -> Self {
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        client.batch_execute(TABLES).await.unwrap();
        let catalog = Catalog::builder().entity::<Shelf>().entity::<Book>();
        let store = Store::builder(catalog).connect(database.url()).await;
        let store = store.unwrap();
        let mut role = Role::new("ROLE_STAFF");
        for permission in [
            Permission::VIEW,
            Permission::CREATE,
            Permission::EDIT,
            Permission::DELETE,
        ] {
            role = role.with_default(permission, Level::Organization);
        }
        let mut manage = store.manage(&mut client);
        manage.put_role(role).await.unwrap();
        for id in [1, 2] {
            manage
                .put_organization(Organization::new(id))
                .await
                .unwrap();
            let user = User::new(id).with_organization(id).with_role("ROLE_STAFF");
            manage.put_user(user).await.unwrap();
        }
        let viewer = |id: i64| store.snapshot().unwrap().viewer(id, id).unwrap();
        Self {
            ann: viewer(1),
            bob: viewer(2),
            store,
            client,
            database,
        }
    }

    /// Of all books, as they are committed.
    async fn titles(&self) -> String {
        let sql = "SELECT string_agg(title, ' ' ORDER BY id) FROM book";
        self.client.query_one(sql, &[]).await.unwrap().get(0)
    }
}

fn ids(rows: impl IntoIterator<Item = Row>) -> Vec<i64> {
    rows.into_iter().map(|row| row.get(0)).collect()
}
