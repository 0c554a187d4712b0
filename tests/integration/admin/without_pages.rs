//! An app's own code gets the rules of the pages from `delegation`.

use acl_actix::delegation::{self, AdminChange, Administrator, ROLES, USERS};
use acl_actix::{
    Catalog, CatalogBuilder, EntityDefinition, Entry, ErrorKind, IdKind, Level, Organization,
    Ownership, Paging, Permission, Recipient, RecordRef, Role, Scope, Store, Unit, User,
};
use acl_tests::{TestDatabase, wait_for_blocked};

/// Ann administers Acme (1). Bo is also in Globex (2), where Gina is.
struct App {
    store: Store,
    database: TestDatabase,
}

impl App {
    async fn start() -> Self {
        Self::with_owners(IdKind::Text).await
    }

    async fn with_owners(kind: IdKind) -> Self {
        let entity =
            |name| EntityDefinition::new(name, Ownership::User).with_owner("owner_id", kind);
        let database = TestDatabase::new().await;
        let catalog = (delegation::actions().into_iter())
            .fold(Catalog::builder(), CatalogBuilder::acl)
            .define(entity("Note").with_entries())
            .define(entity("Order").with_group("shop"));
        let store = Store::builder(catalog)
            .connect_with_pool(database.pool(4))
            .await
            .unwrap();
        let mut client = database.client().await;
        let mut manage = store.manage(&mut client);
        for id in [1, 2] {
            manage
                .put_organization(Organization::new(id))
                .await
                .unwrap();
            manage.put_unit(Unit::new(id * 10, id)).await.unwrap();
        }
        let viewing =
            |name, entity, level| Role::new(name).with_level(entity, Permission::VIEW, level);
        for role in [
            viewing("ROLE_ADMIN", "Note", Level::Organization).with_action(USERS),
            viewing("ROLE_STAFF", "Note", Level::User),
            viewing("ROLE_SHOP", "Order", Level::User),
            Role::new("ROLE_EDITOR").with_action(ROLES),
        ] {
            manage.put_role(role).await.unwrap();
        }
        let users = vec![
            member("ann").with_role("ROLE_ADMIN"),
            member("ed").with_role("ROLE_EDITOR"),
            member("bo")
                .with_organization(2)
                .with_unit(20)
                .with_preferred_organization(2),
            User::new("gina").with_organization(2),
        ];
        manage.put_users(users).await.unwrap();
        Self { store, database }
    }

    /// In a task of its own, which shows that the future is `Send`.
    async fn commit(&self, author: &str, change: AdminChange) -> Result<(), ErrorKind> {
        let store = self.store.clone();
        let author = store.snapshot().unwrap().viewer(author, 1).unwrap();
        let task =
            tokio::spawn(async move { delegation::commit(&store, &author, |_| Ok(change)).await });
        task.await.unwrap().map_err(|error| error.kind())
    }

    fn user(&self, id: &str) -> User {
        self.store.snapshot().unwrap().user(id).unwrap()
    }
}

fn member(id: &str) -> User {
    User::new(id).with_organization(1)
}

#[tokio::test]
async fn a_tenant_reads_and_writes_only_its_own_part_of_a_user() {
    let app = App::start().await;
    let ann = Administrator::new(app.store.snapshot().unwrap().viewer("ann", 1).unwrap());
    assert_eq!(ann.user("gina").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(ann.user("bo").unwrap(), member("bo"));
    let listed = ann.users("", Paging::default()).into_items();
    assert_eq!(listed, [app.user("ann"), member("bo"), app.user("ed")]);

    let whole = app.user("bo");
    let assigned = AdminChange::PutUser(member("bo").with_unit(10));
    assert_eq!(app.commit("ann", assigned).await, Ok(()));
    assert_eq!(app.user("bo"), whole.with_unit(10));
}

#[tokio::test]
async fn each_rule_holds_without_the_pages() {
    use AdminChange::{AddEntry, DeleteRole, DeleteUser, PutUnit, PutUser};
    use ErrorKind::{Conflict, Denied, Invalid, NotFound};
    let app = App::start().await;
    let entry = |user| Entry::grant(Recipient::user(user), [Permission::VIEW]);
    let foreign = Scope::record(RecordRef::new("Note", 1).with_organization(2));
    let refused = [
        ("bo", PutUser(member("new")), Denied),
        ("ann", DeleteRole("ROLE_STAFF".into()), Denied),
        ("ann", PutUser(member("gina")), NotFound),
        ("ann", PutUser(member("bo").with_organization(2)), NotFound),
        ("ann", PutUser(member("new").with_unit(20)), NotFound),
        (
            "ann",
            PutUser(member("new").with_preferred_organization(2)),
            NotFound,
        ),
        ("ann", PutUnit(Unit::new(20, 1)), NotFound),
        ("ann", PutUser(member("bo").with_role("ROLE_STAFF")), Denied),
        (
            "ann",
            PutUser(member("new").with_role("ROLE_EDITOR")),
            Denied,
        ),
        (
            "ann",
            PutUser(User::new("new").with_role("ROLE_EDITOR")),
            Denied,
        ),
        ("ann", PutUser(member("new").with_role("ROLE_SHOP")), Denied),
        (
            "ann",
            PutUser(member("new").with_role("ROLE_NONE")),
            Invalid,
        ),
        ("ann", DeleteUser("ann".into()), Conflict),
        (
            "ed",
            AddEntry(Scope::class("Note"), entry("gina")),
            NotFound,
        ),
        ("ed", AddEntry(foreign, entry("ed")), Invalid),
    ];
    for (author, change, kind) in refused {
        let asked = format!("{change:?}");
        assert_eq!(app.commit(author, change).await, Err(kind), "{asked}");
    }

    let hired = member("new").with_unit(10).with_role("ROLE_STAFF");
    assert_eq!(app.commit("ann", PutUser(hired.clone())).await, Ok(()));
    assert_eq!(app.user("new"), hired);
    let (snapshot, db) = (app.store.snapshot().unwrap(), app.database.client().await);
    let log = snapshot
        .changes(&db, Some(&1.into()), Paging::default())
        .await
        .unwrap();
    let lines = log
        .items()
        .iter()
        .map(|change| (change.user(), change.subject()));
    assert_eq!(Vec::from_iter(lines), [(Some(&"ann".into()), "user new")]);
}

#[tokio::test]
async fn a_change_is_judged_by_the_authors_rights_under_the_lock() {
    let app = App::start().await;
    let (mut holder, watcher) = (app.database.client().await, app.database.client().await);
    let mut transaction = holder.transaction().await.unwrap();
    app.store
        .manage(&mut transaction)
        .put_user(member("ann"))
        .await
        .unwrap();
    let revoke = async {
        wait_for_blocked(&watcher, 1).await;
        transaction.commit().await.unwrap();
    };
    let (outcome, ()) = tokio::join!(
        app.commit("ann", AdminChange::PutUser(member("new"))),
        revoke
    );
    assert_eq!(outcome, Err(ErrorKind::Denied));
}

#[tokio::test]
async fn another_spelling_of_a_uuid_escapes_no_rule() {
    let app = App::with_owners(IdKind::Uuid).await;
    let id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
    let hire = AdminChange::PutUser(member(&id.to_uppercase()));
    assert_eq!(app.commit("ann", hire).await, Ok(()));
    let foreign = Scope::record(RecordRef::new("Note", 1).with_organization(2));
    let denial = Entry::deny(Recipient::user(id), [Permission::VIEW]);
    let mut client = app.database.client().await;
    app.store
        .grants(&mut client)
        .add_entry(&foreign, denial)
        .await
        .unwrap();

    let delete = AdminChange::DeleteUser(id.to_uppercase().into());
    assert_eq!(app.commit("ann", delete).await, Err(ErrorKind::Denied));
}
