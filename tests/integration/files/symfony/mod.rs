//! Importing a database that Symfony's security-acl 3.3.2 wrote, and comparing with its answers.
//! `fixture/generate.php` made both.

mod unmapped;

use std::collections::BTreeMap;

use acl_engine::symfony::{SymfonyImport, SymfonyReport};
use acl_engine::{
    Catalog, Column, ColumnKind, EntityDefinition, Entry, ErrorKind, IdKind, Organization,
    Ownership, Permission, Recipient, RecordRef, Result, Role, Scope, Store, Subject, User,
};
use acl_tests::TestDatabase;
use serde::Deserialize;
use tokio_postgres::Client;

use super::assert_says;
use super::command::{Run, acl};

const VIEW: Permission = Permission::VIEW;
const PUBLISH: Permission = Permission::custom("PUBLISH");
const SYMFONY_PERMISSIONS: [&str; 8] = [
    "VIEW", "CREATE", "EDIT", "DELETE", "UNDELETE", "OPERATOR", "MASTER", "OWNER",
];
/// A user's id is their place here.
const USERS: [&str; 5] = ["ann", "jean-luc", "o'neil@example.com", "zoë", "renamed"];

#[derive(Deserialize)]
struct Answer {
    user: String,
    roles: Vec<String>,
    class: String,
    id: i64,
    granted: Vec<Permission>,
    /// `None` where no entry speaks of the field.
    body: BTreeMap<Permission, Option<bool>>,
}

/// The old app's tables in the schema `legacy`, and the new app with the same records beside them.
struct Migration {
    db: TestDatabase,
    client: Client,
    store: Store,
}

fn entity(name: &str) -> EntityDefinition {
    EntityDefinition::new(name, Ownership::None)
        .with_table(name.to_lowercase())
        .with_id("id", IdKind::I64)
        .with_permissions(SYMFONY_PERMISSIONS.map(|name| name.parse().unwrap()))
        .with_entries()
}

fn with_users() -> SymfonyImport {
    USERS.into_iter().zip(0..).fold(
        SymfonyImport::new().with_schema("legacy"),
        |import, (name, id)| import.with_user(name, id),
    )
}

fn causes(report: &SymfonyReport) -> String {
    report
        .unmapped()
        .iter()
        .map(|unmapped| format!("{unmapped}\n"))
        .collect()
}

impl Migration {
    async fn new() -> Self {
        let db = TestDatabase::new().await;
        let mut client = db.client().await;
        let tables = "CREATE TABLE folder AS SELECT generate_series(1, 30, 3)::bigint AS id;
            CREATE TABLE note AS SELECT id::bigint, '' AS body, '' AS title FROM generate_series(1, 30) id WHERE id % 3 <> 1;
            ALTER TABLE folder ADD PRIMARY KEY (id); ALTER TABLE note ADD PRIMARY KEY (id);
            CREATE SCHEMA legacy; SET search_path = legacy;";
        let legacy = include_str!("fixture/database.sql");
        client
            .batch_execute(&format!("{tables}{legacy} RESET search_path"))
            .await
            .unwrap();
        let note = entity("Note")
            .with_permission(PUBLISH)
            .with_column(Column::new("body", ColumnKind::Text).protected())
            .with_column(Column::new("title", ColumnKind::Text));
        let store = Store::builder(Catalog::builder().define(entity("Folder")).define(note))
            .connect(db.url())
            .await
            .unwrap();
        let mut management = store.manage(&mut client);
        management
            .put_organization(Organization::new(1))
            .await
            .unwrap();
        for role in ["ROLE_AUDITOR", "ROLE_EDITOR", "ROLE_GUEST"] {
            management.put_role(Role::new(role)).await.unwrap();
        }
        management
            .put_users(
                (0..5)
                    .map(|id| User::new(id).with_organization(1))
                    .collect(),
            )
            .await
            .unwrap();
        Self { db, client, store }
    }

    async fn sql(&self, statements: &str) {
        self.client.batch_execute(statements).await.unwrap();
    }

    /// Gives the note 9 one entry for `ann`, in place of the fixture's.
    async fn only_entry(&self, field: &str, mask: i32, granting: bool, strategy: &str) {
        self.sql(&format!(
            "DELETE FROM legacy.acl_entries; UPDATE legacy.acl_object_identities SET parent_object_identity_id = NULL;
             INSERT INTO legacy.acl_entries VALUES (1, 2, 9, 3, {field}, 0, {mask}, {granting}, '{strategy}', false, false)"
        ))
        .await;
    }

    async fn import(&self, import: SymfonyImport) -> Result<SymfonyReport> {
        import
            .run(
                &mut self.db.client().await,
                &self.store,
                &mut self.db.client().await,
            )
            .await
    }

    async fn refusal(&self, import: SymfonyImport) -> String {
        let error = self.import(import).await.unwrap_err();
        assert_eq!(self.stored().await, 0, "a refused import keeps nothing");
        error.to_string()
    }

    async fn stored(&self) -> i64 {
        let sql = "SELECT (SELECT count(*) FROM acl_entries) + (SELECT count(*) FROM acl_object_identity_ancestors)";
        self.client.query_one(sql, &[]).await.unwrap().get(0)
    }

    async fn ann_may(&self, permission: Permission) -> bool {
        let viewer = self.store.snapshot().unwrap().viewer(0, 1).unwrap();
        viewer
            .is_granted_in(&self.client, permission, &RecordRef::new("Note", 9))
            .await
            .unwrap()
    }

    fn command(&self, options: &[&str], users: &str) -> Run {
        let url = self.db.url();
        let fixed = [
            "import-symfony",
            "--from",
            url,
            "--from-schema",
            "legacy",
            "--database-url",
            url,
        ];
        acl(&[&fixed, options].concat(), &[("users.yml", users)])
    }

    async fn assert_answers_as_symfony(&self) {
        let answers: Vec<Answer> =
            serde_json::from_str(include_str!("fixture/answers.json")).unwrap();
        assert_eq!(answers.len(), 150);
        self.store.refresh().await.unwrap();
        for answer in answers {
            let user = USERS.iter().position(|name| *name == answer.user).unwrap() as i64;
            let viewer = self
                .store
                .snapshot()
                .unwrap()
                .viewer(user, 1)
                .unwrap()
                .with_roles(&answer.roles)
                .unwrap();
            let record = RecordRef::new(answer.class.rsplit('\\').next().unwrap(), answer.id);
            for permission in SYMFONY_PERMISSIONS.map(|name| name.parse::<Permission>().unwrap()) {
                let granted = viewer
                    .is_granted_in(&self.client, permission, &record)
                    .await
                    .unwrap();
                assert_eq!(
                    granted,
                    answer.granted.contains(&permission),
                    "{}: {permission} on {record:?}",
                    answer.user
                );
            }
            for (permission, verdict) in answer
                .body
                .into_iter()
                .filter(|_| record.entity() == "Note")
            {
                let granted = viewer
                    .is_granted_in(&self.client, permission, Subject::field(&record, "body"))
                    .await
                    .unwrap();
                let expected = answer.granted.contains(&permission) && verdict != Some(false);
                assert_eq!(
                    granted, expected,
                    "{}: {permission} on the body of {record:?}",
                    answer.user
                );
            }
        }
    }
}

#[tokio::test]
async fn the_imported_entries_answer_as_symfony_did() {
    let migration = Migration::new().await;
    let report = migration.import(with_users()).await.unwrap();
    migration.assert_answers_as_symfony().await;

    assert_eq!(
        (report.entries(), report.parents(), report.unmapped().len()),
        (154, 23, 3)
    );
    assert_says(
        &causes(&report),
        &[
            "User-departed",
            "IS_AUTHENTICATED_ANONYMOUSLY",
            r"App\Entity\Invoice",
        ],
    );
    assert_says(&report.notes().concat(), &["Note.body"]);
    let mut client = migration.db.client().await;
    let first = &migration
        .store
        .grants(&mut client)
        .entries(&Scope::record(RecordRef::new("Folder", 1)))
        .await
        .unwrap()[0];
    assert_eq!(
        (
            first.permissions().len(),
            first.audits_success(),
            first.audits_failure()
        ),
        (8, true, false)
    );
}

#[tokio::test]
async fn the_command_does_a_dry_run_and_then_the_import() {
    let migration = Migration::new().await;
    let users = "{ann: 0, jean-luc: 1, \"o'neil@example.com\": 2}";
    let options = [
        "--users",
        "users.yml",
        "--users-query",
        "VALUES ('zoë', 3), ('renamed', 4)",
    ];
    let dry = migration
        .command(&[&options[..], &["--dry-run"]].concat(), users)
        .ending_in(1)
        .output;
    assert_says(
        &dry,
        &[
            "left out: the user \"App\\Entity\\User-departed\"",
            "imported entries: 154, parents: 23",
            "dry run",
        ],
    );
    assert_eq!(migration.stored().await, 0);

    assert!(dry.starts_with(&migration.command(&options, users).ending_in(1).output));
    migration.assert_answers_as_symfony().await;
}

#[tokio::test]
async fn the_command_takes_names_for_classes_roles_and_masks() {
    let migration = Migration::new().await;
    migration.only_entry("NULL", 256, true, "all").await;
    migration.sql(
        "UPDATE legacy.acl_classes SET class_type = 'Blog\\Post' WHERE id = 2;
         UPDATE legacy.acl_entries SET security_identity_id = 10; INSERT INTO acl_user_roles VALUES ('0', 'ROLE_GUEST')",
    ).await;
    let options = [
        "--class",
        r"Blog\Post=Note",
        "--role",
        "IS_AUTHENTICATED_ANONYMOUSLY=ROLE_GUEST",
        "--mask",
        "256=publish",
    ];
    assert_eq!(
        migration.command(&options, "").ending_in(0).output,
        "imported entries: 1, parents: 0\n"
    );
    migration.store.refresh().await.unwrap();
    assert_eq!(
        [
            migration.ann_may(PUBLISH).await,
            migration.ann_may(VIEW).await
        ],
        [true, false]
    );

    for (option, value, cause) in [
        ("--mask", "4=PUBLISH", "one bit above"),
        ("--class", "Post=Note", "no class"),
        ("--role", "A", "`=`"),
    ] {
        assert_says(
            &migration.command(&[option, value], "").ending_in(2).errors,
            &[cause],
        );
    }
}

#[tokio::test]
async fn a_second_import_changes_nothing_and_keeps_what_was_added_since() {
    let migration = Migration::new().await;
    migration.import(with_users()).await.unwrap();
    let once = migration.stored().await;
    migration.import(with_users()).await.unwrap();
    assert_eq!(migration.stored().await, once);

    let (scope, denial) = (
        Scope::record(RecordRef::new("Folder", 1)),
        Entry::deny(Recipient::user(0), [VIEW]),
    );
    migration
        .store
        .grants(&mut migration.db.client().await)
        .insert_entry(&scope, 0, denial)
        .await
        .unwrap();
    assert_eq!(
        migration.import(with_users()).await.unwrap_err().kind(),
        ErrorKind::Conflict
    );
    assert_eq!(migration.stored().await, once + 1);
    migration.import(with_users().replacing()).await.unwrap();
    assert_eq!(migration.stored().await, once);
}

#[tokio::test]
async fn more_objects_than_one_page_all_arrive() {
    let migration = Migration::new().await;
    migration.only_entry("NULL", 1, true, "all").await;
    migration.sql(
        "INSERT INTO note SELECT generate_series(100, 2599), '', '';
         INSERT INTO legacy.acl_object_identities SELECT id, NULL, 2, id, true FROM note WHERE id >= 100;
         INSERT INTO legacy.acl_entries SELECT id, 2, id, 3, NULL, 0, 1, true, 'all', false, false FROM note WHERE id >= 100",
    ).await;
    assert_eq!(
        (
            migration.import(with_users()).await.unwrap().entries(),
            migration.stored().await
        ),
        (2501, 2501)
    );
}
