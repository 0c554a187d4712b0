//! Rules on times and arrays, whose types only PostgreSQL knows in full.

use std::time::SystemTime;

use acl_engine::Operator::*;
use acl_engine::*;
use tokio_postgres::types::private::BytesMut;
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, to_sql_checked};
use uuid::Uuid;

use super::crm::*;

type Converted<T> = std::result::Result<T, Box<dyn std::error::Error + Sync + Send>>;

/// Stands for a type of the app's own, such as a date or an enum.
#[derive(Debug)]
struct Opaque(Vec<u8>);

impl FromSql<'_> for Opaque {
    fn from_sql(_: &Type, raw: &[u8]) -> Converted<Self> {
        Ok(Self(raw.to_vec()))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

impl ToSql for Opaque {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Converted<IsNull> {
        out.extend_from_slice(&self.0);
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

#[derive(Debug, Entity)]
#[entity(table = "chore", owner_type = "NONE")]
struct Chore {
    id: i64,
    day: Option<Opaque>,
    local: Option<SystemTime>,
    zoned: Option<SystemTime>,
    tags: Option<Vec<String>>,
    codes: Option<Vec<String>>,
    helpers: Option<Vec<i32>>,
    tokens: Option<Vec<Uuid>>,
    moods: Option<Vec<Opaque>>,
}

const TOKEN: Uuid = Uuid::from_u128(0xab);

/// Chore 1 was 40 days ago, 2 was 20 days ago, 3 is in 40 days, and 4 holds only NULLs.
const TABLE: &str = "
    CREATE TYPE mood AS ENUM ('calm', 'cross');
    CREATE TABLE chore (id bigint PRIMARY KEY, zoned timestamptz, tags text[], codes varchar(5)[],
        helpers int[], tokens uuid[], moods mood[], day date, local timestamp);
    INSERT INTO chore VALUES
        (1, now() - interval '40 days', '{a,2}', '{ab,1}', '{1,2}', '{000000000000000000000000000000AB}', '{calm}'),
        (2, now() - interval '20 days', '{A,\"a,b\",02}', '{abcde}', '{3}', '{000000000000000000000000000000CD}', '{cross,calm}'),
        (3, now() + interval '40 days', '{}', '{}', '{}', '{}', '{}');
    INSERT INTO chore VALUES (4);
    UPDATE chore SET day = zoned, local = zoned";

/// Each case is a rule for one kind of viewer, so that one store serves them all. `in_memory` says
/// of a column whether a struct is checked with no database.
async fn assert_granted(cases: &[(&str, Operator, Operand, &[i64])], in_memory: fn(&str) -> bool) {
    let crm = Crm::new(staff(&[(VIEW, Level::User)])).await;
    crm.sql(TABLE).await;
    let mut catalog = catalog().entity::<Chore>();
    for (at, (column, operator, operand, _)) in cases.iter().enumerate() {
        let rule = Rule::and("case", Expr::compare(*column, *operator, operand.clone()));
        catalog = catalog.rule(rule.for_entity("Chore").for_user_kind(at.to_string()));
    }
    let store = Store::builder(catalog)
        .connect(crm.database.url())
        .await
        .unwrap();
    let unruled = store.snapshot().unwrap().viewer(REP, NORTH).unwrap();
    let chores = unruled
        .list::<Chore>(&crm.db, Paging::default())
        .await
        .unwrap()
        .into_items();
    assert_eq!(chores.len(), 4);
    for (at, case @ (column, .., expected)) in cases.iter().enumerate() {
        let viewer = unruled.clone().of_kind(at.to_string());
        let listed = viewer
            .list::<Chore>(&crm.db, Paging::default())
            .await
            .unwrap();
        assert_eq!(
            listed.map(|chore| chore.id).into_items(),
            *expected,
            "{case:?}"
        );
        for chore in &chores {
            let granted = expected.contains(&chore.id);
            let checked = viewer.is_granted_in(&crm.db, VIEW, chore).await.unwrap();
            assert_eq!(checked, granted, "{case:?} on {}", chore.id);
            let at_once = viewer.is_granted(VIEW, chore).map_err(|error| error.kind());
            let waits = !in_memory(column) && at_once == Err(ErrorKind::NeedsDatabase);
            assert!(
                waits || at_once == Ok(granted),
                "{case:?} on {}: {at_once:?}",
                chore.id
            );
        }
    }
}

#[tokio::test]
async fn now_is_compared_with_dates_and_both_kinds_of_timestamp() {
    let now = |offset: &str| Operand::Now(offset.parse().unwrap());
    let cases = ["day", "local", "zoned"].map(|column| {
        [
            (column, Greater, now("-30 days"), &[2, 3][..]),
            (column, LessOrEqual, now("0"), &[1, 2]),
            (column, Less, now("-1 month"), &[1]),
            (column, GreaterOrEqual, now("1000 years"), &[]),
        ]
    });
    assert_granted(cases.as_flattened(), |_| false).await;
}

#[tokio::test]
async fn contains_gives_one_answer_in_memory_and_in_sql() {
    let cases: [(_, Operand, &[i64]); 19] = [
        ("tags", "a".into(), &[1]),
        ("tags", "a,b".into(), &[2]),
        ("tags", "b".into(), &[]),
        ("tags", Operand::ViewerUser, &[1]),
        ("tags", Value::Null.into(), &[]),
        ("codes", "ab".into(), &[1]),
        ("codes", "abcdef".into(), &[]),
        ("codes", Operand::ViewerOrganization, &[1]),
        ("helpers", 3.into(), &[2]),
        ("helpers", Operand::ViewerUser, &[1]),
        ("helpers", Operand::Path("id".into()), &[1]),
        ("helpers", (1_i64 << 40).into(), &[]),
        ("helpers", "many".into(), &[]),
        ("tokens", TOKEN.into(), &[1]),
        ("tokens", TOKEN.to_string().into(), &[1]),
        ("tokens", Operand::ViewerUser, &[]),
        ("moods", "calm".into(), &[1, 2]),
        ("moods", "cross".into(), &[2]),
        ("moods", Operand::ViewerUser, &[]),
    ];
    let cases = cases.map(|(column, item, expected)| (column, Contains, item, expected));
    assert_granted(&cases, |column| column != "moods").await;
}
