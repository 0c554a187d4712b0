//! Comments. No handler here looks at their accounts to list them: `belongs_to` does.

use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Problem, acl, acl_ancestor};
use actix_web::web::{Json, Query};
use actix_web::{HttpResponse, get, post};
use serde::Deserialize;

use crate::entities::{Account, Comment};
use crate::input::Name;

pub fn routes() -> Routes {
    Routes::new().service(list).service(show).service(create)
}

#[get("/api/comments/{id}")]
#[acl(id = "comment_view", type = "entity", class = "Comment", permission = "VIEW")]
async fn show(comment: Granted<Comment>) -> Json<Comment> {
    Json(comment.into_inner())
}

#[get("/api/comments")]
#[acl_ancestor("comment_view")]
async fn list(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Comment>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, *paging).await?))
}

#[post("/api/accounts/{id}/comments")]
#[acl_ancestor("account_view")]
#[acl(id = "comment_create", type = "entity", class = "Comment", permission = "CREATE")]
async fn create(
    account: Granted<Account>,
    new: Json<NewComment>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let comment = new.into_inner().on(&account, &caller);
    let comment = caller.create(&mut caller.client().await?, comment).await?;
    Ok(HttpResponse::Created().json(comment))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewComment {
    text: Name,
}

impl NewComment {
    pub fn on(self, account: &Account, caller: &Caller) -> Comment {
        Comment {
            id: 0,
            account_id: account.id,
            text: self.text.0,
            owner_id: caller.user().to_string(),
            organization_id: account.organization_id,
        }
    }
}
