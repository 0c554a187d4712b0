//! Statements that write.

use super::*;

const WITH_NULLS: &[&str] = &[
    "UPDATE deal SET title = 'z' WHERE amount > 15",
    "UPDATE deal SET title = 'z' WHERE secret::int > 0 OR 1 / (amount - 99) > 0 RETURNING id",
    "UPDATE deal d SET title = concat(amount, secret, doubled, d) RETURNING title",
    "UPDATE deal SET (title, owner_id) = (SELECT concat(amount), owner_id) RETURNING title",
    "UPDATE deal SET title = title RETURNING secret, amount + 1, to_jsonb(deal)",
    "UPDATE deal d SET title = label FROM tier t WHERE t.amount = d.amount RETURNING id, title",
    "UPDATE deal a SET title = concat(b.amount) FROM deal b WHERE a.id = 1 AND b.id = 2 RETURNING a.title",
    "UPDATE tier SET amount = (SELECT amount FROM deal WHERE id = 2) RETURNING *",
    "DELETE FROM deal WHERE amount = 0 OR doubled > 30",
    "DELETE FROM deal RETURNING id, secret, deal::text",
    "DELETE FROM tier USING deal WHERE tier.amount = deal.amount RETURNING label",
    "DELETE FROM ticket WHERE id IN (0, 1, 2) OR owner_id = 3",
    "INSERT INTO tier SELECT amount, secret FROM deal RETURNING *",
    "INSERT INTO tier VALUES ((SELECT amount FROM deal WHERE id = 2)) RETURNING *",
    "INSERT INTO deal (id, title, amount, secret, owner_id, organization_id)
        SELECT id + 10, concat(amount), 1, secret, 1, 1 FROM deal RETURNING title, secret",
    "INSERT INTO deal AS d (id, title, amount, owner_id, organization_id) VALUES (1, '', 5, 1, 1), (2, '', 5, 1, 1)
        ON CONFLICT (id) DO UPDATE SET title = concat(d.amount, d, excluded.amount) RETURNING title, secret",
    "INSERT INTO deal (id, title, amount, owner_id, organization_id) VALUES (1, '', 5, 1, 1), (2, '', 5, 1, 1)
        ON CONFLICT (id) DO UPDATE SET title = 'z' WHERE deal.secret::int > 0",
];

const WITH_STAND_INS: &[&str] = &[
    "UPDATE deal SET title = 'z' RETURNING *",
    "UPDATE deal d SET title = 'z' FROM tier t WHERE t.amount = d.id * 10 RETURNING *",
    "UPDATE deal d SET title = 'z' FROM tier t WHERE t.amount = d.id * 10 RETURNING t.*, d.*",
    "DELETE FROM deal RETURNING amount, id",
    "DELETE FROM ticket RETURNING ticket.*",
];

#[tokio::test]
async fn a_write_reads_what_a_copy_with_the_hidden_values_blanked_holds() {
    let fixture = Fixture::new().await;
    let rows = async |sql| fixture.answer(ANN, sql).await.unwrap().1;
    let for_two = "INSERT INTO deal (id, title, amount, secret, owner_id, organization_id)
        VALUES (7, 'mine', 7, 's', 1, 1), (8, 'theirs', 8, 's', 2, 1) RETURNING *";
    assert_eq!(
        rows(for_two).await,
        ["(7,mine,7,s,14,1,1)", "(8,theirs,0,,,2,1)"]
    );

    let viewer = fixture.viewer(ANN);
    let passed_on =
        "WITH gone AS (DELETE FROM deal WHERE id = 2 RETURNING *) SELECT amount FROM gone";
    fixture.db.batch_execute("BEGIN").await.unwrap();
    let row = viewer.protect(&fixture.db).query_one(passed_on, &[]).await;
    assert_eq!(row.unwrap().get::<_, i32>(0), 0);
    fixture.db.batch_execute("ROLLBACK").await.unwrap();

    let versions = [
        "UPDATE deal SET title = 'z' RETURNING old.secret, new.amount + 0, to_jsonb(old), (SELECT new.doubled)",
        "DELETE FROM deal RETURNING WITH (OLD AS was) was.secret, new.*",
    ];
    let version = "SELECT current_setting('server_version_num')::int >= 180000";
    let has_versions: bool = fixture.db.query_one(version, &[]).await.unwrap().get(0);
    let options = QueryOptions::new().hiding_fields();
    for (sql, masked) in versions
        .iter()
        .zip(["ELSE old.secret END", "ELSE was.secret END"])
    {
        let query = viewer
            .apply_with(sql, &[], Permission::VIEW, &options)
            .unwrap();
        assert!(query.sql().contains(masked), "{}", query.sql());
    }
    let with_nulls = [WITH_NULLS, if has_versions { &versions } else { &[] }].concat();
    fixture.assert_agrees(&with_nulls, WITH_STAND_INS).await;
}

#[tokio::test]
async fn a_blank_overwrites_no_hidden_value_and_no_row_is_found_by_one() {
    let fixture = Fixture::new().await;
    let outcome = async |sql: &str| {
        fixture
            .answer(ANN, sql)
            .await
            .map(|(_, rows)| rows.concat())
    };
    let is_denied =
        async |sql: &str, words| outcome(sql).await.is_err_and(|error| error.contains(words));
    let deal = "INSERT INTO deal (id, title, amount, owner_id, organization_id) VALUES";
    let ticket = "INSERT INTO ticket (id, slug, owner_id, organization_id) VALUES";
    for change in ["", OTHER_SECRETS] {
        fixture.db.batch_execute(change).await.unwrap();
        for sql in [
            "UPDATE deal SET amount = 0 WHERE id = 2",
            "UPDATE deal SET secret = NULL WHERE id = 3",
            "UPDATE deal SET secret = secret",
            "UPDATE deal SET amount = amount + 1",
            &format!(
                "{deal} (2, '', 0, 1, 1) ON CONFLICT (id) DO UPDATE SET amount = excluded.amount"
            ),
        ] {
            assert!(is_denied(sql, "is hidden").await, "{sql}");
        }
        for sql in [
            "UPDATE deal SET amount = 0, secret = NULL WHERE id = 1",
            "UPDATE deal SET amount = 0 WHERE id = 4",
            "UPDATE deal SET amount = 5, secret = '' WHERE id = 2",
            &format!("{ticket} (1, 'new', 1, 1) ON CONFLICT (id) DO UPDATE SET slug = 'z'"),
            &format!("{ticket} (99, 'x', 1, 1) ON CONFLICT (slug) DO UPDATE SET slug = 'z'"),
            &format!(
                "{deal} (2, '', 0, 1, 1) ON CONFLICT ON CONSTRAINT deal_pkey DO UPDATE SET title = 'z'"
            ),
        ] {
            assert_eq!(outcome(sql).await.as_deref(), Ok("1"), "{sql}");
        }
    }
    for target in ["(id)", "ON CONSTRAINT ticket_pkey"] {
        let sql = format!(
            "{ticket} (18, 'new', 1, 1) ON CONFLICT {target} DO UPDATE SET slug = ticket.slug RETURNING slug"
        );
        assert!(is_denied(&sql, "neither created nor edited").await, "{sql}");
        let passing_over = format!("{ticket} (18, 'new', 1, 1) ON CONFLICT {target} DO NOTHING");
        assert_eq!(outcome(&passing_over).await.as_deref(), Ok("0"));
    }

    for (name, _, value, empty) in SAMPLES {
        let set = |to| format!("UPDATE sample SET {name} = '{to}' WHERE id = 2");
        assert!(is_denied(&set(empty), "is hidden").await, "{name}");
        assert_eq!(outcome(&set(value)).await.as_deref(), Ok("1"), "{name}");
    }

    // Without hiding, the app has read the value itself.
    let viewer = fixture.viewer(ANN);
    let plain = viewer.apply(
        "UPDATE deal SET amount = 0 WHERE id = 2",
        &[],
        Permission::VIEW,
    );
    assert_eq!(plain.unwrap().execute(&fixture.db).await.unwrap(), 1);
}
