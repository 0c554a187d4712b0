//! The rows that queries return. `#[entity]` says whose each one is.

use chrono::{DateTime, Utc};
use diesel::prelude::*;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::schema::sql_types::TaskStatus;

#[derive(acl_actix::Entity, Queryable, Serialize)]
#[entity(table = "projects", owner_type = "USER", owner = "owner_id")]
#[entity(organization = "tenant_id")]
pub struct Project {
    pub id: Uuid,
    pub tenant_id: Uuid,
    pub owner_id: Uuid,
    pub name: String,
    pub is_private: bool,
    #[entity(protected)]
    pub budget: Option<i64>,
    pub deleted_at: Option<DateTime<Utc>>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, diesel::types::Enum)]
#[serde(rename_all = "lowercase")]
#[diesel(sql_type = TaskStatus, rename_all = "lowercase")]
pub enum Status {
    Open,
    Done,
}

#[derive(acl_actix::Entity, Queryable, Serialize)]
#[entity(table = "tasks", owner_type = "USER", owner = "assignee_id")]
#[entity(belongs_to = "Project", by = "project_id", writes_need = "VIEW")]
pub struct Task {
    pub id: Uuid,
    pub project_id: Uuid,
    pub assignee_id: Uuid,
    pub title: String,
    pub status: Status,
    pub deleted_at: Option<DateTime<Utc>>,
}

#[derive(acl_actix::Entity, Queryable, Serialize)]
#[entity(table = "comments", owner_type = "USER", owner = "author_id")]
#[entity(belongs_to = "Task", by = "task_id", writes_need = "VIEW")]
pub struct Comment {
    pub id: Uuid,
    pub task_id: Uuid,
    pub author_id: Uuid,
    pub body: String,
    pub created_at: DateTime<Utc>,
}
