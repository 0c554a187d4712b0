//! A protected statement must give what the unchanged one gives on a copy with only the visible rows.

use acl_engine::{CatalogBuilder, Expr, Level, Operand, Operator, Permission, Role, Rule, Viewer};
use tokio_postgres::types::{FromSql, Type};
use tokio_postgres::{Client, Row};

use super::crm::{self, Crm};

pub const JOINS: &str = include_str!("statements/joins.sql");
pub const QUERIES: &str = include_str!("statements/queries.sql");
pub const SPELLING: &str = include_str!("statements/spelling.sql");
pub const HIDDEN_ERRORS: &str = include_str!("statements/hidden_errors.sql");
pub const WRITES: &str = include_str!("statements/writes.sql");

pub fn statements(file: &str) -> impl Iterator<Item = &str> {
    file.trim_end().split("\n\n")
}

/// What user 1 may not see, stated without the library.
const HIDE: &str = "
    DELETE FROM account WHERE (organization_id = 1 AND owner_id IN (1, 2)) IS NOT TRUE;
    DELETE FROM contact WHERE (organization_id = 1 AND owner_id = 1) IS NOT TRUE;";

/// Each makes the planner order its tests differently.
pub const PLANNERS: [&str; 3] = [
    "RESET ALL",
    "RESET ALL; SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off",
    "RESET ALL; SET enable_nestloop = off; SET enable_indexscan = off",
];

struct Cell(Vec<u8>);

impl FromSql<'_> for Cell {
    fn from_sql(_: &Type, raw: &[u8]) -> Result<Self, Box<dyn std::error::Error + Sync + Send>> {
        Ok(Self(raw.to_vec()))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// The name, type and bytes of every value, in no particular order of rows.
fn contents(rows: &[Row]) -> Vec<String> {
    let describe = |row: &Row| {
        let cells = row.columns().iter().enumerate().map(|(at, column)| {
            let value = row
                .get::<_, Option<Cell>>(at)
                .map(|cell| cell.0.escape_ascii().to_string());
            format!(
                "{} {} {}",
                column.name(),
                column.type_().name(),
                value.as_deref().unwrap_or("NULL")
            )
        });
        cells.collect::<Vec<_>>().join(" | ")
    };
    let mut rows: Vec<_> = rows.iter().map(describe).collect();
    rows.sort();
    rows
}

pub struct Pair {
    pub whole: Crm,
    pub viewer: Viewer,
    /// It deletes the hidden rows in a transaction, so its types have the same oids.
    copy: Client,
    hide: &'static str,
}

impl Pair {
    pub async fn new(catalog: CatalogBuilder, more_sql: &str) -> Self {
        let whole = Crm::with(catalog, more_sql).await;
        let copy = whole.database.client().await;
        Self {
            viewer: whole.viewer(1),
            whole,
            copy,
            hide: HIDE,
        }
    }

    /// The same rows are visible, but through a condition that costs more than any of the caller's
    /// tests, and that the planner would like to make a join of.
    pub async fn with_costly_conditions(more_sql: &str) -> Self {
        let mut catalog = crm::catalog_with(crm::account().with_entries());
        for (entity, owners) in [("Account", vec![1, 2]), ("Contact", vec![1])] {
            let itself = Expr::compare("id", Operator::Equal, Operand::OuterPath("id".into()));
            let owned = Expr::all([itself, Expr::compare("owner_id", Operator::In, owners)]);
            catalog =
                catalog.rule(Rule::and(entity, Expr::exists(entity, owned)).for_entity(entity));
        }
        let mut pair = Self::new(catalog, more_sql).await;
        let permissions = [Permission::VIEW, Permission::EDIT, Permission::DELETE];
        let wide = permissions
            .into_iter()
            .fold(Role::new("ROLE_WIDE"), |role, permission| {
                role.with_default(permission, Level::Organization)
            });
        pair.viewer = pair.whole.holding(wide).await;
        pair
    }

    pub async fn set(&self, settings: &str) {
        self.whole
            .client
            .batch_execute(&format!("{settings}; SET jit = off"))
            .await
            .unwrap();
    }

    /// What the copy answers. Nothing that it writes is kept.
    pub async fn expected(&mut self, sql: &str) -> Result<Vec<String>, tokio_postgres::Error> {
        let transaction = self.copy.transaction().await?;
        transaction.batch_execute(self.hide).await?;
        let rows = transaction.query(sql, &[]).await;
        transaction.rollback().await?;
        Ok(contents(&rows?))
    }

    pub async fn assert_gives(&mut self, sql: &str, expected: &[String]) {
        let protected = self
            .viewer
            .apply(sql, &[], Permission::VIEW)
            .unwrap_or_else(|error| panic!("{sql}\n{error}"));
        let transaction = self.whole.client.transaction().await.unwrap();
        let rows = protected
            .query(&transaction)
            .await
            .unwrap_or_else(|error| panic!("{sql}\n{}\n{error}", protected.sql()));
        transaction.rollback().await.unwrap();
        assert_eq!(contents(&rows), expected, "{sql}\n{}", protected.sql());
    }

    /// Whether it sets a column that the viewer may not change. The copy knows nothing of that.
    pub async fn denies_write(&mut self, sql: &str) -> bool {
        if !sql.to_lowercase().contains("set") {
            return false;
        }
        let transaction = self.whole.client.transaction().await.unwrap();
        let run = async {
            self.viewer
                .apply(sql, &[], Permission::VIEW)?
                .execute(&transaction)
                .await
        };
        (run.await).is_err_and(|error| error.kind() == acl_engine::ErrorKind::Denied)
    }

    pub async fn assert_same(&mut self, sql: &str) {
        let expected = self
            .expected(sql)
            .await
            .unwrap_or_else(|error| panic!("{sql}\n{error:?}"));
        self.assert_gives(sql, &expected).await;
    }

    pub async fn assert_all_same(&mut self, file: &str, planners: &[&str]) {
        for settings in planners {
            self.set(settings).await;
            for sql in statements(file) {
                self.assert_same(sql).await;
            }
        }
    }
}

#[tokio::test]
async fn joins_subqueries_and_spellings_match_the_copy() {
    let mut pair = Pair::new(crm::catalog(), "").await;
    for file in [JOINS, QUERIES, SPELLING, WRITES] {
        pair.assert_all_same(file, &PLANNERS[..1]).await;
    }
}

#[tokio::test]
async fn they_match_with_entries_and_subqueries_in_the_condition() {
    let mut pair = Pair::with_costly_conditions("").await;
    for file in [JOINS, QUERIES, WRITES] {
        pair.assert_all_same(file, &PLANNERS[..1]).await;
    }
}

#[tokio::test]
async fn they_match_empty_tables_for_a_viewer_with_no_level() {
    let mut pair = Pair::new(crm::catalog(), "").await;
    pair.viewer = pair.whole.holding(Role::new("ROLE_NONE")).await;
    pair.hide = "DELETE FROM account; DELETE FROM contact";
    for sql in [JOINS, HIDDEN_ERRORS, WRITES]
        .into_iter()
        .flat_map(statements)
    {
        pair.assert_same(sql).await;
    }
}

#[tokio::test]
async fn no_hidden_row_raises_an_error() {
    let mut pair = Pair::new(crm::catalog(), "").await;
    pair.assert_all_same(HIDDEN_ERRORS, &PLANNERS).await;
}

#[tokio::test]
async fn no_hidden_row_raises_an_error_when_the_condition_is_tested_last() {
    let mut pair = Pair::with_costly_conditions("").await;
    pair.assert_all_same(HIDDEN_ERRORS, &PLANNERS).await;
}

#[tokio::test]
async fn no_user_who_owns_nothing_visible_raises_an_error() {
    let mut pair = Pair::new(crm::catalog(), "").await;
    pair.hide = "DELETE FROM account WHERE id IN (3, 4, 6); DELETE FROM acl_users WHERE id = '3'";
    let owners = "acl_users u ON u.id = a.owner_id::text";
    let fails = "1 / (right(u.name, 1)::int - 3) <= 0";
    for settings in PLANNERS {
        pair.set(settings).await;
        for sql in [
            format!("SELECT a.id FROM account a JOIN {owners} WHERE {fails}"),
            format!("SELECT a.id, u.name FROM account a LEFT JOIN {owners} AND {fails}"),
            format!(
                "SELECT u.name, count(*) FROM account a JOIN {owners} WHERE {fails} GROUP BY u.id"
            ),
            format!("SELECT * FROM (SELECT u.name FROM account a JOIN {owners}) u WHERE {fails}"),
            format!(
                "SELECT a.id, g FROM account a JOIN {owners}, generate_series(0, ({fails})::int) g"
            ),
            format!("SELECT a.id FROM account a JOIN {owners}, LATERAL (SELECT WHERE {fails}) l"),
            format!(
                "SELECT a.id FROM account a JOIN acl_users o ON o.id = a.owner_id::text, LATERAL (SELECT o.name) u WHERE {fails}"
            ),
            format!(
                "WITH u AS (SELECT u.name FROM account a JOIN {owners}) SELECT g FROM u, generate_series(0, ({fails})::int) g"
            ),
            format!(
                "SELECT u.name, count(l) FROM account a LEFT JOIN {owners}, LATERAL (SELECT {fails} OFFSET 0) l GROUP BY u.id"
            ),
            format!(
                "SELECT * FROM country n LEFT JOIN (SELECT a.country, coalesce({fails}, true) FROM account a JOIN {owners}) s ON s.country = n.code"
            ),
            format!(
                "SELECT low FROM (SELECT {fails} AS low FROM account a JOIN {owners}) s GROUP BY ROLLUP (low)"
            ),
        ] {
            pair.assert_same(&sql).await;
        }
    }
}

#[tokio::test]
async fn the_hidden_rows_do_make_those_statements_fail_unprotected() {
    let crm = Crm::new().await;
    let mut harmless = Vec::new();
    for sql in statements(HIDDEN_ERRORS) {
        harmless.extend(crm.client.query(sql, &[]).await.ok().map(|_| sql));
    }
    assert_eq!(harmless, [""; 0]);
}

#[tokio::test]
async fn a_server_with_backslash_escapes_ends_strings_where_the_protection_does() {
    let crm = Crm::new().await;
    crm.client
        .batch_execute("SET standard_conforming_strings = off")
        .await
        .unwrap();
    // Read with backslash escapes, the second string would be code.
    let sql = r"SELECT id, '\', ', (SELECT max(name) FROM account) --' FROM account";
    let viewer = crm.viewer(1);
    let rows = viewer
        .apply(sql, &[], Permission::VIEW)
        .unwrap()
        .query(&crm.client)
        .await
        .unwrap();
    assert_eq!(crm::ids(&rows), [1, 2, 5]);
    assert_eq!(
        rows[0].get::<_, &str>(2),
        ", (SELECT max(name) FROM account) --"
    );
}

#[tokio::test]
async fn a_changed_search_path_cannot_turn_an_open_name_into_a_protected_table() {
    let catalog = crm::catalog().define(crm::owned("Secret", "vault.country"));
    let vault = "CREATE SCHEMA vault; CREATE TABLE vault.country (id int PRIMARY KEY, owner_id int, organization_id int, size int);
                 INSERT INTO vault.country VALUES (1, 3, 1, 99);";
    let crm = Crm::with(catalog, vault).await;
    crm.client
        .batch_execute("SET search_path = vault, public")
        .await
        .unwrap();
    let viewer = crm.viewer(1);
    assert_eq!(
        crm.ids(&viewer, "SELECT country.size FROM country").await,
        [1, 2, 3]
    );
    assert_eq!(
        crm.ids(&viewer, "SELECT size FROM vault.country").await,
        [0; 0]
    );
}
