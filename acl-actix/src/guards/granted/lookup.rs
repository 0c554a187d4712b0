//! A record may reach a handler only with every permission that the request's ACLs name for its
//! entity. This collects those permissions, then loads the record and checks them.

use acl_engine::catalog::AclTarget;
use acl_engine::decision::Subject;
use acl_engine::entities::StoredEntity;
use acl_engine::{Catalog, Permission};
use actix_web::HttpRequest;
use actix_web::http::Method;

use super::parameter::{PathParameter, key};
use crate::problem::Problem;
use crate::request::loader::{load_checked, unless_missing};
use crate::request::state::RequestState;
use crate::request::{Acl, Caller};

/// What to do when there is no such record.
#[derive(PartialEq, Eq)]
pub(super) enum Missing {
    Stop,
    /// The handler runs, so the permissions are checked on the class instead.
    Proceed,
}

pub(super) async fn lookup<T: StoredEntity, P: PathParameter>(
    request: &HttpRequest,
    missing: Missing,
) -> Result<Option<T>, Problem> {
    let catalog = Acl::of(request)?.catalog();
    let permissions = permissions(request, catalog, T::NAME)?;
    let caller = Caller::for_check(request).await?;
    let key = key::<P>(request, catalog.entity(T::NAME)?)?;
    let record = if let Some(loader) = caller.acl().loaders.get::<T>() {
        load_checked(loader, &caller, &key, request, &permissions).await?
    } else {
        let (db, value) = (caller.client_for_library().await?, key.value());
        unless_missing(match key.column() {
            Some(column) => caller.load_by(&db, column, value, &permissions).await,
            None => caller.load(&db, value, &permissions).await,
        })?
    };
    if record.is_none() && missing == Missing::Proceed {
        permissions
            .iter()
            .try_for_each(|permission| caller.require(*permission, Subject::class::<T>()))?;
    }
    Ok(record)
}

/// What the attributes ask on `entity`, or else VIEW, and what scope guards and bindings ask.
fn permissions(
    request: &HttpRequest,
    catalog: &Catalog,
    entity: &str,
) -> Result<Vec<Permission>, Problem> {
    let state = RequestState::of(request);
    let asked = |id: &str| -> Result<Option<Permission>, Problem> {
        Ok(match catalog.acl(id)?.target() {
            AclTarget::Entity {
                class, permission, ..
            } if class == entity => Some(*permission),
            _ => None,
        })
    };
    let mut permissions = Vec::new();
    for id in state.attribute_acls {
        permissions.extend(asked(id)?.filter(|asked| !permissions.contains(asked)));
    }
    // A gate's ACL may be meant for a neighbouring route, so it must not replace the default VIEW.
    if permissions.is_empty() {
        permissions.push(Permission::VIEW);
    }
    for id in &state.gate_acls {
        permissions.extend(asked(id)?.filter(|asked| !permissions.contains(asked)));
    }
    let reads = matches!(*request.method(), Method::GET | Method::HEAD);
    if !reads && state.attribute_acls.is_empty() && permissions == [Permission::VIEW] {
        return Err(Problem::misconfigured(format!(
            "A handler with Granted<{entity}> and no attribute serves only GET and HEAD. \
             Add #[acl] or #[acl_ancestor] with the permission that it needs."
        )));
    }
    Ok(permissions)
}
