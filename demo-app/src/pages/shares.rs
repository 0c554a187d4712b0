//! The page that shares an account or a folder.

use std::num::NonZeroU16;
use std::time::SystemTime;

use acl_actix::directory::Snapshot;
use acl_actix::entities::RecordRef;
use acl_actix::entries::{Recipient, Share};
use acl_actix::paging::Paging;
use acl_actix::routing::Routes;
use acl_actix::{Caller, Granted, Permission, Problem, acl_ancestor};
use actix_session::Session;
use actix_web::web::{Form, Html, Redirect};
use actix_web::{get, post};
use askama::Template;
use serde::Deserialize;

use super::format::{role_label, unit_name, user_name};
use super::frame::{Frame, done, render};
use crate::api::shares::NewShare;
use crate::entities::{Account, Folder};
use crate::input::{OnRecord, bad_request};

pub fn routes() -> Routes {
    Routes::new()
        .service(of_account)
        .service(change_account)
        .service(of_folder)
        .service(change_folder)
}

#[get("/accounts/{id}/shares")]
#[acl_ancestor("account_view")]
#[acl_ancestor("account_share")]
async fn of_account(
    account: Granted<Account>,
    caller: Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    show((&*account).into(), &account.name, &caller, frame).await
}

#[post("/accounts/{id}/shares")]
#[acl_ancestor("account_share")]
async fn change_account(
    account: Granted<Account>,
    Form(form): Form<Change>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    let notice = form.apply((&*account).into(), &caller).await?;
    done(&session, notice, format!("/accounts/{}/shares", account.id))
}

#[get("/folders/{id}/shares")]
#[acl_ancestor("folder_view")]
#[acl_ancestor("folder_share")]
async fn of_folder(folder: Granted<Folder>, caller: Caller, frame: Frame) -> Result<Html, Problem> {
    show((&*folder).into(), &folder.name, &caller, frame).await
}

#[post("/folders/{id}/shares")]
#[acl_ancestor("folder_share")]
async fn change_folder(
    folder: Granted<Folder>,
    Form(form): Form<Change>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    let notice = form.apply((&*folder).into(), &caller).await?;
    done(&session, notice, format!("/folders/{}/shares", folder.id))
}

#[derive(Template)]
#[template(path = "shares.html")]
struct SharesPage<'a> {
    frame: Frame,
    title: &'a str,
    shares: Vec<(Party, Share)>,
    candidates: [(&'static str, Vec<Party>); 3],
    may_pass_on_edit: bool,
}

/// A recipient as the page shows it, and as its forms send it.
struct Party {
    label: String,
    json: String,
}

async fn show(
    record: RecordRef,
    title: &str,
    caller: &Caller,
    frame: Frame,
) -> Result<Html, Problem> {
    let (snapshot, mut db) = (caller.snapshot(), caller.client().await?);
    let party = |recipient| Party::new(&recipient, snapshot);
    let users = snapshot.find_users(record.organization(), "", Paging::new(1, 200)?).into_items();
    let users = users.iter().filter(|user| user.id() != caller.user());
    let units = snapshot.units().filter(|unit| Some(unit.organization()) == record.organization());
    let candidates = [
        ("Users", users.map(|user| party(Recipient::user(user.id()))).collect()),
        ("Units", units.map(|unit| party(Recipient::unit(unit.id()))).collect()),
        ("Roles", snapshot.roles().map(|role| party(Recipient::role(role.name()))).collect()),
    ];
    let may_pass_on_edit = snapshot.catalog().entity(record.entity())?.offers(Permission::EDIT)
        && caller.is_granted_in(&db, Permission::EDIT, &record).await?;
    let shares = caller.grants(&mut db).shares(&record).await?;
    let shares =
        shares.into_iter().map(|share| (party(share.recipient().clone()), share)).collect();
    render(SharesPage { frame, title, shares, candidates, may_pass_on_edit })
}

impl Party {
    fn new(recipient: &Recipient, snapshot: &Snapshot) -> Self {
        let label = match recipient {
            Recipient::User(id) => user_name(snapshot, &id.to_string()),
            Recipient::Unit(id) => unit_name(snapshot, &id.to_string()),
            Recipient::Role(name) => role_label(snapshot, name),
            other => other.to_string(),
        };
        Self { label, json: serde_json::json!(recipient).to_string() }
    }
}

fn ends(share: &Share) -> String {
    match share.expires_at().map(|end| end.duration_since(SystemTime::now())) {
        None => "When revoked".to_owned(),
        Some(Err(_)) => "Has ended".to_owned(),
        Some(Ok(left)) => match left.as_secs().div_ceil(24 * 60 * 60) {
            0 | 1 => "Within a day".to_owned(),
            days => format!("In {days} days"),
        },
    }
}

#[derive(Deserialize)]
struct Change {
    recipient: String,
    access: Access,
    /// 0 lasts until it is revoked.
    #[serde(default)]
    days: u16,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Access {
    None,
    View,
    Edit,
}

impl Change {
    /// Returns what to tell the visitor.
    async fn apply(self, record: RecordRef, caller: &Caller) -> Result<&'static str, Problem> {
        let recipient = serde_json::from_str(&self.recipient).map_err(bad_request)?;
        let mut db = caller.client().await?;
        let mut grants = caller.grants(&mut db);
        let permissions = match self.access {
            Access::View => vec![OnRecord::View],
            Access::Edit => vec![OnRecord::View, OnRecord::Edit],
            Access::None => {
                grants.unshare(record, recipient).await?;
                return Ok("The share is revoked.");
            }
        };
        let share = NewShare { recipient, permissions, days: NonZeroU16::new(self.days) };
        grants.share(record, share.into()).await?;
        Ok("It is shared.")
    }
}
