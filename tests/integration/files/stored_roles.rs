//! Importing roles into a database, by the library and by `acl roles`.

use acl_engine::config::RoleFiles;
use acl_engine::{ErrorKind, Level, Organization, Permission, Role, Store, User};
use acl_tests::TestDatabase;

use super::command::{Run, acl};
use super::{assert_says, crm};

const VIEW: Permission = Permission::VIEW;
const ROLES: &str = r"
ROLE_A:
    permissions:
        entity|Legal\Entity\Agreement: [VIEW_GLOBAL, SIGN_GLOBAL]
        action|export: [EXECUTE]
ROLE_B:
    defaults: {VIEW: user}
    fields: {Deal: {amount: {VIEW: none}}}
";

/// An app that is running, where the user 1 holds the empty `ROLE_A`.
async fn app(db: &TestDatabase) -> Store {
    let catalog = crm().yaml(
        "p.yml",
        "oro_permissions: {SIGN: {apply_to_all: false, apply_to_entities: [Contract]}}",
    );
    let store = Store::builder(catalog).connect(db.url()).await.unwrap();
    let mut client = db.client().await;
    let mut management = store.manage(&mut client);
    management
        .put_organization(Organization::new(1))
        .await
        .unwrap();
    management.put_role(Role::new("ROLE_A")).await.unwrap();
    management
        .put_user(User::new(1).with_organization(1).with_role("ROLE_A"))
        .await
        .unwrap();
    store
}

async fn may_export(store: &Store) -> bool {
    store.refresh().await.unwrap();
    store
        .snapshot()
        .unwrap()
        .viewer(1, 1)
        .unwrap()
        .is_granted("export", ())
        .unwrap()
}

fn roles(db: &TestDatabase, arguments: &[&str], file: &str) -> Run {
    acl(
        &[&["roles"], arguments, &["--database-url", db.url()]].concat(),
        &[("roles.yml", file)],
    )
}

#[tokio::test]
async fn an_import_shows_at_once_and_a_plan_writes_nothing() {
    let db = TestDatabase::new().await;
    let store = app(&db).await;
    let import = RoleFiles::new()
        .yaml("roles.yml", ROLES)
        .plan(&store.snapshot().unwrap())
        .unwrap();
    assert!(!may_export(&store).await);

    store
        .manage(&mut db.client().await)
        .import_roles(&import)
        .await
        .unwrap();
    assert_eq!(
        store
            .snapshot()
            .unwrap()
            .roles()
            .cloned()
            .collect::<Vec<_>>(),
        import.roles()
    );
    assert!(may_export(&store).await);
}

#[tokio::test]
async fn a_role_that_changed_since_the_plan_stops_the_whole_import() {
    let db = TestDatabase::new().await;
    let (store, mut client) = (app(&db).await, db.client().await);
    let import = RoleFiles::new()
        .yaml("roles.yml", ROLES)
        .plan(&store.snapshot().unwrap())
        .unwrap();
    store
        .manage(&mut client)
        .put_role(Role::new("ROLE_B").with_label("Theirs"))
        .await
        .unwrap();

    let error = store
        .manage(&mut client)
        .import_roles(&import)
        .await
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict);
    assert!(!may_export(&store).await);
    assert_eq!(
        store.snapshot().unwrap().role("ROLE_B").unwrap().label(),
        "Theirs"
    );
}

#[tokio::test]
async fn the_command_imports_after_a_dry_run_and_restores_an_export() {
    let db = TestDatabase::new().await;
    let store = app(&db).await;
    let backup = roles(&db, &["export"], "").ending_in(0).output;

    let dry = roles(&db, &["import", "--dry-run", "roles.yml"], ROLES)
        .ending_in(0)
        .output;
    assert_says(
        &dry,
        &[
            "ROLE_A: SIGN on Contract: not set -> organization",
            "unowned Country",
            "2 roles would change",
        ],
    );
    assert!(!may_export(&store).await);

    let real = roles(&db, &["import", "roles.yml"], ROLES)
        .ending_in(0)
        .output;
    assert_eq!(real, dry.replace("would change", "changed"));
    assert!(may_export(&store).await);
    assert_eq!(
        store
            .snapshot()
            .unwrap()
            .role("ROLE_B")
            .unwrap()
            .field_level("Deal", "amount", VIEW),
        Some(Level::None)
    );
    assert_eq!(
        roles(&db, &["import", "roles.yml"], ROLES)
            .ending_in(0)
            .output,
        "0 roles changed\n"
    );
    assert!(
        !roles(&db, &["export", "ROLE_B"], "")
            .ending_in(0)
            .output
            .contains("ROLE_A")
    );

    roles(&db, &["import", "--replace", "roles.yml"], &backup).ending_in(0);
    assert!(!may_export(&store).await);
}

#[tokio::test]
async fn the_command_refuses_what_the_app_would() {
    let db = TestDatabase::new().await;
    assert_says(
        &roles(&db, &["export"], "").ending_in(2).errors,
        &["start the app"],
    );
    let store = app(&db).await;
    let faulty = format!("{ROLES}    entities: {{Deal: {{SIGN: user}}}}");
    assert_says(
        &roles(&db, &["import", "roles.yml"], &faulty)
            .ending_in(2)
            .errors,
        &["roles.yml:9", "does not offer SIGN"],
    );
    assert!(!may_export(&store).await);
    assert_says(
        &roles(&db, &["export", "ROLE_AA"], "").ending_in(2).errors,
        &["did you mean `ROLE_A`?"],
    );
}

#[tokio::test]
async fn levels_on_an_entity_that_is_gone_survive_export_and_import() {
    let db = TestDatabase::new().await;
    let _store = app(&db).await;
    let stale = "INSERT INTO acl_role_levels (role_name, entity, permission, level) VALUES ('ROLE_A', 'Gone', 'VIEW', 'user')";
    db.client().await.execute(stale, &[]).await.unwrap();
    let backup = roles(&db, &["export"], "").ending_in(0).output;
    assert_says(&backup, &["Gone"]);
    assert_eq!(
        roles(&db, &["import", "--replace", "roles.yml"], &backup)
            .ending_in(0)
            .output,
        "0 roles changed\n"
    );
}

#[tokio::test]
async fn the_command_can_skip_what_the_app_lacks() {
    let db = TestDatabase::new().await;
    let store = app(&db).await;
    let file = "ROLE_A:\n  permissions:\n    action|export: [EXECUTE]\n    workflow|order_flow: []";
    assert_says(
        &acl(&["lint", "r.yml"], &[("r.yml", file)])
            .ending_in(1)
            .errors,
        &["r.yml:4"],
    );
    roles(&db, &["import", "roles.yml"], file).ending_in(2);
    assert!(!may_export(&store).await);

    let run = roles(&db, &["import", "--skip-unknown", "roles.yml"], file).ending_in(0);
    assert_says(
        &run.output,
        &[
            "left out: roles.yml:4: `workflow|order_flow`",
            "1 role changed",
        ],
    );
    assert!(may_export(&store).await);
}

#[tokio::test]
async fn the_command_knows_that_an_app_has_a_single_organization() {
    let db = TestDatabase::new().await;
    let store = Store::builder(crm().single_organization("main"));
    let store = store.connect(db.url()).await.unwrap();
    let own = |organization| format!("ROLE_OWN: {{organization: {organization}}}");
    roles(&db, &["import", "roles.yml"], &own("other")).ending_in(2);
    roles(&db, &["import", "roles.yml"], &own("main")).ending_in(0);
    store.refresh().await.unwrap();
    assert!(store.snapshot().unwrap().role("ROLE_OWN").is_some());
}
