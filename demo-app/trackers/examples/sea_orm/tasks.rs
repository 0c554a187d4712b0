//! Tasks have no tenant column. Each is seen and written only with its project.

use acl_actix::paging::{Page, Paging};
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, Path, Query, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use chrono::Utc;
use sea_orm::entity::prelude::*;
use sea_orm::sea_query::OnConflict;
use sea_orm::{IntoActiveModel, QueryOrder, Set, TransactionTrait};
use serde::Deserialize;

use super::models::comment;
use super::models::task::{self, Column, Model as Task, Status};

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, save, move_to, remove));
}

#[get("/tasks")]
#[acl(id = "task_view", type = "entity", class = "Task", permission = "VIEW")]
async fn list(
    Query(paging): Query<Paging>,
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<Json<Page<Task>>, Problem> {
    let db = caller.protect(db.get_ref());
    let pages = task::Entity::find()
        .order_by_asc(Column::Title)
        .order_by_asc(Column::Id)
        .paginate(&db, paging.size().into());
    let tasks = pages.fetch_page(u64::from(paging.number() - 1)).await?;
    Ok(Json(Page::new(tasks, pages.num_items().await?, paging)))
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
    Json(form): Json<TaskForm>,
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<Json<Task>, Problem> {
    let task = task::ActiveModel {
        id: Set(*id),
        project_id: Set(form.project_id),
        assignee_id: Set(form.assignee_id),
        title: Set(form.title),
        status: Set(form.status),
        ..Default::default()
    };
    let replaced = [
        Column::ProjectId,
        Column::AssigneeId,
        Column::Title,
        Column::Status,
    ];
    let task = task::Entity::insert(task)
        .on_conflict(
            OnConflict::column(Column::Id)
                .update_columns(replaced)
                .to_owned(),
        )
        .exec_with_returning(&caller.protect(db.get_ref()))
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
    Json(to): Json<Move>,
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let tx = caller.protect(db.get_ref()).begin().await?;
    let comment = comment::ActiveModel {
        task_id: Set(task.id),
        author_id: Set(caller.user_as()?),
        body: Set(to.reason),
        ..Default::default()
    };
    comment.insert(&tx).await?;
    let mut task = task.into_inner().into_active_model();
    task.project_id = Set(to.project_id);
    task.update(&tx).await?;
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
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let mut task = task.into_inner().into_active_model();
    task.deleted_at = Set(Some(Utc::now()));
    task.update(&caller.protect(db.get_ref())).await?;
    Ok(HttpResponse::NoContent().finish())
}
