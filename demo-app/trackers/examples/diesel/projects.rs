//! Projects. No query here tests the tenant, the owner, `deleted_at` or who may see a budget.

use acl_actix::acl_result;
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use diesel::dsl::{count, insert_into, now, update};
use diesel::prelude::*;
use diesel_async::RunQueryDsl;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Pool;
use super::models::Project;
use super::schema::{projects, tasks};

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, create, set_budget, remove));
}

#[derive(Queryable, Serialize)]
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
async fn list(caller: Caller, pool: Data<Pool>) -> Result<Json<Vec<Summary>>, Problem> {
    let mut db = pool.get().await?;
    let projects = projects::table
        .left_join(tasks::table)
        .group_by(projects::id)
        .select((
            projects::id,
            projects::name,
            projects::budget,
            count(tasks::id.nullable()),
        ))
        .order((projects::budget.desc().nulls_last(), projects::name))
        .load(&mut caller.protect(&mut db))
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

#[derive(Deserialize, Insertable)]
#[diesel(table_name = projects)]
struct NewProject {
    name: String,
    is_private: Option<bool>,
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
    Json(new): Json<NewProject>,
    caller: Caller,
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let mut db = pool.get().await?;
    let project: Project = insert_into(projects::table)
        .values((
            projects::tenant_id.eq(caller.organization_as::<Uuid>()?),
            projects::owner_id.eq(caller.user_as::<Uuid>()?),
            new,
        ))
        .get_result(&mut caller.protect(&mut db))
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
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let mut db = pool.get().await?;
    update(projects::table.find(project.id))
        .set(projects::budget.eq(*budget))
        .execute(&mut caller.protect(&mut db))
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
    pool: Data<Pool>,
) -> Result<HttpResponse, Problem> {
    let mut db = pool.get().await?;
    update(projects::table.find(project.id))
        .set(projects::deleted_at.eq(now))
        .execute(&mut caller.protect(&mut db))
        .await?;
    Ok(HttpResponse::NoContent().finish())
}
