//! Accounts: owned by a user, with a protected field.

use acl_actix::decision::{Owner, Subject};
use acl_actix::paging::{Page, Paging};
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Permission, Problem, acl, acl_ancestor};
use actix_web::web::{Json, Query};
use actix_web::{HttpResponse, delete, get, post, put};
use serde::Deserialize;
use serde_json::Value;

use crate::entities::Account;
use crate::input::{Amount, Name, SearchQuery, Text, organization_of, set};

pub fn routes() -> Routes {
    Routes::new()
        .service(list)
        .service(create)
        .service(show)
        .service(edit)
        .service(remove)
        .service(owners)
}

#[get("/api/accounts/{id}")]
#[acl(id = "account_view", type = "entity", class = "Account", permission = "VIEW")]
async fn show(account: Granted<Account>, caller: Caller) -> Result<Json<Value>, Problem> {
    let db = caller.client().await?;
    // Leaves out the protected fields that the caller may not see.
    Ok(Json(caller.redact_in(&db, &*account).await?))
}

#[get("/api/accounts")]
#[acl_ancestor("account_view")]
async fn list(paging: Query<Paging>, caller: Caller) -> Result<Json<Page<Value>>, Problem> {
    let db = caller.client().await?;
    let page = caller.list::<Account>(&db, *paging).await?;
    Ok(Json(caller.redact_page_in(&db, &page).await?))
}

#[post("/api/accounts")]
#[acl(id = "account_create", type = "entity", class = "Account", permission = "CREATE")]
async fn create(new: Json<NewAccount>, caller: Caller) -> Result<HttpResponse, Problem> {
    let account = new.into_inner().of(&caller)?;
    let account = caller.create(&mut caller.client().await?, account).await?;
    let location = format!("/api/accounts/{}", account.id);
    let body = as_now_seen(account, &caller).await?;
    Ok(HttpResponse::Created().insert_header(("Location", location)).json(body))
}

#[put("/api/accounts/{id}")]
#[acl(id = "account_edit", type = "entity", class = "Account", permission = "EDIT")]
async fn edit(
    account: Granted<Account>,
    change: Json<Change>,
    caller: Caller,
) -> Result<Json<Value>, Problem> {
    let account = change.into_inner().save(&account, &caller).await?;
    Ok(Json(as_now_seen(account, &caller).await?))
}

#[delete("/api/accounts/{id}")]
#[acl(id = "account_delete", type = "entity", class = "Account", permission = "DELETE")]
async fn remove(account: Granted<Account>, caller: Caller) -> Result<HttpResponse, Problem> {
    caller.delete::<Account>(&mut caller.client().await?, account.id).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Those whom the caller may give the account to.
#[get("/api/accounts/{id}/owners")]
#[acl_ancestor("account_edit")]
#[acl(id = "account_assign", type = "entity", class = "Account", permission = "ASSIGN")]
async fn owners(
    _: Granted<Account>,
    search: Query<SearchQuery>,
    paging: Query<Paging>,
    caller: Caller,
) -> Result<Json<Page<Owner>>, Problem> {
    Ok(Json(caller.available_owners("Account", Permission::ASSIGN, &search.q, *paging)?))
}

/// A write can put the account out of the writer's sight. It has still succeeded.
async fn as_now_seen(account: Account, caller: &Caller) -> Result<Value, Problem> {
    let only_id = serde_json::json!({"id": account.id});
    let mut visible = caller.redact_all_in(&caller.client().await?, &[account]).await?;
    Ok(visible.pop().unwrap_or(only_id))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewAccount {
    name: Name,
    city: Option<Text>,
    owner_id: Option<Name>,
}

impl NewAccount {
    /// The account in the caller's organization, and theirs unless it names another owner.
    pub fn of(self, caller: &Caller) -> Result<Account, Problem> {
        Ok(Account {
            id: 0,
            name: self.name.0,
            city: self.city.map(|city| city.0).unwrap_or_default(),
            credit_limit: 0,
            owner_id: self.owner_id.map_or_else(|| caller.user().to_string(), |owner| owner.0),
            organization_id: organization_of(caller)?,
        })
    }
}

/// The fields to change. It takes all of them, so that what was read can be sent back; the library
/// refuses another id or organization.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    id: Option<i64>,
    name: Option<Name>,
    city: Option<Text>,
    credit_limit: Option<Amount>,
    owner_id: Option<Name>,
    organization_id: Option<i64>,
}

impl Change {
    /// A new owner also takes ASSIGN, and a new credit limit EDIT on that field.
    pub async fn save(self, account: &Account, caller: &Caller) -> Result<Account, Problem> {
        let (mut db, limit) = (caller.client().await?, Subject::field(account, "credit_limit"));
        // `update` lets an unchanged value pass, which would confirm a guess at a hidden one.
        if self.credit_limit.is_some()
            && !caller.is_granted_in(&db, Permission::VIEW, limit).await?
        {
            caller.require_in(&db, Permission::EDIT, limit).await?;
        }
        Ok(caller.update(&mut db, account.id, |account| self.apply(account)).await?)
    }

    fn apply(self, account: &mut Account) {
        set(&mut account.id, self.id);
        set(&mut account.name, self.name.map(|new| new.0));
        set(&mut account.city, self.city.map(|new| new.0));
        set(&mut account.credit_limit, self.credit_limit.map(|new| new.0));
        set(&mut account.owner_id, self.owner_id.map(|new| new.0));
        set(&mut account.organization_id, self.organization_id);
    }
}
