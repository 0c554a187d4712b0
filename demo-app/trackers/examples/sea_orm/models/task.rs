//! A task is owned by its assignee, and belongs to a project.

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(acl_actix::Entity, Clone, Debug, DeriveEntityModel, Serialize)]
#[sea_orm(table_name = "tasks")]
#[entity(name = "Task", table = "tasks")]
#[entity(owner_type = "USER", owner = "assignee_id")]
#[entity(belongs_to = "Project", by = "project_id", writes_need = "VIEW")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub project_id: Uuid,
    pub assignee_id: Uuid,
    pub title: String,
    pub status: Status,
    pub deleted_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, DeriveActiveEnum, EnumIter, Deserialize, Serialize)]
#[sea_orm(rs_type = "String", db_type = "Enum", enum_name = "task_status")]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[sea_orm(string_value = "open")]
    Open,
    #[sea_orm(string_value = "done")]
    Done,
}

#[derive(Clone, Copy, Debug, DeriveRelation, EnumIter)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::project::Entity",
        from = "Column::ProjectId",
        to = "super::project::Column::Id"
    )]
    Project,
}

impl Related<super::project::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Project.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}
