//! Columns whose hidden values make a plain test fail: `json`, and `numeric` beside a float.

use acl_engine::Permission;

use super::against_copy::{PLANNERS, Pair, statements};
use super::crm::{self, Crm, ids};

const FAILING: &str = include_str!("statements/stored_types.sql");

/// Account 3 is hidden.
const COLUMNS: &str = r#"
    CREATE DOMAIN money_sum AS numeric;
    ALTER TABLE account ADD raw json, ADD price money_sum, ADD wide numeric(500, 2), ADD weight float8, ADD big bigint;
    UPDATE account SET raw = '{"a": 1}', price = id + 0.5, wide = id, weight = 1, big = id;
    UPDATE account SET raw = '{"a": "\u0000"}', price = 1e400, wide = 1e400, big = -1 WHERE id = 3;"#;

#[tokio::test]
async fn they_fail_unprotected_and_match_the_copy_protected() {
    let mut pair = Pair::with_costly_conditions(COLUMNS).await;
    for sql in statements(FAILING) {
        assert!(pair.whole.client.query(sql, &[]).await.is_err(), "{sql}");
    }
    pair.assert_all_same(FAILING, &PLANNERS).await;
}

#[tokio::test]
async fn exact_comparisons_of_every_form_match_the_copy() {
    let mut pair = Pair::new(crm::catalog(), COLUMNS).await;
    for test in [
        "price > '2'",
        "price = ANY ('{1.5}')",
        "price <> ALL (ARRAY[1, 2])",
        "wide <@ numrange(1, 2)",
        "price IS NULL OR price = NULL",
        "(name, price) IN (('Alder', 1.5), ('Cedar', id))",
        "(price, id) IN (SELECT 1.5, id FROM contact)",
        "ROW(price, n.*) = ROW(1.5, 'no', 1)",
        "price IN (SELECT price FROM account)",
        "id < price AND price < amount / 2",
    ] {
        let sql = format!("SELECT id FROM account, country n WHERE {test}");
        pair.assert_same(&sql).await;
    }
    pair.assert_same("SELECT a.id, b.id FROM account a FULL JOIN account b ON a.price = b.price")
        .await;
}

#[tokio::test]
async fn a_parameter_converts_no_hidden_value() {
    let pair = Pair::with_costly_conditions(COLUMNS).await;
    let (viewer, client) = (&pair.viewer, &pair.whole.client);
    let sql = "SELECT id FROM account WHERE price > $1";
    let float = viewer.apply(sql, &[&2.0], Permission::VIEW).unwrap();
    assert_eq!(ids(&float.query(client).await.unwrap()), [2, 5]);

    // The driver turns it down, as it does in an unprotected statement.
    let sql = "SELECT id FROM account WHERE big = $1";
    let unsigned = viewer.apply(sql, &[&1_u32], Permission::VIEW).unwrap();
    let error = unsigned.query(client).await.unwrap_err().to_string();
    assert!(error.contains("u32"), "{error}");
}

#[tokio::test]
async fn exact_numbers_and_jsonb_keep_their_indexes() {
    let many = "
        INSERT INTO account (id, owner_id, organization_id, price, details)
            SELECT n, 1, 1, n, jsonb_build_object('a', n) FROM generate_series(7, 5000) n;
        CREATE INDEX wanted_price ON account (price);
        CREATE INDEX wanted_details ON account ((details ->> 'a'));
        ANALYZE account;";
    let crm = Crm::with(crm::catalog(), &[COLUMNS, many].concat()).await;
    let viewer = crm.viewer(1);
    for from in [
        "account WHERE price = $1",
        "account WHERE price BETWEEN $1 AND $1 * 1.001",
        "account WHERE price = ANY (ARRAY[$1, 9])",
        "account WHERE (price, id) > ($1 + 990, 1)",
        "(TABLE account) s WHERE price = $1",
        "account a JOIN account b ON b.price = a.price WHERE a.id = $1",
        "account WHERE details ->> 'a' = $1::int::text",
    ] {
        let sql = format!("SELECT * FROM {}", from.replace("$1", "$1::int"));
        let protected = viewer.apply(&sql, &[&4000], Permission::VIEW).unwrap();
        let explain = format!("EXPLAIN {}", protected.sql());
        let rows = crm
            .client
            .query(&explain, &protected.params())
            .await
            .unwrap();
        let plan: String = rows
            .iter()
            .map(|row| row.get::<_, String>(0) + "\n")
            .collect();
        assert!(
            plan.contains("wanted_") && !plan.contains("Seq Scan"),
            "{sql}\n{plan}"
        );
    }
}
