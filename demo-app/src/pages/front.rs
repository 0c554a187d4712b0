//! The front page, and the way through its walkthroughs.

use acl_actix::routing::Routes;
use acl_actix::{Problem, Store, acl_public};
use actix_session::Session;
use actix_web::web::{Data, Html, Path, Query, Redirect};
use actix_web::{HttpRequest, get, post};
use askama::Template;

use super::frame::{Frame, POSITION, failure, render};
use super::picture::Picture;
use super::session::become_user;
use crate::identity::GUEST_ROLES;
use crate::input::bad_request;
use crate::levels::Choice;
use crate::walkthroughs::{GUEST, Guide, Position, Walkthroughs};

pub fn routes() -> Routes {
    Routes::new().service(front).service(take_step).service(leave)
}

#[derive(Template)]
#[template(path = "front.html")]
struct FrontPage {
    frame: Frame,
    walkthroughs: Data<Walkthroughs>,
    picture: Picture,
}

#[get("/")]
#[acl_public]
async fn front(
    choice: Query<Choice>,
    walkthroughs: Data<Walkthroughs>,
    frame: Frame,
) -> Result<Html, Problem> {
    let picture = Picture::of(choice.into_inner())?;
    render(FrontPage { frame: Frame { guide: None, ..frame }, walkthroughs, picture })
}

/// Signs in as the step's user, in its organization, and opens its page.
#[post("/walkthroughs/{walkthrough}/{step}")]
#[acl_public]
async fn take_step(
    position: Path<Position>,
    store: Data<Store>,
    session: Session,
    request: HttpRequest,
) -> Result<Redirect, Problem> {
    let step = Guide::at(*position).ok_or_else(Problem::not_found)?.step;
    let snapshot = store.snapshot()?;
    let viewer = match step.user {
        GUEST => snapshot.guest_viewer(step.organization, GUEST_ROLES),
        user => snapshot.viewer(user, step.organization),
    };
    viewer.map_err(|error| {
        bad_request(format!(
            "This step needs the sample data, but {error}. Reset the data to go on."
        ))
    })?;
    if step.user == GUEST {
        // Signs out. Unlike a purge, this lets the session keep the step.
        session.clear();
    } else {
        become_user(step.user, &store, &request).await?;
        if *snapshot.preferred_viewer(step.user)?.organization() != step.organization.into() {
            let mut db = store.client().await?;
            store.manage(&mut db).set_preferred_organization(step.user, step.organization).await?;
        }
    }
    session.insert(POSITION, *position).map_err(failure)?;
    Ok(Redirect::to(step.path).see_other())
}

#[post("/walkthroughs/leave")]
#[acl_public]
async fn leave(session: Session) -> Redirect {
    let position = session.remove_as::<Position>(POSITION).and_then(Result::ok);
    let number = position.map_or(1, |position| position.walkthrough);
    Redirect::to(format!("/#walkthrough-{number}")).see_other()
}
