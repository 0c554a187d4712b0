//! A struct that derives `FromRow`.

use acl_actix::{Entity, ErrorKind, Permission, Store};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use sqlx::types::Json;

use super::{Shop, catalog, get};

#[derive(Clone, Debug, PartialEq, Serialize, sqlx::Type)]
#[sqlx(type_name = "stage")]
enum Stage {
    #[sqlx(rename = "in review")]
    Review,
    #[sqlx(rename = "shipped")]
    Done,
    #[sqlx(rename = "binned")]
    Gone,
}

#[derive(Clone, Debug, PartialEq, Serialize, sqlx::Type)]
#[sqlx(type_name = "varchar", rename_all = "lowercase")]
enum Size {
    Xs,
    M,
    Xl,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, sqlx::Type)]
#[repr(i32)]
enum Rank {
    Low = 1,
    Middle = 2,
    High = 3,
}

/// Diesel cannot read this one, so sqlx must, though the tests have both.
#[derive(Clone, Debug, PartialEq, Serialize, sqlx::Type)]
#[sqlx(transparent)]
struct Price(Decimal);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Details {
    color: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, sqlx::FromRow, Entity)]
#[entity(
    table = "item",
    owner_type = "USER",
    owner = "owner",
    organization = "organization_id"
)]
struct Item {
    id: i64,
    organization_id: i64,
    #[sqlx(rename = "ownerId")]
    owner: i64,
    created: chrono::DateTime<chrono::FixedOffset>,
    local: Option<chrono::NaiveDateTime>,
    days: Vec<chrono::NaiveDate>,
    seen: Option<time::OffsetDateTime>,
    due: time::Date,
    #[entity(protected)]
    price: Price,
    rates: Option<Vec<Decimal>>,
    stage: Stage,
    previous: Option<Stage>,
    history: Vec<Stage>,
    size: Size,
    rank: Rank,
    details: Json<Details>,
    extra: Option<Json<Details>>,
    #[sqlx(json)]
    parts: Vec<Details>,
    #[sqlx(json(nullable))]
    anything: Option<Vec<Option<u8>>>,
    #[sqlx(skip)]
    cached: std::time::Duration,
}

async fn read(pool: &PgPool, ids: &[i64]) -> Vec<Item> {
    let items = sqlx::query_as("SELECT * FROM item WHERE id = ANY($1) ORDER BY id");
    items.bind(ids).fetch_all(pool).await.unwrap()
}

#[actix_web::test]
async fn a_from_row_struct_is_granted_loaded_and_written() {
    let shop = Shop::new::<Item>().await;
    let pool = &PgPool::connect(shop.database.url()).await.unwrap();
    let own = read(pool, &[1, 2]).await;
    shop.assert_granted(&own).await;

    let (ann, client) = (shop.ann(), shop.database.client().await);
    let error = ann
        .load::<Item>(&client, 1, &[Permission::VIEW])
        .await
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Configuration);
    assert!(error.to_string().contains("pass a pool of sqlx"), "{error}");

    let change = |item: &mut Item| {
        item.created += chrono::Duration::days(1);
        item.seen = None;
        item.rates = Some(vec![Decimal::new(-35, 1)]);
        item.history.push(Stage::Gone);
        (item.stage, item.size, item.rank) = (Stage::Done, Size::M, Rank::High);
        item.extra = Some(item.details.clone());
        item.parts.push(item.details.0.clone());
        item.anything = Some(vec![None, Some(4)]);
    };
    let written = shop.read_and_write(&mut pool.clone(), &own, change).await;
    assert_eq!(read(pool, &[1, 10, 11]).await, written);

    // A store on the app's pool of deadpool has no URL to give to sqlx.
    let builder = || Store::builder(catalog::<Item>());
    let alone = builder().connect_with_pool(shop.database.pool(2)).await;
    let (status, body) = get::<Item>(&alone.unwrap(), 2).await;
    assert!(status == 500 && body.contains("with_sqlx_pool"), "{body}");
    let given = builder().with_sqlx_pool(pool.clone());
    let given = given
        .connect_with_pool(shop.database.pool(2))
        .await
        .unwrap();
    assert_eq!(get::<Item>(&given, 2).await, (200, format!("{:?}", own[1])));
    assert_ne!(get::<Item>(&given, 3).await.0, 200);
}

#[test]
fn renaming_is_followed_unless_the_entity_says_otherwise() {
    #[derive(sqlx::FromRow, Entity)]
    #[sqlx(rename_all = "camelCase")]
    #[entity(table = "note", owner_type = "NONE")]
    struct Note {
        id: i64,
        due_day: i32,
        #[sqlx(default, rename = "type")]
        kind: String,
        #[sqlx(rename = "alias")]
        #[entity(column = "title")]
        heading: String,
        #[sqlx(skip)]
        #[entity(column = "secret")]
        unread: String,
    }
    let note = Note::definition();
    let columns = Vec::from_iter(note.columns().iter().map(|column| column.name()));
    assert_eq!(columns, ["id", "dueDay", "type", "title", "secret"]);
}
