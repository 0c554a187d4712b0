//! Comments reach their tenant in two steps, through a task and its project.

use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, get, post};
use sea_orm::entity::prelude::*;
use sea_orm::{FromQueryResult, JoinType, QueryOrder, QuerySelect, Set};
use serde::{Deserialize, Serialize};

use super::models::comment::{self, Column, Model as Comment};
use super::models::task::Model as Task;
use super::models::user;

pub fn routes(config: &mut ServiceConfig) {
    config.service((latest, create));
}

#[derive(FromQueryResult, Serialize)]
struct Activity {
    author: String,
    body: String,
    created_at: DateTimeUtc,
}

#[get("/comments")]
#[acl(
    id = "comment_view",
    type = "entity",
    class = "Comment",
    permission = "VIEW"
)]
async fn latest(
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<Json<Vec<Activity>>, Problem> {
    let comments = comment::Entity::find()
        .column_as(user::Column::Name, "author")
        .join(JoinType::InnerJoin, comment::Relation::Author.def())
        .order_by_desc(Column::CreatedAt)
        .order_by_asc(Column::Body)
        .limit(50)
        .into_model()
        .all(&caller.protect(db.get_ref()))
        .await?;
    Ok(Json(comments))
}

#[derive(Deserialize)]
struct NewComment {
    body: String,
}

#[post("/tasks/{task_id}/comments")]
#[acl(
    id = "comment_create",
    type = "entity",
    class = "Comment",
    permission = "CREATE"
)]
async fn create(
    task: Granted<Task>,
    Json(new): Json<NewComment>,
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let comment = comment::ActiveModel {
        task_id: Set(task.id),
        author_id: Set(caller.user_as()?),
        body: Set(new.body),
        ..Default::default()
    };
    let comment = comment.insert(&caller.protect(db.get_ref())).await?;
    Ok(HttpResponse::Created().json(comment))
}
