//! Projects. No query here tests the tenant, the owner, `deleted_at` or who may see a budget.

use acl_actix::acl_result;
use acl_actix::prelude::*;
use actix_web::web::{Data, Json, ServiceConfig};
use actix_web::{HttpResponse, delete, get, post, put};
use chrono::Utc;
use sea_orm::entity::prelude::*;
use sea_orm::sea_query::NullOrdering;
use sea_orm::{FromQueryResult, IntoActiveModel, JoinType, Order, QueryOrder, QuerySelect, Set};
use serde::{Deserialize, Serialize};

use super::models::project::{self, Column, Model as Project};
use super::models::task;

pub fn routes(config: &mut ServiceConfig) {
    config.service((list, show, create, set_budget, remove));
}

#[derive(FromQueryResult, Serialize)]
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
async fn list(caller: Caller, db: Data<DatabaseConnection>) -> Result<Json<Vec<Summary>>, Problem> {
    let projects = project::Entity::find()
        .select_only()
        .columns([Column::Id, Column::Name, Column::Budget])
        .column_as(task::Column::Id.count(), "tasks")
        .join(JoinType::LeftJoin, project::Relation::Tasks.def())
        .group_by(Column::Id)
        .order_by_with_nulls(Column::Budget, Order::Desc, NullOrdering::Last)
        .order_by_asc(Column::Name)
        .into_model()
        .all(&caller.protect(db.get_ref()))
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
    Json(new): Json<NewProject>,
    caller: Caller,
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let project = project::ActiveModel {
        tenant_id: Set(caller.organization_as()?),
        owner_id: Set(caller.user_as()?),
        name: Set(new.name),
        is_private: Set(new.is_private),
        budget: Set(new.budget),
        ..Default::default()
    };
    let project = project.insert(&caller.protect(db.get_ref())).await?;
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
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let mut project = project.into_inner().into_active_model();
    project.budget = Set(Some(*budget));
    project.update(&caller.protect(db.get_ref())).await?;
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
    db: Data<DatabaseConnection>,
) -> Result<HttpResponse, Problem> {
    let mut project = project.into_inner().into_active_model();
    project.deleted_at = Set(Some(Utc::now()));
    project.update(&caller.protect(db.get_ref())).await?;
    Ok(HttpResponse::NoContent().finish())
}
