//! Identities and the pages in an app with no tenants.

use acl_actix::admin::{AUDIT, USERS};
use acl_actix::{
    Acl, Catalog, Entity, Granted, Identity, Level, Permission, Role, Router, Routes, Store, User,
    acl, admin_pages, bearer,
};
use acl_tests::{TestDatabase, TestServer};
use actix_web::http::Method;

use super::visitor::assert_holds;

#[derive(Entity)]
#[entity(table = "memo", owner_type = "USER", owner = "owner_id", entries)]
struct Memo {
    id: i64,
    owner_id: String,
}

#[acl(id = "read", type = "entity", class = "Memo", permission = "VIEW")]
async fn read(memo: Granted<Memo>) -> String {
    memo.owner_id.clone()
}

async fn identify(token: &str) -> Option<Identity> {
    Some(match token {
        "vouched" => Identity::new("vera").with_roles(["ROLE_OWN"]),
        "elsewhere" => Identity::new("vera").member_of(2, ["ROLE_ADMIN"]),
        "guest" => Identity::guest_with_roles(["ROLE_OWN"]),
        user => Identity::new(user),
    })
}

#[tokio::test]
async fn nobody_names_the_organization() {
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    let table = "CREATE TABLE memo (id bigint PRIMARY KEY, owner_id text NOT NULL);
        INSERT INTO memo VALUES (1, 'sue'), (2, 'vera')";
    db.batch_execute(table).await.unwrap();
    let catalog = Catalog::builder().discover_in(module_path!());
    let store = Store::builder(catalog.single_organization(1));
    let store = store.connect(database.url()).await.unwrap();
    let viewing = |name, level| Role::new(name).with_level("Memo", Permission::VIEW, level);
    let admin = viewing("ROLE_ADMIN", Level::Organization)
        .with_action(USERS)
        .with_action(AUDIT);
    let mut manage = store.manage(&mut db);
    manage
        .put_roles(vec![admin, viewing("ROLE_OWN", Level::User)])
        .await
        .unwrap();
    let users = vec![User::new("ann").with_role("ROLE_ADMIN"), User::new("sue")];
    manage.put_users(users).await.unwrap();
    let routes = || {
        let memos = Routes::new().route(Method::GET, "/memos/{id}", read);
        memos.merge(admin_pages!("/acl"))
    };
    let router = Router::strict(Acl::new(store, bearer(identify)), routes)
        .await
        .unwrap();
    let server = TestServer::start(move || router.app());
    let get = async |who: &str, path: &str| server.get(path).bearer(who).send().await;

    for (who, statuses) in [
        ("ann", [200, 200]),
        ("sue", [403, 403]),
        ("vouched", [403, 200]),
        ("elsewhere", [403, 403]),
        ("guest", [401, 401]),
    ] {
        let (first, second) = (get(who, "/memos/1").await, get(who, "/memos/2").await);
        assert_eq!([first.status(), second.status()], statuses, "{who}");
    }

    let page = get("ann", "/acl/user?id=sue").await;
    assert_holds(page.text(), &["ROLE_OWN"], &["End membership"]);
    let token = super::visitor::input(page.text(), "csrf");
    let giving = (server.post("/acl/user?id=sue").bearer("ann"))
        .header("Cookie", format!("acl_admin_csrf={token}"))
        .form(&[("do", "roles"), ("role", "ROLE_OWN"), ("csrf", &token)]);
    assert_eq!(giving.send().await.status(), 303);
    assert_eq!(get("sue", "/memos/1").await.status(), 200);
    let why = get(
        "ann",
        "/acl/why?user=sue&permission=VIEW&entity=Memo&record=1",
    )
    .await;
    assert_holds(why.text(), &["<h2>Granted</h2>"], &[]);
    let who = get("ann", "/acl/who?permission=VIEW&entity=Memo&record=1").await;
    assert_holds(who.text(), &["<small>sue<", "<small>ann<"], &[]);
}
