//! Parameters: the caller's, the conditions', and those of a bare fragment.

use std::time::{Duration, SystemTime};

use acl_engine::query::SqlPart;
use acl_engine::{ErrorKind, Params, Permission};
use serde_json::json;
use tokio_postgres::types::private::BytesMut;
use tokio_postgres::types::{IsNull, ToSql, Type};

use super::crm::{self, Crm, assert_error, ids};

#[tokio::test]
async fn the_callers_parameters_keep_their_places() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let sql = "SELECT id FROM account WHERE amount < $2 AND name <> $1 AND id = ANY($3) AND opened < $4::timestamp
               AND NOT details @> $5 AND ($6 IS NULL OR amount = $6) AND mood = $7 AND '$8' <> '' LIMIT $8";
    let tomorrow = SystemTime::now() + Duration::from_secs(86_400);
    let params: [&(dyn ToSql + Sync); 8] = [
        &"'; --",
        &1_000,
        &vec![1, 2, 3],
        &tomorrow,
        &json!({"z": 1}),
        &None::<i32>,
        &"calm",
        &9_i64,
    ];
    let protected = viewer.apply(sql, &params, Permission::VIEW).unwrap();
    assert_eq!(ids(&protected.query(&crm.client).await.unwrap()), [1]);
    assert_eq!(
        protected.params().len(),
        8 + protected.condition_params().len()
    );
}

#[tokio::test]
async fn running_takes_no_named_statement() {
    let crm = Crm::with(crm::catalog().open_relation("pg_prepared_statements"), "").await;
    let (viewer, client) = (crm.viewer(1), crm.database.client().await);
    let named =
        "SELECT count(*)::int FROM pg_prepared_statements, account WHERE account.name <> $1";
    let protected = viewer.apply(named, &[&"x"], Permission::VIEW).unwrap();
    assert_eq!(ids(&protected.query(&client).await.unwrap()), [0]);
}

#[tokio::test]
async fn the_text_and_parameters_run_on_the_driver_as_they_are() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let protected = viewer
        .apply(
            "SELECT id FROM account WHERE name LIKE $1; -- end",
            &[&"%e%"],
            Permission::VIEW,
        )
        .unwrap();
    let embedded = format!("SELECT * FROM ({}) s", protected.sql());
    assert_eq!(
        ids(&crm
            .client
            .query(&embedded, &protected.params())
            .await
            .unwrap()),
        [1]
    );
}

#[tokio::test]
async fn a_value_that_fits_several_types_gives_the_rows_of_the_plain_driver() {
    let columns = r#"
        CREATE EXTENSION citext;
        ALTER TABLE account ADD email citext, ADD padded char(5), ADD labels varchar[], ADD seen timestamp;
        UPDATE account SET email = 'Ann@Example.com', padded = 'ab', labels = '{x}', seen = '1970-01-01' WHERE id IN (1, 3);
        SET timezone = 'Asia/Tokyo';"#;
    let crm = Crm::with(
        crm::catalog().open_relation("pg_prepared_statements"),
        columns,
    )
    .await;
    let viewer = crm.viewer(1);
    let cases: [(&str, &(dyn ToSql + Sync)); 6] = [
        ("email = ANY($1)", &vec!["ann@example.com".to_owned()]),
        (
            "email IS NOT NULL AND NOT email <> ALL($1)",
            &vec![Some("ANN@example.com")],
        ),
        ("padded = ANY($1)", &vec!["ab "]),
        ("labels @> $1", &vec!["x"]),
        ("seen = ANY($1)", &vec![SystemTime::UNIX_EPOCH]),
        (
            "name IN (SELECT json_array_elements_text($1))",
            &json!(["Alder", "Cedar"]),
        ),
    ];
    for (test, value) in cases {
        let sql = format!("SELECT id FROM account WHERE {test}");
        assert_eq!(
            ids(&crm.client.query(&sql, &[value]).await.unwrap()),
            [1, 3],
            "{sql}"
        );
        let protected = viewer.apply(&sql, &[value], Permission::VIEW).unwrap();
        assert_eq!(
            ids(&protected.query(&crm.client).await.unwrap()),
            [1],
            "{sql}"
        );
        assert_eq!(protected.execute(&crm.client).await.unwrap(), 1, "{sql}");
    }

    let named = "SELECT count(*)::int FROM pg_prepared_statements, account WHERE email = ANY($1)";
    let protected = viewer
        .apply(named, &[cases[0].1], Permission::VIEW)
        .unwrap();
    assert_eq!(
        ids(&protected.query(&crm.database.client().await).await.unwrap()),
        [0]
    );
}

#[tokio::test]
async fn where_the_server_infers_no_such_type_the_value_keeps_its_own() {
    let mut crm = Crm::new().await;
    let (viewer, names) = (crm.viewer(1), vec!["Alder", "Cedar", "a"]);
    let transaction = crm.client.transaction().await.unwrap();
    for test in [
        "name IN (SELECT unnest($1))",
        "$1 IS NULL OR name = ANY($1)",
        "details - $1 <> details",
    ] {
        let sql = format!("SELECT id FROM account WHERE {test}");
        let protected = viewer.apply(&sql, &[&names], Permission::VIEW).unwrap();
        assert_eq!(
            ids(&protected.query(&transaction).await.unwrap()),
            [1],
            "{sql}"
        );
    }
}

#[tokio::test]
async fn a_value_that_its_type_cannot_hold_is_the_requests_fault() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let cases: [(&str, &(dyn ToSql + Sync), _); 6] = [
        ("name = $1", &"a\0b", ErrorKind::Invalid),
        ("name = ANY($1)", &vec!["a\0b"], ErrorKind::Invalid),
        ("details = $1", &json!("a\0b"), ErrorKind::Invalid),
        ("opened = $1", &"no date", ErrorKind::Invalid),
        ("mood = $1", &"merry", ErrorKind::Invalid),
        // What is stored is the app's own affair.
        ("name::int = $1", &1, ErrorKind::Database),
    ];
    for (test, value, kind) in cases {
        let sql = format!("SELECT id FROM account WHERE {test}");
        let protected = viewer.apply(&sql, &[value], Permission::VIEW).unwrap();
        assert_eq!(
            protected.query(&crm.client).await.unwrap_err().kind(),
            kind,
            "{sql}"
        );
    }
    let plain = crm.client.query("SELECT $1::jsonb", &[&json!("\0")]).await;
    assert_eq!(
        acl_engine::Error::from(plain.unwrap_err()).kind(),
        ErrorKind::Invalid
    );
}

#[tokio::test]
async fn a_missing_parameter_cannot_read_those_of_the_conditions() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for sql in ["SELECT $2 FROM account", "SELECT $99999999999999999999999"] {
        assert_error(
            &viewer.apply(sql, &[&1], Permission::VIEW).unwrap_err(),
            ErrorKind::Invalid,
            "has 1 parameters",
        );
    }
}

#[tokio::test]
async fn a_pattern_from_a_request_cannot_probe_hidden_rows() {
    let pair = super::against_copy::Pair::with_costly_conditions("").await;
    let like = |pattern: &'static &str| {
        pair.viewer
            .apply(
                "SELECT id FROM account WHERE name LIKE $1",
                &[pattern],
                Permission::VIEW,
            )
            .unwrap()
    };
    assert!(
        like(&"Ced\\")
            .query(&pair.whole.client)
            .await
            .unwrap()
            .is_empty()
    );
    assert!(like(&"Ald\\").query(&pair.whole.client).await.is_err());
}

type Written = Result<IsNull, Box<dyn std::error::Error + Sync + Send>>;

#[derive(Debug)]
struct Cross;

impl ToSql for Cross {
    fn to_sql(&self, ty: &Type, out: &mut BytesMut) -> Written {
        "cross".to_sql(ty, out)
    }

    fn accepts(ty: &Type) -> bool {
        ty.name() == "mood"
    }

    tokio_postgres::types::to_sql_checked!();
}

/// Claims to fit any type, as the value wrappers of query builders do.
#[derive(Debug)]
struct Wrapped(i32);

impl ToSql for Wrapped {
    fn to_sql(&self, ty: &Type, out: &mut BytesMut) -> Written {
        self.0.to_sql(ty, out)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    tokio_postgres::types::to_sql_checked!();
}

#[tokio::test]
async fn a_parameter_may_have_a_type_of_the_apps_own() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let protected = viewer
        .apply(
            "SELECT id FROM account WHERE mood = $1",
            &[&Cross],
            Permission::VIEW,
        )
        .unwrap();
    assert_eq!(ids(&protected.query(&crm.client).await.unwrap()), [2]);
    assert_eq!(protected.execute(&crm.client).await.unwrap(), 1);
    let protected = viewer
        .apply(
            "SELECT id FROM account WHERE id = $1",
            &[&Wrapped(5)],
            Permission::VIEW,
        )
        .unwrap();
    assert_eq!(ids(&protected.query(&crm.client).await.unwrap()), [5]);
}

#[tokio::test]
async fn a_long_result_with_a_custom_type_arrives_on_every_new_connection() {
    let many = "INSERT INTO account (id, owner_id, organization_id, name) SELECT n, 1, 1, repeat('x', 200) FROM generate_series(7, 5003) n;";
    let crm = Crm::with(crm::catalog(), many).await;
    let viewer = crm.viewer(1);
    for sql in [
        "TABLE account",
        "TABLE account",
        "UPDATE account SET amount = 0 RETURNING *",
    ] {
        let protected = viewer.apply(sql, &[], Permission::VIEW).unwrap();
        assert_eq!(
            protected
                .query(&crm.database.client().await)
                .await
                .unwrap()
                .len(),
            5_000
        );
    }
}

#[tokio::test]
async fn one_cached_rewrite_serves_each_viewer_their_own_rows() {
    let crm = Crm::new().await;
    for (user, expected) in [
        (1, vec![1, 2, 5]),
        (3, vec![3]),
        (2, vec![2, 5]),
        (1, vec![1, 2, 5]),
    ] {
        assert_eq!(
            crm.ids(&crm.viewer(user), "SELECT id FROM account").await,
            expected
        );
    }
}

#[tokio::test]
async fn a_fragment_comes_whole_or_cut_at_its_parameters() {
    let crm = Crm::with(crm::catalog_with(crm::account().with_entries()), "").await;
    let viewer = crm.viewer(1);
    let condition = viewer.condition("Account", Permission::VIEW).unwrap();
    let mut params = Params::after(1);
    let whole = condition.to_sql("\"$1\"", &mut params).unwrap();

    let (mut built, mut bound) = (String::new(), Vec::new());
    for part in condition.to_sql_parts("\"$1\"").unwrap() {
        match part {
            SqlPart::Text(text) => built += &text,
            SqlPart::Param(param) => {
                bound.push(param);
                built += &format!("${}", 1 + bound.len());
            }
        }
    }
    assert_eq!((&built, &bound[..]), (&whole, params.values()));
    let mut values: Vec<&(dyn ToSql + Sync)> = vec![&1];
    values.extend(bound.iter().map(|param| param as &(dyn ToSql + Sync)));
    let sql = format!("SELECT id FROM account \"$1\" WHERE id > $1 AND {built}");
    assert_eq!(ids(&crm.client.query(&sql, &values).await.unwrap()), [2, 5]);
}

#[tokio::test]
async fn a_hundred_and_fifty_thousand_owners_overflow_nothing() {
    let crm = Crm::new().await;
    let staff = "
        INSERT INTO acl_users (id) SELECT n FROM generate_series(10, 150009) n;
        INSERT INTO acl_user_units (user_id, unit_id) SELECT n, 'field' FROM generate_series(10, 150009) n;
        INSERT INTO account (id, owner_id, organization_id) VALUES (7, 150009, 1), (8, 150010, 1);";
    crm.client
        .batch_execute(&format!("SET session_replication_role = replica; {staff}"))
        .await
        .unwrap();
    let patience = Duration::from_secs(600);
    let store = acl_engine::Store::builder(crm::catalog())
        .with_time_limit(patience)
        .with_max_staleness(patience)
        .connect(crm.database.url())
        .await
        .unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let protected = viewer
        .apply(
            "SELECT a.id FROM account a, account b WHERE a.id / 1 = b.id",
            &[],
            Permission::VIEW,
        )
        .unwrap();
    let (text, params) = (protected.sql().len(), protected.params().len());
    assert!(text < 10_000, "{text} bytes");
    assert!(params < 20, "{params} parameters");
    assert_eq!(
        ids(&protected.query(&crm.client).await.unwrap()),
        [1, 2, 5, 7]
    );
}
