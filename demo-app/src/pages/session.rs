//! Signing in and out, and switching organization.

use acl_actix::routing::Routes;
use acl_actix::{Caller, Id, Problem, Store, acl_public};
use actix_identity::Identity;
use actix_web::web::{Data, Form, Html, Redirect};
use actix_web::{HttpMessage, HttpRequest, get, post};
use askama::Template;
use serde::Deserialize;

use super::frame::{Frame, failure, render};
use crate::identity::require_unrestricted;
use crate::input::bad_request;

pub fn routes() -> Routes {
    Routes::new()
        .service(choose_user)
        .service(sign_in)
        .service(sign_out)
        .service(switch_organization)
}

#[derive(Template)]
#[template(path = "sign_in.html")]
pub struct SignInPage {
    frame: Frame,
}

impl SignInPage {
    pub fn new(frame: Frame) -> Self {
        Self { frame }
    }
}

#[get("/sign-in")]
#[acl_public]
async fn choose_user(frame: Frame) -> Result<Html, Problem> {
    render(SignInPage::new(Frame { here: "/accounts".to_owned(), ..frame }))
}

#[post("/sign-in")]
#[acl_public]
async fn sign_in(
    Form(form): Form<SignIn>,
    store: Data<Store>,
    request: HttpRequest,
) -> Result<Redirect, Problem> {
    become_user(&form.user, &store, &request).await?;
    Ok(form.next.redirect())
}

/// It asks for no password, since the demo prints the only one.
pub async fn become_user(user: &str, store: &Store, request: &HttpRequest) -> Result<(), Problem> {
    require_unrestricted(request).await?;
    if store.snapshot()?.user(user).is_none() {
        return Err(bad_request("There is no such user."));
    }
    Identity::login(&request.extensions(), user.to_owned()).map_err(failure)?;
    Ok(())
}

#[post("/sign-out")]
#[acl_public]
async fn sign_out(identity: Option<Identity>) -> Redirect {
    if let Some(identity) = identity {
        identity.logout();
    }
    Redirect::to("/").see_other()
}

#[post("/organization")]
#[acl_public]
async fn switch_organization(
    caller: Caller,
    Form(form): Form<Switch>,
) -> Result<Redirect, Problem> {
    caller.switch_organization(form.organization).await?;
    Ok(form.next.redirect())
}

#[derive(Deserialize)]
struct SignIn {
    user: String,
    #[serde(default)]
    next: Next,
}

#[derive(Deserialize)]
struct Switch {
    organization: Id,
    #[serde(default)]
    next: Next,
}

/// Where a form wants to go on to.
#[derive(Default, Deserialize)]
struct Next(String);

impl Next {
    /// To the front page unless it is a path of this site. Browsers read `//` and `/\` as a host.
    fn redirect(self) -> Redirect {
        let is_plain = self.0.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        let is_local = is_plain && self.0.starts_with('/') && !self.0.starts_with("//");
        Redirect::to(if is_local { self.0 } else { "/".to_owned() }).see_other()
    }
}
