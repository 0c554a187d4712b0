//! Comments reach their tenant in two steps, through a task and its project.

use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, get, post};
use chrono::{DateTime, Utc};
use diesel::dsl::insert_into;
use diesel::prelude::*;
use diesel_async::RunQueryDsl;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Pool;
use super::models::{Comment, Task};
use super::schema::{comments, users};

pub fn routes(config: &mut ServiceConfig) {
    config.service((latest, create));
}

#[derive(Queryable, Serialize)]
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
async fn latest(caller: Caller, pool: Data<Pool>) -> Result<Json<Vec<Activity>>, Problem> {
    let mut db = pool.get().await?;
    let comments = comments::table
        .inner_join(users::table)
        .select((users::name, comments::body, comments::created_at))
        .order((comments::created_at.desc(), comments::body))
        .limit(50)
        .load(&mut caller.protect(&mut db))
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
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let mut db = pool.get().await?;
    let comment: Comment = insert_into(comments::table)
        .values((
            comments::task_id.eq(task.id),
            comments::author_id.eq(caller.user_as::<Uuid>()?),
            comments::body.eq(&new.body),
        ))
        .get_result(&mut caller.protect(&mut db))
        .await?;
    Ok(HttpResponse::Created().json(comment))
}
