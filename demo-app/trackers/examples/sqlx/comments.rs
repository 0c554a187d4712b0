//! Comments reach their tenant in two steps, through a task and its project.

use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, get, post};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use uuid::Uuid;

use super::models::{Comment, Task};

pub fn routes(config: &mut ServiceConfig) {
    config.service((latest, create));
}

#[derive(Serialize)]
struct Activity {
    author: String,
    body: String,
    created_at: DateTime<Utc>,
}

#[get("/comments")]
#[acl(
    id = "comment_view",
    type = "entity",
    class = "Comment",
    permission = "VIEW"
)]
async fn latest(caller: Caller, pool: Data<PgPool>) -> Result<Json<Vec<Activity>>, Problem> {
    let comments = sqlx::query_as!(
        Activity,
        r#"SELECT u.name AS author, c.body, c.created_at AS "created_at: _"
           FROM comments c JOIN users u ON u.id = c.author_id
           ORDER BY c.created_at DESC, c.body LIMIT 50"#,
    )
    .fetch_all(caller.protect(pool.get_ref()))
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
    new: Json<NewComment>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    let comment = sqlx::query_as!(
        Comment,
        r#"INSERT INTO comments (task_id, author_id, body) VALUES ($1, $2, $3)
           RETURNING id, task_id, author_id, body, created_at AS "created_at: _""#,
        task.id,
        caller.user_as::<Uuid>()?,
        new.body,
    )
    .fetch_one(caller.protect(pool.get_ref()))
    .await?;
    Ok(HttpResponse::Created().json(comment))
}
