//! Access that comes from the app's own link table, and reaches the children of what it grants.

use acl_engine::*;

use super::crm::*;
use super::refused;

#[derive(Debug, Entity)]
#[entity(
    table = "project",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Project {
    id: i64,
    owner_id: i64,
    organization_id: i64,
}

#[derive(Debug, Entity)]
#[entity(
    table = "task",
    owner_type = "ORGANIZATION",
    belongs_to = "Project",
    by = "project_id"
)]
struct Task {
    id: i64,
    project_id: i64,
}

/// Each user owns the project with their id. REP and STRANGER are members of LAWYER's.
const TABLES: &str = "
    CREATE TABLE project AS SELECT id, owner_id, organization_id FROM deal;
    ALTER TABLE project ADD PRIMARY KEY (id);
    CREATE TABLE task (id bigint PRIMARY KEY, project_id bigint NOT NULL REFERENCES project);
    INSERT INTO task SELECT id * 10, id FROM project;
    CREATE TABLE project_member (project_id bigint, user_id int, PRIMARY KEY (project_id, user_id));
    INSERT INTO project_member VALUES (3, 2), (3, 4);
    CREATE TABLE project_deal (project_id bigint, deal_id bigint);
    INSERT INTO project_deal VALUES (3, 1), (3, 4), (2, NULL)";

const MEMBERS: &str = "
rules:
  - name: members see their projects
    entity: Project
    permission: VIEW
    or:
      exists:
        table: project_member
        where: {all: [{field: project_id, op: '=', outer_path: id}, {field: user_id, op: '=', viewer: user}]}";

async fn with_projects(catalog: CatalogBuilder) -> Crm {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User), (EDIT, Level::User)])).await;
    crm.sql(TABLES).await;
    let catalog = catalog.entity::<Project>().entity::<Task>();
    crm.store = Store::builder(catalog)
        .connect(crm.database.url())
        .await
        .unwrap();
    crm
}

async fn holders(crm: &Crm, record: impl Into<Subject<'_>>) -> Vec<i64> {
    let snapshot = crm.store.snapshot().unwrap();
    let page = snapshot.who_can_in(&crm.db, None, VIEW, record, Paging::default());
    let mut users = page
        .await
        .unwrap()
        .map(|holder| holder.user().to::<i64>().unwrap())
        .into_items();
    users.sort_unstable();
    users
}

#[tokio::test]
async fn a_row_of_the_apps_own_table_grants_a_project_and_its_tasks() {
    let crm = with_projects(catalog().yaml("rules.yml", MEMBERS)).await;
    assert_eq!(crm.granted(REP, "Project", VIEW).await, [REP, LAWYER]);
    assert_eq!(crm.granted(REP, "Task", VIEW).await, [20, 30]);
    assert_eq!(crm.granted(REP, "Task", EDIT).await, [20]);
    assert_eq!(crm.granted(LEAD, "Task", VIEW).await, [10]);
    // A member from another tenant stays outside the boundary.
    assert_eq!(crm.granted(STRANGER, "Task", VIEW).await, [40]);

    let viewer = crm.viewer(REP);
    let task: Task = viewer.load(&crm.db, 30, &[VIEW]).await.unwrap();
    let project: Project = viewer.load(&crm.db, LAWYER, &[VIEW]).await.unwrap();
    refused(
        viewer.is_granted(VIEW, &project),
        ErrorKind::NeedsDatabase,
        "_in",
    );
    assert_eq!(holders(&crm, &project).await, [REP, LAWYER]);
    assert_eq!(holders(&crm, &task).await, [REP, LAWYER]);

    crm.sql("DELETE FROM project_member WHERE user_id = 2")
        .await;
    assert!(!viewer.is_granted_in(&crm.db, VIEW, &task).await.unwrap());
    assert_eq!(holders(&crm, &task).await, [LAWYER]);
    let read = viewer.apply("SELECT * FROM project_member", &[], VIEW);
    refused(read, ErrorKind::Refused, "open_relation");
    let forged = viewer.apply("INSERT INTO project_member VALUES (1, 2)", &[], EDIT);
    refused(forged, ErrorKind::Refused, "project_member");
}

#[tokio::test]
async fn a_link_table_can_lead_to_a_record_that_must_be_granted() {
    let rules = "
rules:
  - entity: Project
    permission: VIEW
    or:
      exists:
        table: public.project_deal
        where: {all: [{field: project_id, op: '=', outer_path: id}, {association: {field: deal_id, entity: Deal}}]}";
    let crm = with_projects(catalog().yaml("rules.yml", rules)).await;
    assert_eq!(crm.granted(LEAD, "Task", VIEW).await, [10, 30]);
    assert_eq!(crm.granted(REP, "Task", VIEW).await, [20]);
    assert_eq!(
        holders(&crm, &RecordRef::new("Task", 30)).await,
        [LEAD, LAWYER]
    );
    assert_eq!(holders(&crm, &RecordRef::new("Task", 20)).await, [REP]);
}

#[tokio::test]
async fn a_protected_statement_cannot_forge_a_row_even_where_the_table_is_open() {
    let open = catalog()
        .open_relation("project_member")
        .open_relation("project_deal");
    let crm = with_projects(open.yaml("rules.yml", MEMBERS)).await;
    let viewer = crm.viewer(LEAD);
    let count = async |sql| {
        let statement = viewer.apply(sql, &[], VIEW).unwrap();
        statement.query(&crm.db).await.unwrap().len()
    };
    assert_eq!(count("SELECT * FROM project_member").await, 2);
    assert_eq!(count("DELETE FROM project_deal RETURNING *").await, 3);
    let shadowed =
        "WITH project_member (project_id, user_id) AS (VALUES (3, 1)) SELECT id FROM task";
    assert_eq!(count(shadowed).await, 1);
    for write in [
        "INSERT INTO project_member VALUES (3, 1)",
        "UPDATE public.project_member m SET user_id = 1",
        "WITH gone AS (DELETE FROM project_member RETURNING 1) SELECT * FROM gone",
        "MERGE INTO project_member USING project ON false WHEN NOT MATCHED THEN INSERT VALUES (3, 1)",
    ] {
        refused(
            viewer.apply(write, &[], EDIT),
            ErrorKind::Refused,
            "access rules read the table",
        );
    }
    crm.sql("CREATE TEMP TABLE project_member AS SELECT 3 project_id, 1 user_id")
        .await;
    assert_eq!(count("SELECT id FROM task").await, 1);
}
