//! The forms that an app's writes take, and what their answers may tell.

use acl_engine::ErrorKind::{Conflict, Denied, Refused};
use acl_engine::*;

use super::fixture::*;

const ACCOUNT: &str = "INSERT INTO account (id, owner_id, organization_id";

/// Each statement starts from the same rows.
async fn assert_answers(app: &mut App, viewer: &Viewer, cases: &[(&str, Result<u64, ErrorKind>)]) {
    for (sql, expected) in cases {
        let sql = sql.replace('@', ACCOUNT);
        let transaction = app.client.transaction().await.unwrap();
        assert_eq!(
            execute(viewer, &transaction, &sql).await,
            *expected,
            "{sql}"
        );
    }
}

#[tokio::test]
async fn every_form_of_insert_is_checked() {
    let mut app = App::new().await;
    let viewer = app.owner().await;
    let cases = [
        ("INSERT INTO account VALUES (11, 1, 1)", Ok(1)),
        ("INSERT INTO account VALUES (11, 2, 1)", Err(Denied)),
        (
            "INSERT INTO account AS a (VALUES (11, 1, 1)) RETURNING a.*",
            Ok(1),
        ),
        (
            "INSERT INTO public.account SELECT 11, 1, 1 UNION SELECT 12, 1, 1",
            Ok(2),
        ),
        (
            "INSERT INTO account SELECT 11, 1, 1 UNION SELECT 12, 1, 2",
            Err(Denied),
        ),
        ("@) VALUES (11, 1, 1), (12, 1, 1) ORDER BY 1 LIMIT 1", Ok(1)),
        ("@) VALUES (generate_series(11, 13), 1, 1)", Ok(3)),
        (
            "@) VALUES (generate_series(11, 13), generate_series(1, 3), 1)",
            Err(Denied),
        ),
        (
            "@, link, secret) VALUES (11, 1, 1, DEFAULT, DEFAULT), (12, 1, 1, 1, 2)",
            Ok(2),
        ),
        (
            "@, link) VALUES (11, 1, 1, DEFAULT), (12, 1, 1, 3)",
            Err(Denied),
        ),
        ("@) VALUES (11, DEFAULT, 1)", Err(Denied)),
        ("@) VALUES (11, (1 + 0 * random())::int, 1)", Ok(1)),
        ("@) VALUES (11, (2 + 0 * random())::int, 1)", Err(Denied)),
        ("@) SELECT id + 10, 1, 1 FROM account", Ok(2)),
        ("@) SELECT id + 10, owner_id, 1 FROM account", Err(Denied)),
        (
            "WITH unread AS (@) VALUES (11, 2, 1)) SELECT 1",
            Err(Denied),
        ),
        (
            "WITH unread AS (@) VALUES (11, 2 + 0 * random(), 1) RETURNING *) SELECT 1",
            Err(Denied),
        ),
        (
            "WITH new AS (@) VALUES (11, 1, 1) RETURNING *) INSERT INTO note (id, owner_id, link) SELECT 11, 1, id FROM new",
            Ok(1),
        ),
        (
            "WITH new AS (@) VALUES (11, 1, 1) RETURNING id) INSERT INTO member VALUES (11, (SELECT id FROM new), 1)",
            Ok(1),
        ),
        (
            "WITH new AS (@) VALUES (11, 1, 1) RETURNING id) INSERT INTO member SELECT 11, 3, 1 FROM new",
            Err(Denied),
        ),
        // A membership cannot be what lets itself in, even where only the stored row is tested.
        (
            "INSERT INTO member VALUES (11, 3 + 0 * random(), 1)",
            Err(Denied),
        ),
        (
            "INSERT INTO member VALUES (11, 3 + 0 * random(), 1), (12, 3, 2)",
            Err(Denied),
        ),
        ("INSERT INTO member VALUES (11, 1, 3), (12, 1, 4)", Ok(2)),
        (
            "INSERT INTO member VALUES (11, 1, 3), (12, 1, 3)",
            Err(Denied),
        ),
        (
            "MERGE INTO account a USING note n ON a.id = n.link WHEN MATCHED THEN DELETE",
            Err(Refused),
        ),
    ];
    assert_answers(&mut app, &viewer, &cases).await;
}

#[tokio::test]
async fn a_conflict_tells_nothing_of_a_hidden_row() {
    let mut app = App::new().await;
    let viewer = app.owner().await;
    let note = "INSERT INTO note (id, owner_id, link, slug)";
    let [taken, free, selected, ignored, own] = [
        "VALUES (11, 1, 3, 'a')",
        "VALUES (11, 1, 3, 'b')",
        "SELECT 11, 1, 3, 'a'",
        "VALUES (11, 1, 3, 'a') ON CONFLICT DO NOTHING",
        "VALUES (11, 1, 1, 'a')",
    ]
    .map(|rows| format!("{note} {rows}"));
    let cases = [
        (&*taken, Err(Denied)),
        (&free, Err(Denied)),
        (&selected, Err(Denied)),
        (&ignored, Err(Denied)),
        (&own, Err(Conflict)),
        ("@, link) VALUES (11, 1, 1, 99)", Err(Denied)),
        ("@) VALUES (3, 1, 1) ON CONFLICT DO NOTHING", Ok(0)),
        (
            "@) VALUES (3, 1, 1) ON CONFLICT (id) DO UPDATE SET n = 1 WHERE false",
            Err(Denied),
        ),
        (
            "@) VALUES (3, 1, 1) ON CONFLICT (id) DO UPDATE SET n = 1 / account.n WHERE 1 / account.n > 0",
            Err(Denied),
        ),
        (
            "@) VALUES (1, 1, 1) ON CONFLICT (id) DO UPDATE SET n = 1 WHERE account.n = 9",
            Ok(0),
        ),
        // Only the row that is inserted needs CREATE, and a row that was passed over leaves no trace.
        (
            "@) VALUES (6, 3, 1), (11, 1, 1) ON CONFLICT (id) DO UPDATE SET n = 1 RETURNING *",
            Ok(2),
        ),
        (
            "@) VALUES (6, 3, 1), (11, 3, 1) ON CONFLICT (id) DO UPDATE SET n = 1",
            Err(Denied),
        ),
        (
            "@) VALUES (6, 3, 1), (11, 3, 1) ON CONFLICT (id) DO UPDATE SET n = 1 WHERE false",
            Err(Denied),
        ),
        (
            "WITH gone AS (DELETE FROM account WHERE id = 1 RETURNING id) @) SELECT id, 3, 1 FROM gone ON CONFLICT (id) DO UPDATE SET n = 1",
            Err(Denied),
        ),
    ];
    assert_answers(&mut app, &viewer, &cases).await;
}

#[tokio::test]
async fn a_row_is_tested_as_defaults_and_triggers_leave_it() {
    let mut app = App::new().await;
    let viewer = app.owner().await;
    let change = "
        ALTER TABLE account ALTER organization_id SET DEFAULT 1;
        ALTER TABLE contact ALTER organization_id SET DEFAULT 2;
        CREATE FUNCTION hand_over() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.owner_id := NEW.n; RETURN NEW; END';
        CREATE TRIGGER hand_over BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION hand_over();";
    app.client.batch_execute(change).await.unwrap();
    let cases = [
        ("INSERT INTO account (id, owner_id) VALUES (11, 1)", Ok(1)),
        (
            "INSERT INTO contact (id, owner_id) VALUES (11, 1)",
            Err(Denied),
        ),
        (
            "INSERT INTO note (id, owner_id, link, n) VALUES (11, 1, 1, 1)",
            Ok(1),
        ),
        (
            "INSERT INTO note (id, owner_id, link, n) VALUES (11, 1, 1, 3)",
            Err(Denied),
        ),
    ];
    assert_answers(&mut app, &viewer, &cases).await;
}

#[tokio::test]
async fn the_result_and_the_parameters_are_the_apps_own() {
    let mut app = App::new().await;
    let viewer = app
        .holding(
            owner_role().with_level("Account", Permission::VIEW, Level::None),
            1,
        )
        .await;
    for rest in [
        "VALUES ($1, $2, 1)",
        "VALUES ($1, $2, 1) RETURNING *",
        "VALUES ($1, $2, 1) RETURNING id, lower(slug), n + 1 AS next",
        "SELECT $1, $2, 1 RETURNING account.*, 7",
        "VALUES ($1, $2, 1) ON CONFLICT (id) DO UPDATE SET n = excluded.n RETURNING secret",
    ] {
        let (sql, params) = (format!("{ACCOUNT}) {rest}"), [&11_i64 as _, &1_i64 as _]);
        let shape = |rows: Vec<tokio_postgres::Row>| {
            let columns = rows.iter().flat_map(|row| row.columns());
            Vec::from_iter(columns.map(|one| (one.name().to_owned(), one.type_().clone())))
        };
        let plain = app.client.transaction().await.unwrap();
        let expected = shape(plain.query(&sql, &params).await.unwrap());
        plain.rollback().await.unwrap();
        let protected = viewer.apply(&sql, &params, Permission::VIEW).unwrap();
        let transaction = app.client.transaction().await.unwrap();
        // Preparing it makes the server infer each parameter's type.
        transaction.prepare(protected.sql()).await.unwrap();
        assert_eq!(
            shape(protected.query(&transaction).await.unwrap()),
            expected,
            "{sql}"
        );
    }
}
