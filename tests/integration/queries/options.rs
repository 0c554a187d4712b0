//! Oro's options, and what rules learn of a table's place in a query.

use acl_engine::{ErrorKind, Expr, Level, Permission, QueryOptions, Role, Rule, Viewer};

use super::crm::{self, Crm, assert_error, ids};

const PEOPLE: &str = "
    CREATE TABLE person (id int PRIMARY KEY, owner_id int, organization_id int);
    INSERT INTO person VALUES (1, 1, 1), (2, 2, 1), (3, 3, 1);
    ALTER TABLE account ADD FOREIGN KEY (owner_id) REFERENCES person;";

async fn with_people() -> Crm {
    Crm::with(
        crm::catalog().define(crm::owned("Person", "person")),
        PEOPLE,
    )
    .await
}

async fn run(crm: &Crm, viewer: &Viewer, sql: &str, options: &QueryOptions) -> Vec<i32> {
    ids(&viewer
        .apply_with(sql, &[], Permission::VIEW, options)
        .unwrap()
        .query(&crm.client)
        .await
        .unwrap())
}

#[tokio::test]
async fn skipping_the_root_or_the_relations_skips_nothing_else() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let (root, relations) = (
        QueryOptions::new().dangerously_skip_root(),
        QueryOptions::new().dangerously_skip_relations(),
    );
    let joined = "SELECT c.id FROM account a JOIN contact c ON c.account_id = a.id";
    assert_eq!(run(&crm, &viewer, joined, &QueryOptions::new()).await, [1]);
    assert_eq!(run(&crm, &viewer, joined, &root).await, [1, 3, 5]);
    assert_eq!(run(&crm, &viewer, joined, &relations).await, [1, 2, 4, 6]);
    for options in [&root, &relations] {
        assert_eq!(
            run(&crm, &viewer, "SELECT id FROM (TABLE account) s", options).await,
            [1, 2, 5]
        );
        assert_eq!(
            run(
                &crm,
                &viewer,
                "UPDATE account SET name = 'x' RETURNING id",
                options
            )
            .await,
            [1, 2, 5]
        );
    }
}

#[tokio::test]
async fn skipping_ownership_stays_inside_the_organization() {
    let crm = Crm::new().await;
    let options = QueryOptions::new().dangerously_skip_ownership();
    assert_eq!(
        run(&crm, &crm.viewer(1), "SELECT id FROM account", &options).await,
        [1, 2, 3, 5, 6]
    );
}

#[tokio::test]
async fn a_records_owner_may_be_joined_unless_owners_are_checked() {
    let crm = with_people().await;
    let viewer = crm.viewer(1);
    for join in [
        "JOIN person p ON p.id = a.owner_id",
        "LEFT JOIN person p ON true AND a.owner_id = p.id WHERE p.id > 0",
    ] {
        let sql = format!("SELECT p.id FROM account a {join}");
        assert_eq!(crm.ids(&viewer, &sql).await, [1, 2, 2]);
        assert_eq!(
            run(&crm, &viewer, &sql, &QueryOptions::new().checking_owner()).await,
            [0; 0]
        );
    }
}

#[tokio::test]
async fn no_other_join_passes_for_that_of_an_owner() {
    let crm = with_people().await;
    let viewer = crm.viewer(1);
    for from in [
        "account a RIGHT JOIN person p ON p.id = a.owner_id",
        "account a FULL JOIN person p ON p.id = a.owner_id",
        "account a JOIN person p ON p.id = a.owner_id OR true",
        "account a JOIN person p ON p.id = a.id",
        "account a JOIN person p ON p.id = a.owner_id + 1",
        "account a JOIN person p ON p.organization_id = a.owner_id",
        "account a (owner_id, x) JOIN person p ON p.id = a.owner_id",
        "(SELECT 3 AS owner_id) a JOIN person p ON p.id = a.owner_id",
        "person p LEFT JOIN account a ON p.id = a.owner_id",
        // No foreign key says that people own contacts, or that contacts own accounts.
        "contact c JOIN person p ON p.id = c.owner_id",
        "account a JOIN contact p ON p.id = a.owner_id AND a.owner_id = 2",
    ] {
        assert_eq!(
            crm.ids(&viewer, &format!("SELECT p.id FROM {from} WHERE p.id > 0"))
                .await,
            [0; 0],
            "{from}"
        );
    }
}

#[tokio::test]
async fn the_directory_gives_an_owners_name_and_nothing_more() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let sql = "SELECT u.name || ' of ' || o.name FROM account a JOIN acl_users u ON u.id = a.owner_id::text
               LEFT JOIN acl_organizations o ON o.id = a.organization_id::text COLLATE \"C\" ORDER BY a.id";
    let rows = viewer
        .apply(sql, &[], Permission::VIEW)
        .unwrap()
        .query(&crm.client)
        .await
        .unwrap();
    let names: Vec<&str> = rows.iter().map(|row| row.get(0)).collect();
    assert_eq!(
        names,
        [
            "User 1 of Company 1",
            "User 2 of Company 1",
            "User 2 of Company 1"
        ]
    );
    let checked = viewer.apply_with(
        sql,
        &[],
        Permission::VIEW,
        &QueryOptions::new().checking_owner(),
    );
    assert_error(&checked.unwrap_err(), ErrorKind::Refused, "joined owner");
    for join in [
        "RIGHT JOIN acl_users u ON u.id = a.owner_id::text",
        "JOIN acl_users u ON u.id = a.code",
        "JOIN acl_units u ON u.id = a.owner_id::text",
        "JOIN acl_users u ON u.id = a.owner_id::text COLLATE ignoring_case",
        // A merged column also holds the other side's values.
        "RIGHT JOIN (SELECT owner_id::int FROM generate_series(3, 3) owner_id) s USING (owner_id)
         JOIN acl_users u ON u.id = owner_id::text",
        "FULL JOIN (SELECT 1, 3 AS owner_id) s (x) USING (owner_id) JOIN acl_users u ON u.id = owner_id::text",
    ] {
        let refused = viewer.apply(
            &format!("SELECT u.name FROM account a {join}"),
            &[],
            Permission::VIEW,
        );
        assert_error(&refused.unwrap_err(), ErrorKind::Refused, "open_relation");
    }
}

#[tokio::test]
async fn available_owners_are_those_within_the_level_and_the_current_one() {
    let mut crm = with_people().await;
    let assigner =
        |level| Role::new("ROLE_ASSIGN").with_level("Account", Permission::ASSIGN, level);
    for (level, current, expected) in [
        (Level::Division, None, vec![1, 2]),
        (Level::User, Some(3.into()), vec![1, 3]),
        (Level::None, None, vec![]),
    ] {
        let viewer = crm.holding(assigner(level)).await;
        let options = QueryOptions::new().with_available_owners("Account", current);
        let protected = viewer
            .apply_with("SELECT id FROM person", &[], Permission::ASSIGN, &options)
            .unwrap();
        assert_eq!(ids(&protected.query(&crm.client).await.unwrap()), expected);
    }
}

#[tokio::test]
async fn a_rule_sees_whether_a_table_is_the_root_and_where_it_is_joined_from() {
    let through_contact = Rule::or("through_contact", Permission::VIEW, Expr::is_not_null("id"))
        .for_entity("Account")
        .matching(|criteria| criteria.context().source() == Some(("Contact", "account_id")));
    let not_as_root = Rule::and("not_as_root", Expr::denied())
        .for_entity("Account")
        .matching(|criteria| criteria.context().is_root());
    let crm = Crm::with(crm::catalog().rule(through_contact).rule(not_as_root), "").await;
    let viewer = crm.viewer(1);
    assert_eq!(
        crm.ids(
            &viewer,
            "SELECT a.id FROM contact c JOIN account a ON a.id = c.account_id"
        )
        .await,
        [1, 3, 3]
    );
    assert_eq!(
        crm.ids(
            &viewer,
            "SELECT a.id FROM contact c JOIN account a ON a.id = c.id"
        )
        .await,
        [1, 5]
    );
    assert_eq!(crm.ids(&viewer, "SELECT id FROM account").await, [0; 0]);
}
