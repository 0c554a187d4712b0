//! `manage` and `grants` write in the app's own transaction, whichever driver has it.

mod drivers;
mod steps;

use std::time::Duration;

use acl_engine::*;
use tokio_postgres::Client;

use crate::database::TestDatabase;

const VIEW: Permission = Permission::VIEW;

#[derive(Debug, PartialEq, Entity)]
#[entity(
    table = "note",
    owner_type = "USER",
    owner = "author_id",
    organization = "tenant_id",
    entries
)]
struct Note {
    id: i64,
    tenant_id: i64,
    author_id: i64,
    title: Option<String>,
}

/// Tenant `n` has the note `n`, its author `10 n`, and their colleague `10 n + 1`.
struct App {
    store: Store,
    /// Sees only what has committed.
    outside: Client,
    database: TestDatabase,
}

impl App {
    async fn new() -> Self {
        let database = TestDatabase::new().await;
        let outside = database.client().await;
        let tables = "
            CREATE TABLE note (id int8 PRIMARY KEY, tenant_id int8 NOT NULL, author_id int8 NOT NULL, title text);
            DO $$ BEGIN
                EXECUTE format('ALTER DATABASE %I SET default_transaction_isolation = %L', current_database(), 'repeatable read');
            END $$";
        outside.batch_execute(tables).await.unwrap();
        let store = Store::builder(Catalog::builder().entity::<Note>());
        let store = store.with_time_limit(Duration::from_secs(60));
        let store = store.connect(database.url()).await.unwrap();
        let witness = "ALTER TABLE acl_users ADD written_in text DEFAULT current_setting('transaction_isolation')";
        outside.batch_execute(witness).await.unwrap();
        Self {
            store,
            outside,
            database,
        }
    }

    async fn count(&self, from: &str) -> i64 {
        let sql = format!("SELECT count(*) FROM {from}");
        self.outside.query_one(&sql, &[]).await.unwrap().get(0)
    }

    fn viewer(&self, user: i64) -> Viewer {
        self.store
            .snapshot()
            .unwrap()
            .viewer(user, user / 10)
            .unwrap()
    }

    /// Whether the tenant's sign-up is stored. It must be so in whole or not at all.
    async fn has_tenant(&self, tenant: i64) -> bool {
        self.store.refresh().await.unwrap();
        let snapshot = self.store.snapshot().unwrap();
        let identity = format!("acl_object_identities WHERE object_identifier = '{tenant}'");
        let parts = [
            self.count(&format!("note WHERE id = {tenant}")).await == 1,
            self.count(&identity).await == 1,
            snapshot.organization(tenant).is_some(),
            snapshot.role(&role_name(tenant)).is_some(),
            snapshot.user(tenant * 10).is_some(),
        ];
        assert!(parts.iter().all(|part| *part == parts[0]), "{parts:?}");
        parts[0]
    }
}

fn role_name(tenant: i64) -> String {
    format!("ROLE_MEMBER_{tenant}")
}

fn note(id: i64) -> RecordRef {
    RecordRef::new("Note", id)
}

fn insert_note(tenant: i64) -> String {
    format!("INSERT INTO note VALUES ({tenant}, {tenant}, {tenant}0)")
}
