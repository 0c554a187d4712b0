//! Statements that only read.

use super::*;

/// These compute with hidden values, or return those that may be NULL.
const WITH_NULLS: &[&str] = &[
    "SELECT id, secret, d.secret, (secret), doubled FROM deal d",
    "SELECT amount + 0, amount::float8, -amount, lower(secret), (ARRAY[amount])[1] FROM deal",
    "SELECT sum(amount), avg(d.amount), count(secret), max(doubled), count(*) FILTER (WHERE amount > 15) FROM deal d",
    "SELECT id FROM deal WHERE amount > 15",
    "SELECT id FROM deal WHERE amount = 0 OR secret IS NULL",
    "SELECT id FROM deal WHERE doubled IN (40, 80, 198) OR secret LIKE 'no%'",
    "SELECT id FROM deal WHERE 100 / (amount - 99) < 0 AND secret::int > 0",
    "SELECT id, secret::int, 1 / (amount - 7) FROM deal",
    "SELECT id FROM deal WHERE (amount, id) > (15, 0)",
    "SELECT id FROM deal ORDER BY amount, id",
    "SELECT id FROM deal d ORDER BY d.secret DESC, d.doubled, id",
    "SELECT title AS amount, id FROM deal ORDER BY amount, id",
    "SELECT title AS amount, id FROM deal ORDER BY (amount + 0), id",
    "SELECT DISTINCT secret FROM deal ORDER BY secret",
    "SELECT DISTINCT d.secret FROM deal d ORDER BY d.secret",
    "SELECT DISTINCT doubled::text FROM deal ORDER BY doubled",
    "SELECT DISTINCT ON (amount) id FROM deal ORDER BY amount, id",
    "SELECT count(*) FROM deal GROUP BY amount",
    "SELECT count(*) AS amount FROM deal GROUP BY amount",
    "SELECT secret, count(*) FROM deal d GROUP BY d.secret HAVING secret IS NULL",
    "SELECT secret, grouping(secret), count(*) FROM deal GROUP BY ROLLUP (secret, title)",
    "SELECT title FROM deal GROUP BY title HAVING max(amount) > 15",
    "SELECT id, rank() OVER (ORDER BY amount), count(*) OVER w FROM deal WINDOW w AS (PARTITION BY secret)",
    "SELECT array_agg(id ORDER BY amount, id), percentile_disc(0.5) WITHIN GROUP (ORDER BY amount) FROM deal",
    "SELECT d.id, t.label FROM deal d JOIN tier t ON t.amount = d.amount",
    "SELECT d.id, t.label FROM deal d FULL JOIN tier t ON t.amount = d.amount",
    "SELECT a.id, b.id FROM deal a LEFT JOIN deal b ON a.amount < b.amount",
    "SELECT id, secret FROM deal JOIN (SELECT 2::bigint AS id) s USING (id)",
    "SELECT id, secret FROM deal NATURAL JOIN (SELECT 'b' AS title) s",
    "SELECT to_jsonb(j) FROM deal JOIN (SELECT 2::bigint AS id) s USING (id) AS j",
    "SELECT label FROM tier WHERE amount IN (SELECT amount FROM deal)",
    "SELECT label FROM tier t WHERE EXISTS (SELECT * FROM deal WHERE amount = t.amount)",
    "SELECT id, (SELECT amount), (SELECT max(label) FROM tier WHERE amount = d.amount) FROM deal d",
    "SELECT id, (SELECT count(*) FROM tier WHERE label < secret OR amount < doubled) FROM deal",
    "SELECT id, n FROM deal d, LATERAL (SELECT d.amount + 1 AS n) s",
    "SELECT id, n FROM deal, generate_series(1, amount / 10) n",
    "SELECT id, n FROM deal d, LATERAL (VALUES (d.amount)) v (n)",
    "SELECT v.column3 FROM deal d, LATERAL (VALUES (d.*)) v",
    "SELECT id, (SELECT count(*) FROM (SELECT FROM tier LIMIT d.amount / 10) s) FROM deal d",
    "SELECT avg(amount), count(*) FROM (SELECT * FROM deal) s WHERE amount IS DISTINCT FROM 0",
    "WITH s (a, b) AS (SELECT id, amount FROM deal) SELECT a FROM s WHERE b IS NULL",
    "SELECT secret FROM deal EXCEPT SELECT '2'",
    "SELECT to_jsonb(d), row_to_json(d.*), d::text, (d).amount, (d.*).secret, d IS NOT NULL FROM deal d",
    "SELECT d, pg_column_size(d) > 0 FROM deal d",
    "SELECT (deal).* FROM deal",
    "SELECT ROW(d.*, 1)::text, (d.*, 1) IS NOT NULL FROM deal d",
    "SELECT jsonb_agg(d ORDER BY id) FROM deal d",
    "SELECT id FROM deal d WHERE d::text LIKE '%20%' OR to_jsonb(d) @> '{\"amount\": 99}'",
    "SELECT label, to_jsonb(d) FROM tier t LEFT JOIN deal d ON d.id * 10 = t.amount",
    "SELECT id, key, value FROM deal d, jsonb_each(to_jsonb(d))",
    "SELECT a, c + 0, e, amount FROM deal d (a, amount, c, e) WHERE c IS NULL",
    "SELECT slug FROM ticket WHERE id > 1 OR owner_id = 2",
    "SELECT slug FROM ticket ORDER BY id, slug",
    "SELECT slug, u.name FROM ticket t LEFT JOIN acl_users u ON u.id = t.owner_id::text",
    "SELECT slug FROM ticket t JOIN acl_users u ON u.id = t.owner_id::text AND 1 / (length(u.name) - 4) < 0",
    "SELECT slug, n FROM ticket t JOIN acl_users u ON u.id = t.owner_id::text, generate_series(1, 3 / (4 - length(u.name))) n",
];

/// These return a `NOT NULL` column as it is.
const WITH_STAND_INS: &[&str] = &[
    "SELECT * FROM deal",
    "TABLE deal",
    "SELECT * FROM ticket",
    "SELECT d.*, amount, d.amount AS again FROM deal d FOR UPDATE OF d",
    "SELECT * FROM deal d (a, b, c)",
    "SELECT * FROM tier t LEFT JOIN deal d ON d.id * 10 = t.amount, generate_series(1, 1), (SELECT 1) s",
    "SELECT \"deal\".\"id\" AS \"A_id\", \"deal\".\"amount\" AS \"A_amount\" FROM \"deal\" ORDER BY \"deal\".\"id\" LIMIT 3",
    "SELECT d.*, count(t.label) FROM deal d LEFT JOIN tier t ON true GROUP BY d.id",
    "SELECT * FROM deal ORDER BY amount, id",
    "SELECT DISTINCT d.amount FROM deal d ORDER BY d.amount",
    "SELECT DISTINCT * FROM deal d ORDER BY d.amount, id",
    "SELECT DISTINCT ON (d.amount) d.amount, id FROM deal d ORDER BY 1, 2",
    "SELECT amount, count(amount + 1) >= 0 FROM deal GROUP BY amount HAVING amount IS NULL OR amount >= 0",
    "SELECT amount AS n, count(*) FROM deal GROUP BY 1 HAVING amount IS NULL OR true",
    "SELECT amount AS n, count(*) FROM deal GROUP BY n, title",
    "SELECT amount, count(*) FROM deal GROUP BY ROLLUP (amount)",
    "SELECT CAST(amount AS \"text\"), count(*) FROM deal GROUP BY amount",
    "SELECT *, count(*) OVER () FROM (SELECT * FROM deal ORDER BY id) t LIMIT 3 OFFSET 1",
    "SELECT t.n FROM (SELECT s.* FROM (SELECT id, amount FROM deal) s) t (m, n)",
    "WITH page AS (SELECT id, amount FROM deal) SELECT amount AS n FROM page",
    "SELECT amount FROM tier UNION ALL SELECT amount AS other FROM deal",
    "SELECT s.* FROM deal d, LATERAL (SELECT d.amount) s",
];

#[tokio::test]
async fn a_read_answers_as_a_copy_with_the_hidden_values_blanked() {
    let fixture = Fixture::new().await;
    let rows = async |sql| fixture.answer(ANN, sql).await.unwrap().1;
    // What returns a stand-in still tests a NULL.
    assert_eq!(
        rows("SELECT amount FROM deal WHERE amount < 15").await,
        ["(10)"]
    );
    let qualified = "SELECT public.deal.secret, ctid IS NULL FROM public.deal WHERE id < 3";
    assert_eq!(rows(qualified).await, ["(,f)", "(1,f)"]);
    fixture.assert_agrees(WITH_NULLS, WITH_STAND_INS).await;
}

#[tokio::test]
async fn each_type_has_its_stand_in_and_what_cannot_be_masked_is_refused() {
    let fixture = Fixture::new().await;
    for (name, ty, value, empty) in SAMPLES {
        let ty = ty.replace("positive", "int").replace("(6,2)", "");
        let sql = format!("SELECT {name} FROM sample ORDER BY id");
        let value = value.replace("7.5", if name == "exact" { "7.50" } else { "7.5" });
        let expected =
            format!("SELECT '{value}'::{ty} AS {name} UNION ALL SELECT '{empty}' -- ORDER BY\n");
        assert_eq!(
            fixture.answer(ANN, &sql).await,
            answer(&fixture.db, &expected, None).await
        );
    }
    let as_text =
        r#"SELECT CAST(stage AS "text"), CAST(stages AS "text"[]), place IS NULL FROM sample"#;
    let found = fixture.answer(ANN, as_text).await.unwrap().1;
    assert_eq!(found, ["(open,{},t)", "(won,{won},f)"]);

    for (sql, remedy) in [
        ("SELECT place FROM sample", "leave it out"),
        ("SELECT * FROM (TABLE sample) s", "leave it out"),
        ("SELECT d.to_jsonb FROM deal d", "function(alias)"),
        (
            "SELECT label FROM deal JOIN tier USING (amount)",
            "join with ON",
        ),
        ("SELECT label FROM tier NATURAL JOIN deal", "join with ON"),
        (
            "SELECT FROM deal d (a, b, c) NATURAL JOIN (VALUES (20)) v (c)",
            "join with ON",
        ),
        (
            "SELECT * FROM deal JOIN (SELECT 1 AS id) s USING (id)",
            "alias.*",
        ),
        ("SELECT d.* AS x FROM deal d", "no label"),
        (
            "SELECT j.secret FROM (deal CROSS JOIN tier) j",
            "drop that alias",
        ),
        (
            "SELECT (SELECT amount FROM generate_series(1, 1)) FROM deal",
            "alias.column",
        ),
        (
            "SELECT (SELECT secret FROM (SELECT 1 AS owner_id, 1 AS id) d) FROM deal d",
            "alias of its own",
        ),
    ] {
        let refusal = fixture.answer(ANN, sql).await.unwrap_err();
        assert!(
            refusal.contains("refused") && refusal.contains(remedy),
            "{sql}: {refusal}"
        );
    }
}

#[tokio::test]
async fn only_what_is_hidden_from_this_viewer_changes_the_text() {
    let fixture = Fixture::new().await;
    let texts = |user, sql| {
        let viewer = fixture.viewer(user);
        [QueryOptions::new(), QueryOptions::new().hiding_fields()].map(|options| {
            let query = viewer
                .apply_with(sql, &[], Permission::VIEW, &options)
                .unwrap();
            (query.sql().to_owned(), query.params().len())
        })
    };
    for (user, sql) in [
        (
            BOSS,
            "SELECT t.to_jsonb, * FROM ticket t NATURAL JOIN sample WHERE id = 1",
        ),
        (ANN, "SELECT title FROM deal WHERE id = 1"),
    ] {
        let [plain, hiding] = texts(user, sql);
        assert_eq!(plain, hiding);
    }
    // The field adds its test of the owner, and not the row's test of the organization.
    let [plain, hiding] = texts(ANN, "SELECT id, id FROM ticket ORDER BY id + 1");
    assert_eq!((plain.1, hiding.1), (1, 2));
    assert!(!plain.0.contains("CASE"));

    // An option that lets more rows through shows no protected field of theirs.
    let unfiltered = QueryOptions::new().dangerously_skip_root();
    let sql = "SELECT slug, id FROM ticket WHERE slug IN ('far', 'x')";
    let found = fixture.answer_with(BOSS, sql, unfiltered).await.unwrap().1;
    assert_eq!(found, ["(far,0)", "(x,2)"]);
}
