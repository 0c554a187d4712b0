//! A model that derives `DeriveEntityModel`, with its relations as fields.

use acl_actix::Catalog;
use sea_orm::entity::prelude::*;
use sea_orm::{FromJsonQueryResult, QueryOrder};
use serde::{Deserialize, Serialize};

use super::Shop;

#[derive(Clone, Debug, PartialEq, Serialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "Enum", db_type = "Enum", enum_name = "stage")]
pub enum Stage {
    #[sea_orm(string_value = "in review")]
    Review,
    #[sea_orm(string_value = "shipped")]
    Done,
    #[sea_orm(string_value = "binned")]
    Gone,
}

/// As SeaORM 1 wrote it, and with a label left out.
#[derive(Clone, Debug, PartialEq, Serialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Enum", enum_name = "stage")]
pub enum PastStage {
    #[sea_orm(string_value = "in review")]
    Review,
    #[sea_orm(string_value = "shipped")]
    Done,
}

#[derive(Clone, Debug, PartialEq, Serialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "lowercase")]
pub enum Size {
    Xs,
    M,
    Xl,
}

#[derive(Clone, Debug, PartialEq, Serialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "i32", db_type = "Integer")]
pub enum Rank {
    Low = 1,
    Middle = 2,
    High = 3,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct Details {
    color: String,
}

mod item {
    use sea_orm::entity::prelude::*;

    use super::{Details, PastStage, Rank, Size, Stage};

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, serde::Serialize, DeriveEntityModel, acl_actix::Entity)]
    #[sea_orm(table_name = "item")]
    #[entity(name = "Item", table = "item", owner_type = "USER")]
    #[entity(owner = "owner", organization = "organization_id")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub organization_id: i64,
        #[sea_orm(column_name = "ownerId")]
        pub owner: i64,
        pub created: DateTimeWithTimeZone,
        pub local: Option<DateTime>,
        pub days: Vec<Date>,
        pub seen: Option<TimeDateTimeWithTimeZone>,
        pub due: TimeDate,
        #[entity(protected)]
        pub price: Decimal,
        pub rates: Option<Vec<Decimal>>,
        pub stage: Stage,
        pub previous: Option<Stage>,
        pub history: Vec<PastStage>,
        pub size: Size,
        pub rank: Rank,
        pub details: Details,
        pub extra: Option<Details>,
        #[sea_orm(column_type = "JsonBinary")]
        pub parts: Vec<Details>,
        pub anything: Json,
        #[sea_orm(ignore)]
        pub cached: std::time::Duration,
        #[sea_orm(has_many)]
        pub notes: HasMany<super::note::Entity>,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

mod note {
    use sea_orm::entity::prelude::*;

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, serde::Serialize, DeriveEntityModel, acl_actix::Entity)]
    #[sea_orm(table_name = "note")]
    #[entity(table = "note", owner_type = "NONE")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub item_id: i64,
        #[sea_orm(belongs_to, from = "item_id", to = "id")]
        pub item: BelongsTo<super::item::Entity>,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

mod tag {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, acl_actix::Entity)]
    #[sea_orm(table_name = "tag")]
    #[entity(table = "tag", owner_type = "NONE")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

async fn read(db: &DatabaseConnection, ids: &[i64]) -> Vec<item::Model> {
    let items = item::Entity::find().filter(item::Column::Id.is_in(ids.to_vec()));
    items.order_by_asc(item::Column::Id).all(db).await.unwrap()
}

#[actix_web::test]
async fn a_model_is_granted_loaded_and_written() {
    let shop = Shop::new::<item::Model>().await;
    let db = &sea_orm::Database::connect(shop.database.url())
        .await
        .unwrap();
    let own = read(db, &[1, 2]).await;
    shop.assert_granted(&own).await;

    let change = |item: &mut item::Model| {
        item.created += chrono::Duration::days(1);
        item.seen = None;
        item.rates = Some(vec![Decimal::new(-35, 1)]);
        item.history.push(PastStage::Done);
        (item.stage, item.size, item.rank) = (Stage::Done, Size::M, Rank::High);
        item.extra = Some(item.details.clone());
        item.parts.push(item.details.clone());
    };
    let written = shop.read_and_write(&mut db.clone(), &own, change).await;
    assert_eq!(read(db, &[1, 10, 11]).await, written);

    // SeaORM's own conversion would panic at this element.
    let sql = "UPDATE item SET history = '{binned}' WHERE id = 2";
    db.execute_unprepared(sql).await.unwrap();
    assert_eq!(super::get::<item::Model>(&shop.store, 2).await.0, 500);
}

#[test]
fn two_models_need_names() {
    let catalog = Catalog::builder().entity::<note::Model>();
    let error = catalog.entity::<tag::Model>().build().unwrap_err();
    let remedy = "two entities are named Model: give one `#[entity(name = \"...\")]`";
    assert!(error.to_string().contains(remedy), "{error}");

    let found = Catalog::builder().discover_in(concat!(module_path!(), "::item"));
    let catalog = found.build().unwrap();
    assert_eq!(
        Vec::from_iter(catalog.entities().map(|it| it.name())),
        ["Item"]
    );
}
