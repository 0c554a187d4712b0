//! `acl inspect`. What it prints for each schema here is kept beside it, and compiled into these
//! tests, so that they can start a store with it.

mod proposed {
    include!("proposed.rs");
}
mod hinted {
    include!("hinted.rs");
}

use acl_actix::*;
use acl_tests::TestDatabase;

use super::assert_says;
use super::command::{Run, acl};

async fn database(tables: &str) -> TestDatabase {
    let database = TestDatabase::new().await;
    database.client().await.batch_execute(tables).await.unwrap();
    database
}

fn inspect(url: &str, options: &str) -> Run {
    let command = ["inspect", "--database-url", url].into_iter();
    acl(
        &Vec::from_iter(command.chain(options.split_whitespace())),
        &[],
    )
}

#[track_caller]
fn assert_prints(url: &str, options: &str, kept: &str) {
    let printed = inspect(url, options).ending_in(0).output;
    assert!(printed == kept, "the kept file differs from:\n{printed}");
}

async fn start(url: &str, module: &str) -> Store {
    let catalog = Catalog::builder().discover_in(&format!("{}::{module}", module_path!()));
    Store::builder(catalog).connect(url).await.unwrap()
}

#[tokio::test]
async fn what_it_prints_compiles_starts_and_keeps_tenants_apart() {
    let database = database(include_str!("schema.sql")).await;
    let mut db = database.client().await;
    let rows = "CREATE ROLE inspects LOGIN PASSWORD 'secret';
        INSERT INTO organizations (id, slug) VALUES (1, 'one'), (2, 'two'); INSERT INTO users VALUES (7, 'a@b.c');
        INSERT INTO projects VALUES (1, 1, 7, 7), (2, 2, 7, 7); INSERT INTO tasks VALUES (1, NULL, 1, 7), (2, NULL, 2, 7);
        INSERT INTO \"TaskComment\" VALUES ('ours', 1, 7), ('theirs', 2, 7);
        INSERT INTO samples (id, organization_id, small, ratio, code, email, bytes, tags, keys, data, at, price)
            VALUES (1, 1, 4, 0.5, 'ab', 'a@b.c', 'x', '{x}', ARRAY[gen_random_uuid()], '{}', now(), 1)";
    db.batch_execute(rows).await.unwrap();

    // A role with no right on any table will do.
    let url = format!("{}?user=inspects&password=secret", database.url());
    assert_prints(&url, "", include_str!("proposed.rs"));
    let store = start(database.url(), "proposed").await;
    // The library's tables are there now, and change nothing.
    assert_prints(&url, "", include_str!("proposed.rs"));

    let mut manage = store.manage(&mut db);
    manage.put_organization(Organization::new(1)).await.unwrap();
    let role = Role::new("ROLE_ALL").with_default(Permission::VIEW, Level::Organization);
    manage.put_role(role).await.unwrap();
    let user = User::new(7).with_organization(1).with_role("ROLE_ALL");
    manage.put_user(user).await.unwrap();
    let viewer = store.snapshot().unwrap().viewer(7, 1).unwrap();

    let comments = viewer
        .list::<proposed::TaskComment>(&db, Paging::default())
        .await
        .unwrap();
    assert_eq!(
        Vec::from_iter(comments.items().iter().map(|it| &it.id)),
        ["ours"]
    );
    let sample = viewer
        .load::<proposed::Sample>(&db, 1, &[Permission::VIEW])
        .await
        .unwrap();
    assert_eq!((sample.twice, sample.tags), (Some(8), vec!["x".to_owned()]));

    let mut unowned = Vec::new();
    for entity in viewer.snapshot().catalog().entities() {
        let table = entity.table().unwrap();
        let query = viewer.apply(&format!("SELECT FROM {table}"), &[], Permission::VIEW);
        query.unwrap().query(&db).await.unwrap();
        unowned.extend((entity.ownership() == Ownership::None).then_some(table));
    }
    assert_eq!(unowned, ["cities", "countries", "plans", "plan_features"]);
}

#[tokio::test]
async fn options_correct_the_guesses_and_wrong_ones_are_refused() {
    let database = database(include_str!("hinted.sql")).await;
    let url = database.url();
    for (options, error) in [
        ("", "name their schema with --schema"),
        ("--schema schol", "no schema named \"schol\" has tables"),
        (
            "--schema school",
            "no table or column is named like a tenant",
        ),
        (
            "--schema school --tenant-table campus",
            "there is no \"campus\"",
        ),
        (
            "--schema school --tenant-table a.b.c",
            "there is no \"a.b.c\"",
        ),
        (
            "--schema school --tenant-table staff",
            "needs a key of one column",
        ),
        (
            "--schema school --tenant-column campu",
            "no table has a \"campu\"",
        ),
        (
            "--schema school --user-table \"",
            "--user-table takes a table's name",
        ),
    ] {
        let run = inspect(url, options).ending_in(2);
        assert_says(&run.errors, &[error]);
        assert_eq!(run.output, "");
    }

    let by_column = inspect(url, "--schema school --tenant-column campus_id").ending_in(0);
    let unvouched = "Not placed: \"school.lessons\": \"course_id\" leads to \"school.courses\"";
    assert_says(
        &by_column.output,
        &["organization = \"campus_id\"", unvouched],
    );

    let options = "--schema school --schema archive --tenant-table campuses --tenant-column place \
        --user-table school.staff --assume-foreign-keys";
    assert_prints(url, options, include_str!("hinted.rs"));
    assert_eq!(start(url, "hinted").await.health().problems(), [""; 0]);

    let unrelated = "CREATE TABLE tenants (id int PRIMARY KEY, parent_id int REFERENCES tenants);
        CREATE TABLE comments (id int PRIMARY KEY, parent_id int)";
    database
        .client()
        .await
        .batch_execute(unrelated)
        .await
        .unwrap();
    assert_says(
        &inspect(url, "").ending_in(0).output,
        &["Not placed: \"comments\""],
    );
}
