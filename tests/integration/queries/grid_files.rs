//! Grids in Oro's files, and what start-up says of wrong ones.

use acl_engine::grid::{GridDefinition, GridRequest, Grids};
use acl_engine::{
    AclDefinition, CatalogBuilder, EntityDefinition, ErrorKind, Ownership, Permission, Role,
};
use serde_json::json;

use super::crm::{self, Crm, assert_error};

fn catalog() -> CatalogBuilder {
    crm::catalog()
        .acl(AclDefinition::entity(
            "account_view",
            "Account",
            Permission::VIEW,
        ))
        .acl(AclDefinition::action("export"))
        .define(EntityDefinition::new("Remote", Ownership::None))
}

#[tokio::test]
async fn a_file_in_oros_form_serves_its_grids() {
    let mut crm = Crm::with(catalog(), "").await;
    let viewer = crm.viewer(1);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/integration/queries/grids.yml");
    let grids = Grids::builder()
        .file(path)
        .build(viewer.snapshot().catalog())
        .unwrap();
    assert_eq!(
        grids.names().collect::<Vec<_>>(),
        ["accounts-grid", "by-acl-alone"]
    );

    let request = GridRequest::from_pairs([("filter[land][null]", "false")]).unwrap();
    let page = grids
        .fetch("accounts-grid", &viewer, &crm.client, &request)
        .await
        .unwrap();
    assert_eq!(
        page.columns().collect::<Vec<_>>(),
        [("title", "Name"), ("amount", "amount")]
    );
    let expected = json!({
        "items": [
            {"id": "2", "values": {"title": "Birch", "amount": 20}, "actions": ["view"]},
            {"id": "1", "values": {"title": "Alder", "amount": 1}, "actions": ["view"]},
        ],
        "total": 2, "page": 1, "size": 2,
    });
    assert_eq!(serde_json::to_value(page.rows()).unwrap(), expected);

    let stranger = crm.holding(Role::new("ROLE_NONE")).await;
    for name in grids.names() {
        let first_page = GridRequest::default();
        assert_eq!(
            grids
                .fetch(name, &viewer, &crm.client, &first_page)
                .await
                .unwrap()
                .rows()
                .total(),
            3
        );
        assert_eq!(
            grids
                .fetch(name, &stranger, &crm.client, &first_page)
                .await
                .unwrap_err()
                .kind(),
            ErrorKind::Denied
        );
    }
}

#[test]
fn each_mistake_is_named_with_its_place() {
    let catalog = catalog().build().unwrap();
    let good = "source: {entity: Account}, columns: {name: ~}";
    let from = "from: [{table: Account, alias: a}]";
    for (grid, reason) in [
        ("columns: {name: ~}", "needs `source: entity:`"),
        (
            "acl_resource: export, columns: {name: ~}",
            "names no entity",
        ),
        (
            "source: {entity: Acount}, columns: {name: ~}",
            "did you mean `Account`",
        ),
        ("source: {entity: Remote}, columns: {id: ~}", "has no table"),
        ("source: {entity: Account}", "no columns"),
        (
            "source: {entity: Account}, columns: {nmae: ~}",
            "did you mean `name`",
        ),
        (
            "source: {entity: Account, type: search}",
            "unknown value `search`",
        ),
        (
            "source: {entity: Account, skip_acl_apply: true}",
            "always filtered",
        ),
        (
            "acl_resource: export, source: {acl_resource: account_view}",
            "different",
        ),
        (
            &format!("source: {{query: {{{from}, where: {{and: [a.id = 1]}}}}}}"),
            "`where` has no meaning",
        ),
        (
            &format!("source: {{query: {{{from}, select: [o.name]}}}}"),
            "`o.name` is not a field",
        ),
        (
            &format!("{good}, acl_resorce: export"),
            "did you mean `acl_resource`",
        ),
        (
            &format!("{good}, acl_resource: acount_view"),
            "did you mean `account_view`",
        ),
        (
            &format!("{good}, actions: {{x: {{acl_resource: MASTER}}}}"),
            "does not offer MASTER",
        ),
        (
            &format!("{good}, actions: {{x: {{acl: export}}}}"),
            "unknown key `acl`",
        ),
        (
            &format!("{good}, sorters: {{default: {{name: ASC}}}}"),
            "no sorter",
        ),
        (
            &format!("{good}, filters: {{columns: {{'a,b': {{data_name: name}}}}}}"),
            "could not name",
        ),
        (
            &format!(
                "{good}, options: {{toolbarOptions: {{pageSize: {{default_per_page: 1001}}}}}}"
            ),
            "limit",
        ),
    ] {
        let error = Grids::builder()
            .yaml("grids.yml", format!("datagrids:\n  g: {{{grid}}}"))
            .build(&catalog)
            .unwrap_err();
        assert_error(&error, ErrorKind::Configuration, reason);
        assert!(error.problems()[0].starts_with("grids.yml:2: "), "{error}");
    }
}

#[test]
fn all_problems_are_listed_at_once() {
    let grid = GridDefinition::new("g", "Account").with_column("name");
    let wrong = grid
        .clone()
        .with_column("name")
        .with_filter("nothing")
        .with_page_size(9)
        .with_max_page_size(5);
    let error = Grids::builder()
        .file("no-such-file.yml")
        .grid(grid)
        .grid(wrong)
        .build(&catalog().build().unwrap())
        .unwrap_err();
    for reason in [
        "no-such-file.yml",
        "declared twice",
        "exceeds",
        "\"nothing\"",
        "another grid",
    ] {
        assert_error(&error, ErrorKind::Configuration, reason);
    }
    assert_eq!(error.problems().len(), 5);
}
