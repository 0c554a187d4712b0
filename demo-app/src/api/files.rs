//! Folders, owned by an organization, and the documents that inherit their grants.

use acl_actix::entries::Parent;
use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Problem, acl, acl_ancestor};
use actix_web::http::StatusCode;
use actix_web::web::{Json, Query};
use actix_web::{HttpResponse, get, post};
use serde::Deserialize;

use crate::entities::{Document, Folder};
use crate::input::Name;

pub fn routes() -> Routes {
    Routes::new().service(folders).service(documents).service(show).service(create)
}

#[get("/api/folders")]
#[acl(id = "folder_view", type = "entity", class = "Folder", permission = "VIEW")]
async fn folders(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Folder>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, *paging).await?))
}

#[get("/api/documents/{id}")]
#[acl(id = "document_view", type = "entity", class = "Document", permission = "VIEW")]
async fn show(document: Granted<Document>) -> Json<Document> {
    Json(document.into_inner())
}

#[get("/api/documents")]
#[acl_ancestor("document_view")]
async fn documents(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Document>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, *paging).await?))
}

#[post("/api/folders/{id}/documents")]
#[acl_ancestor("folder_view")]
#[acl(id = "document_create", type = "entity", class = "Document", permission = "CREATE")]
async fn create(
    folder: Granted<Folder>,
    Json(new): Json<NewDocument>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    // The app sets the parent unchecked, and the folder's grants could reach the one who acts.
    if caller.actor().is_some() {
        return Err(Problem::new(StatusCode::FORBIDDEN, "Stop acting as another user first."));
    }
    let document = Document {
        id: 0,
        folder_id: folder.id,
        name: new.name.0,
        owner_id: caller.user().to_string(),
        organization_id: folder.organization_id,
    };
    // The row and the link to its folder commit together.
    let mut db = caller.client().await?;
    let mut transaction = db.transaction().await?;
    let document = caller.create(&mut transaction, document).await?;
    let mut grants = caller.store()?.grants(&mut transaction).recorded_as(&caller);
    grants.set_parent(&document, Some(Parent::new(&*folder))).await?;
    transaction.commit().await?;
    Ok(HttpResponse::Created().json(document))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewDocument {
    name: Name,
}
