//! A comment is owned by its author, and belongs to a task.

use sea_orm::entity::prelude::*;
use serde::Serialize;

#[derive(acl_actix::Entity, Clone, Debug, DeriveEntityModel, Serialize)]
#[sea_orm(table_name = "comments")]
#[entity(name = "Comment", table = "comments")]
#[entity(owner_type = "USER", owner = "author_id")]
#[entity(belongs_to = "Task", by = "task_id", writes_need = "VIEW")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub task_id: Uuid,
    pub author_id: Uuid,
    pub body: String,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, DeriveRelation, EnumIter)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::AuthorId",
        to = "super::user::Column::Id"
    )]
    Author,
}

impl ActiveModelBehavior for ActiveModel {}
