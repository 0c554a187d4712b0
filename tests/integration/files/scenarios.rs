//! `acl test`

use acl_tests::TestDatabase;

use super::command::{Run, acl};
use super::{assert_says, yaml_blocks};

const WORLD: &str = "\
organizations: {north: {}, south: {}}
users: {ann: {organizations: [north], roles: [ROLE_A]}, bob: {organizations: [north]}}
entities: {Deal: {ownership: user, columns: {amount: integer}}}
roles: {ROLE_A: {entities: {Deal: {VIEW: user, EDIT: user}}, actions: [export]}}
records: {Deal: {d1: {owner: ann, organization: north, values: {amount: 1}}, d2: {owner: bob, organization: north}}}
";

/// The world with expectations of `ann`, the first on line 7.
fn expecting(expectations: &[&str]) -> String {
    let lines = expectations
        .iter()
        .map(|one| format!("- {{user: ann, organization: north, {one}}}\n"));
    format!("{WORLD}expect:\n{}", lines.collect::<String>())
}

fn in_memory(text: &str) -> Run {
    acl(&["test", "s.yml"], &[("s.yml", text)])
}

/// Runs both ways, and sees that the database is left as it was.
async fn both_ways(text: &str) -> Run {
    let db = TestDatabase::new().await;
    let client = db.client().await;
    let contents = "SELECT (SELECT count(*) FROM pg_namespace) + (SELECT count(*) FROM pg_class)";
    let count = async || {
        client
            .query_one(contents, &[])
            .await
            .unwrap()
            .get::<_, i64>(0)
    };
    let before = count().await;
    let run = acl(
        &["test", "--database-url", db.url(), "s.yml"],
        &[("s.yml", text)],
    );
    assert_eq!(count().await, before);
    run
}

macro_rules! scenario_tests {
    ($($test:ident: $file:literal holds $count:literal,)+) => {$(
        #[tokio::test]
        async fn $test() {
            let run = both_ways(include_str!(concat!("../../scenarios/", $file))).await.ending_in(0);
            assert_eq!(run.output, concat!($count, " passed, 0 failed\n"));
        }
    )+};
}

scenario_tests! {
    user_ownership: "user-ownership.yml" holds 34,
    business_unit_ownership: "business-unit-ownership.yml" holds 26,
    organization_ownership: "organization-ownership.yml" holds 10,
    edges: "edges.yml" holds 9,
    settings_and_actions: "settings-and-actions.yml" holds 8,
    entries: "entries.yml" holds 96,
    mixed: "mixed.yml" holds 420,
    queries: "queries.yml" holds 14,
    protected_id: "protected-id.yml" holds 3,
    query_types: "query-types.yml" holds 6,
    odd_names: "odd-names.yml" holds 15,
    tenants: "tenants.yml" holds 34,
    schemas: "schemas.yml" holds 21,
    single_organization: "single-organization.yml" holds 5,
    writes: "writes.yml" holds 18,
}

#[tokio::test]
async fn a_miss_is_explained_both_ways_and_counted_once() {
    let text = expecting(&[
        "entity: Deal, permission: VIEW, records: [d2]",
        "action: export, granted: false",
        "action: other, granted: true",
        "enters: false",
        "roles: [], entity: Deal, permission: VIEW, records: []",
    ]);
    let run = both_ways(&text).await.ending_in(1);
    assert_says(
        &run.output,
        &[
            "miss: s.yml:7: ann in north, VIEW on Deal\n",
            "single check: d1 is granted, expected denied.",
            "database: d2 is denied, expected granted.",
            "ROLE_A",
            "miss: s.yml:8: ann in north, action export\n",
        ],
    );
    assert!(
        run.output.ends_with("\n1 passed, 4 failed\n"),
        "{}",
        run.output
    );
    assert!(
        in_memory(&text)
            .ending_in(1)
            .output
            .ends_with("\n1 passed, 4 failed\n")
    );
}

#[tokio::test]
async fn one_who_is_no_viewer_gets_nothing() {
    let text = expecting(&[
        "entity: Deal, permission: VIEW, records: []",
        "action: export, granted: false",
        "enters: true",
    ]);
    let run = both_ways(&text.replace(
        "user: ann, organization: north",
        "user: ann, organization: south",
    ))
    .await;
    assert_says(
        &run.ending_in(1).output,
        &[
            "s.yml:9",
            "expected the user to enter",
            "2 passed, 1 failed",
        ],
    );
}

#[tokio::test]
async fn queries_are_judged_by_their_text_rows_each_on_the_same_world() {
    let text = expecting(&[
        "query: 'UPDATE deal SET amount = 2 RETURNING amount', rows: [[2]]",
        "query: \"SELECT id, amount, true, 1.50, ARRAY[id], NULL, 'null', '' FROM deal;\", rows: [[d1, 1, t, 1.50, '{d1}', ~, 'null', '']]",
        "query: SELECT id FROM deal WHERE false, rows: []",
        "query: SELECT id FROM deal, rows: [[d2]]",
        "query: SELECT 1 / 0, refused: true",
        "query: SELECT 1 / 0, refused: false",
        "query: SELECT 1; SELECT 2, rows: [[1]]",
        "query: SELECT id FROM acl_users, refused: true",
    ]);
    let run = both_ways(&text).await.ending_in(1);
    assert_says(
        &run.output,
        &[
            r#"expected the rows [["d2"]], got [["d1"]]"#,
            "accepted",
            "division by zero",
            "4 passed, 4 failed",
        ],
    );
    assert_says(
        &in_memory(&text).ending_in(2).errors,
        &["s.yml:7", "needs --database-url"],
    );
}

#[tokio::test]
async fn statements_are_judged_by_their_changes_each_on_the_same_world() {
    let text = expecting(&[
        "statement: UPDATE deal SET amount = 2 WHERE amount = 1, changes: 1",
        "statement: UPDATE deal SET amount = 2 WHERE amount = 1, changes: 1",
        "statement: DELETE FROM deal, changes: 0",
        "statement: UPDATE deal SET amount = 2, denied: false",
        "statement: UPDATE deal SET amount = 2, changes: 2",
        "statement: DELETE FROM deal, denied: true",
        "statement: TRUNCATE deal, denied: true",
        "statement: UPDATE deal SET amount = 1 / 0, denied: true",
    ]);
    assert_says(
        &both_ways(&text).await.ending_in(1).output,
        &[
            "expected `changes: 2`, got 1",
            "expected a denial, got `changes: 0`",
            "is refused",
            "division by zero",
            "4 passed, 4 failed",
        ],
    );
    for (expectation, cause) in [
        ("statement: DELETE FROM deal, changes: 0", "--database-url"),
        ("statement: COMMIT, changes: 0", "must read or write rows"),
        ("statement: DELETE FROM deal, changes: -1", "a number"),
        ("query: DELETE FROM deal, denied: true", "`query` has no"),
    ] {
        let run = in_memory(&expecting(&[expectation])).ending_in(2);
        assert_says(&run.errors, &["s.yml:7", cause]);
    }
}

#[tokio::test]
async fn a_world_that_the_database_rejects_leaves_nothing_behind() {
    let text = expecting(&["enters: true"]).replace("amount: integer", "amount: date");
    assert_says(
        &both_ways(&text).await.ending_in(2).errors,
        &["s.yml", "date"],
    );
}

#[test]
fn json_is_read_and_a_bare_number_is_text_as_written() {
    let text = r#"{"organizations": {"1": {}}, "users": {"1.0": {"organizations": [1]}, "1.00": {}},
        "expect": [{"user": 1.0, "organization": 1, "enters": true}, {"user": 1.00, "organization": 1, "enters": false}]}"#;
    assert_eq!(in_memory(text).ending_in(0).output, "2 passed, 0 failed\n");
}

#[test]
fn a_file_that_cannot_be_used_names_the_cause() {
    let sound = expecting(&["entity: Deal, permission: VIEW, records: [d1]"]);
    let changed = [
        (
            "expect:",
            "expects:",
            "s.yml:6: unknown key `expects`; did you mean `expect`?",
        ),
        (
            "user: ann,",
            "user: anne,",
            "s.yml:7: unknown user `anne`; did you mean `ann`?",
        ),
        (
            "records: [d1]",
            "records: [d3]",
            "s.yml:7: Deal has no record `d3`",
        ),
        ("records: [d1]", "records: ~", "s.yml:7: one of `records`"),
        (
            "records: [d1]",
            "enters: true",
            "s.yml:7: `entity` has no meaning",
        ),
        (
            "permission: VIEW",
            "permission: OWNER",
            "s.yml:7: Deal does not offer OWNER",
        ),
        (
            "permission: VIEW",
            "permission: VIEW, field: size",
            "s.yml:7: Deal has no field",
        ),
        ("owner: bob", "owner: eve", "s.yml:5: unknown user `eve`"),
        (
            "amount: 1}",
            "amount: many}",
            "s.yml:5: the column `amount`",
        ),
        (
            "EDIT: user",
            "EDIT: global",
            "s.yml:4: the level \"global\" is ambiguous",
        ),
        (
            "ownership: user",
            "ownership: organization",
            "s.yml:4: the level user",
        ),
        (
            "organization: north}}}",
            "parent: {entity: Deal, record: d2}}}}",
            "cycle",
        ),
    ];
    let added = [
        (
            "units: {a: {organization: north, parent: b}, b: {organization: north, parent: a}}",
            "cycle",
        ),
        (
            "units: {a: {organization: north}, b: {organization: south, parent: a}}",
            "organization",
        ),
        (
            "entries: [{entity: Deal, user: ann, role: ROLE_A, mask: [VIEW]}]",
            "cannot stand together",
        ),
        (
            "entries: [{entity: Deal, user: ann, mask: [VEIW]}]",
            "s.yml:8: no entity offers VEIW",
        ),
        (
            "shares: [{entity: Deal, record: d9, user: ann, permissions: [VIEW]}]",
            "no record `d9`",
        ),
        (
            "rules: [{entity: Deal, or: {denied: true}}]",
            "must name its `permission`",
        ),
    ];
    let changed = changed.map(|(from, to, cause)| (sound.replace(from, to), cause));
    for (text, cause) in changed
        .into_iter()
        .chain(added.map(|(line, cause)| (format!("{sound}{line}"), cause)))
    {
        assert_says(&in_memory(&text).ending_in(2).errors, &[cause]);
    }
}

#[test]
fn the_other_files_still_run_after_one_that_cannot_be_used() {
    let run = acl(
        &["test", "gone.yml", "s.yml"],
        &[("s.yml", &expecting(&["enters: true", "enters: false"]))],
    )
    .ending_in(2);
    assert_says(&run.errors, &["gone.yml: cannot read"]);
    assert!(run.output.ends_with("\n1 passed, 1 failed\n"));
}

#[tokio::test]
async fn the_scenario_in_the_manual_passes() {
    let scenario = yaml_blocks(include_str!("../../../docs/command.md"))[0];
    assert_eq!(
        both_ways(scenario).await.ending_in(0).output,
        "10 passed, 0 failed\n"
    );
}

#[tokio::test]
async fn whatever_a_world_in_memory_takes_the_database_takes_too() {
    let text = "
organizations: {north: {}, south: {}}
units: {far: {organization: south}}
users: {ann: {organizations: [north, north], units: [far], roles: [ROLE_A, ROLE_A]}, nowhere: {}}
entities: {Task: {ownership: user, permissions: [EDIT, SIGN]}, Empty: {ownership: none}}
roles: {ROLE_A: {defaults: {EDIT: user, SIGN: user}}}
records:
  Task:
    shared: {owner: nowhere, organization: north}
    child: {organization: north, parent: {entity: Task, record: abroad}}
    abroad: {organization: south}
entries: [{entity: Task, record: abroad, user: ann, mask: [OWNER]}]
shares:
  - {entity: Task, record: shared, user: ann, permissions: [EDIT]}
  - {entity: Task, record: shared, user: ann, permissions: [SIGN, VIEW]}
expect:
  - {user: ann, organization: north, entity: Task, permission: EDIT, records: [shared]}
  - {user: ann, organization: north, entity: Task, permission: SIGN, records: [shared]}
  - {user: ann, organization: north, entity: Empty, permission: VIEW, records: []}";
    assert_eq!(
        both_ways(text).await.ending_in(0).output,
        "3 passed, 0 failed\n"
    );
}

#[tokio::test]
async fn each_file_gets_its_own_world_in_the_database() {
    let db = TestDatabase::new().await;
    let first = expecting(&["entity: Deal, permission: VIEW, records: [d1]"]);
    let second = first.replace("d1", "d3");
    let run = acl(
        &["test", "--database-url", db.url(), "a.yml", "b.yml"],
        &[("a.yml", &first), ("b.yml", &second)],
    );
    assert_eq!(run.ending_in(0).output, "2 passed, 0 failed\n");
}

#[test]
fn a_file_that_tests_nothing_cannot_be_used() {
    for text in [
        "",
        "# Nothing yet",
        WORLD,
        &expecting(&[]),
        &format!("{WORLD}expect: []"),
    ] {
        assert_says(
            &in_memory(text).ending_in(2).errors,
            &["s.yml: the file tests nothing"],
        );
    }
}

#[test]
fn every_faulty_expectation_is_listed() {
    let run = in_memory(&expecting(&[
        "entres: true",
        "enters: true",
        "enters: perhaps",
    ]));
    assert_says(&run.ending_in(2).errors, &["s.yml:7", "s.yml:9"]);
}

#[test]
fn a_viewer_that_could_be_misread_is_refused_at_its_line() {
    for (keys, cause) in [
        ("guest: true", "`user` has no meaning for a guest"),
        ("guest: ~", "expected `true` or `false`"),
        ("vouched: true", "`roles` is missing"),
        ("vouched: true, roles: [ROLE_B]", "unknown role `ROLE_B`"),
        ("limited_to: ~", "`limited_to` is empty"),
        ("limited_to: ['VIEW;entity:Dael']", "Dael"),
        ("actor: ~", "`actor` is empty"),
        ("actor: bobby", "unknown user `bobby`"),
        ("actor: {user: bob}", "`organization` is missing"),
    ] {
        let text = expecting(&[&format!("{keys}, action: export, granted: false")]);
        assert_says(&in_memory(&text).ending_in(2).errors, &["s.yml:7", cause]);
    }
}

#[test]
fn a_faulty_tenant_is_refused_at_its_line() {
    for (sound, faulty, line, cause) in [
        (
            "bob: {",
            "bob: {roles_in: {south: ROLE_A}, ",
            "s.yml:2",
            "no member",
        ),
        (
            "bob: {",
            "bob: {roles_in: {north: ROLE_B}, ",
            "s.yml:2",
            "unknown role",
        ),
        (
            "ROLE_A: {",
            "ROLE_A: {organization: west, ",
            "s.yml:4",
            "unknown organization",
        ),
        (
            "ROLE_A: {",
            "ROLE_A: {includes: ROLE_A, ",
            "s.yml:4",
            "cycle",
        ),
        (
            "ROLE_A: {",
            "ROLE_A: {organization: north, ",
            "s.yml",
            "cannot be given everywhere",
        ),
    ] {
        let text = expecting(&["enters: true"]).replace(sound, faulty);
        assert_says(&in_memory(&text).ending_in(2).errors, &[line, cause]);
    }
}

#[test]
fn a_miss_says_who_asked() {
    let text =
        expecting(&["actor: bob, vouched: true, roles: ROLE_A, limited_to: export, enters: true"]);
    let who = "bob in north acting as ann in north vouched for as [ROLE_A] limited to [export]";
    assert_says(
        &in_memory(&text).ending_in(1).output,
        &[who, "acl_impersonate"],
    );
}
