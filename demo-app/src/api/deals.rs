//! Deals: owned by a business unit. No handler here looks at the stage: a rule locks closed ones.

use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Problem, acl, acl_ancestor};
use actix_web::web::{Json, Query};
use actix_web::{HttpResponse, get, post, put};
use serde::Deserialize;

use crate::entities::{Account, Deal};
use crate::input::{Amount, Name, set};

pub fn routes() -> Routes {
    Routes::new().service(list).service(show).service(create).service(edit)
}

#[get("/api/deals/{id}")]
#[acl(id = "deal_view", type = "entity", class = "Deal", permission = "VIEW")]
async fn show(deal: Granted<Deal>) -> Json<Deal> {
    Json(deal.into_inner())
}

#[get("/api/deals")]
#[acl_ancestor("deal_view")]
async fn list(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Deal>>, Problem> {
    Ok(Json(caller.list(&caller.client().await?, *paging).await?))
}

#[post("/api/accounts/{id}/deals")]
#[acl_ancestor("account_view")]
#[acl(id = "deal_create", type = "entity", class = "Deal", permission = "CREATE")]
async fn create(
    account: Granted<Account>,
    Json(new): Json<NewDeal>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let deal = Deal {
        id: 0,
        account_id: Some(account.id),
        name: new.name.0,
        stage: Stage::Open.into(),
        amount: new.amount.0,
        unit_id: new.unit_id.0,
        organization_id: account.organization_id,
    };
    let deal = caller.create(&mut caller.client().await?, deal).await?;
    Ok(HttpResponse::Created().json(deal))
}

/// It answers with the deal, so it takes VIEW too.
#[put("/api/deals/{id}")]
#[acl_ancestor("deal_view")]
#[acl(id = "deal_edit", type = "entity", class = "Deal", permission = "EDIT")]
async fn edit(
    deal: Granted<Deal>,
    Json(change): Json<Change>,
    caller: Caller,
) -> Result<Json<Deal>, Problem> {
    let apply = |deal: &mut Deal| {
        set(&mut deal.name, change.name.map(|new| new.0));
        set(&mut deal.amount, change.amount.map(|new| new.0));
        set(&mut deal.stage, change.stage.map(String::from));
    };
    Ok(Json(caller.update(&mut caller.client().await?, deal.id, apply).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewDeal {
    name: Name,
    amount: Amount,
    unit_id: Name,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    name: Option<Name>,
    amount: Option<Amount>,
    stage: Option<Stage>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Open,
    Won,
    Lost,
}

impl From<Stage> for String {
    fn from(stage: Stage) -> Self {
        match stage {
            Stage::Open => "open".to_owned(),
            Stage::Won => "won".to_owned(),
            Stage::Lost => "lost".to_owned(),
        }
    }
}
