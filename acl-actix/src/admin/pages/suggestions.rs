//! Names for the pickers, behind each of the three actions.

use acl_engine::paging::Paging;
use actix_web::http::StatusCode;

use crate::acl_ancestor;
use crate::admin::web::{Answer, Kind, Named, Visit};

fn suggest(visit: &Visit) -> Answer {
    let kind = Kind::parse(visit.query.get("kind"))?;
    let found = kind.search(
        &visit.administrator,
        visit.query.get("q"),
        Paging::default(),
    );
    Ok(visit
        .respond(StatusCode::OK)
        .json(found.items().iter().map(Named::label).collect::<Vec<_>>()))
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn recipients(visit: Visit) -> Answer {
    suggest(&visit)
}

#[acl_ancestor("acl_admin_users")]
pub(super) async fn directory(visit: Visit) -> Answer {
    suggest(&visit)
}

#[acl_ancestor("acl_admin_audit")]
pub(super) async fn audit(visit: Visit) -> Answer {
    suggest(&visit)
}
