//! The admin pages are guarded like any app's handlers, so they are listed as [`Routes`] too.

mod access;
mod access_review;
mod assets;
mod compare;
mod entitlements;
mod entries;
mod import;
mod log;
mod offboard;
mod organizations;
mod question;
mod revert;
mod rights;
mod role;
mod role_form;
mod role_matrix;
mod roles;
mod route_table;
mod selected_users;
mod suggestions;
mod unit;
mod unit_tree;
mod units;
mod user;
mod users;
mod who;
mod why;

use acl_engine::directory::Role;
use acl_engine::{Error, ErrorKind, Id, Result};
use actix_web::http::Method;

use crate::acl_public;
use crate::admin::web::{Fields, Named, PageResult, Visit};
use crate::problem::Problem;
use crate::routing::Routes;

/// The routes below `path`. They are in no scope, which would swallow the app's own below it.
pub fn routes(path: &str) -> Routes {
    let bare = path.trim_end_matches('/');
    let at = |page: &str| format!("{bare}/{page}");
    let mut routes = Routes::new();
    if !bare.is_empty() {
        routes = routes.route(Method::GET, bare, first_page);
    }
    routes
        .route(Method::GET, &at(""), first_page)
        .route(Method::GET, &at("admin.css"), assets::style)
        .route(Method::GET, &at("admin.js"), assets::script)
        .route(Method::GET, &at("roles"), roles::list)
        .route(Method::POST, &at("roles"), roles::add)
        .route(Method::GET, &at("role"), role::show)
        .route(Method::POST, &at("role"), role::change)
        .route(Method::GET, &at("compare"), compare::show)
        .route(Method::GET, &at("owner-names"), suggestions::owners)
        .route(Method::GET, &at("export"), roles::export)
        .route(Method::GET, &at("import"), import::show)
        .route(Method::POST, &at("import"), import::send)
        .route(Method::GET, &at("entries"), entries::show)
        .route(Method::POST, &at("entries"), entries::change)
        .route(Method::GET, &at("recipient-names"), suggestions::recipients)
        .route(Method::GET, &at("users"), users::list)
        .route(Method::POST, &at("users"), users::add)
        .route(Method::GET, &at("user"), user::show)
        .route(Method::POST, &at("user"), user::change)
        .route(Method::GET, &at("offboard"), offboard::show)
        .route(Method::POST, &at("offboard"), offboard::confirm)
        .route(Method::GET, &at("units"), units::list)
        .route(Method::POST, &at("units"), units::add)
        .route(Method::GET, &at("unit"), unit::show)
        .route(Method::POST, &at("unit"), unit::change)
        .route(Method::GET, &at("organizations"), organizations::list)
        .route(Method::POST, &at("organizations"), organizations::add)
        .route(Method::GET, &at("organization"), organizations::show)
        .route(Method::POST, &at("organization"), organizations::change)
        .route(Method::GET, &at("directory-names"), suggestions::directory)
        .route(Method::GET, &at("why"), why::show)
        .route(Method::GET, &at("who"), who::show)
        .route(Method::GET, &at("access"), access::show)
        .route(Method::GET, &at("access-review"), access_review::download)
        .route(Method::GET, &at("routes"), route_table::show)
        .route(Method::GET, &at("log"), log::show)
        .route(Method::GET, &at("revert"), revert::show)
        .route(Method::POST, &at("revert"), revert::confirm)
        .route(Method::GET, &at("audit-names"), suggestions::audit)
}

/// Public, since it only redirects to the first page that the caller may open.
#[acl_public]
async fn first_page(visit: Visit) -> PageResult {
    let Some(section) = visit.menu().into_iter().next() else {
        return Err(Problem::forbidden("You are not allowed to do this."));
    };
    let location = format!("{}/{}", visit.path().trim_end_matches('/'), section.page);
    visit.redirect(location)
}

/// The id for something new. The refusal does not say whose the id is.
fn free_id(form: &Fields, is_taken: impl FnOnce(&str) -> bool) -> Result<Id> {
    match form.required("id")? {
        id if is_taken(id) => Err(Error::new(
            ErrorKind::Conflict,
            "That id cannot be used. Choose another.",
        )),
        id => Ok(id.into()),
    }
}

/// An option of a `select`, or a checkbox.
struct Choice {
    value: String,
    text: String,
    chosen: bool,
}

impl Choice {
    fn new(value: &str, text: &str, current: &str) -> Self {
        Self {
            value: value.to_owned(),
            text: text.to_owned(),
            chosen: value == current,
        }
    }

    /// The shared roles by name, then the own roles by label.
    fn roles<'a>(roles: impl Iterator<Item = &'a Role>, ticked: &[String]) -> Vec<Self> {
        let mut roles = Vec::from_iter(roles);
        roles.sort_by_key(|role| role.organization().map(|_| role.label()));
        let choice = |role: &Role| {
            let note = role.organization().map_or("", |_| " (own)");
            Self::checkbox(role.name(), &(Named::from(role).name + note), ticked)
        };
        roles.into_iter().map(choice).collect()
    }

    fn checkbox(value: &str, text: &str, ticked: &[String]) -> Self {
        let chosen = ticked.iter().any(|it| it == value);
        Self {
            chosen,
            ..Self::new(value, text, "")
        }
    }
}
