//! A project is owned by a user in a tenant.

use sea_orm::entity::prelude::*;
use serde::Serialize;

#[derive(acl_actix::Entity, Clone, Debug, DeriveEntityModel, Serialize)]
#[sea_orm(table_name = "projects")]
#[entity(name = "Project", table = "projects")]
#[entity(owner_type = "USER", owner = "owner_id", organization = "tenant_id")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub tenant_id: Uuid,
    pub owner_id: Uuid,
    pub name: String,
    pub is_private: bool,
    #[entity(protected)]
    pub budget: Option<i64>,
    pub deleted_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, DeriveRelation, EnumIter)]
pub enum Relation {
    #[sea_orm(has_many = "super::task::Entity")]
    Tasks,
}

impl ActiveModelBehavior for ActiveModel {}
