//! Grids and search where ids repeat in each tenant, keys have several columns or none, and children
//! take their organization from a parent.

use acl_engine::entities::BelongsTo;
use acl_engine::grid::GridJoin;
use acl_engine::search::SearchRequest;
use acl_engine::{
    Column, ColumnKind, EntityDefinition, IdKind, Level, Organization, Ownership, Permission, Role,
    Viewer,
};
use serde_json::json;

use super::crm::{self, Crm};
use super::grids::{fetch, showing, table};

const TABLES: &str = "
    CREATE TABLE project (organization_id int, id int, owner_id int, name text, PRIMARY KEY (organization_id, id));
    CREATE TABLE task (organization_id int, id int, project_id int, blocker_id int, step_id int, name text,
        PRIMARY KEY (organization_id, id), FOREIGN KEY (organization_id, project_id) REFERENCES project);
    CREATE TABLE tag (organization_id int, task_id int, name text, PRIMARY KEY (organization_id, task_id, name));
    CREATE TABLE event (organization_id int, task_id int, name text);
    CREATE TABLE plan (id int PRIMARY KEY, organization_id int, name text);
    CREATE TABLE step (id int PRIMARY KEY, plan_id int REFERENCES plan, name text);
    INSERT INTO project VALUES (2, 1, 1, 'south'), (1, 1, 1, 'north'), (1, 2, 3, 'secret');
    INSERT INTO task VALUES (2, 1, 1, NULL, 1, 'oak dig'), (2, 2, 1, 1, 2, 'pour'),
        (1, 1, 1, 3, 1, 'oak fell'), (1, 2, 1, 1, 2, 'saw'), (1, 3, 2, NULL, NULL, 'oak plot');
    INSERT INTO tag VALUES (2, 1, 'oak, wet'), (1, 1, 'oak, wet'), (1, 1, 'big');
    INSERT INTO event VALUES (1, 1, 'oak start'), (2, 1, 'oak end'), (1, 1, 'begin'), (1, 1, 'oak start');
    INSERT INTO plan VALUES (1, NULL, 'common'), (2, 1, 'ours'), (3, 2, 'theirs');
    INSERT INTO step VALUES (1, 1, 'first'), (2, 2, 'saw'), (3, 3, 'saw');";

fn entity(name: &str, ownership: Ownership, key: &[&str]) -> EntityDefinition {
    let kind = |column| match column {
        "name" => IdKind::Text,
        _ => IdKind::I32,
    };
    EntityDefinition::new(name, ownership)
        .with_table(name.to_lowercase())
        .with_key(key.iter().map(|&column| (column, kind(column))))
        .with_owner("owner_id", IdKind::I32)
        .with_column(Column::new("name", ColumnKind::Text).searchable())
}

/// With user 1 as a viewer of their own projects, and as one who crosses organizations.
async fn open() -> (Crm, Viewer, Viewer) {
    let tenant = "organization_id";
    let of_tenant = |name, key: &[&str]| {
        entity(name, Ownership::Organization, key).with_organization(tenant, IdKind::I32)
    };
    let entities = [
        entity("Project", Ownership::User, &[tenant, "id"]).with_organization(tenant, IdKind::I32),
        of_tenant("Task", &[tenant, "id"])
            .belonging_to(BelongsTo::new("Project", ["project_id"]))
            .with_reference("Task", ["blocker_id"])
            .with_reference("Step", ["step_id"]),
        of_tenant("Tag", &[tenant, "task_id", "name"]).with_reference("Task", ["task_id"]),
        of_tenant("Event", &[]).with_reference("Task", ["task_id"]),
        of_tenant("Plan", &["id"]).with_common_records(),
        entity("Step", Ownership::Organization, &["id"])
            .belonging_to(BelongsTo::new("Plan", ["plan_id"]))
            .with_common_records(),
    ];
    let catalog = (entities.into_iter()).fold(crm::catalog(), |all, one| all.define(one));
    let mut crm = Crm::with(catalog, TABLES).await;
    let global = Organization::new(1).with_global(true);
    let mut manage = crm.store.manage(&mut crm.client);
    manage.put_organization(global).await.unwrap();
    let member = (Role::new("ROLE_MEMBER").with_default(Permission::VIEW, Level::Organization))
        .with_level("Project", Permission::VIEW, Level::User);
    let member = crm.holding(member).await;
    let support = Role::new("ROLE_SUPPORT").with_default(Permission::VIEW, Level::System);
    let support = crm.holding(support).await;
    (crm, member, support)
}

#[tokio::test]
async fn no_join_pairs_the_rows_of_two_tenants() {
    let (crm, member, support) = open().await;
    let tasks = showing("Task", &["p.name", "b.name", "s.name"])
        .with_join(GridJoin::entity("p", "Project"))
        .with_join(GridJoin::along("b", "blocker_id"))
        .with_join(GridJoin::along("s", "step_id"));
    let own = ["1/1: north null first", "1/2: north oak fell saw"];
    assert_eq!(table(&crm, &tasks, &member, "").await, own);
    let all = [
        "1/1: north oak plot first",
        "1/2: north oak fell saw",
        "1/3: secret null null",
        "2/1: south null first",
        "2/2: south oak dig null",
    ];
    assert_eq!(table(&crm, &tasks, &support, "").await, all);

    // Nor does one by fields that leave out the tenant, whether or not a table has a column for it.
    let by_hand = showing("Task", &["p.name", "s.id"])
        .with_join(GridJoin::entity("p", "Project").on("p.id", "project_id"))
        .with_join(GridJoin::entity("s", "Step").on("s.name", "name").inner());
    assert_eq!(table(&crm, &by_hand, &support, "").await, ["1/2: north 2"]);

    // Nor does a common record that two tenants use.
    let through_common = showing("Step", &["plan.name", "t.name", "other.name"])
        .with_join(GridJoin::entity("plan", "Plan"))
        .with_join(GridJoin::entity("t", "Task").inner())
        .with_join(GridJoin::entity("other", "Task").on("other.step_id", "id"));
    let rows = [
        "1: common oak fell oak fell",
        "1: common oak dig oak dig",
        "2: ours saw saw",
    ];
    assert_eq!(table(&crm, &through_common, &support, "").await, rows);

    let steps = showing("Plan", &["s.name"]).with_join(GridJoin::entity("s", "Step"));
    assert_eq!(
        table(&crm, &steps, &member, "").await,
        ["1: first", "2: saw"]
    );
}

#[tokio::test]
async fn rows_and_hits_are_told_apart_and_keep_their_order_whatever_the_key() {
    let (crm, member, support) = open().await;
    let tags = showing("Tag", &["t.name"]).with_join(GridJoin::entity("t", "Task"));
    let rows = [
        "1/1,big: oak fell",
        "1/1,oak%2C wet: oak fell",
        "2/1,oak%2C wet: oak dig",
    ];
    assert_eq!(table(&crm, &tags, &support, "").await, rows);
    let page = fetch(&crm, tags, &support, "size=1").await.unwrap();
    let first = json!({"id": "1,big", "organization": "1", "values": {"t.name": "oak fell"}, "actions": []});
    assert_eq!(json!(page.rows().items()), json!([first]));

    let events = showing("Event", &["name"]);
    let of_tasks = showing("Task", &["e.name"]).with_join(GridJoin::entity("e", "Event").inner());
    for (grid, id) in [(events, "?"), (of_tasks, "1/1")] {
        let mut rows = Vec::new();
        for page in 1..=4 {
            rows.extend(table(&crm, &grid, &member, &format!("size=1&page={page}")).await);
        }
        let names = ["begin", "oak start", "oak start"];
        assert_eq!(rows, names.map(|name| format!("{id}: {name}")));
    }

    let found = async |viewer: &Viewer| {
        let hits = viewer.search(&crm.client, &SearchRequest::new("oak")).await;
        let name = |hit: &acl_engine::search::Hit| {
            let (entity, organization) = (hit.entity(), json!(hit)["organization"].clone());
            format!(
                "{entity} {organization} {} {}",
                json!(hit.visible_id()),
                hit.title()
            )
            .replace('"', "")
        };
        Vec::from_iter(hits.unwrap().items().iter().map(name))
    };
    let start = "Event null null oak start";
    let own = [
        start,
        start,
        "Tag 1 1,oak%2C wet oak, wet",
        "Task 1 1 oak fell",
    ];
    assert_eq!(found(&member).await, own);
    let tasks = ["Task 1 1 oak fell", "Task 2 1 oak dig", "Task 1 3 oak plot"];
    assert_eq!(found(&support).await[5..], tasks);
}
