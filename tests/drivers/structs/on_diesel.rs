//! A struct that derives `Queryable`.

use acl_actix::entities::StoredEntity;
use diesel::deserialize::{self, FromSql, FromSqlRow};
use diesel::pg::{Pg, PgValue};
use diesel::prelude::*;
use diesel::serialize::{self, Output, ToSql};
use diesel::sql_types::{Integer, Json, Jsonb, Text};
use diesel_async::{AsyncConnection, AsyncPgConnection, RunQueryDsl};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::Shop;

#[derive(diesel::sql_types::SqlType, diesel::query_builder::QueryId)]
#[diesel(postgres_type(name = "stage"), enum_type)]
pub struct StageType;

diesel::table! {
    use diesel::sql_types::*;
    use super::StageType;

    item {
        id -> Int8,
        organization_id -> Int8,
        ownerId -> Int8,
        created -> Timestamptz,
        local -> Nullable<Timestamp>,
        days -> Array<Nullable<Date>>,
        seen -> Nullable<Timestamptz>,
        price -> Numeric,
        rates -> Nullable<Array<Numeric>>,
        stage -> StageType,
        previous -> Nullable<StageType>,
        history -> Array<StageType>,
        size -> Varchar,
        rank -> Int4,
        details -> Jsonb,
        extra -> Nullable<Json>,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, diesel::types::Enum)]
#[diesel(sql_type = StageType)]
enum Stage {
    #[diesel(rename = "in review")]
    Review,
    #[diesel(rename = "shipped")]
    Done,
    #[diesel(rename = "binned")]
    Gone,
}

#[derive(Clone, Debug, PartialEq, Serialize, diesel::types::Enum)]
#[diesel(sql_type = Text, rename_all = "snake_case")]
enum Size {
    Xs,
    M,
    Xl,
}

#[derive(Clone, Debug, PartialEq, Serialize, diesel::types::Enum)]
#[diesel(sql_type = Integer)]
enum Rank {
    Low = 1,
    Middle = 2,
    High = 3,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, FromSqlRow)]
struct Details {
    color: String,
}

/// Like many apps' JSON types, this one is read from both.
macro_rules! json {
    ($($sql:ty),+) => {$(
        impl FromSql<$sql, Pg> for Details {
            fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
                Ok(serde_json::from_value(FromSql::<$sql, Pg>::from_sql(value)?)?)
            }
        }

        impl ToSql<$sql, Pg> for Details {
            fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
                ToSql::<$sql, Pg>::to_sql(&serde_json::to_value(self)?, &mut out.reborrow())
            }
        }
    )+};
}

json!(Json, Jsonb);

#[derive(Clone, Debug, PartialEq, Serialize, Queryable, Selectable, acl_actix::Entity)]
#[diesel(table_name = item)]
#[entity(
    table = "item",
    owner_type = "USER",
    owner = "owner",
    organization = "organization_id"
)]
struct Item {
    id: i64,
    organization_id: i64,
    #[diesel(column_name = ownerId)]
    owner: i64,
    created: chrono::DateTime<chrono::Utc>,
    local: Option<chrono::NaiveDateTime>,
    days: Vec<Option<chrono::NaiveDate>>,
    seen: Option<time::PrimitiveDateTime>,
    #[entity(protected)]
    price: Decimal,
    rates: Option<Vec<Decimal>>,
    stage: Stage,
    previous: Option<Stage>,
    history: Vec<Stage>,
    size: Size,
    rank: Rank,
    details: Details,
    extra: Option<Details>,
}

async fn read(connection: &mut AsyncPgConnection, ids: &[i64]) -> Vec<Item> {
    let items = item::table.filter(item::id.eq_any(ids)).order(item::id);
    let items = items.select(Item::as_select()).load(connection);
    items.await.unwrap()
}

#[actix_web::test]
async fn a_queryable_struct_is_granted_loaded_and_written() {
    let shop = Shop::new::<Item>().await;
    let connection = &mut AsyncPgConnection::establish(shop.database.url())
        .await
        .unwrap();
    let own = read(connection, &[1, 2]).await;
    shop.assert_granted(&own).await;

    let loaded = shop
        .ann()
        .list::<Item>(connection, Default::default())
        .await;
    assert_eq!(loaded.unwrap().items(), own);

    let change = |item: &mut Item| {
        item.created += chrono::Duration::days(1);
        item.seen = None;
        item.rates = Some(vec![Decimal::new(-35, 1)]);
        item.history.push(Stage::Gone);
        (item.stage, item.size, item.rank) = (Stage::Done, Size::M, Rank::High);
        item.extra = Some(item.details.clone());
    };
    let mut client = shop.database.client().await;
    let written = shop.read_and_write(&mut client, &own, change).await;
    assert_eq!(read(connection, &[1, 10, 11]).await, written);

    // Diesel would take the eight bytes of a number for a time, and any label for a stage.
    #[derive(Debug, acl_actix::Entity)]
    #[entity(table = "item", owner_type = "NONE")]
    struct Misfit {
        id: i64,
        created: chrono::NaiveDateTime,
        stage: Stage,
    }
    for (columns, fault) in [
        (
            "id AS created, stage",
            "the column created does not fit its field: it is int8",
        ),
        (
            "created, stage::text",
            "the column stage does not fit its field: it is text",
        ),
    ] {
        let sql = format!("SELECT id, {columns} FROM item WHERE id = 1");
        let error = Misfit::from_row(&client.query_one(&sql, &[]).await.unwrap()).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}
