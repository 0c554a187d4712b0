//! Tasks have no tenant column. Each is seen and written only with its project.

use acl_actix::paging::{Page, Paging};
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, Path, Query, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use serde::Deserialize;
use sqlx::PgPool;
use uuid::Uuid;

use super::models::{Status, Task};

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, save, move_to, remove));
}

#[get("/tasks")]
#[acl(id = "task_view", type = "entity", class = "Task", permission = "VIEW")]
async fn list(
    Query(paging): Query<Paging>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<Json<Page<Task>>, Problem> {
    let total = sqlx::query_scalar!(r#"SELECT count(*) AS "total!" FROM tasks"#)
        .fetch_one(caller.protect(pool.get_ref()))
        .await?;
    let tasks = sqlx::query_as!(
        Task,
        r#"SELECT id, project_id, assignee_id, title, status AS "status: _",
                  deleted_at AS "deleted_at: _"
           FROM tasks ORDER BY title, id LIMIT $1 OFFSET $2"#,
        i64::from(paging.size()),
        paging.offset() as i64,
    )
    .fetch_all(caller.protect(pool.get_ref()))
    .await?;
    Ok(Json(Page::new(tasks, total as u64, paging)))
}

#[get("/tasks/{id}")]
#[acl_ancestor("task_view")]
async fn show(task: Granted<Task>) -> Json<Task> {
    Json(task.into_inner())
}

#[derive(Deserialize)]
struct TaskForm {
    project_id: Uuid,
    assignee_id: Uuid,
    title: String,
    status: Status,
}

/// The client chooses every id here. The statement fails if one of them is not theirs to use.
#[put("/tasks/{id}")]
#[acl(id = "task_edit", type = "entity", class = "Task", permission = "EDIT")]
async fn save(
    id: Path<Uuid>,
    form: Json<TaskForm>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<Json<Task>, Problem> {
    let task = sqlx::query_as!(
        Task,
        r#"INSERT INTO tasks (id, project_id, assignee_id, title, status)
           VALUES ($1, $2, $3, $4, $5)
           ON CONFLICT (id) DO UPDATE
           SET project_id = excluded.project_id, assignee_id = excluded.assignee_id,
               title = excluded.title, status = excluded.status
           RETURNING id, project_id, assignee_id, title, status AS "status: _",
                     deleted_at AS "deleted_at: _""#,
        *id,
        form.project_id,
        form.assignee_id,
        form.title,
        form.status as Status,
    )
    .fetch_one(caller.protect(pool.get_ref()))
    .await?;
    Ok(Json(task))
}

#[derive(Deserialize)]
struct Move {
    project_id: Uuid,
    reason: String,
}

/// If the move is denied, the comment is rolled back with it.
#[post("/tasks/{id}/move")]
#[acl_ancestor("task_edit")]
async fn move_to(
    task: Granted<Task>,
    to: Json<Move>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    let mut tx = pool.begin().await?;
    sqlx::query!(
        "INSERT INTO comments (task_id, author_id, body) VALUES ($1, $2, $3)",
        task.id,
        caller.user_as::<Uuid>()?,
        to.reason,
    )
    .execute(caller.protect(&mut *tx))
    .await?;
    // An UPDATE passes over a row that the caller has lost meanwhile, which `fetch_one` notices.
    sqlx::query!(
        "UPDATE tasks SET project_id = $2 WHERE id = $1 RETURNING id",
        task.id,
        to.project_id
    )
    .fetch_one(caller.protect(&mut *tx))
    .await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

#[delete("/tasks/{id}")]
#[acl(
    id = "task_delete",
    type = "entity",
    class = "Task",
    permission = "DELETE"
)]
async fn remove(
    task: Granted<Task>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    sqlx::query!("UPDATE tasks SET deleted_at = now() WHERE id = $1", task.id)
        .execute(caller.protect(pool.get_ref()))
        .await?;
    Ok(HttpResponse::NoContent().finish())
}
