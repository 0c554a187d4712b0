//! Sharing an account or a folder with a user, a unit or a role.

use std::num::NonZeroU16;
use std::time::{Duration, SystemTime};

use acl_actix::entries::{Recipient, Share};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Permission, Problem, acl, acl_ancestor};
use actix_web::web::Json;
use actix_web::{HttpResponse, delete, get, post};
use serde::Deserialize;

use crate::entities::{Account, Folder};
use crate::input::OnRecord;

pub fn routes() -> Routes {
    Routes::new()
        .service(account_shares)
        .service(share_account)
        .service(unshare_account)
        .service(folder_shares)
        .service(share_folder)
        .service(unshare_folder)
}

#[post("/api/accounts/{id}/shares")]
#[acl(id = "account_share", type = "entity", class = "Account", permission = "SHARE")]
async fn share_account(
    account: Granted<Account>,
    new: Json<NewShare>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    // Passes on only what the caller holds, and only within the organization.
    let mut db = caller.client().await?;
    caller.grants(&mut db).share(&account, new.0.into()).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[get("/api/accounts/{id}/shares")]
#[acl_ancestor("account_share")]
async fn account_shares(
    account: Granted<Account>,
    caller: Caller,
) -> Result<Json<Vec<Share>>, Problem> {
    let mut db = caller.client().await?;
    Ok(Json(caller.grants(&mut db).shares(&account).await?))
}

#[delete("/api/accounts/{id}/shares")]
#[acl_ancestor("account_share")]
async fn unshare_account(
    account: Granted<Account>,
    whom: Json<Recipient>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let mut db = caller.client().await?;
    caller.grants(&mut db).unshare(&account, whom.0).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[post("/api/folders/{id}/shares")]
#[acl(id = "folder_share", type = "entity", class = "Folder", permission = "SHARE")]
async fn share_folder(
    folder: Granted<Folder>,
    new: Json<NewShare>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let mut db = caller.client().await?;
    caller.grants(&mut db).share(&folder, new.0.into()).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[get("/api/folders/{id}/shares")]
#[acl_ancestor("folder_share")]
async fn folder_shares(
    folder: Granted<Folder>,
    caller: Caller,
) -> Result<Json<Vec<Share>>, Problem> {
    let mut db = caller.client().await?;
    Ok(Json(caller.grants(&mut db).shares(&folder).await?))
}

#[delete("/api/folders/{id}/shares")]
#[acl_ancestor("folder_share")]
async fn unshare_folder(
    folder: Granted<Folder>,
    whom: Json<Recipient>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let mut db = caller.client().await?;
    caller.grants(&mut db).unshare(&folder, whom.0).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewShare {
    pub recipient: Recipient,
    pub permissions: Vec<OnRecord>,
    /// How long it lasts; without it, until it is revoked.
    pub days: Option<NonZeroU16>,
}

impl From<NewShare> for Share {
    fn from(new: NewShare) -> Self {
        const DAY: Duration = Duration::from_secs(24 * 60 * 60);
        let share = Share::new(new.recipient, new.permissions.into_iter().map(Permission::from));
        match new.days {
            Some(days) => share.with_expiry(SystemTime::now() + DAY * days.get().into()),
            None => share,
        }
    }
}
