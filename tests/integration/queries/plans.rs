//! Plain comparisons keep their indexes, also beside a test that has to be guarded.

use acl_engine::Permission;
use tokio_postgres::types::ToSql;

use super::crm::{self, Crm};

const MANY: &str = "
    INSERT INTO account (id, owner_id, organization_id, name, amount, code)
        SELECT n, 1 + n % 3, 1, 'n' || n, n, n FROM generate_series(7, 5000) n;
    INSERT INTO contact (id, owner_id, organization_id, account_id, score)
        SELECT n, 1, 1, n, 1 FROM generate_series(7, 5000) n;
    CREATE INDEX by_name ON account (name text_pattern_ops);
    CREATE INDEX by_lower_name ON account (lower(name));
    CREATE INDEX by_account ON contact (account_id);
    ANALYZE account, contact;";

async fn plan(crm: &Crm, sql: &str, params: &[&(dyn ToSql + Sync)]) -> String {
    let rows = crm
        .client
        .query(&format!("EXPLAIN {sql}"), params)
        .await
        .unwrap();
    rows.iter()
        .map(|row| row.get::<_, String>(0) + "\n")
        .collect()
}

#[tokio::test]
async fn no_table_is_scanned_whole() {
    let crm = Crm::with(crm::catalog(), MANY).await;
    let viewer = crm.viewer(1);
    for sql in [
        "SELECT * FROM account WHERE name = $1",
        "SELECT * FROM account WHERE name = $1 AND 1000 / amount > 0",
        "SELECT * FROM account WHERE (name = $1 AND code::int > 0) OR id IN (1, 2)",
        "SELECT * FROM account WHERE ($1::text IS NULL OR name = $1) AND opened < now() - interval '1 day'",
        "SELECT * FROM account WHERE lower(name) = lower($1)",
        "SELECT * FROM account WHERE name LIKE $1 || '%'",
        "SELECT * FROM account WHERE id = length($1) + 1 FOR UPDATE",
        "SELECT * FROM account WHERE name <> $1 AND code::int > 0 ORDER BY id LIMIT 1",
        "SELECT * FROM account JOIN unnest(ARRAY[$1]) wanted ON name = substr(wanted, 1)",
        "SELECT * FROM account a (x, y, z, label) WHERE label = $1",
        "SELECT * FROM account a LEFT JOIN contact c ON c.account_id = a.id AND 1 / c.score > 0 WHERE a.name = $1",
        "SELECT * FROM account a JOIN contact c ON c.id = a.code::int WHERE a.name = $1",
        "SELECT * FROM (SELECT id, name, 1 / amount AS share FROM account) s WHERE name = $1",
        "SELECT * FROM (SELECT id, name, 9000 / amount AS share FROM account) s WHERE name = $1 AND share > 0",
        "SELECT * FROM account a JOIN (SELECT account_id, 1 / score AS share FROM contact) c ON c.account_id = a.id WHERE name = $1 AND share > 0",
        "WITH x AS (TABLE account) SELECT * FROM x WHERE name = $1 AND 1000 / amount > 0",
        "SELECT * FROM contact WHERE account_id IN (SELECT id FROM account WHERE name = $1 AND code::int > 0)",
        "SELECT * FROM contact c WHERE EXISTS (SELECT FROM account a WHERE a.id = c.account_id AND name = $1 AND code::int > 0)",
        "SELECT * FROM contact WHERE account_id = (SELECT id FROM account WHERE name = $1)",
        "UPDATE account SET amount = 1 / amount WHERE name = $1 AND code::int > 0",
    ] {
        let protected = viewer.apply(sql, &[&"n4000"], Permission::VIEW).unwrap();
        let plan = plan(&crm, protected.sql(), &protected.params()).await;
        assert!(!plan.contains("Seq Scan"), "{sql}\n{plan}");
    }
}
