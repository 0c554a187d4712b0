//! The page of one record, which also says why the visitor may see it.

use acl_actix::decision::Subject;
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Permission, Problem, acl_ancestor};
use actix_session::Session;
use actix_web::web::{Form, Html, Redirect};
use actix_web::{get, post};
use askama::Template;

use super::format::{money, unit_name, user_name};
use super::frame::{Frame, done, render};
use crate::api::comments::NewComment;
use crate::api::deals::Stage;
use crate::entities::{Account, Comment, Deal, Document};

pub fn routes() -> Routes {
    Routes::new()
        .service(show_account)
        .service(add_comment)
        .service(show_comment)
        .service(show_deal)
        .service(win_deal)
        .service(show_document)
}

/// A label, and its value unless that is hidden from the viewer.
type Fact = (&'static str, Option<String>);

#[derive(Template)]
#[template(path = "account.html")]
struct AccountPage {
    frame: Frame,
    id: i64,
    title: String,
    facts: Vec<Fact>,
    why: String,
    /// The label of each permitted button, and the end of its path.
    buttons: Vec<(&'static str, &'static str)>,
    /// Each one's author and text.
    comments: Vec<(String, String)>,
    may_comment: bool,
}

#[get("/accounts/{id}")]
#[acl_ancestor("account_view")]
async fn show_account(
    account: Granted<Account>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let (account, db) = (account.into_inner(), caller.client().await?);
    let abilities = caller.record_abilities_in(&db, [&account]).await?;
    let may = |permission| abilities.iter().flatten().any(|own| own.is_granted(permission));
    let buttons = [
        (may(Permission::EDIT), ("Edit", "edit")),
        (may(Permission::EDIT) && may(Permission::ASSIGN), ("Reassign", "assign")),
        (may(Permission::SHARE), ("Share", "shares")),
        (may(Permission::DELETE), ("Delete", "delete")),
    ];
    // This one decides what is shown, so it is a check, which is audited.
    let limit = Subject::field(&account, "credit_limit");
    let sees_limit = caller.is_granted_in(&db, Permission::VIEW, limit).await?;

    let sql = "SELECT owner_id, text FROM comment WHERE account_id = $1 ORDER BY id DESC LIMIT 50";
    let mut comments = Vec::new();
    for row in caller.apply(sql, &[&account.id], Permission::VIEW)?.query(&db).await? {
        comments
            .push((user_name(caller.snapshot(), row.try_get("owner_id")?), row.try_get("text")?));
    }
    render(AccountPage {
        frame,
        id: account.id,
        title: account.name.clone(),
        facts: vec![
            ("Owner", Some(user_name(caller.snapshot(), &account.owner_id))),
            ("City", Some(account.city.clone())),
            ("Credit limit", sees_limit.then(|| money(account.credit_limit))),
        ],
        why: caller.explain_in(&db, Permission::VIEW, &account).await?.to_string(),
        buttons: buttons
            .into_iter()
            .filter_map(|(permitted, button)| permitted.then_some(button))
            .collect(),
        comments,
        may_comment: caller.abilities()?.is_granted(Permission::CREATE, "Comment"),
    })
}

#[post("/accounts/{id}/comments")]
#[acl_ancestor("account_view")]
#[acl_ancestor("comment_create")]
async fn add_comment(
    account: Granted<Account>,
    Form(new): Form<NewComment>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    caller.create(&mut caller.client().await?, new.on(&account, &caller)).await?;
    done(&session, "Your comment is added.", format!("/accounts/{}", account.id))
}

#[get("/comments/{id}")]
#[acl_ancestor("comment_view")]
async fn show_comment(comment: Granted<Comment>) -> Redirect {
    Redirect::to(format!("/accounts/{}", comment.account_id)).see_other()
}

#[derive(Template)]
#[template(path = "record.html")]
struct RecordPage {
    frame: Frame,
    title: String,
    facts: Vec<Fact>,
    why: String,
}

#[get("/deals/{id}")]
#[acl_ancestor("deal_view")]
async fn show_deal(deal: Granted<Deal>, caller: Caller, frame: Frame) -> Result<Html, Problem> {
    let why = caller.explain(Permission::VIEW, &*deal)?.to_string();
    let facts = vec![
        ("Unit", Some(unit_name(caller.snapshot(), &deal.unit_id))),
        ("Stage", Some(deal.stage.clone())),
        ("Amount", Some(money(deal.amount))),
    ];
    render(RecordPage { frame, title: deal.into_inner().name, facts, why })
}

#[post("/deals/{id}/win")]
#[acl_ancestor("deal_edit")]
async fn win_deal(
    deal: Granted<Deal>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    let win = |deal: &mut Deal| deal.stage = Stage::Won.into();
    caller.update(&mut caller.client().await?, deal.id, win).await?;
    done(&session, "The deal is won, and the rule has locked it.", "/deals")
}

#[get("/documents/{id}")]
#[acl_ancestor("document_view")]
async fn show_document(
    document: Granted<Document>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let db = caller.client().await?;
    let why = caller.explain_in(&db, Permission::VIEW, &*document).await?.to_string();
    let sql = "SELECT name FROM folder WHERE id = $1";
    let folders = caller.apply(sql, &[&document.folder_id], Permission::VIEW)?.query(&db).await?;
    let facts = vec![
        ("Owner", Some(user_name(caller.snapshot(), &document.owner_id))),
        ("Folder", folders.first().map(|row| row.try_get("name")).transpose()?),
    ];
    render(RecordPage { frame, title: document.into_inner().name, facts, why })
}
