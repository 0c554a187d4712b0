//! What surrounds every page: who is signed in, where they may go, and the walkthrough under way.

use std::convert::Infallible;

use acl_actix::directory::{Organization, Snapshot, User};
use acl_actix::paging::Paging;
use acl_actix::{Caller, Id, Problem, Store};
use actix_session::{Session, SessionExt};
use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::web::{Data, Html, Redirect};
use actix_web::{FromRequest, HttpRequest};
use askama::Template;
use futures_util::future::LocalBoxFuture;

use super::format::{role_label, unit_name, user_name};
use crate::identity::{ACTING_AS, Customer};
use crate::walkthroughs::{Guide, Position};

const NOTICE: &str = "notice";
pub const POSITION: &str = "walkthrough";

/// The label, path and ACL of each part of the app.
const SECTIONS: [(&str, &str, &str); 8] = [
    ("Accounts", "/accounts", "account_view"),
    ("Deals", "/deals", "deal_view"),
    ("Folders", "/folders", "folder_view"),
    ("Documents", "/documents", "document_view"),
    ("Products", "/products", "product_view"),
    ("Reports", "/reports", "account_view"),
    ("Support", "/support", acl_actix::delegation::IMPERSONATE),
    ("Access", "/admin/acl/roles", acl_actix::admin::ROLES),
];

pub struct Frame {
    pub visitor: Option<Visitor>,
    /// Those whom the menu offers to sign in as.
    pub users: Vec<Person>,
    /// Where to come back to after signing in.
    pub here: String,
    pub notice: Option<String>,
    /// The id of the user whom the visitor acts as.
    pub acting_as: Option<String>,
    pub guide: Option<Guide>,
    /// Whether the guide's hint speaks of this page.
    pub is_at_step: bool,
}

pub struct Person {
    pub id: String,
    pub name: String,
    pub units: Vec<String>,
    pub roles: Vec<String>,
}

pub struct Visitor {
    pub name: String,
    pub organizations: Vec<(Organization, bool)>,
    pub sections: Vec<Link>,
    pub may_search: bool,
}

pub struct Link {
    pub label: String,
    pub href: String,
    pub is_current: bool,
}

impl Frame {
    /// It never fails, so that the page about a failure has one too.
    pub async fn of(request: &HttpRequest) -> Self {
        let session = request.get_session();
        let snapshot = request.app_data::<Data<Store>>().and_then(|store| store.snapshot().ok());
        let here = request.uri().path_and_query().filter(|_| request.method().is_safe());
        let notice = session.get(NOTICE).ok().flatten();
        if notice.is_some() {
            session.remove(NOTICE);
        }
        let caller = Caller::of(request).await.ok().filter(|caller| !caller.is_guest());
        let guide = session.get::<Position>(POSITION).ok().flatten().and_then(Guide::at);
        let is_at_step = (guide.as_ref())
            .is_some_and(|guide| guide.step.is_shown(caller.as_deref(), request.path()));
        // From the session too, so that one who may no longer act as the customer can still stop.
        let acting_as = (caller.as_ref().filter(|caller| caller.actor().is_some()))
            .map(|caller| caller.user().to_string())
            .or_else(|| Some(session.get::<Customer>(ACTING_AS).ok()??.user));
        Self {
            visitor: caller.map(|caller| Visitor::of(&caller, request.path())),
            users: snapshot.as_ref().map(Person::first_page).unwrap_or_default(),
            here: here.map_or("/", |here| here.as_str()).to_owned(),
            notice,
            acting_as,
            guide,
            is_at_step,
        }
    }

    /// Where to go after switching organization: the record on this page would be out of reach.
    pub fn section_path(&self) -> &str {
        let mut sections = self.visitor.iter().flat_map(|visitor| &visitor.sections);
        sections.find(|section| section.is_current).map_or(&self.here, |section| &section.href)
    }
}

impl Person {
    fn first_page(snapshot: &Snapshot) -> Vec<Self> {
        let role_in = |(id, role): (&Id, &str)| {
            let organization = snapshot.organization(id).map_or("", Organization::name);
            format!("{} in {organization}", role_label(snapshot, role))
        };
        let person = |user: User| Self {
            id: user.id().to_string(),
            name: user_name(snapshot, &user.id().to_string()),
            units: user.units().iter().map(|id| unit_name(snapshot, &id.to_string())).collect(),
            roles: (user.roles().iter().map(|name| role_label(snapshot, name)))
                .chain(user.membership_roles().map(role_in))
                .collect(),
        };
        snapshot.find_users(None, "", Paging::default()).map(person).into_items()
    }
}

impl Visitor {
    fn of(caller: &Caller, path: &str) -> Self {
        let snapshot = caller.snapshot();
        let may = |acl: &str| caller.is_granted(acl, ()).unwrap_or(false);
        let can_enter = |organization: &&Organization| {
            let is_free = caller.actor().is_none() || organization.id() == caller.organization();
            is_free && snapshot.viewer(caller.user(), organization.id()).is_ok()
        };
        Self {
            name: user_name(snapshot, &caller.user().to_string()),
            organizations: (snapshot.organizations().filter(can_enter))
                .map(|organization| {
                    (organization.clone(), organization.id() == caller.organization())
                })
                .collect(),
            sections: (SECTIONS.into_iter().filter(|(.., acl)| may(acl)))
                .map(|(label, href, _)| Link {
                    label: label.to_owned(),
                    href: href.to_owned(),
                    is_current: path.starts_with(href),
                })
                .collect(),
            may_search: may("search"),
        }
    }
}

impl FromRequest for Frame {
    type Error = Infallible;
    type Future = LocalBoxFuture<'static, Result<Self, Infallible>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move { Ok(Self::of(&request).await) })
    }
}

pub fn render(page: impl Template) -> Result<Html, Problem> {
    page.render().map(Html::new).map_err(failure)
}

/// Ends a form's request: the browser goes on to `path`, where it shows `notice`.
pub fn done(session: &Session, notice: &str, path: impl Into<String>) -> Result<Redirect, Problem> {
    session.insert(NOTICE, notice).map_err(failure)?;
    Ok(Redirect::to(path.into()).see_other())
}

/// A fault of the demo's own, whose cause goes only to the log.
pub fn failure(error: impl std::fmt::Display) -> Problem {
    tracing::error!(%error, "a page failed");
    Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "The page failed. The server's log says why.")
}
