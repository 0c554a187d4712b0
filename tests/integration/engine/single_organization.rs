//! An app with no tenants, whose tables have no organization column.

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::crm::{EDIT, VIEW, assert_agrees, denied};
use super::refused;

/// With a quote, since it is written into SQL.
const HOME: &str = "o'clock";
const ANN: i64 = 1;
const BOB: i64 = 2;

#[derive(Clone, Debug, Entity)]
#[entity(table = "project", owner_type = "USER", owner = "owner_id", entries)]
struct Project {
    id: i64,
    owner_id: i64,
}

#[derive(Clone, Debug, Entity)]
#[entity(table = "task", owner_type = "ORGANIZATION", entries)]
#[entity(belongs_to = "Project", by = "project_id")]
struct Task {
    id: i64,
    project_id: i64,
    #[entity(references = "Project")]
    related_id: Option<i64>,
}

#[derive(Entity)]
#[entity(table = "budget", owner_type = "BUSINESS_UNIT", owner = "unit_id")]
struct Budget {
    id: i64,
    unit_id: i64,
}

const TABLES: &str = "
    CREATE TABLE project (id bigint PRIMARY KEY, owner_id bigint NOT NULL);
    CREATE TABLE task (id bigint PRIMARY KEY, project_id bigint NOT NULL REFERENCES project ON UPDATE CASCADE, related_id bigint);
    CREATE TABLE budget (id bigint PRIMARY KEY, unit_id bigint NOT NULL);
    INSERT INTO project VALUES (1, 1), (2, 2), (3, 2);
    INSERT INTO task SELECT id, id FROM project;
    INSERT INTO budget VALUES (1, 10), (2, 11);";

struct Anyone;

impl Voter for Anyone {
    fn supports(&self, attribute: &str) -> bool {
        attribute == "star"
    }

    fn vote(&self, _: &Viewer, _: &str, _: &Subject<'_>) -> Vote {
        Vote::Grant
    }
}

fn declared() -> CatalogBuilder {
    Catalog::builder().discover_in(module_path!()).voter(Anyone)
}

fn single() -> CatalogBuilder {
    declared().single_organization(HOME)
}

/// The lowest level that each entity allows, for everything.
fn staff() -> Role {
    let with = |role: Role, permission| role.with_default(permission, Level::User);
    [
        VIEW,
        EDIT,
        Permission::CREATE,
        Permission::DELETE,
        Permission::ASSIGN,
        Permission::SHARE,
    ]
    .into_iter()
    .fold(Role::new("ROLE_STAFF"), with)
}

fn project(id: i64, owner_id: i64) -> Project {
    Project { id, owner_id }
}

/// ANN is stored by the library and BOB by plain SQL, both with no membership.
async fn start(database: &TestDatabase) -> (Store, Client) {
    let mut db = database.client().await;
    db.batch_execute(TABLES).await.unwrap();
    let store = Store::builder(single())
        .connect(database.url())
        .await
        .unwrap();
    let mut manage = store.manage(&mut db);
    manage.put_role(staff()).await.unwrap();
    manage.put_unit(Unit::new(10, HOME)).await.unwrap();
    let ann = User::new(ANN)
        .with_role_in(HOME, "ROLE_STAFF")
        .with_unit(10);
    manage.put_user(ann).await.unwrap();
    let bob = "INSERT INTO acl_users (id) VALUES ('2'); INSERT INTO acl_user_roles VALUES ('2', 'ROLE_STAFF')";
    db.batch_execute(bob).await.unwrap();
    store.refresh().await.unwrap();
    (store, db)
}

fn viewer(store: &Store, user: i64) -> Viewer {
    store.snapshot().unwrap().preferred_viewer(user).unwrap()
}

/// What a protected query returns. Single checks must agree.
async fn seen(viewer: &Viewer, db: &Client, entity: &str) -> Vec<i64> {
    let sql = format!("SELECT id FROM {entity} ORDER BY id");
    let rows = viewer
        .apply(&sql, &[], VIEW)
        .unwrap()
        .query(db)
        .await
        .unwrap();
    let listed = Vec::from_iter(rows.iter().map(|row| row.get::<_, i64>(0)));
    for row in db.query(&sql, &[]).await.unwrap() {
        let id: i64 = row.get(0);
        let one = viewer.load_reference(db, entity, id, &[VIEW]).await;
        assert_agrees(one, listed.contains(&id), entity, id);
    }
    listed
}

#[test]
fn an_entity_with_no_organization_is_refused_unless_the_app_has_a_single_one() {
    let problems = |catalog: CatalogBuilder| catalog.build().unwrap_err().problems().join("\n");
    let unplaced = problems(declared());
    for words in ["entity Project", "entity Budget", "single_organization"] {
        assert!(unplaced.contains(words), "{unplaced}");
    }
    let template = || EntityDefinition::new("Template", Ownership::Organization);
    let numbered = template().with_organization("tenant_id", IdKind::I64);
    assert!(problems(single().define(numbered)).contains("tenant_id cannot hold"));
    assert!(problems(single().define(template().with_common_records())).contains("common_records"));
    assert!(problems(declared().single_organization("")).contains("single organization's id"));
}

#[test]
fn in_memory_everybody_is_in_it_and_nobody_elsewhere() {
    let with_column = EntityDefinition::new("Invoice", Ownership::Organization)
        .with_organization("tenant_id", IdKind::Text);
    let catalog = single().define(with_column).build().unwrap();
    let world = || {
        let ann = User::new(ANN).with_role("ROLE_STAFF").with_unit(10);
        (World::builder(catalog.clone())
            .role(staff())
            .unit(Unit::new(10, HOME)))
        .user(ann)
    };
    let snapshot = world().build().unwrap();
    let ann = snapshot.preferred_viewer(ANN).unwrap();
    let budget = |unit_id| Budget { id: 1, unit_id };
    assert!(ann.is_granted(VIEW, &budget(10)).unwrap());
    assert!(!ann.is_granted(VIEW, &budget(11)).unwrap());
    assert!(ann.is_granted("star", &budget(11)).unwrap());
    let vouched = snapshot.vouched_viewer(7, HOME, ["ROLE_STAFF"]).unwrap();
    assert!(vouched.is_granted(VIEW, &project(1, 7)).unwrap());
    assert!(!vouched.is_granted(VIEW, &project(1, ANN)).unwrap());
    // A column that is declared is still tested.
    let invoice = |tenant| RecordRef::new("Invoice", 1).with_organization(tenant);
    assert!(ann.is_granted(VIEW, &invoice(HOME)).unwrap());
    assert!(!ann.is_granted(VIEW, &invoice("away")).unwrap());

    let only = "single organization";
    refused(
        snapshot.vouched_viewer(7, "away", ["ROLE_STAFF"]),
        ErrorKind::NoViewer,
        only,
    );
    refused(
        snapshot.guest_viewer("away", ["ROLE_STAFF"]),
        ErrorKind::NoViewer,
        only,
    );
    refused(
        world().organization(Organization::new("away")).build(),
        ErrorKind::Invalid,
        only,
    );
    refused(
        world().unit(Unit::new(11, "away")).build(),
        ErrorKind::Invalid,
        "does not exist",
    );
}

#[tokio::test]
async fn lists_writes_and_shares_need_no_organization() {
    let database = TestDatabase::new().await;
    let (store, mut db) = start(&database).await;
    let (ann, bob) = (viewer(&store, ANN), viewer(&store, BOB));
    for (entity, of_ann, of_bob) in [
        ("Project", vec![1], vec![2, 3]),
        ("Task", vec![1], vec![2, 3]),
        ("Budget", vec![1], vec![]),
    ] {
        assert_eq!(seen(&ann, &db, entity).await, of_ann, "{entity}");
        assert_eq!(seen(&bob, &db, entity).await, of_bob, "{entity}");
    }
    store
        .manage(&mut db)
        .set_preferred_organization(BOB, HOME)
        .await
        .unwrap();

    ann.create(&mut db, project(4, ANN)).await.unwrap();
    denied(ann.create(&mut db, project(5, BOB)).await, "owner");
    let task = |id, project_id, related_id| Task {
        id,
        project_id,
        related_id,
    };
    ann.create(&mut db, task(4, 4, Some(1))).await.unwrap();
    denied(ann.create(&mut db, task(5, 2, None)).await, "");
    denied(ann.create(&mut db, task(5, 4, Some(2))).await, "");
    ann.update(&mut db, 4, |task: &mut Task| task.project_id = 1)
        .await
        .unwrap();
    denied(
        ann.update(&mut db, 4, |task: &mut Task| task.project_id = 2)
            .await,
        "",
    );
    denied(
        ann.update(&mut db, 4, |project: &mut Project| project.owner_id = BOB)
            .await,
        "owner",
    );
    let moving = ann.apply("UPDATE task SET project_id = 4 WHERE id > 1", &[], EDIT);
    assert_eq!(moving.unwrap().execute(&db).await.unwrap(), 1);
    ann.delete::<Task>(&mut db, 4).await.unwrap();
    denied(ann.delete::<Task>(&mut db, 2).await, "");
    let owners = ann.available_owners("Project", Permission::CREATE, "", Paging::default());
    assert_eq!(
        owners.unwrap().map(|owner| owner.id().clone()).into_items(),
        [Id::from(ANN)]
    );

    let shared = project(2, BOB);
    let with_ann = || Share::new(Recipient::user(ANN), [VIEW]);
    denied(ann.grants(&mut db).share(&shared, with_ann()).await, "");
    bob.grants(&mut db)
        .share(&shared, with_ann())
        .await
        .unwrap();
    assert_eq!(seen(&ann, &db, "Task").await, [1, 2]);
    let denial = Entry::deny(Recipient::user(ANN), [VIEW]);
    let scope = Scope::record(&task(2, 2, None));
    store
        .grants(&mut db)
        .add_entry(&scope, denial)
        .await
        .unwrap();
    assert_eq!(seen(&ann, &db, "Task").await, [1]);
    let snapshot = store.snapshot().unwrap();
    // They come by name, and BOB has none.
    for (record, expected) in [(shared, vec![BOB, ANN]), (project(3, BOB), vec![BOB])] {
        let holders = snapshot.who_can_in(&db, None, VIEW, &record, Paging::default());
        let holders = holders.await.unwrap().map(|holder| holder.user().clone());
        assert_eq!(
            holders.into_items(),
            Vec::from_iter(expected.into_iter().map(Id::from))
        );
    }
}

#[tokio::test]
async fn entries_follow_their_records_and_outlast_the_coming_of_tenants() {
    let database = TestDatabase::new().await;
    let (store, mut db) = start(&database).await;
    let mut grants = store.grants(&mut db);
    let (above, below) = (project(2, BOB), project(3, BOB));
    let entry = Entry::grant(Recipient::role("ROLE_STAFF"), [VIEW]);
    grants
        .add_entry(&Scope::record(&above), entry)
        .await
        .unwrap();
    grants
        .set_parent(&below, Some(Parent::new(&above)))
        .await
        .unwrap();
    db.batch_execute("UPDATE project SET id = 20 WHERE id = 2")
        .await
        .unwrap();
    let ann = viewer(&store, ANN);
    assert_eq!(seen(&ann, &db, "Project").await, [1, 3, 20]);
    assert!(ann.is_granted_in(&db, VIEW, &below).await.unwrap());

    let (mut manage, only) = (store.manage(&mut db), "single organization");
    refused(
        manage.put_organization(Organization::new("away")).await,
        ErrorKind::Invalid,
        only,
    );
    refused(
        manage.delete_organization(HOME).await,
        ErrorKind::Invalid,
        only,
    );
    let leaving = manage.update_user(BOB, |user| user.without_organization(HOME));
    refused(leaving.await, ErrorKind::Invalid, "disable or delete");
    let disabling = manage.update_user(BOB, |user| user.with_enabled(false));
    disabling.await.unwrap();
    assert!(store.snapshot().unwrap().preferred_viewer(BOB).is_err());
    let other = Store::builder(declared().single_organization("away"));
    refused(
        other.connect(database.url()).await,
        ErrorKind::Configuration,
        "the directory has",
    );

    let tenants = "
        ALTER TABLE project ADD tenant text NOT NULL DEFAULT 'o''clock';
        UPDATE project SET tenant = 'away' WHERE id = 20;
        INSERT INTO acl_organizations (id) VALUES ('away')";
    db.batch_execute(tenants).await.unwrap();
    assert!(store.refresh().await.is_err());
    let again = Store::builder(single()).connect(database.url()).await;
    refused(again, ErrorKind::Configuration, "the directory has");

    let later = EntityDefinition::new("Project", Ownership::User)
        .with_table("project")
        .with_id("id", IdKind::I64)
        .with_owner("owner_id", IdKind::I64)
        .with_organization("tenant", IdKind::Text)
        .with_entries();
    let later = Store::builder(Catalog::builder().define(later));
    let later = later.connect(database.url()).await.unwrap();
    // The parent has left for another tenant, so it hands nothing down.
    let ann = viewer(&later, ANN);
    assert_eq!(seen(&ann, &db, "Project").await, [1]);
    db.batch_execute("UPDATE project SET tenant = DEFAULT")
        .await
        .unwrap();
    assert_eq!(seen(&ann, &db, "Project").await, [1, 3, 20]);
}
