//! Offboarding without the pages, where records have parents and `system` crosses organizations.

use acl_actix::delegation::offboarding::{self, Departure, Offboarding, Plan};
use acl_actix::delegation::{self, USERS};
use acl_actix::{
    Catalog, CatalogBuilder, Entity, EntityDefinition, ErrorKind, IdKind, Level, Organization,
    Ownership, Permission, Role, Store, Unit, User,
};
use acl_tests::TestDatabase;

#[derive(Entity)]
#[entity(
    table = "board",
    owner_type = "USER",
    owner = "owner_id",
    organization = "org"
)]
struct Board {
    id: i64,
    owner_id: i64,
    org: i64,
}

#[derive(Entity)]
#[entity(
    table = "card",
    owner_type = "USER",
    owner = "owner_id",
    belongs_to = "Board",
    by = "board_id"
)]
struct Card {
    id: i64,
    board_id: i64,
    owner_id: i32,
}

const ADMIN: i64 = 1;
const LEAVER: i64 = 2;
const SUCCESSOR: i64 = 3;

/// Organization 1 is global. Board 2 and its cards are another's.
const TABLES: &str = "
    CREATE TABLE board (id bigint PRIMARY KEY, owner_id bigint NOT NULL, org bigint NOT NULL);
    CREATE TABLE card (id bigint PRIMARY KEY, board_id bigint NOT NULL REFERENCES board, owner_id integer NOT NULL);
    INSERT INTO board VALUES (1, 2, 1), (2, 2, 2);
    INSERT INTO card VALUES (1, 1, 2), (2, 1, 3), (3, 2, 2), (4, 2, 2);";

/// The administrator shares a unit with the leaver, and has `system` on all but editing boards.
async fn start(editing_boards: Level) -> (Store, TestDatabase) {
    let database = TestDatabase::new().await;
    let mut client = database.client().await;
    client.batch_execute(TABLES).await.unwrap();
    let catalog = (delegation::actions().into_iter())
        .fold(Catalog::builder(), CatalogBuilder::acl)
        .define(EntityDefinition::new("Draft", Ownership::User).with_owner("owner_id", IdKind::I64))
        .discover_in(module_path!());
    let store = Store::builder(catalog)
        .connect_with_pool(database.pool(3))
        .await
        .unwrap();
    let mut manage = store.manage(&mut client);
    for id in [1, 2] {
        manage
            .put_organization(Organization::new(id).with_global(id == 1))
            .await
            .unwrap();
    }
    manage.put_unit(Unit::new(10, 1)).await.unwrap();
    let admin = [Permission::VIEW, Permission::EDIT, Permission::ASSIGN]
        .into_iter()
        .fold(Role::new("ROLE_ADMIN").with_action(USERS), |role, one| {
            role.with_default(one, Level::System)
        })
        .with_level("Board", Permission::EDIT, editing_boards);
    let staff = Role::new("ROLE_STAFF").with_default(Permission::VIEW, Level::User);
    manage.put_roles(vec![admin, staff]).await.unwrap();
    let member = |id: i64| User::new(id).with_organization(1);
    let users = vec![
        member(ADMIN).with_unit(10).with_role("ROLE_ADMIN"),
        member(LEAVER).with_unit(10).with_organization(2),
        member(SUCCESSOR)
            .with_organization(2)
            .with_role("ROLE_STAFF"),
    ];
    manage.put_users(users).await.unwrap();
    (store, database)
}

/// In a task of its own, which shows that the futures are `Send`.
async fn offboard(store: &Store, author: i64, successor: i64) -> Result<Plan, ErrorKind> {
    let (store, leaving) = (store.clone(), Offboarding::new(LEAVER, successor));
    let task = tokio::spawn(async move {
        let author = store.snapshot()?.viewer(author, 1)?;
        let plan = offboarding::preview(&store, &author, &leaving).await?;
        offboarding::commit(&store, &author, &leaving, plan.fingerprint()).await
    });
    task.await.unwrap().map_err(|error| {
        eprintln!("{error:?}");
        error.kind()
    })
}

async fn owners(database: &TestDatabase) -> Vec<i64> {
    let sql = "SELECT ARRAY(SELECT owner_id FROM board ORDER BY id) || ARRAY(SELECT owner_id::bigint FROM card ORDER BY id)";
    database
        .client()
        .await
        .query_one(sql, &[])
        .await
        .unwrap()
        .get(0)
}

#[tokio::test]
async fn children_go_over_though_their_parent_goes_out_of_reach_and_other_tenants_keep_theirs() {
    for level in [Level::BusinessUnit, Level::System] {
        let (store, database) = start(level).await;
        assert_eq!(
            offboard(&store, SUCCESSOR, ADMIN).await,
            Err(ErrorKind::Denied)
        );
        let plan = offboard(&store, ADMIN, SUCCESSOR).await.unwrap();
        assert_eq!(owners(&database).await, [3, 2, 3, 3, 2, 2]);
        assert_eq!(plan.departure(), Departure::MembershipEnded);
        assert_eq!(plan.uncounted(), ["Draft"]);
        let told = plan.entities().iter().map(|one| {
            let gains = Vec::from_iter(one.gains());
            (one.entity(), one.handed_over(), one.left().count(), gains)
        });
        // The board opens the card that the successor had on it already.
        let expected = [
            ("Board", 1, 0, vec![("VIEW", 1)]),
            ("Card", 1, 0, vec![("VIEW", 2)]),
        ];
        assert_eq!(Vec::from_iter(told), expected);
    }
}

#[tokio::test]
async fn a_successor_whom_a_column_cannot_hold_is_a_reason_and_no_error() {
    let (store, database) = start(Level::System).await;
    let large = User::new(1_i64 << 40).with_organization(1);
    store
        .manage(&mut database.client().await)
        .put_user(large)
        .await
        .unwrap();
    let plan = offboard(&store, ADMIN, 1 << 40).await.unwrap();
    let left = Vec::from_iter(plan.entities()[1].left());
    assert_eq!(
        left,
        [("their owner's column cannot hold the successor's id", 1)]
    );
    assert_eq!(owners(&database).await, [1 << 40, 2, 2, 3, 2, 2]);
}
