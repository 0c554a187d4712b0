//! A user's role in one tenant.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "memberships")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub tenant_id: Uuid,
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: Uuid,
    pub role: String,
}

#[derive(Clone, Copy, Debug, DeriveRelation, EnumIter)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::session::Entity",
        from = "(Column::TenantId, Column::UserId)",
        to = "(super::session::Column::TenantId, super::session::Column::UserId)"
    )]
    Session,
}

impl ActiveModelBehavior for ActiveModel {}
