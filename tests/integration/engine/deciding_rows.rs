//! An explanation names the parent or the row that decided, in memory and on PostgreSQL alike.

use acl_engine::entities::{BelongsTo, Column, ColumnKind, IdKind};
use acl_engine::*;
use acl_tests::TestDatabase;

const VIEW: Permission = Permission::VIEW;

/// The user 7 is a member of the projects 1 and 3, and is banned from 3. Their own organization has a
/// hold on project 5, and another has one on project 6.
const TABLES: &str = "
    CREATE TABLE project (id int8 PRIMARY KEY, owner_id int8, organization_id int8);
    CREATE TABLE task (id int8 PRIMARY KEY, project_id int8 REFERENCES project);
    CREATE TABLE step (id int8 PRIMARY KEY, task_id int8 REFERENCES task);
    CREATE TABLE member (project_id int8, user_id int8, note text);
    CREATE TABLE ban (project_id int8, user_id int8);
    INSERT INTO project VALUES (1, 8, 1), (2, 8, 1), (3, 8, 1), (4, 7, 2), (5, 7, 1), (6, 7, 1);
    CREATE TABLE hold (id int8 PRIMARY KEY, project_id int8, organization_id int8);
    INSERT INTO hold VALUES (55, 5, 1), (66, 6, 2);
    INSERT INTO task VALUES (10, 1), (20, 2), (30, 3), (40, 4), (50, NULL);
    INSERT INTO step VALUES (100, 10), (200, 20);
    INSERT INTO member VALUES (1, 7, 'private'), (2, 9, NULL), (3, 7, NULL);
    INSERT INTO ban VALUES (3, 7)";

fn catalog() -> CatalogBuilder {
    let entity = |name: &str, ownership| {
        (EntityDefinition::new(name, ownership).with_table(name.to_lowercase()))
            .with_id("id", IdKind::I64)
    };
    let child = |name, parent, by| {
        entity(name, Ownership::Organization).belonging_to(BelongsTo::new(parent, [by]))
    };
    let project = entity("Project", Ownership::User)
        .with_owner("owner_id", IdKind::I64)
        .with_organization("organization_id", IdKind::I64);
    let of_viewer = || {
        Expr::all([
            Expr::compare(
                "project_id",
                Operator::Equal,
                Operand::OuterPath("id".into()),
            ),
            Expr::compare("user_id", Operator::Equal, Operand::ViewerUser),
        ])
    };
    let hold = entity("Hold", Ownership::Organization)
        .with_organization("organization_id", IdKind::I64)
        .with_column(Column::new("project_id", ColumnKind::Integer));
    let on_project = Expr::compare(
        "project_id",
        Operator::Equal,
        Operand::OuterPath("id".into()),
    );
    Catalog::builder()
        .define(hold)
        .rule(Rule::and("holds", Expr::not_exists("Hold", on_project)).for_entity("Project"))
        .define(project)
        .define(child("Task", "Project", "project_id"))
        .define(child("Step", "Task", "task_id"))
        .rule(
            Rule::or(
                "members",
                VIEW,
                Expr::exists_in_table("member", of_viewer()),
            )
            .for_entity("Project"),
        )
        .rule(
            Rule::and("bans", Expr::not_exists_in_table("ban", of_viewer())).for_entity("Project"),
        )
}

fn role() -> Role {
    Role::new("ROLE_STAFF").with_default(VIEW, Level::User)
}

fn project(id: i64) -> RecordRef {
    let (owner, organization) = match id {
        1..=3 => (8, 1),
        4 => (7, 2),
        _ => (7, 1),
    };
    (RecordRef::new("Project", id).with_owner(owner)).with_organization(organization)
}

fn world() -> Snapshot {
    let names = ["project_id", "user_id"];
    let columns = || names.map(|name| Column::new(name, ColumnKind::Integer));
    let row = |values: [i64; 2]| names.into_iter().zip(values.map(Value::from));
    let catalog = (catalog().rule_table("member", columns())).rule_table("ban", columns());
    let mut world = World::builder(catalog.build().unwrap())
        .organization(Organization::new(1))
        .role(role())
        .row("member", row([1, 7]))
        .row("member", row([2, 9]))
        .row("member", row([3, 7]))
        .row("ban", row([3, 7]))
        .record(RecordRef::new("Task", 50))
        .record(RecordRef::new("Step", 100).with_value("task_id", 10))
        .record(RecordRef::new("Step", 200).with_value("task_id", 20));
    for id in 1..=4 {
        let task = RecordRef::new("Task", id * 10).with_value("project_id", id);
        world = world.record(project(id)).record(task);
    }
    for (id, organization) in [(5, 1), (6, 2)] {
        let hold = RecordRef::new("Hold", id * 11).with_organization(organization);
        world = (world.record(project(id))).record(hold.with_value("project_id", id));
    }
    world.build().unwrap()
}

#[tokio::test]
async fn an_explanation_names_the_parent_or_the_row_that_decided() {
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute(TABLES).await.unwrap();
    let store = Store::builder(catalog())
        .connect(database.url())
        .await
        .unwrap();
    store.manage(&mut db).put_role(role()).await.unwrap();
    let [stored, built] = [store.snapshot().unwrap(), world()]
        .map(|snapshot| snapshot.vouched_viewer(7, 1, ["ROLE_STAFF"]).unwrap());
    let (task, step) = (
        |id| RecordRef::new("Task", id),
        |id| RecordRef::new("Step", id),
    );
    let member =
        r#"admits the record, by the row (project_id = "1", user_id = "7") of the table member."#;
    let ban =
        r#"excludes the record, by the row (project_id = "3", user_id = "7") of the table ban."#;
    let cases: [(_, _, &[&str]); 10] = [
        (project(1), true, &[member]),
        (project(3), false, &[ban]),
        (project(5), false, &[r#"by the row (id = "55") of Hold."#]),
        (project(6), false, &[r#""holds" excludes the record."#]),
        (step(100), true, &["gives the level organization"]),
        (
            task(20),
            false,
            &["Denied VIEW on Project 2", "does not cover"],
        ),
        (task(30), false, &["Denied VIEW on Project 3", ban]),
        (
            task(40),
            false,
            &["Project 4", "outside the viewer's organization"],
        ),
        (
            task(50),
            false,
            &["the Project that it belongs to is missing"],
        ),
        (
            step(200),
            false,
            &["Denied VIEW on Task 20", "Denied VIEW on Project 2"],
        ),
    ];
    for (record, granted, phrases) in cases {
        let explanation = stored.explain_in(&db, VIEW, &record).await.unwrap();
        assert_eq!(explanation, built.explain(VIEW, &record).unwrap());
        assert_eq!(explanation.is_granted(), granted, "{explanation}");
        for phrase in phrases {
            assert!(explanation.to_string().contains(phrase), "{explanation}");
        }
    }
    let explanation = stored.explain_in(&db, VIEW, &task(20)).await.unwrap();
    assert!(matches!(
        explanation.reason(),
        Reason::Parent { entity, record: Some(id), .. } if entity == "Project" && *id == Id::from(2)
    ));
}
