//! The conditions' values pass through sea-query's `Value`, which checks an array's type only when
//! it is bound, and panics then. So each type that a condition can have goes to the server here.

use std::collections::BTreeSet;

use acl_actix::prelude::*;
use acl_actix::rules::{Expr, Operand, Operator, Rule};
use acl_engine::entities::{Column, ColumnKind, EntityDefinition, IdKind, Ownership};
use sea_orm::{ConnectionTrait, Database, DbBackend, Statement, Value};
use uuid::Uuid;

use crate::database::TestDatabase;

const TABLE: &str = r#"
    CREATE TABLE sample (id int8 PRIMARY KEY, tenant_id int8, flag bool, whole int8, ratio float8,
        word text, token uuid, numbers int4[], due timestamptz);
    INSERT INTO sample VALUES
        (1, 1, true, 1, 0.5, 'a"''\,$1', '00000000-0000-0000-0000-000000000001', '{1}', 'infinity'),
        (2, 1, false, 2, 'NaN', 'b', '00000000-0000-0000-0000-000000000002', '{2}', '-infinity');
"#;

/// Each rule's test, with the rows that pass it.
fn tests() -> Vec<(Expr, &'static [i64])> {
    fn on<T>(column: &str, value: T) -> [(Expr, &'static [i64]); 3]
    where
        T: Clone + Into<Operand>,
        Vec<T>: Into<Operand>,
    {
        // The NULL is left out, so an empty array is bound.
        let nothing = vec![None::<i64>];
        [
            (Expr::compare(column, Operator::Equal, value.clone()), &[1]),
            (Expr::compare(column, Operator::In, vec![value]), &[1]),
            (Expr::compare(column, Operator::In, nothing), &[]),
        ]
    }
    let now = Operand::Now("1 month".parse().unwrap());
    let long = Vec::from_iter(2..2_000_i64);
    let mut tests = vec![
        (Expr::compare("due", Operator::Greater, now), &[1_i64][..]),
        (Expr::compare("numbers", Operator::Contains, "2"), &[2]),
        (Expr::compare("whole", Operator::In, long), &[2]),
    ];
    tests.extend(on("flag", true));
    tests.extend(on("whole", 1_i64));
    tests.extend(on("ratio", 0.5));
    tests.extend(on("word", r#"a"'\,$1"#));
    tests.extend(on("token", Uuid::from_u128(1)));
    tests
}

fn sample() -> EntityDefinition {
    EntityDefinition::new("Sample", Ownership::Organization)
        .with_table("sample")
        .with_id("id", IdKind::I64)
        .with_organization("tenant_id", IdKind::I64)
        .with_column(Column::new("flag", ColumnKind::Bool))
        .with_column(Column::new("whole", ColumnKind::Integer))
        .with_column(Column::new("ratio", ColumnKind::Float))
        .with_column(Column::new("word", ColumnKind::Text))
        .with_column(Column::new("token", ColumnKind::Uuid))
        .with_column(Column::new("numbers", ColumnKind::Other))
        .with_column(Column::new("due", ColumnKind::Other))
}

#[tokio::test]
async fn the_conditions_values_are_bound_and_the_apps_keep_their_types() {
    let database = TestDatabase::new().await;
    let mut client = database.client().await;
    client.batch_execute(TABLE).await.unwrap();
    let mut catalog = Catalog::builder().define(sample());
    for (kind, (test, _)) in tests().into_iter().enumerate() {
        let rule = Rule::and(format!("rule {kind}"), test).for_entity("Sample");
        catalog = catalog.rule(rule.for_user_kind(kind.to_string()));
    }
    let store = Store::builder(catalog).connect(database.url()).await;
    let store = store.unwrap();
    let role = Role::new("ROLE_READER").with_level("Sample", Permission::VIEW, Level::Organization);
    store.manage(&mut client).put_role(role).await.unwrap();
    let snapshot = store.snapshot().unwrap();
    let reader = snapshot.vouched_viewer(1, 1, ["ROLE_READER"]).unwrap();
    let db = Database::connect(database.url()).await.unwrap();
    let statement = |sql, value| Statement::from_sql_and_values(DbBackend::Postgres, sql, [value]);

    let (sql, mut bound) = ("SELECT id FROM sample WHERE id > $1", BTreeSet::new());
    for (kind, (test, expected)) in tests().into_iter().enumerate() {
        let viewer = reader.clone().of_kind(kind.to_string());
        let db = viewer.protect(&db);
        let rows = db.query_all_raw(statement(sql, 0.into())).await.unwrap();
        let ids = rows.iter().map(|row| row.try_get_by_index(0).unwrap());
        assert_eq!(Vec::<i64>::from_iter(ids), expected, "{test:?}");
        let as_literals = db.execute_unprepared("TABLE sample").await.unwrap();
        assert_eq!(as_literals.rows_affected(), expected.len() as u64);

        let applied = viewer.apply(sql, &[&0], Permission::VIEW).unwrap();
        for param in applied.condition_params() {
            let is_empty = format!("{param:?}").ends_with("([])");
            bound.insert((param.sql_type().name().to_owned(), is_empty));
        }
    }
    for name in ["bool", "int4", "int8", "float8", "text", "uuid"] {
        assert!(bound.contains(&(name.to_owned(), false)), "{name}");
        assert!(bound.contains(&(format!("_{name}"), false)), "{name}[]");
        let empty = (format!("_{name}"), true);
        assert!(name == "int4" || bound.contains(&empty), "empty {name}[]");
    }

    let own: [(Value, &str); 8] = [
        (1_i16.into(), "smallint"),
        (f32::NAN.into(), "real"),
        (None::<Uuid>.into(), "uuid"),
        (vec![0_u8].into(), "bytea"),
        (Vec::<i32>::new().into(), "integer[]"),
        (serde_json::json!(null).into(), "jsonb"),
        (rust_decimal::Decimal::ONE.into(), "numeric"),
        (time::Date::MAX.into(), "date"),
    ];
    let db = reader.protect(&db);
    for (value, name) in own {
        // sqlx keeps the parameters' types with the text, so each type needs a text of its own.
        let sql = format!("SELECT pg_typeof($1)::text AS \"{name}\" FROM sample");
        let statement = Statement::from_sql_and_values(DbBackend::Postgres, sql, [value]);
        let row = db.query_one_raw(statement).await.unwrap().unwrap();
        assert_eq!(row.try_get_by_index(0), Ok(name.to_owned()));
    }
}
