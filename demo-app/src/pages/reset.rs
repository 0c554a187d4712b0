//! Putting the sample data back.

use acl_actix::routing::Routes;
use acl_actix::{Caller, Problem, acl_ancestor};
use actix_session::Session;
use actix_web::web::{Html, Redirect};
use actix_web::{get, post};
use askama::Template;

use super::frame::{Frame, POSITION, done, render};
use crate::database;

pub fn routes() -> Routes {
    Routes::new().service(confirm).service(reset)
}

#[derive(Template)]
#[template(path = "reset.html")]
struct ResetPage {
    frame: Frame,
}

#[get("/reset")]
#[acl_ancestor("demo_reset")]
async fn confirm(frame: Frame) -> Result<Html, Problem> {
    render(ResetPage { frame })
}

#[post("/reset")]
#[acl_ancestor("demo_reset")]
async fn reset(caller: Caller, session: Session) -> Result<Redirect, Problem> {
    database::reset(caller.store()?).await?;
    session.remove(POSITION);
    done(&session, "The sample data is back.", "/")
}
