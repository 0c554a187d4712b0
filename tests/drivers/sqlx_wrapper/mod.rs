//! Ann owns tasks 1 and 2, and Bob task 3. Task 4 is another tenant's. Each may do anything to their
//! own tasks, and sees no other.

mod errors;
mod inserts;
mod prepared;
mod queries;
mod transactions;

use acl_actix::prelude::*;
use acl_actix::{Error, ErrorKind, Viewer};
use sqlx::postgres::PgPoolOptions;
use sqlx::{PgExecutor, PgPool};

use crate::database::TestDatabase;

#[derive(Debug, PartialEq, acl_actix::Entity, sqlx::FromRow)]
#[entity(table = "task", owner_type = "USER")]
#[entity(owner = "owner_id", organization = "organization_id")]
struct Task {
    id: i64,
    title: String,
    owner_id: i64,
    organization_id: i64,
    #[entity(references = "Task")]
    blocker_id: Option<i64>,
}

const NONE: [i64; 0] = [];
const ALL_TASKS: &str = "SELECT id FROM task ORDER BY id";
const FINISH_ALL: &str = "UPDATE task SET done = true";
/// Denied to Ann, who cannot see task 3.
const BLOCK_BY_HIDDEN: &str = "UPDATE task SET blocker_id = 3 WHERE id = 1";
/// Refused, since the table is no entity's.
const READ_SECRET: &str = "SELECT word FROM secret";

struct Tracker {
    /// Has one connection, so that all viewers share one cache of statements.
    pool: PgPool,
    ann: Viewer,
    bob: Viewer,
    store: Store,
    _database: TestDatabase,
}

impl Tracker {
    async fn new() -> Self {
        let database = TestDatabase::new().await;
        let options = PgPoolOptions::new().max_connections(1);
        let pool = options.connect(database.url()).await.unwrap();
        let schema = sqlx::raw_sql(include_str!("schema.sql"));
        schema.execute(&pool).await.unwrap();

        let catalog = Catalog::builder().entity::<Task>().build().unwrap();
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        let mut client = store.client().await.unwrap();
        let mut manage = store.manage(&mut client);
        let member = [
            Permission::VIEW,
            Permission::CREATE,
            Permission::EDIT,
            Permission::DELETE,
        ]
        .into_iter()
        .fold(Role::new("ROLE_MEMBER"), |role, permission| {
            role.with_level("Task", permission, Level::User)
        });
        manage.put_role(member).await.unwrap();
        manage.put_organization(Organization::new(1)).await.unwrap();
        let users = [1, 2].map(|id| User::new(id).with_organization(1).with_role("ROLE_MEMBER"));
        manage.put_users(users.into()).await.unwrap();

        let snapshot = store.snapshot().unwrap();
        Self {
            pool,
            ann: snapshot.viewer(1, 1).unwrap(),
            bob: snapshot.viewer(2, 1).unwrap(),
            store,
            _database: database,
        }
    }

    /// The tasks that are stored as done, whoever may see them.
    async fn done(&self) -> Vec<i64> {
        let done = sqlx::query_scalar("SELECT id FROM task WHERE done ORDER BY id");
        done.fetch_all(&self.pool).await.unwrap()
    }
}

async fn visible(db: impl PgExecutor<'_>) -> Vec<i64> {
    sqlx::query_scalar(ALL_TASKS).fetch_all(db).await.unwrap()
}

#[track_caller]
fn failure<T>(result: sqlx::Result<T>) -> ErrorKind {
    Error::from(result.err().expect("an error")).kind()
}
