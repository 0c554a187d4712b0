//! Grids over joins: every table is filtered, and nothing hidden shapes an answer.

use acl_engine::grid::{GridDefinition, GridJoin, GridRequest, Grids};
use acl_engine::{
    Catalog, CatalogBuilder, Column, ColumnKind, Criteria, EntityDefinition, ErrorKind, Expr,
    Level, Ownership, Permission, Rule,
};
use serde_json::json;

use super::crm::{self, Crm, assert_error};
use super::grids::{fetch, showing, table};

fn catalog() -> CatalogBuilder {
    let contact = crm::owned("Contact", "contact")
        .with_column(Column::new("name", ColumnKind::Text))
        .with_column(Column::new("account_id", ColumnKind::Integer).protected())
        .with_column(Column::new("score", ColumnKind::Integer))
        .with_reference("Account", ["account_id"]);
    let country = EntityDefinition::new("Country", Ownership::None)
        .with_table("country")
        .with_id("code", acl_engine::IdKind::Text)
        .with_column(Column::new("size", ColumnKind::Integer));
    (Catalog::builder().define(crm::account().with_entries()))
        .define(contact)
        .define(country)
}

/// User 1 sees the accounts 1, 2 and 5, and the contacts 1, 3, 5, 7 and 8.
async fn open(catalog: CatalogBuilder) -> Crm {
    let more = "DROP VIEW every_account;
                INSERT INTO contact VALUES (7, 1, 1, 'seven', 2, 20), (8, 1, 1, 'eight', NULL, 1);
                ALTER TABLE country ALTER code TYPE text COLLATE \"C\";
                ALTER TABLE account ALTER country TYPE text COLLATE \"POSIX\";";
    Crm::with(catalog, more).await
}

fn contacts(join: GridJoin) -> GridDefinition {
    showing("Contact", &["name", "a.name", "a.margin"]).with_join(join)
}

#[tokio::test]
async fn a_hidden_record_is_joined_as_a_missing_one_and_a_hidden_field_stays_hidden() {
    let mut crm = open(catalog()).await;
    let role = crm::sales().cloned_as("ROLE_OWN_MARGINS");
    let role = role.with_field_level("Account", "margin", Permission::VIEW, Level::User);
    let viewer = crm.holding(role).await;
    let left = contacts(GridJoin::entity("a", "Account"));
    let inner = contacts(GridJoin::along("a", "account_id").inner());
    let by_margin = contacts(GridJoin::entity("a", "Account").on("a.margin", "score"));
    let reverse = showing("Account", &["c.name"]).with_join(GridJoin::entity("c", "Contact"));

    let [one, three, five, seven, eight] = [
        "1: one Alder 10",
        "3: three null null",
        "5: five null null",
        "7: seven Birch ?",
        "8: eight null null",
    ];
    // Whatever the hidden account 3, the hidden contacts and the margin of account 2 hold.
    for change in [
        "SELECT",
        "UPDATE account SET name = 'A', margin = 5 WHERE id = 3; UPDATE account SET margin = 1 WHERE id = 2",
        "UPDATE contact SET account_id = 5, name = 'a' WHERE id IN (2, 4, 6)",
        "DELETE FROM account WHERE id = 3; UPDATE account SET margin = NULL WHERE id = 2",
    ] {
        crm.client.batch_execute(change).await.unwrap();
        for (grid, query, rows) in [
            (&left, "", vec![one, three, five, seven, eight]),
            (&left, "sort=a.name", vec![one, seven, three, five, eight]),
            (
                &left,
                "sort=-a.margin",
                vec![three, five, seven, eight, one],
            ),
            (&left, "sort=a.name&size=2&page=2", vec![three, five]),
            (&left, "filter[a.name]=Cedar", vec![]),
            (&left, "filter[a.name][contains]=r", vec![one, seven]),
            (&left, "filter[a.name][null]=true", vec![three, five, eight]),
            (&left, "filter[a.margin][gt]=0", vec![one]),
            (&left, "filter[a.margin][ne]=10", vec![three, five, eight]),
            (&inner, "", vec![one, seven]),
            (&inner, "page=9&size=1", vec![]),
            (&by_margin, "filter[a.name][null]=false", vec![one]),
            (&reverse, "", vec!["1: one", "2: seven", "5: null"]),
        ] {
            let found = table(&crm, grid, &viewer, query).await;
            assert_eq!(found, rows, "{query} after {change}");
        }
    }
    let page = fetch(&crm, inner, &viewer, "size=1").await.unwrap();
    assert_eq!(page.rows().total(), 2);
}

#[tokio::test]
async fn a_join_follows_no_hidden_key_and_obeys_rules_entries_and_limits() {
    let from_contacts = |criteria: &Criteria<'_>| {
        criteria.context().source() == Some(("Contact", "account_id"))
            && criteria.viewer().kind() == "partner"
    };
    let rule = Rule::and("not for partners", Expr::denied()).matching(from_contacts);
    let mut crm = open(catalog().rule(rule.for_entity("Account"))).await;
    let grid = showing("Contact", &["a.name", "land.size"])
        .with_join(GridJoin::entity("land", "Country").on("a.country", "land.code"))
        .with_join(GridJoin::along("a", "account_id").inner());
    let sales = |name| crm::sales().cloned_as(name);
    let traveller = sales("ROLE_A").with_level("Country", Permission::VIEW, Level::System);
    let traveller = crm.holding(traveller).await;
    let both = ["1: Alder 1", "7: Birch 2"];
    assert_eq!(table(&crm, &grid, &traveller, "").await, both);
    let no_countries = ["1: Alder null", "7: Birch null"];
    assert_eq!(table(&crm, &grid, &crm.viewer(1), "").await, no_countries);

    let no_key =
        sales("ROLE_B").with_field_level("Contact", "account_id", Permission::VIEW, Level::None);
    let no_key = crm.holding(no_key).await;
    let limited = crm.viewer(1).limited_to(["VIEW;entity:Contact"]).unwrap();
    for viewer in [&no_key, &limited, &crm.viewer(1).of_kind("partner")] {
        assert_eq!(table(&crm, &grid, viewer, "").await, [""; 0]);
    }
    let reverse =
        showing("Account", &["c.name"]).with_join(GridJoin::entity("c", "Contact").inner());
    assert_eq!(table(&crm, &reverse, &no_key, "").await, [""; 0]);

    let birch = acl_engine::RecordRef::new("Account", 2);
    let mut grants = crm.store.grants(&mut crm.client);
    grants.shut_out(&birch, 1).await.unwrap();
    assert_eq!(table(&crm, &grid, &traveller, "").await, both[..1]);
}

#[tokio::test]
async fn a_file_joins_as_oro_writes_it() {
    let crm = open(catalog()).await;
    let viewer = crm.viewer(1);
    let file = include_str!("grid-joins.yml");
    let grids = Grids::builder().yaml("grids.yml", file);
    let grids = grids.build(viewer.snapshot().catalog()).unwrap();
    let request = GridRequest::from_pairs([("filter[total][gte]", "1")]).unwrap();
    for name in ["by-association", "by-condition"] {
        let page = grids.fetch(name, &viewer, &crm.client, &request).await;
        let values = |row: &acl_engine::grid::GridRow| json!(row)["values"].clone();
        assert_eq!(
            Vec::from_iter(page.unwrap().rows().items().iter().map(values)),
            [
                json!({"name": "seven", "account": "Birch", "amount": 20}),
                json!({"name": "one", "account": "Alder", "amount": 1}),
            ]
        );
    }
}

#[test]
fn each_mistake_in_a_join_is_named_with_its_place() {
    let remote = EntityDefinition::new("Remote", Ownership::None);
    let catalog = catalog().define(remote).build().unwrap();
    let account = "left: [{join: c.account, alias: a}]";
    let by =
        |condition: &str| format!("left: [{{join: Account, alias: a, condition: '{condition}'}}]");
    for (join, select, reason) in [
        ("right: []", "", "unknown key `right`"),
        ("left: [{join: c.account}]", "", "`alias`"),
        ("left: [{join: c.account, alias: c}]", "", "has this alias"),
        ("left: [{join: x.account, alias: a}]", "", "is not a field"),
        (
            "left: [{join: c.score, alias: a}]",
            "",
            "not the column of one",
        ),
        ("left: [{join: a.id, alias: a}]", "", "no join before it"),
        (
            "left: [{join: Acount, alias: a}]",
            "",
            "did you mean `Account`",
        ),
        (
            "left: [{join: Country, alias: a}]",
            "",
            "no `belongs_to` or",
        ),
        (
            "left: [{join: Remote, alias: a, condition: a = c.name}]",
            "",
            "has no table",
        ),
        (
            "left: [{join: c.account, alias: a}, {join: Contact, alias: a}]",
            "",
            "two joins",
        ),
        (
            "left: [{join: Account, alias: a}, {join: Contact, alias: o}, {join: Account, alias: b}]",
            "",
            "more than one",
        ),
        (&by(""), "", "`condition`"),
        (&by("a.id = 1"), "", "expected `alias.field"),
        (&by("a.id > c.score"), "", "expected `alias.field"),
        (
            &by("a = c.account OR a.id = c.id"),
            "",
            "expected `alias.field",
        ),
        (&by("c.id = c.score"), "", "one must be written `a.field`"),
        (&by("a.name = c.score"), "", "must both hold"),
        (&by("a.nmae = c.name"), "", "did you mean `name`"),
        (account, "c.name, a.name", "two fields are called `name`"),
        (account, "a.nmae as name", "did you mean `name`"),
    ] {
        let query =
            format!("from: {{table: Contact, alias: c}}, join: {{{join}}}, select: [{select}]");
        let file =
            format!("datagrids:\n  g: {{source: {{query: {{{query}}}}}, columns: {{name: ~}}}}");
        let error = Grids::builder().yaml("grids.yml", file).build(&catalog);
        let error = error.unwrap_err();
        assert_error(&error, ErrorKind::Configuration, reason);
        assert!(error.problems()[0].starts_with("grids.yml:2: "), "{error}");
    }
}
