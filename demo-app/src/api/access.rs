//! Questions about access itself, and changing it.

use std::time::Duration;

use acl_actix::decision::Holder;
use acl_actix::delegation::preview::{self, Preview};
use acl_actix::delegation::{AdminChange, Administrator};
use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Id, Level, Permission, Problem, acl, acl_ancestor, acl_public};
use actix_web::web::{Json, Path, Query};
use actix_web::{HttpResponse, get, post, put};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::database;
use crate::entities::Account;
use crate::input::{OnRecord, bad_request};
use crate::levels::Choice;

pub fn routes() -> Routes {
    Routes::new()
        .service(me)
        .service(switch_organization)
        .service(levels)
        .service(set_level)
        .service(preview_level)
        .service(why)
        .service(who_can)
        .service(reset)
}

/// No ACL applies, but a `Caller` must still be signed in.
#[get("/api/me")]
#[acl_public]
async fn me(caller: Caller) -> Json<Value> {
    let roles: Vec<_> = caller.roles().collect();
    let mut me =
        json!({"user": caller.user(), "organization": caller.organization(), "roles": roles});
    if let Some(actor) = caller.actor() {
        me["actor"] = json!(actor.user());
    }
    Json(me)
}

/// Sets the organization of requests that name none.
#[put("/api/me/organization")]
#[acl_public]
async fn switch_organization(caller: Caller, id: Json<Id>) -> Result<HttpResponse, Problem> {
    caller.switch_organization(id.0).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[get("/api/levels")]
#[acl_public]
async fn levels(_: Caller, choice: Query<Choice>) -> Result<Json<Vec<Id>>, Problem> {
    let decisions = choice.decide(&choice.world().map_err(bad_request)?)?;
    let accounts = choice.accounts().into_iter().zip(decisions);
    let visible = accounts.filter(|(_, decision)| decision.is_granted());
    Ok(Json(visible.map(|(account, _)| account.id().clone()).collect()))
}

#[put("/api/roles/{name}/levels")]
#[acl_ancestor("acl_admin_roles")]
async fn set_level(
    name: Path<String>,
    Json(new): Json<NewLevel>,
    caller: Caller,
) -> Result<HttpResponse, Problem> {
    let role = caller.snapshot().role(&name).ok_or_else(Problem::not_found)?;
    let changed = role.clone().with_level(new.entity, new.permission, new.level);
    let mut db = caller.client().await?;
    let mut manage = caller.store()?.manage(&mut db).recorded_as(&caller);
    manage.put_role_if_unchanged(changed, role.revision()).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Who would gain and lose what by `set_level`. What takes longer than two seconds is uncounted.
#[post("/api/roles/{name}/levels/preview")]
#[acl_ancestor("acl_admin_roles")]
async fn preview_level(
    name: Path<String>,
    Json(new): Json<NewLevel>,
    caller: Caller,
) -> Result<Json<Preview>, Problem> {
    let change = |administrator: &Administrator| {
        let role = administrator.role(&name)?.clone();
        Ok(AdminChange::PutRoles(vec![role.with_level(new.entity, new.permission, new.level)]))
    };
    Ok(Json(preview::of(caller.store()?, caller.viewer(), Duration::from_secs(2), change).await?))
}

#[get("/api/accounts/{id}/why")]
#[acl_ancestor("acl_admin_audit")]
async fn why(
    account: Granted<Account>,
    asked: Query<Why>,
    caller: Caller,
) -> Result<Json<Value>, Problem> {
    let user = caller.snapshot().viewer(&asked.user, caller.organization());
    let user = user.map_err(bad_request)?;
    let (db, permission) = (caller.client().await?, Permission::from(asked.permission));
    let answer = user.explain_in(&db, permission, &account).await?;
    Ok(Json(json!({"sentence": answer.to_string(), "reason": answer.reason()})))
}

#[get("/api/accounts/{id}/who-can")]
#[acl_ancestor("acl_admin_audit")]
async fn who_can(
    account: Granted<Account>,
    asked: Query<WhoCan>,
    paging: Query<Paging>,
    caller: Caller,
) -> Result<Json<Page<Holder>>, Problem> {
    let (store, within) = (caller.store()?, Some(caller.organization()));
    let (snapshot, permission) = (caller.snapshot(), asked.permission.into());
    Ok(Json(snapshot.who_can_pooled(store, within, permission, &account, *paging).await?))
}

#[post("/api/reset")]
#[acl(id = "demo_reset", type = "action", label = "Reset the demo", category = "Demo")]
async fn reset(caller: Caller) -> Result<HttpResponse, Problem> {
    database::reset(caller.store()?).await?;
    Ok(HttpResponse::NoContent().finish())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewLevel {
    entity: String,
    permission: Permission,
    level: Level,
}

#[derive(Deserialize)]
struct Why {
    user: String,
    permission: OnRecord,
}

#[derive(Deserialize)]
struct WhoCan {
    permission: OnRecord,
}
