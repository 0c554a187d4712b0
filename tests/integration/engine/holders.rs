//! "Who can?" answers as single checks do, in a number of statements that does not grow with the users.

use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use acl_engine::Operator::{Equal, Greater, In, Less, NotEqual};
use acl_engine::*;
use acl_tests::{TestDatabase, connect, counting_relay};
use tokio_postgres::Client;

use super::crm::VIEW;
use super::refused;

/// Comment 1 is on task 1 of project 1. Comment 2 is on no task, and comment 3 on one that is gone.
const TABLES: &str = r#"
    CREATE TABLE project (id bigint PRIMARY KEY, owner_id bigint, organization_id bigint);
    CREATE TABLE task (id text PRIMARY KEY, owner_id bigint, organization_id bigint, project_id bigint);
    CREATE TABLE comment (id bigint PRIMARY KEY, owner_id bigint, organization_id bigint,
        task_id text, mention text, score float8, written timestamptz);
    CREATE TABLE watch (id bigint PRIMARY KEY, task_id text, user_id bigint, project_id bigint);
    INSERT INTO project VALUES (1, 1, 1), (2, 2, 1), (3, 3, 2);
    INSERT INTO task VALUES ('1', 2, 1, 1), ('other', 3, 1, 2);
    INSERT INTO comment VALUES (1, 1, 1, '1', '"4" \ é', 5.5, '2020-06-01'), (2, 1, 1, NULL, NULL, NULL, NULL),
        (3, 1, 1, 'gone', '', 'NaN', '2000-01-01');
    INSERT INTO watch VALUES (1, '1', 4, 1), (2, '1', 5, 2), (3, '1', 7, 3), (4, 'other', 8, 1), (5, '1', 9, NULL);"#;

fn catalog(rules: Vec<Rule>) -> CatalogBuilder {
    use ColumnKind::{Float, Integer, Other, Text};
    let entity = |name: &str, ownership, columns: &[(&str, ColumnKind)]| {
        let entity = EntityDefinition::new(name, ownership)
            .with_table(name)
            .with_id("id", IdKind::I64)
            .with_owner("owner_id", IdKind::I64)
            .with_organization("organization_id", IdKind::I64);
        let columns = columns.iter().map(|(name, kind)| Column::new(*name, *kind));
        columns.fold(entity, EntityDefinition::with_column)
    };
    let task = entity("Task", Ownership::User, &[("project_id", Integer)]);
    let of_comment = [
        ("task_id", Text),
        ("mention", Text),
        ("score", Float),
        ("written", Other),
    ];
    let of_watch = [
        ("task_id", Text),
        ("user_id", Integer),
        ("project_id", Integer),
    ];
    let catalog = Catalog::builder()
        .define(entity("Project", Ownership::User, &[]).with_entries())
        .define(task.with_id("id", IdKind::Text).with_entries())
        .define(entity("Comment", Ownership::User, &of_comment))
        .define(entity("Watch", Ownership::None, &of_watch));
    rules.into_iter().fold(catalog, CatalogBuilder::rule)
}

/// A rule in code, which narrows by an expression made from the viewer's id.
struct OfViewer(fn(i64) -> Expr);

impl AccessRule for OfViewer {
    fn process(&self, criteria: &mut Criteria<'_>) {
        criteria.and(self.0(criteria.viewer().user().to().unwrap()));
    }

    fn associations(&self) -> Vec<Expr> {
        vec![self.0(0)]
    }
}

fn on(entity: &str, expression: fn(i64) -> Expr) -> Rule {
    Rule::new(format!("on {entity}"), OfViewer(expression)).for_entity(entity)
}

fn its_task(_: i64) -> Expr {
    Expr::association("task_id", "Task")
}

fn its_project(_: i64) -> Expr {
    Expr::association("project_id", "Project")
}

/// A watch of the task in the `outer` column passes `test`.
fn watched(outer: &str, test: Expr) -> Expr {
    let of_task = Expr::compare("task_id", Equal, Operand::OuterPath(outer.into()));
    Expr::exists("Watch", Expr::all([of_task, test]))
}

fn by(user: i64) -> Expr {
    Expr::compare("user_id", Equal, user)
}

fn cases() -> Vec<(&'static str, Vec<Rule>)> {
    static CLOCK: AtomicI64 = AtomicI64::new(0);
    let chain = || vec![on("Comment", its_task), on("Task", its_project)];
    let alone = |expression| vec![on("Comment", expression)];
    let widening = Rule::or("watched", VIEW, watched("id", its_project(0))).for_entity("Task");
    vec![
        ("an association", alone(its_task)),
        ("a chain", chain()),
        (
            "an `or` rule on the target",
            vec![on("Comment", its_task), widening],
        ),
        (
            "text",
            alone(|user| Expr::compare("mention", Equal, format!("\"{user}\" \\ é"))),
        ),
        (
            "lists",
            alone(|user| Expr::compare("score", In, vec![5.5; user as usize % 3])),
        ),
        (
            "numbers that JSON lacks",
            alone(|user| {
                let bound = [1.0, f64::INFINITY, f64::NAN, f64::NEG_INFINITY][user as usize % 4];
                Expr::compare("score", Less, bound)
            }),
        ),
        (
            "a time",
            alone(|user| Expr::compare("written", Greater, format!("{}-01-01", 2015 + user))),
        ),
        (
            "the viewer in `exists`",
            alone(|user| watched("task_id", by(user))),
        ),
        (
            "the viewer in `exists` on the target",
            vec![
                on("Comment", its_task),
                on("Task", |user| watched("id", by(user))),
            ],
        ),
        (
            "an association in `exists`",
            alone(|_| watched("task_id", its_project(0))),
        ),
        (
            "both in `exists`",
            alone(|user| watched("task_id", Expr::all([by(user), its_project(0)]))),
        ),
        (
            "either in a nested `exists`",
            alone(|user| {
                let own = Expr::compare("id", Equal, Operand::OuterPath("task_id".into()));
                let inner = watched("id", Expr::any([by(user), its_project(0)]));
                Expr::exists("Task", Expr::all([own, inner]))
            }),
        ),
        (
            "a rule that never says the same twice",
            vec![
                on("Comment", its_task),
                on("Task", |_| {
                    Expr::compare("project_id", NotEqual, CLOCK.fetch_sub(1, SeqCst))
                }),
            ],
        ),
    ]
}

/// Every third user sees their own records only, and every fifth also works in a second organization.
fn users(ids: std::ops::RangeInclusive<i64>) -> Vec<User> {
    let user = |id| {
        let user = User::new(id)
            .with_name(format!("{id:03}"))
            .with_organization(1);
        let user = user.with_unit(id % 2).with_role("COMMENTS");
        let user = user.with_role(if id % 3 == 0 { "OWN" } else { "UNIT" });
        user.with_organization(if id % 5 == 0 { 2 } else { 1 })
    };
    ids.map(user).collect()
}

async fn fill(database: &TestDatabase) -> (Store, Client) {
    let mut db = database.client().await;
    db.batch_execute(TABLES).await.unwrap();
    let store = Store::builder(catalog(Vec::new()));
    let store = store.connect(database.url()).await.unwrap();
    let mut manage = store.manage(&mut db);
    for id in [1, 2] {
        let organization = Organization::new(id).with_global(id == 2);
        manage.put_organization(organization).await.unwrap();
    }
    let units = vec![Unit::new(0, 1), Unit::new(1, 1)];
    manage.put_units(units).await.unwrap();
    for role in [
        Role::new("COMMENTS").with_level("Comment", VIEW, Level::System),
        Role::new("OWN").with_default(VIEW, Level::User),
        Role::new("UNIT").with_default(VIEW, Level::BusinessUnit),
    ] {
        manage.put_role(role).await.unwrap();
    }
    manage.put_users(users(1..=12)).await.unwrap();

    let (task, project) = (RecordRef::new("Task", 1), |id| {
        RecordRef::new("Project", id)
    });
    let mut grants = store.grants(&mut db);
    for (record, recipient) in [
        (task.clone(), Recipient::user(7)),
        (project(1), Recipient::user(4)),
        (project(2), Recipient::user(5)),
    ] {
        let share = Share::new(recipient, [VIEW]);
        grants.share(record, share).await.unwrap();
    }
    let entry = Entry::grant(Recipient::user(9), [VIEW]);
    let scope = Scope::record(project(1));
    grants.add_entry(&scope, entry).await.unwrap();
    let parent = Parent::new(project(1));
    grants.set_parent(&task, Some(parent)).await.unwrap();
    grants.shut_out(&task, 8).await.unwrap();
    (store, db)
}

fn comment(id: i64) -> RecordRef {
    RecordRef::new("Comment", id)
        .with_owner(1)
        .with_organization(1)
}

fn all() -> Paging {
    Paging::new(1, 1000).unwrap()
}

#[tokio::test]
async fn the_holders_and_their_reasons_are_those_of_single_checks() {
    let database = TestDatabase::new().await;
    let (_, db) = fill(&database).await;
    for (case, rules) in cases() {
        let store = Store::builder(catalog(rules))
            .connect(database.url())
            .await
            .unwrap();
        let snapshot = store.snapshot().unwrap();
        // Comment 4 is not stored. The last one is, but with another task than it claims.
        let changed = comment(1).with_value("task_id", "other");
        for record in (1..=4).map(comment).chain([changed]) {
            let mut expected = Vec::new();
            for user in users(1..=12) {
                for organization in user.organizations() {
                    let viewer = snapshot.viewer(user.id(), organization).unwrap();
                    let explanation = viewer.explain_in(&db, VIEW, &record).await.unwrap();
                    if explanation.is_granted() {
                        expected.push((user.id().clone(), organization.clone(), explanation));
                        break;
                    }
                }
            }
            if record == comment(1) {
                assert!(
                    (1..12).contains(&expected.len()),
                    "{case} tells nobody apart"
                );
            }
            let page = snapshot.who_can_pooled(&store, None, VIEW, &record, all());
            let page = page.await.unwrap().map(|holder| {
                let (user, organization) = (holder.user(), holder.organization());
                (
                    user.clone(),
                    organization.clone(),
                    holder.explanation().clone(),
                )
            });
            assert_eq!(page.total(), expected.len() as u64, "{case}: {record:?}");
            assert_eq!(page.into_items(), expected, "{case}: {record:?}");
        }
    }
}

#[tokio::test]
async fn more_users_take_no_more_statements() {
    let database = TestDatabase::new().await;
    let (store, mut db) = fill(&database).await;
    let (relayed, count) = counting_relay(database.url()).await;
    let counting = connect(&relayed).await;
    let statements = async || {
        let mut counts = Vec::new();
        for (case, rules) in cases() {
            let store = Store::builder(catalog(rules))
                .connect(database.url())
                .await
                .unwrap();
            let (snapshot, record) = (store.snapshot().unwrap(), comment(1));
            count.store(0, SeqCst);
            let page = snapshot.who_can_in(&counting, None, VIEW, &record, all());
            assert!(page.await.unwrap().total() > 0, "{case}");
            counts.push((case, count.load(SeqCst)));
        }
        counts
    };
    let among_few = statements().await;
    let more = users(13..=600);
    store.manage(&mut db).put_users(more).await.unwrap();
    assert_eq!(statements().await, among_few);
    assert_eq!(among_few[..2], [("an association", 1), ("a chain", 2)]);
    assert!(
        among_few.iter().all(|(_, count)| (1..=10).contains(count)),
        "{among_few:?}"
    );
}

#[tokio::test]
async fn too_many_rows_with_an_association_are_refused_rather_than_read() {
    let database = TestDatabase::new().await;
    let (_, db) = fill(&database).await;
    let many = "INSERT INTO watch SELECT n, '1', 1, 1 FROM generate_series(6, 100010) n";
    db.batch_execute(many).await.unwrap();
    let rules = vec![on("Comment", |_| watched("task_id", its_project(0)))];
    let store = Store::builder(catalog(rules))
        .connect(database.url())
        .await
        .unwrap();
    let (snapshot, record) = (store.snapshot().unwrap(), comment(1));
    let outcome = snapshot.who_can_in(&db, None, VIEW, &record, all()).await;
    refused(outcome, ErrorKind::Refused, "narrow that rule's filter");
}
