//! Keys of several columns, and ids that repeat in each tenant.

mod many;
mod partitions;
mod rekeying;
mod shapes;
mod tenants;

use std::sync::{Arc, Mutex};

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::{AsyncMessage, Client, NoTls};

use super::fixtures::crm::{EDIT, VIEW};
use super::refused;

const SHARE: Permission = Permission::SHARE;
const MASTER: Permission = Permission::MASTER;
const NONE: [&str; 0] = [];

/// ANN and AL work in organization 1, BEA and BO in organization 2.
const ANN: i64 = 7;
const AL: i64 = 6;
const BEA: i64 = 8;
const BO: i64 = 9;

#[derive(Debug, Entity)]
#[entity(
    table = "ticket",
    owner_type = "USER",
    owner = "owner",
    organization = "org"
)]
#[entity(entries, permissions = "All;MASTER")]
struct Ticket {
    id: i64,
    title: String,
    owner: i64,
    org: i64,
}

#[derive(Debug, Entity)]
#[entity(
    table = "ticket",
    owner_type = "USER",
    owner = "owner",
    organization = "org"
)]
#[entity(name = "Ticket", entries, assume_unique_id, permissions = "All;MASTER")]
struct Vouched {
    id: i64,
    title: String,
    owner: i64,
    org: i64,
}

const TICKET: &str =
    "CREATE TABLE ticket (org int8, id int8, title text, owner int8, PRIMARY KEY (org, id))";

/// ANN owns a1 to a3, and BEA b1 to b3.
const ROWS: &str = "
    INSERT INTO ticket SELECT 1, n, 'a' || n, 7 FROM generate_series(1, 3) n;
    INSERT INTO ticket SELECT 2, n, 'b' || n, 8 FROM generate_series(1, 3) n";

fn tickets() -> CatalogBuilder {
    Catalog::builder().entity::<Ticket>()
}

fn vouched() -> CatalogBuilder {
    Catalog::builder().entity::<Vouched>()
}

fn bare(id: i64) -> RecordRef {
    RecordRef::new("Ticket", id)
}

fn ticket(organization: i64, id: i64) -> RecordRef {
    bare(id).with_organization(organization)
}

/// Everybody has this role, so only a record's organization keeps the other tenant out.
fn with_agents() -> Share {
    Share::new(Recipient::role("ROLE_AGENT"), [VIEW])
}

/// A help desk whose agents may do everything with their own records.
struct Desk {
    database: TestDatabase,
    store: Store,
    db: Client,
}

impl Desk {
    async fn new(tables: &[&str], catalog: CatalogBuilder) -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        db.batch_execute(&tables.join(";")).await.unwrap();
        let store = Store::builder(catalog).connect(database.url());
        let store = store.await.unwrap();
        let own = |role: Role, permission| role.with_default(permission, Level::User);
        let agent = [VIEW, EDIT, SHARE, MASTER].into_iter();
        let mut manage = store.manage(&mut db);
        let agent = agent.fold(Role::new("ROLE_AGENT"), own);
        manage.put_role(agent).await.unwrap();
        for id in [1, 2] {
            let organization = Organization::new(id);
            manage.put_organization(organization).await.unwrap();
        }
        let user = |id| User::new(id).with_organization(home(id));
        let users = [ANN, AL, BEA, BO].map(|id| user(id).with_role("ROLE_AGENT"));
        manage.put_users(users.to_vec()).await.unwrap();
        Self {
            database,
            store,
            db,
        }
    }

    async fn start(&self, catalog: CatalogBuilder) -> Result<Store> {
        Store::builder(catalog).connect(self.database.url()).await
    }

    fn viewer(&self, user: i64) -> Viewer {
        let snapshot = self.store.snapshot().unwrap();
        snapshot.viewer(user, home(user)).unwrap()
    }

    fn grants(&mut self) -> Grants<'_, Client> {
        self.store.grants(&mut self.db)
    }

    async fn sql(&self, sql: &str) {
        self.db.batch_execute(sql).await.unwrap();
    }

    async fn texts(&self, sql: &str) -> Vec<String> {
        let rows = self.db.query(sql, &[]).await.unwrap();
        rows.iter().map(|row| row.get(0)).collect()
    }

    /// The identifiers that one of the library's tables holds.
    async fn stored(&self, from: &str) -> Vec<String> {
        let sql = format!("SELECT object_identifier FROM {from} ORDER BY 1");
        self.texts(&sql).await
    }

    /// The titles of the tickets that the user sees.
    async fn titles(&self, user: i64) -> Vec<String> {
        self.seen(user, "Ticket", "ARRAY[id::text]").await
    }

    /// The titles in the user's list, after making sure that a batch check, a load and "Who can?"
    /// agree on every row. `id` is SQL for the parts of the id.
    async fn seen(&self, user: i64, entity: &str, id: &str) -> Vec<String> {
        let (viewer, db) = (self.viewer(user), &self.db);
        let list = format!("SELECT title FROM {entity} ORDER BY title");
        let list = viewer.apply(&list, &[], VIEW).unwrap();
        let list = list.query(db).await.unwrap();
        let listed: Vec<String> = list.iter().map(|row| row.get(0)).collect();

        let all = format!("SELECT title, {id}, org, owner FROM {entity}");
        let (mut records, mut expected) = (Vec::new(), Vec::new());
        for row in db.query(&all, &[]).await.unwrap() {
            let id = Id::of_parts(row.get::<_, Vec<&str>>(1));
            let (title, organization): (String, i64) = (row.get(0), row.get(2));
            let record = RecordRef::new(entity, &id).with_organization(organization);
            let record = record.with_owner(row.get::<_, i64>(3));
            let is_listed = listed.contains(&title);
            if organization == home(user) {
                let loaded = viewer.load_reference(db, entity, id, &[VIEW]).await;
                let wanted = is_listed.then(|| record.clone()).ok_or(ErrorKind::Denied);
                assert_eq!(loaded.map_err(|error| error.kind()), wanted, "{title}");
            }
            let holders =
                (viewer.snapshot()).who_can_in(db, None, VIEW, &record, Paging::default());
            let holders = holders.await.unwrap();
            let is_holder = (holders.items().iter()).any(|it| it.user() == viewer.user());
            assert_eq!(is_holder, is_listed, "{title}");
            records.push(record);
            expected.push(is_listed);
        }
        let checked = viewer.are_granted_in(db, VIEW, &records).await;
        assert_eq!(checked.unwrap(), expected);
        listed
    }

    /// A client, and the plans of the statements that it has run since they were last taken.
    async fn explaining(&self) -> (Client, impl Fn() -> Vec<String> + use<>) {
        let connected = tokio_postgres::connect(self.database.url(), NoTls).await;
        let (client, mut connection) = connected.unwrap();
        let plans = Arc::new(Mutex::new(Vec::new()));
        let noted = Arc::clone(&plans);
        tokio::spawn(async move {
            while let Some(Ok(message)) =
                std::future::poll_fn(|cx| connection.poll_message(cx)).await
            {
                if let AsyncMessage::Notice(notice) = message {
                    noted.lock().unwrap().push(notice.message().to_owned());
                }
            }
        });
        let explain = "LOAD 'auto_explain'; SET auto_explain.log_level = notice; SET auto_explain.log_min_duration = 0";
        client.batch_execute(explain).await.unwrap();
        (client, move || std::mem::take(&mut *plans.lock().unwrap()))
    }
}

fn home(user: i64) -> i64 {
    if user < BEA { 1 } else { 2 }
}
