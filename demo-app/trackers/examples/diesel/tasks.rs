//! Tasks have no tenant column. Each is seen and written only with its project.

use acl_actix::paging::{Page, Paging};
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, Path, Query, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use diesel::dsl::{insert_into, now, update};
use diesel::prelude::*;
use diesel_async::{AsyncConnection, RunQueryDsl};
use serde::Deserialize;
use uuid::Uuid;

use super::Pool;
use super::models::{Status, Task};
use super::schema::{comments, tasks};

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, save, move_to, remove));
}

#[get("/tasks")]
#[acl(id = "task_view", type = "entity", class = "Task", permission = "VIEW")]
async fn list(
    Query(paging): Query<Paging>,
    caller: Caller,
    pool: Data<Pool>,
) -> Result<Json<Page<Task>>, Problem> {
    let mut db = pool.get().await?;
    let mut db = caller.protect(&mut db);
    let total: i64 = tasks::table.count().get_result(&mut db).await?;
    let tasks = tasks::table
        .order((tasks::title, tasks::id))
        .limit(paging.size().into())
        .offset(paging.offset() as i64)
        .load(&mut db)
        .await?;
    Ok(Json(Page::new(tasks, total as u64, paging)))
}

#[get("/tasks/{id}")]
#[acl_ancestor("task_view")]
async fn show(task: Granted<Task>) -> Json<Task> {
    Json(task.into_inner())
}

#[derive(AsChangeset, Deserialize, Insertable)]
#[diesel(table_name = tasks)]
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
    Json(form): Json<TaskForm>,
    caller: Caller,
    pool: Data<Pool>,
) -> Result<Json<Task>, Problem> {
    let mut db = pool.get().await?;
    let task = insert_into(tasks::table)
        .values((tasks::id.eq(*id), &form))
        .on_conflict(tasks::id)
        .do_update()
        .set(&form)
        .get_result(&mut caller.protect(&mut db))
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
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let author: Uuid = caller.user_as()?;
    let mut db = pool.get().await?;
    let mut db = caller.protect(&mut db);
    db.transaction(async |tx| {
        insert_into(comments::table)
            .values((
                comments::task_id.eq(task.id),
                comments::author_id.eq(author),
                comments::body.eq(&to.reason),
            ))
            .execute(tx)
            .await?;
        // An UPDATE passes over a row that the caller has lost meanwhile, which `get_result` notices.
        update(tasks::table.find(task.id))
            .set(tasks::project_id.eq(to.project_id))
            .get_result::<Task>(tx)
            .await
    })
    .await?;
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
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let mut db = pool.get().await?;
    update(tasks::table.find(task.id))
        .set(tasks::deleted_at.eq(now))
        .execute(&mut caller.protect(&mut db))
        .await?;
    Ok(HttpResponse::NoContent().finish())
}
