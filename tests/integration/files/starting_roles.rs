//! A new tenant's roles from a file, and own roles and includes on their way through a database.

use acl_engine::config::{RoleFiles, starting_role_name};
use acl_engine::{ErrorKind, Level, Organization, Permission, Role, Store, User};
use acl_tests::TestDatabase;

use super::command::acl;
use super::{assert_says, crm};

const STARTING: &str = "
roles:
  ROLE_OWNER: {label: Owner, includes: [ROLE_EDITOR]}
  ROLE_EDITOR: {includes: [ROLE_BASE], entities: {Deal: {EDIT: organization}}}
";

fn file(text: &str) -> RoleFiles {
    RoleFiles::new().yaml("r.yml", text)
}

/// An app with the shared `ROLE_BASE`, and the tenant 1 with its starting roles.
async fn app(db: &TestDatabase) -> Store {
    let store = Store::builder(crm()).connect(db.url()).await.unwrap();
    let mut client = db.client().await;
    let mut management = store.manage(&mut client);
    management
        .put_role(Role::new("ROLE_BASE").with_action("export"))
        .await
        .unwrap();
    management
        .add_starting_roles(1, &file(STARTING))
        .await
        .unwrap();
    store
}

async fn rows(db: &TestDatabase) -> i64 {
    let sql = "SELECT (SELECT count(*) FROM acl_organizations) + (SELECT count(*) FROM acl_roles) \
               + (SELECT count(*) FROM acl_audit_log)";
    db.client().await.query_one(sql, &[]).await.unwrap().get(0)
}

#[tokio::test]
async fn a_tenant_gets_its_roles_with_the_transaction_or_not_at_all() {
    let db = TestDatabase::new().await;
    let (store, mut client) = (app(&db).await, db.client().await);
    let (before, owner) = (rows(&db).await, starting_role_name("ROLE_OWNER", 42));
    for commits in [false, true] {
        assert_eq!(rows(&db).await, before);
        let mut transaction = client.transaction().await.unwrap();
        let mut management = store.manage(&mut transaction);
        management
            .add_starting_roles(42, &file(STARTING))
            .await
            .unwrap();
        let user = User::new(7).with_organization(1).with_organization(42);
        management
            .put_user(user.with_role_in(42, &owner))
            .await
            .unwrap();
        match commits {
            true => transaction.commit().await.unwrap(),
            false => transaction.rollback().await.unwrap(),
        }
    }
    store.refresh().await.unwrap();
    let snapshot = store.snapshot().unwrap();
    let [here, there] = [42, 1].map(|id| snapshot.viewer(7, id).unwrap());
    assert_eq!(
        Vec::from_iter(here.roles()),
        ["ROLE_BASE", "ROLE_EDITOR@42", "ROLE_OWNER@42"]
    );
    assert_eq!(
        here.level("Deal", Permission::EDIT).unwrap(),
        Level::Organization
    );
    assert_eq!(there.level("Deal", Permission::EDIT).unwrap(), Level::None);
    assert_eq!(snapshot.role(&owner).unwrap().label(), "Owner");
    assert_eq!(
        snapshot.role("ROLE_EDITOR@42").unwrap().label(),
        "ROLE_EDITOR"
    );
    assert!(snapshot.vouched_viewer(8, 42, [&owner]).is_ok());
    assert!(snapshot.vouched_viewer(8, 1, [&owner]).is_err());
}

#[tokio::test]
async fn a_refusal_writes_nothing_and_leaves_the_transaction_usable() {
    let db = TestDatabase::new().await;
    let (store, mut client) = (app(&db).await, db.client().await);
    let before = rows(&db).await;
    let mut transaction = client.transaction().await.unwrap();
    let mut management = store.manage(&mut transaction);
    let again = file("ROLE_A: {}\nROLE_OWNER: {}");
    let error = management.add_starting_roles(1, &again).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict);
    for (text, cause) in [
        ("ROLE_A: {includes: ROLE_NONE}", "ROLE_NONE"),
        (
            "ROLE_A: {includes: ROLE_B}\nROLE_B: {includes: ROLE_A}",
            "cycle",
        ),
        (
            "ROLE_A: {includes: ROLE_OWNER@1}",
            "another organization's own",
        ),
        ("ROLE_A: {defaults: {VIEW: user}}", "no defaults"),
        ("ROLE_A: {entities: {Deal: {VIEW: system}}}", "r.yml:1"),
        ("ROLE_A: {organization: 1}", "takes no `organization`"),
        ("ROLE_A@1: {}", "cannot hold `@`"),
        ("ROLE_A: {}\n'*': {actions: [export]}", "r.yml:2"),
        ("", "no starting role"),
    ] {
        let error = management
            .add_starting_roles(2, &file(text))
            .await
            .expect_err(text);
        assert_eq!(error.kind(), ErrorKind::Invalid);
        assert_says(&error.to_string(), &[cause]);
    }
    transaction.commit().await.unwrap();
    assert_eq!(rows(&db).await, before);
}

#[tokio::test]
async fn an_organization_that_exists_stays_as_it_is() {
    let db = TestDatabase::new().await;
    let (store, mut client) = (app(&db).await, db.client().await);
    let suspended = Organization::new(2).with_name("Acme").with_enabled(false);
    let mut management = store.manage(&mut client);
    management
        .put_organization(suspended.clone())
        .await
        .unwrap();
    management
        .add_starting_roles(2, &file(STARTING))
        .await
        .unwrap();
    let snapshot = store.snapshot().unwrap();
    assert_eq!(snapshot.organization(2), Some(&suspended));
    assert!(snapshot.role("ROLE_OWNER@2").is_some());
}

#[test]
fn every_spelling_of_a_uuid_gives_one_name() {
    let uuid = "67e55044-10b1-426f-9247-bb680e5fe0c8";
    assert_eq!(
        starting_role_name("A", uuid.to_uppercase()),
        format!("A@{uuid}")
    );
    assert_eq!(starting_role_name("A", "North"), "A@North");
}

#[tokio::test]
async fn a_change_of_includes_is_written_logged_and_restored() {
    let db = TestDatabase::new().await;
    let store = app(&db).await;
    let roles = |arguments: &[&str], text: &str| {
        let arguments = [&["roles"], arguments, &["--database-url", db.url()]].concat();
        acl(&arguments, &[("r.yml", text)]).ending_in(0).output
    };
    let may_export = async || {
        store.refresh().await.unwrap();
        let viewer = store
            .snapshot()
            .unwrap()
            .vouched_viewer(7, 1, ["ROLE_OWNER@1"]);
        viewer.unwrap().is_granted("export", ()).unwrap()
    };
    let backup = roles(&["export"], "");
    assert!(may_export().await);

    let change = "role ROLE_BASE: included -> not set";
    let text = "ROLE_EDITOR@1: {organization: 1, includes: []}";
    assert_says(&roles(&["import", "r.yml"], text), &[change]);
    assert!(!may_export().await);
    let log = "SELECT string_agg(detail::text, ' ') FROM acl_audit_log";
    let log = db.client().await.query_one(log, &[]).await.unwrap();
    assert_says(log.get(0), &[change]);

    roles(&["import", "--replace", "r.yml"], &backup);
    assert!(may_export().await);
    assert_eq!(roles(&["export"], ""), backup);
}
