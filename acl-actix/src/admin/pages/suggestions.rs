//! Pickers fetch names as one types. Any one admin action suffices, so each has its own route.

use acl_engine::paging::Paging;
use actix_web::http::StatusCode;

use crate::acl_ancestor;
use crate::admin::web::{Kind, Named, PageResult, Visit};

fn suggest(visit: &Visit) -> PageResult {
    suggest_of(visit, Kind::parse(visit.query.get("kind"))?)
}

fn suggest_of(visit: &Visit, kind: Kind) -> PageResult {
    let text = visit.query.get("q");
    let found = kind.search(&visit.administrator, text, Paging::default());
    let labels: Vec<_> = found.items().iter().map(Named::label).collect();
    Ok(visit.respond(StatusCode::OK).json(labels))
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn recipients(visit: Visit) -> PageResult {
    suggest(&visit)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn directory(visit: Visit) -> PageResult {
    suggest(&visit)
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn audit(visit: Visit) -> PageResult {
    suggest(&visit)
}

/// Only organizations, since editing own roles gives no sight of users or units.
#[acl_ancestor("acl_admin_own_roles")]
pub(super) async fn owners(visit: Visit) -> PageResult {
    suggest_of(&visit, Kind::Organization)
}
