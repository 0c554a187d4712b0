//! Support sees what a customer sees by acting as them, without their password.

use acl_actix::delegation::act_as_in;
use acl_actix::paging::Paging;
use acl_actix::routing::Routes;
use acl_actix::{Caller, Problem, acl, acl_ancestor, acl_public};
use actix_session::Session;
use actix_web::web::{Form, Html, Redirect};
use actix_web::{get, post};
use askama::Template;
use serde::Deserialize;

use super::frame::{Frame, failure, render};
use crate::identity::{ACTING_AS, Customer};

pub fn routes() -> Routes {
    Routes::new().service(choose).service(start).service(stop)
}

#[derive(Template)]
#[template(path = "support.html")]
struct SupportPage {
    frame: Frame,
    members: Vec<String>,
}

#[derive(Deserialize)]
struct Chosen {
    user: String,
}

#[get("/support")]
#[acl_ancestor("acl_impersonate")]
async fn choose(caller: Caller, frame: Frame) -> Result<Html, Problem> {
    let found = caller.snapshot().find_users(Some(caller.organization()), "", Paging::default());
    let others = found.items().iter().map(|user| user.id()).filter(|id| *id != caller.user());
    render(SupportPage { frame, members: others.map(ToString::to_string).collect() })
}

#[post("/support")]
#[acl(id = "acl_impersonate", type = "action", label = "Act as another user", category = "Demo")]
async fn start(
    Form(Chosen { user }): Form<Chosen>,
    caller: Caller,
    session: Session,
) -> Result<Redirect, Problem> {
    // Each later request checks this again. Checking now keeps a refused choice out of the session.
    let customer = caller.snapshot().viewer(&user, caller.organization())?;
    act_as_in(&caller, &caller.client().await?, customer).await?;
    let organization = caller.organization().to_string();
    session.insert(ACTING_AS, Customer { user, organization }).map_err(failure)?;
    Ok(Redirect::to("/accounts").see_other())
}

#[post("/support/stop")]
#[acl_public]
async fn stop(session: Session) -> Redirect {
    session.remove(ACTING_AS);
    Redirect::to("/accounts").see_other()
}
