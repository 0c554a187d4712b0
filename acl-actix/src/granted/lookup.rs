//! Loads the record that a path names, and checks it.

use acl_engine::{AclTarget, Catalog, Permission, StoredEntity, Subject};
use actix_web::HttpRequest;
use actix_web::http::Method;

use super::parameter::{PathParameter, key};
use crate::loader::{load_checked, unless_missing};
use crate::request_state::RequestState;
use crate::{Acl, Caller, Problem};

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
    let caller = Caller::of(request).await?;
    let key = key::<P>(request, catalog.entity(T::NAME)?)?;
    let record = if let Some(loader) = caller.acl().loaders.get::<T>() {
        load_checked(loader, &caller, &key, request, &permissions).await?
    } else {
        let client = caller.client().await?;
        unless_missing(match key.column() {
            Some(column) => {
                caller
                    .load_by(&client, column, key.value(), &permissions)
                    .await
            }
            None => caller.load(&client, key.value(), &permissions).await,
        })?
    };
    if record.is_none() && missing == Missing::Proceed {
        permissions
            .iter()
            .try_for_each(|permission| caller.require(*permission, Subject::class::<T>()))?;
    }
    Ok(record)
}

/// All that the request's ACLs ask on `entity`, or else VIEW.
fn permissions(
    request: &HttpRequest,
    catalog: &Catalog,
    entity: &str,
) -> Result<Vec<Permission>, Problem> {
    let state = RequestState::of(request);
    let mut permissions = Vec::new();
    for id in state
        .attribute_acls
        .iter()
        .copied()
        .chain(state.gate_acls.iter().map(AsRef::as_ref))
    {
        if let AclTarget::Entity {
            class, permission, ..
        } = catalog.acl(id)?.target()
            && class == entity
            && !permissions.contains(permission)
        {
            permissions.push(*permission);
        }
    }
    if permissions.is_empty() {
        permissions.push(Permission::VIEW);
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
