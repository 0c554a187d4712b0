//! Projects. No query here tests the tenant, the owner, `deleted_at` or who may see a budget.

use acl_actix::acl_result;
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use uuid::Uuid;

use super::models::Project;

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, create, set_budget, remove));
}

#[derive(Serialize)]
struct Summary {
    id: Uuid,
    name: String,
    budget: Option<i64>,
    tasks: i64,
}

#[get("/projects")]
#[acl(
    id = "project_view",
    type = "entity",
    class = "Project",
    permission = "VIEW"
)]
async fn list(caller: Caller, pool: Data<PgPool>) -> Result<Json<Vec<Summary>>, Problem> {
    let projects = sqlx::query_as!(
        Summary,
        r#"SELECT p.id, p.name, p.budget, count(t.id) AS "tasks!"
           FROM projects p LEFT JOIN tasks t ON t.project_id = p.id
           GROUP BY p.id ORDER BY p.budget DESC NULLS LAST, p.name"#,
    )
    .fetch_all(caller.protect(pool.get_ref()))
    .await?;
    Ok(Json(projects))
}

/// `Granted` holds the whole record. `#[acl_result]` leaves a hidden budget out of the answer.
#[get("/projects/{id}")]
#[acl_ancestor("project_view")]
#[acl_result]
async fn show(project: Granted<Project>) -> Project {
    project.into_inner()
}

#[derive(Deserialize)]
struct NewProject {
    name: String,
    #[serde(default)]
    is_private: bool,
    budget: Option<i64>,
}

#[post("/projects")]
#[acl(
    id = "project_create",
    type = "entity",
    class = "Project",
    permission = "CREATE"
)]
async fn create(
    new: Json<NewProject>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    let project = sqlx::query_as!(
        Project,
        r#"INSERT INTO projects (tenant_id, owner_id, name, is_private, budget)
           VALUES ($1, $2, $3, $4, $5)
           RETURNING id, tenant_id, owner_id, name, is_private, budget,
                     deleted_at AS "deleted_at: _""#,
        caller.organization_as::<Uuid>()?,
        caller.user_as::<Uuid>()?,
        new.name,
        new.is_private,
        new.budget,
    )
    .fetch_one(caller.protect(pool.get_ref()))
    .await?;
    Ok(HttpResponse::Created().json(project))
}

#[put("/projects/{id}/budget")]
#[acl(
    id = "project_edit",
    type = "entity",
    class = "Project",
    permission = "EDIT"
)]
async fn set_budget(
    project: Granted<Project>,
    budget: Json<i64>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    sqlx::query!(
        "UPDATE projects SET budget = $2 WHERE id = $1",
        project.id,
        *budget
    )
    .execute(caller.protect(pool.get_ref()))
    .await?;
    Ok(HttpResponse::NoContent().finish())
}

#[delete("/projects/{id}")]
#[acl(
    id = "project_delete",
    type = "entity",
    class = "Project",
    permission = "DELETE"
)]
async fn remove(
    project: Granted<Project>,
    caller: Caller,
    pool: Data<PgPool>,
) -> Result<HttpResponse, Problem> {
    sqlx::query!(
        "UPDATE projects SET deleted_at = now() WHERE id = $1",
        project.id
    )
    .execute(caller.protect(pool.get_ref()))
    .await?;
    Ok(HttpResponse::NoContent().finish())
}
