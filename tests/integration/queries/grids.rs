//! Grids: rows, totals, sorting, filters, actions and hidden fields.

use acl_engine::grid::{Direction, GridDefinition, GridField, GridPage, GridRequest, Grids};
use acl_engine::{
    AclDefinition, ErrorKind, Expr, Level, Permission, QueryType, Result, Role, Rule, Viewer,
};
use serde_json::json;

use super::crm::{self, Crm, assert_error};

fn accounts() -> GridDefinition {
    let fields = ["amount", "opened", "mood", "margin"];
    let grid = GridDefinition::new("accounts", "Account")
        .with_column(
            GridField::new("title")
                .with_field("name")
                .with_label("Name"),
        )
        .with_sorter("title")
        .with_filter("title")
        .with_max_page_size(50);
    fields.into_iter().fold(grid, |grid, name| {
        grid.with_column(name).with_sorter(name).with_filter(name)
    })
}

pub(super) async fn fetch(
    crm: &Crm,
    grid: GridDefinition,
    viewer: &Viewer,
    query: &str,
) -> Result<GridPage> {
    let grids = Grids::builder()
        .grid(grid)
        .build(viewer.snapshot().catalog())?;
    let request =
        GridRequest::from_pairs(query.split('&').filter_map(|pair| pair.split_once('=')))?;
    grids.fetch("accounts", viewer, &crm.client, &request).await
}

/// A grid called `accounts` that shows, sorts and filters by each of `fields`.
pub(super) fn showing(entity: &str, fields: &[&str]) -> GridDefinition {
    let grid = GridDefinition::new("accounts", entity);
    fields.iter().fold(grid, |grid, &name| {
        grid.with_column(name).with_sorter(name).with_filter(name)
    })
}

/// Each row as its organization, id and values, with `?` for a value or an id that is not shown.
pub(super) async fn table(
    crm: &Crm,
    grid: &GridDefinition,
    viewer: &Viewer,
    query: &str,
) -> Vec<String> {
    let page = fetch(crm, grid.clone(), viewer, query).await.unwrap();
    let line = |row: &acl_engine::grid::GridRow| {
        let organization = row
            .organization()
            .map_or(String::new(), |id| format!("{id}/"));
        let id = row.visible_id().map_or("?".into(), ToString::to_string);
        let value = |(name, _)| row.value(name).map_or("?".into(), ToString::to_string);
        let values = Vec::from_iter(page.columns().map(value)).join(" ");
        format!("{organization}{id}: {}", values.replace('"', ""))
    };
    if !query.contains("size") {
        assert_eq!(page.rows().total(), page.rows().items().len() as u64);
    }
    page.rows().items().iter().map(line).collect()
}

async fn listed(crm: &Crm, viewer: &Viewer, query: &str) -> (Vec<i32>, u64) {
    let page = fetch(crm, accounts(), viewer, query).await.unwrap();
    (
        page.rows()
            .items()
            .iter()
            .map(|row| row.id().to().unwrap())
            .collect(),
        page.rows().total(),
    )
}

#[tokio::test]
async fn a_page_serializes_with_its_columns_total_and_actions() {
    let crm = Crm::new().await;
    let grid = GridDefinition::new("accounts", "Account")
        .with_column(GridField::new("name").with_label("Name"))
        .with_column("opened")
        .with_sorter("name")
        .with_filter("amount")
        .with_default_sort("name", Direction::Descending)
        .with_page_size(2);
    let page = fetch(&crm, grid, &crm.viewer(1), "").await.unwrap();
    let expected = json!({
        "columns": [{"name": "name", "label": "Name"}, {"name": "opened", "label": "opened"}],
        "sorters": ["name"],
        "filters": ["amount"],
        "items": [
            {"id": "5", "values": {"name": "Elm", "opened": null}, "actions": ["EDIT", "DELETE"]},
            {"id": "2", "values": {"name": "Birch", "opened": "2021-02-02"}, "actions": ["EDIT", "DELETE"]},
        ],
        "total": 3, "page": 1, "size": 2,
    });
    assert_eq!(serde_json::to_value(&page).unwrap(), expected);
}

#[tokio::test]
async fn paging_sorting_and_filters_see_only_visible_rows() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for (query, ids, total) in [
        ("", vec![1, 2, 5], 3),
        ("page=2&size=2", vec![5], 3),
        ("page=4294967295&size=50", vec![], 3),
        ("sort=-amount,title", vec![5, 2, 1], 3),
        ("sort=mood&sort=-title", vec![1, 2, 5], 3),
        ("filter[title]=Cedar", vec![], 0),
        ("filter[title]=' OR true --", vec![], 0),
        ("filter[title][contains]=E", vec![1, 5], 2),
        ("filter[title][contains]=%", vec![], 0),
        ("filter[title][contains]=Ced\\", vec![], 0),
        ("filter[title][starts_with]=e", vec![5], 1),
        (
            "filter[amount][gt]=1&filter[amount][lte]=99999999999",
            vec![2],
            1,
        ),
        ("filter[amount][lt]=20", vec![1], 1),
        ("filter[amount][ne]=1", vec![2, 5], 2),
        (
            "filter[amount][in]=300&filter[amount][in]=20&filter[amount][in]=1&size=1",
            vec![1],
            2,
        ),
        ("filter[amount][null]=true", vec![5], 1),
        ("filter[amount][null]=false", vec![1, 2], 2),
        ("filter[opened][gte]=2021-02-02", vec![2], 1),
        ("filter[mood]=calm", vec![1], 1),
    ] {
        assert_eq!(listed(&crm, &viewer, query).await, (ids, total), "{query}");
    }
}

#[tokio::test]
async fn a_request_for_anything_undeclared_or_malformed_is_invalid() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for (query, reason) in [
        ("sort=name", "no sorter \"name\""),
        ("sort=amount;DROP TABLE account", "no sorter"),
        ("filter[owner_id]=3", "no filter \"owner_id\""),
        ("filter[amont]=3", "did you mean `amount`"),
        ("filter[amount][like]=3", "unknown filter operator"),
        ("filter[amount]=many", "a whole number"),
        ("filter[amount][null]=perhaps", "true or false"),
        ("filter[opened]=someday", "does not fit"),
        ("filter[mood]=glad", "does not fit"),
        ("filter[title]=\0", "NUL"),
        (
            &format!("filter[title]={}", "x".repeat(4_097)),
            "4096 bytes",
        ),
        (&"filter[amount][in]=1&".repeat(1_001), "at most 1000"),
        ("fliter[amount]=1", "unknown parameter"),
        ("page=0", "counted from 1"),
        ("page=-1", "whole number"),
        ("page=1&page=2", "twice"),
        ("size=0", "limit"),
        ("size=51", "limit of 1 to 50"),
    ] {
        assert_error(
            &fetch(&crm, accounts(), &viewer, query).await.unwrap_err(),
            ErrorKind::Invalid,
            reason,
        );
    }
    let unknown = fetch(
        &crm,
        GridDefinition::new("other", "Account").with_column("name"),
        &viewer,
        "",
    )
    .await;
    assert_error(&unknown.unwrap_err(), ErrorKind::NotFound, "accounts");
}

#[tokio::test]
async fn a_hidden_value_is_neither_shown_nor_sorted_nor_filtered_by() {
    let mut crm = Crm::with(
        crm::catalog(),
        "INSERT INTO account (id, owner_id, organization_id) VALUES (7, 1, 1);",
    )
    .await;
    let role = crm::sales().cloned_as("ROLE_OWN_MARGINS").with_field_level(
        "Account",
        "margin",
        Permission::VIEW,
        Level::User,
    );
    let viewer = crm.holding(role).await;
    // Whatever account 2 holds, every answer is the same.
    for hidden in ["5", "20", "NULL"] {
        crm.client
            .batch_execute(&format!(
                "UPDATE account SET margin = {hidden} WHERE id = 2"
            ))
            .await
            .unwrap();
        let page = fetch(&crm, accounts(), &viewer, "").await.unwrap();
        let margins: Vec<_> = page
            .rows()
            .items()
            .iter()
            .map(|row| row.value("margin").cloned())
            .collect();
        assert_eq!(margins, [Some(json!(10)), None, None, Some(json!(null))]);
        for (query, ids) in [
            ("sort=margin", vec![1, 2, 5, 7]),
            ("sort=-margin", vec![2, 5, 7, 1]),
            ("filter[margin][gt]=0", vec![1]),
            ("filter[margin][ne]=5", vec![1, 7]),
            (
                "filter[margin][gt]=0&filter[margin][lt]=99&sort=margin,-margin",
                vec![1],
            ),
            ("filter[margin][null]=true", vec![7]),
            ("filter[margin][contains]=0", vec![1]),
        ] {
            let total = ids.len() as u64;
            assert_eq!(
                listed(&crm, &viewer, query).await,
                (ids, total),
                "{query} with {hidden}"
            );
        }
    }
    // Raw SQL is filtered by row alone.
    crm.client
        .batch_execute("UPDATE account SET margin = 20 WHERE id = 2")
        .await
        .unwrap();
    assert_eq!(
        crm.ids(&viewer, "SELECT margin FROM account WHERE id = 2")
            .await,
        [20]
    );
}

#[tokio::test]
async fn each_row_lists_the_actions_that_its_checks_would_grant() {
    let catalog = crm::catalog()
        .acl(AclDefinition::entity(
            "account_edit",
            "Account",
            Permission::EDIT,
        ))
        .acl(AclDefinition::entity("shop_edit", "Account", Permission::EDIT).with_group("shop"))
        .acl(AclDefinition::action("export"))
        .acl(AclDefinition::action("purge"))
        .rule(
            Rule::and("no_blanks_in_grids", Expr::is_not_null("amount"))
                .for_entity("Account")
                .for_query_type(QueryType::Grid),
        );
    let mut crm = Crm::with(catalog, "").await;
    let role = Role::new("ROLE_CLERK")
        .with_level("Account", Permission::VIEW, Level::Division)
        .with_level("Account", Permission::EDIT, Level::User)
        .with_level("Contact", Permission::CREATE, Level::User)
        .with_action("export");
    let viewer = crm.holding(role).await;
    let actions = [
        ("edit", "account_edit"),
        ("shop", "shop_edit"),
        ("delete", "DELETE"),
        ("export", "export"),
        ("purge", "EXECUTE;action:purge"),
        ("call", "CREATE;entity:Contact"),
    ];
    let grid = actions
        .into_iter()
        .fold(accounts(), |grid, (name, resource)| {
            grid.with_action(name, resource)
        });
    let page = fetch(&crm, grid, &viewer, "").await.unwrap();
    let actions: Vec<_> = page
        .rows()
        .items()
        .iter()
        .map(|row| row.actions().join(" "))
        .collect();
    assert_eq!(actions, ["edit export call", "export call"]);

    assert!(
        fetch(&crm, accounts().with_acl_resource("export"), &viewer, "")
            .await
            .is_ok()
    );
    let denied = fetch(&crm, accounts().with_acl_resource("purge"), &viewer, "").await;
    assert_eq!(denied.unwrap_err().kind(), ErrorKind::Denied);
}

#[tokio::test]
async fn decimals_stay_exact_and_odd_json_breaks_no_page() {
    use acl_engine::{
        Column,
        ColumnKind::{Float, Other},
    };
    let account = [
        ("price", Other),
        ("details", Other),
        ("ratio", Float),
        ("size", Other),
    ]
    .into_iter()
    .fold(crm::account(), |account, (name, kind)| {
        account.with_column(Column::new(name, kind))
    });
    let odd = "ALTER TABLE account ADD price numeric DEFAULT 12345678901234567890.10, ADD ratio real DEFAULT 0.1;
               CREATE DOMAIN small AS int CHECK (VALUE < 9); ALTER TABLE account ADD size small;
               UPDATE account SET details = (repeat('[', 200) || repeat(']', 200))::jsonb WHERE id = 2;";
    let crm = Crm::with(crm::catalog_with(account), odd).await;
    let grid = GridDefinition::new("accounts", "Account")
        .with_column("price")
        .with_column("details")
        .with_filter("ratio")
        .with_filter("size");
    let outside_domain = fetch(&crm, grid.clone(), &crm.viewer(1), "filter[size]=9").await;
    assert_eq!(outside_domain.unwrap().rows().total(), 0);
    let page = fetch(&crm, grid, &crm.viewer(1), "filter[ratio]=0.1")
        .await
        .unwrap();
    let rows = page.rows().items();
    assert_eq!(
        rows[0].value("price"),
        Some(&json!("12345678901234567890.10"))
    );
    assert_eq!(rows[0].value("details"), Some(&json!({"a": 1})));
    assert_eq!(
        rows[1].value("details"),
        Some(&json!("[".repeat(200) + &"]".repeat(200)))
    );
}
