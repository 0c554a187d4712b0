//! Writes to records that have a parent, references, longer keys or rules for new rows.

mod acting;
mod fields;
mod keys;
mod parents;
mod references;
mod rules;

use acl_engine::entities::StoredEntity;
use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::crm::denied;
use super::refused;

const VIEW: Permission = Permission::VIEW;
const CREATE: Permission = Permission::CREATE;
const EDIT: Permission = Permission::EDIT;

const NORTH: i64 = 1;
const SOUTH: i64 = 2;
const HEAD_OFFICE: i64 = 3;

/// In NORTH. She sees and edits her own projects, and may do all else in the organization.
const ANN: i64 = 1;
/// The same.
const BOB: i64 = 2;
/// The same in SOUTH.
const EVE: i64 = 3;
/// In HEAD_OFFICE, with `system` for everything.
const ROOT: i64 = 4;

#[derive(Clone, Debug, Entity)]
#[entity(
    table = "project",
    owner_type = "USER",
    owner = "owner_id",
    organization = "org"
)]
#[entity(entries, common_records)]
struct Project {
    id: i64,
    owner_id: Option<i64>,
    org: Option<i64>,
}

/// It has no organization of its own.
#[derive(Clone, Debug, Entity)]
#[entity(table = "task", owner_type = "USER", owner = "owner_id")]
#[entity(belongs_to = "Project", by = "project_id", permissions = "All;PUBLISH")]
struct Task {
    id: i64,
    project_id: i64,
    owner_id: i64,
    title: String,
    #[entity(references = "Task")]
    blocker_id: Option<i64>,
    #[entity(references = "Project")]
    template_id: Option<i64>,
    helper_id: Option<i64>,
}

#[derive(Clone, Debug, Entity)]
#[entity(table = "remark", owner_type = "ORGANIZATION", organization = "org")]
#[entity(belongs_to = "Project", by = "project_id", writes_need = "VIEW")]
struct Remark {
    id: i64,
    project_id: i64,
    org: i64,
}

#[derive(Clone, Debug, Entity)]
#[entity(
    table = "watcher",
    owner_type = "ORGANIZATION",
    belongs_to = "Project",
    by = "project_id"
)]
struct Watcher {
    #[entity(id)]
    project_id: i64,
    #[entity(id)]
    user_id: i64,
}

/// Each project is named by whose it is. Task N is in project N, and is called "plan".
const ANNS: i64 = 1;
const ANNS_OTHER: i64 = 2;
/// Bob's, of which Ann has a share of VIEW.
const SHARED: i64 = 3;
const BOBS: i64 = 4;
const EVES: i64 = 5;
const COMMON: i64 = 6;
const MISSING: i64 = 99;

const TABLES: &str = "
    CREATE TABLE project (id bigserial PRIMARY KEY, owner_id int8, org int8);
    CREATE TABLE task (id bigserial PRIMARY KEY, project_id int8 NOT NULL REFERENCES project,
        owner_id int8 NOT NULL, title text NOT NULL, blocker_id int8 REFERENCES task,
        template_id int8 REFERENCES project, helper_id int8, token uuid, UNIQUE (project_id, title));
    CREATE TABLE remark (id bigserial PRIMARY KEY, project_id int8 NOT NULL REFERENCES project, org int8 NOT NULL);
    CREATE TABLE watcher (project_id int8 DEFAULT 2 REFERENCES project, user_id int8, PRIMARY KEY (project_id, user_id));
    CREATE TABLE member (project_id int8, user_id int8);
    INSERT INTO project (owner_id, org) VALUES (1, 1), (1, 1), (2, 1), (2, 1), (3, 2), (NULL, NULL);
    INSERT INTO task (project_id, owner_id, title) SELECT id, coalesce(owner_id, 4), 'plan' FROM project ORDER BY id;";

fn task(project_id: i64, title: &str) -> Task {
    Task {
        id: 0,
        project_id,
        owner_id: ANN,
        title: title.to_owned(),
        blocker_id: None,
        template_id: None,
        helper_id: None,
    }
}

fn catalog() -> CatalogBuilder {
    let builder = Catalog::builder().entity::<Project>().entity::<Task>();
    builder.entity::<Remark>().entity::<Watcher>()
}

fn everything(name: &str, level: Level) -> Role {
    let others = [
        Permission::DELETE,
        Permission::ASSIGN,
        Permission::custom("PUBLISH"),
    ];
    let permissions = [VIEW, CREATE, EDIT].into_iter().chain(others);
    permissions.fold(Role::new(name), |role, permission| {
        role.with_default(permission, level)
    })
}

fn staff() -> Role {
    let role = everything("ROLE_STAFF", Level::Organization);
    role.with_level("Project", VIEW, Level::User)
        .with_level("Project", EDIT, Level::User)
}

fn organizations() -> [Organization; 3] {
    [
        Organization::new(NORTH),
        Organization::new(SOUTH),
        Organization::new(HEAD_OFFICE).with_global(true),
    ]
}

fn home(user: i64) -> i64 {
    match user {
        EVE => SOUTH,
        ROOT => HEAD_OFFICE,
        _ => NORTH,
    }
}

fn users() -> [User; 4] {
    [ANN, BOB, EVE, ROOT].map(|id| {
        let role = if id == ROOT {
            "ROLE_ROOT"
        } else {
            "ROLE_STAFF"
        };
        User::new(id).with_organization(home(id)).with_role(role)
    })
}

struct Site {
    database: TestDatabase,
    store: Store,
    db: Client,
}

impl Site {
    async fn new(catalog: CatalogBuilder, more_sql: &str) -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        db.batch_execute(&[TABLES, more_sql].concat())
            .await
            .unwrap();
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        let mut manage = store.manage(&mut db);
        for organization in organizations() {
            manage.put_organization(organization).await.unwrap();
        }
        manage
            .put_roles(vec![staff(), everything("ROLE_ROOT", Level::System)])
            .await
            .unwrap();
        manage.put_users(users().to_vec()).await.unwrap();
        let (project, share) = (
            RecordRef::new("Project", SHARED),
            Share::new(Recipient::user(ANN), [VIEW]),
        );
        store.grants(&mut db).share(&project, share).await.unwrap();
        Self {
            database,
            store,
            db,
        }
    }

    fn viewer(&self, user: i64) -> Viewer {
        self.store
            .snapshot()
            .unwrap()
            .viewer(user, home(user))
            .unwrap()
    }

    async fn create<T: StoredEntity>(&mut self, user: i64, record: T) -> Result<T> {
        self.viewer(user).create(&mut self.db, record).await
    }

    async fn run(&self, viewer: &Viewer, sql: &str) -> Result<u64> {
        viewer.apply(sql, &[], VIEW)?.execute(&self.db).await
    }

    /// Makes an edit of a task by `update_under`, and again by a statement that has `set`. Both are
    /// rolled back, and must end alike.
    async fn edit(
        &mut self,
        (viewer, permission): (&Viewer, Permission),
        id: i64,
        set: &str,
        change: impl FnOnce(&mut Task),
    ) -> Result<()> {
        let mut transaction = self.db.transaction().await.unwrap();
        let by_helper = viewer
            .update_under(&mut transaction, id, permission, change)
            .await;
        transaction.rollback().await.unwrap();
        let transaction = self.db.transaction().await.unwrap();
        let sql = format!("UPDATE task SET {set} WHERE id = {id}");
        let options = QueryOptions::new().editing_under(permission);
        let by_statement = match viewer.apply_with(&sql, &[], VIEW, &options) {
            Ok(statement) => statement.execute(&transaction).await,
            Err(error) => Err(error),
        };
        transaction.rollback().await.unwrap();
        match (&by_helper, by_statement) {
            (Ok(_), Ok(1)) => {}
            (Err(error), Err(other)) => drop(refused(
                Err::<(), _>(other),
                error.kind(),
                &error.to_string(),
            )),
            (one, other) => panic!("{sql}: the helper gives {one:?}, the statement {other:?}"),
        }
        by_helper.map(drop)
    }

    async fn move_task(
        &mut self,
        viewer: (&Viewer, Permission),
        id: i64,
        to: i64,
        title: &str,
    ) -> Result<()> {
        let set = format!("project_id = {to}, title = '{title}'");
        let change = |task: &mut Task| (task.project_id, task.title) = (to, title.to_owned());
        self.edit(viewer, id, &set, change).await
    }

    async fn count(&self, from: &str) -> i64 {
        let sql = format!("SELECT count(*) FROM {from}");
        self.db.query_one(&sql, &[]).await.unwrap().get(0)
    }
}
