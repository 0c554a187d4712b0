//! A record may reach a handler only with every permission that the request's ACLs name for its
//! entity. This collects those permissions, then loads the record and checks them.

use std::any::Any;

use acl_engine::__private::RecordPath;
use acl_engine::catalog::AclTarget;
use acl_engine::decision::Subject;
use acl_engine::entities::{RecordRef, StoredEntity};
use acl_engine::{Catalog, Permission};
use actix_web::HttpRequest;
use actix_web::http::Method;

use super::arguments::{Argument, Checked, Missing, PathRecords, Progress, Reading};
use super::marker::{Naming, PathParameter};
use crate::problem::Problem;
use crate::request::loader::{is_stored, load_checked, unless_missing};
use crate::request::state::RequestState;
use crate::request::{Acl, Caller};

/// Announces the record at once, and loads it when the future is polled.
pub(super) fn lookup<T: StoredEntity, P: PathParameter>(
    request: &HttpRequest,
    missing: Missing,
) -> impl Future<Output = Result<Option<T>, Problem>> + use<T, P> {
    const {
        assert!(
            T::__HAS_KEY,
            "an entity with `no_key` cannot be `Granted`, since a path cannot name one of its rows: \
             declare its key, or list its rows through the `Caller`"
        );
    }
    let argument = Argument {
        entity: T::NAME,
        naming: Naming::of::<P>(),
        ties: P::__ties(),
        missing,
        load: |request, argument| Box::pin(load::<T>(request, argument)),
        progress: Progress::default(),
    };
    let (argument, request) = (argument.announce(request), request.clone());
    async move { argument.record(&request).await }
}

async fn load<T: StoredEntity>(
    request: &HttpRequest,
    argument: &Argument,
) -> Result<Checked, Problem> {
    let catalog = Acl::of(request)?.catalog();
    let permissions = permissions(request, catalog, T::NAME)?;
    let caller = &Caller::for_check(request).await?;
    let records = &PathRecords::of(request).clone();
    let values = &Vec::from_iter(request.match_info().iter());
    let place = records.place(&records.nesting(catalog, values), argument)?;
    let reading = Reading {
        caller,
        request,
        records,
        values,
    };
    let path = reading.tied(reading.untied(&place)?, &place).await?;

    let loader = caller.acl().loaders.get::<T>();
    let record = match (&path, loader) {
        (None, _) => None,
        (Some(path), Some(loader)) => {
            load_checked(loader, caller, path, request, &permissions).await?
        }
        (Some(path), None) => {
            unless_missing(path.load::<T>(caller, caller.store()?, &permissions).await)?
        }
    };
    if record.is_none() && argument.missing == Missing::Proceed {
        for permission in &permissions {
            caller.require(*permission, Subject::class::<T>())?;
        }
        if !place.ties.is_empty() {
            let path = path.map_or_else(|| reading.untied(&place), Ok)?;
            Box::pin(require_nowhere_else(caller, request, &path)).await?;
        }
    }
    Ok(record.map(|record| (RecordRef::from(&record), Box::new(record) as Box<dyn Any>)))
}

/// A handler that goes on without the record, as an upsert does, could write to that of another
/// parent. So a key that is taken there answers 404.
pub(super) async fn require_nowhere_else(
    caller: &Caller,
    request: &HttpRequest,
    path: &RecordPath<'_>,
) -> Result<(), Problem> {
    let Some(path) = path.anywhere(caller) else {
        return Ok(());
    };
    // A loader may have looked only within the parent, so it is asked again with none.
    let is_taken = match caller.acl().loaders.checker(path.entity().name()) {
        Some(load) => load(caller, &path, request, &[]).await?.is_some(),
        None => is_stored(caller, &path).await?,
    };
    match is_taken {
        true => Err(Problem::not_found()),
        false => Ok(()),
    }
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
