//! Creating, editing, reassigning and deleting an account.

use acl_actix::decision::{Owner, Subject};
use acl_actix::paging::Paging;
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Permission, Problem, acl_ancestor};
use actix_session::Session;
use actix_web::web::{Form, Html, Redirect};
use actix_web::{get, post};
use askama::Template;

use super::frame::{Frame, done, render};
use crate::api::accounts::{Change, NewAccount};
use crate::entities::Account;

pub fn routes() -> Routes {
    Routes::new()
        .service(new_form)
        .service(create)
        .service(edit_form)
        .service(assign_form)
        .service(save)
        .service(delete_form)
        .service(delete)
}

#[derive(Template)]
#[template(path = "account_new.html")]
struct NewPage {
    frame: Frame,
    owners: Vec<Owner>,
    owner: String,
}

#[get("/accounts/new")]
#[acl_ancestor("account_create")]
async fn new_form(caller: Caller, frame: Frame) -> Result<Html, Problem> {
    let owners = owners(&caller, Permission::CREATE)?;
    render(NewPage { frame, owners, owner: caller.user().to_string() })
}

#[post("/accounts")]
#[acl_ancestor("account_create")]
async fn create(
    Form(new): Form<NewAccount>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    caller.create(&mut caller.client().await?, new.of(&caller)?).await?;
    done(&session, "The account is created.", "/accounts")
}

#[derive(Template)]
#[template(path = "account_edit.html")]
struct EditPage {
    frame: Frame,
    account: Granted<Account>,
    with_limit: bool,
}

#[get("/accounts/{id}/edit")]
#[acl_ancestor("account_view")]
#[acl_ancestor("account_edit")]
async fn edit_form(
    account: Granted<Account>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let with_limit = may_change_limit(&caller, &account).await?;
    render(EditPage { frame, account, with_limit })
}

/// The form shows the present limit, so it takes VIEW on the field too.
async fn may_change_limit(caller: &Caller, account: &Account) -> Result<bool, Problem> {
    let (db, limit) = (caller.client().await?, Subject::field(account, "credit_limit"));
    Ok(caller.is_granted_in(&db, Permission::EDIT, limit).await?
        && caller.is_granted_in(&db, Permission::VIEW, limit).await?)
}

#[derive(Template)]
#[template(path = "account_assign.html")]
struct AssignPage {
    frame: Frame,
    account: Granted<Account>,
    owners: Vec<Owner>,
    owner: String,
}

#[get("/accounts/{id}/assign")]
#[acl_ancestor("account_view")]
#[acl_ancestor("account_edit")]
#[acl_ancestor("account_assign")]
async fn assign_form(
    account: Granted<Account>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let (owners, owner) = (owners(&caller, Permission::ASSIGN)?, account.owner_id.clone());
    render(AssignPage { frame, account, owners, owner })
}

#[post("/accounts/{id}")]
#[acl_ancestor("account_edit")]
async fn save(
    account: Granted<Account>,
    Form(change): Form<Change>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    change.save(&account, &caller).await?;
    done(&session, "The account is saved.", "/accounts")
}

#[derive(Template)]
#[template(path = "account_delete.html")]
struct DeletePage {
    frame: Frame,
    account: Granted<Account>,
}

#[get("/accounts/{id}/delete")]
#[acl_ancestor("account_view")]
#[acl_ancestor("account_delete")]
async fn delete_form(account: Granted<Account>, frame: Frame) -> Result<Html, Problem> {
    render(DeletePage { frame, account })
}

#[post("/accounts/{id}/delete")]
#[acl_ancestor("account_delete")]
async fn delete(
    account: Granted<Account>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    caller.delete::<Account>(&mut caller.client().await?, account.id).await?;
    done(&session, "The account is deleted.", "/accounts")
}

fn owners(caller: &Caller, permission: Permission) -> Result<Vec<Owner>, Problem> {
    Ok(caller.available_owners("Account", permission, "", Paging::new(1, 200)?)?.into_items())
}
