//! What the caller may do, for a front end to draw its buttons by.

use acl_actix::decision::RecordAbilities;
use acl_actix::paging::{Page, Paging};
use acl_actix::request::CallerAbilities;
use acl_actix::routing::Routes;
use acl_actix::{Caller, Problem, acl_ancestor, acl_public};
use actix_web::get;
use actix_web::web::{Json, Query};
use serde::Serialize;

use crate::entities::Account;

pub fn routes() -> Routes {
    Routes::new().service(my_abilities).service(account_abilities)
}

/// No ACL applies, but the caller must be signed in, or hold a token.
#[get("/api/me/abilities")]
#[acl_public]
async fn my_abilities(abilities: CallerAbilities) -> CallerAbilities {
    abilities
}

#[derive(Serialize)]
struct OnAccount {
    id: i64,
    #[serde(flatten)]
    abilities: RecordAbilities,
}

/// For the same page of `/api/accounts`.
#[get("/api/me/abilities/accounts")]
#[acl_ancestor("account_view")]
async fn account_abilities(
    paging: Query<Paging>,
    caller: Caller,
) -> Result<Json<Page<OnAccount>>, Problem> {
    let db = caller.client().await?;
    let page = caller.list::<Account>(&db, *paging).await?;
    let each = page.items().iter().zip(caller.record_abilities_in(&db, page.items()).await?);
    let items =
        each.filter_map(|(account, may)| Some(OnAccount { id: account.id, abilities: may? }));
    Ok(Json(Page::new(items.collect(), page.total(), page.paging())))
}
