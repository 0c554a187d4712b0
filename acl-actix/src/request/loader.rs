//! A record that is not in a table of ours must be loaded by the app's code, and still be checked.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use acl_engine::{Entity, ErrorKind, Permission};
use actix_web::HttpRequest;
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;
use crate::request::Caller;

/// Which record a request's path names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordKey {
    pub(crate) column: Option<String>,
    pub(crate) value: String,
}

impl RecordKey {
    /// The unique column to look in, or `None` for the id.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// The decoded text of the path parameter.
    pub fn value(&self) -> &str {
        &self.value
    }
}

type Loading<'a, T> = LocalBoxFuture<'a, Result<Option<T>, Problem>>;

pub(crate) trait Load<T>: Send + Sync {
    fn load<'a>(&'a self, key: &'a RecordKey, request: &'a HttpRequest) -> Loading<'a, T>;
}

impl<T, F> Load<T> for F
where
    F: AsyncFn(&RecordKey, &HttpRequest) -> Result<Option<T>, Problem> + Send + Sync,
{
    fn load<'a>(&'a self, key: &'a RecordKey, request: &'a HttpRequest) -> Loading<'a, T> {
        Box::pin(self(key, request))
    }
}

/// Loads and checks a record whose type is known only by name. `false` means that there is none.
type CheckFn = for<'a> fn(
    &'a Caller,
    &'a RecordKey,
    &'a HttpRequest,
    Permission,
) -> LocalBoxFuture<'a, Result<bool, Problem>>;

/// By the name of each entity `T`, a `Box<dyn Load<T>>` and its [`CheckFn`].
#[derive(Clone, Default)]
pub(crate) struct Loaders(HashMap<&'static str, (Arc<dyn Any + Send + Sync>, CheckFn)>);

impl Loaders {
    pub(crate) fn insert<T: Entity>(&mut self, loader: impl Load<T> + 'static) {
        let loader: Box<dyn Load<T>> = Box::new(loader);
        let check: CheckFn = |caller, key, request, permission| {
            Box::pin(async move {
                let Some(loader) = caller.acl().loaders.get::<T>() else {
                    return Ok(false);
                };
                let record = load_checked(loader, caller, key, request, &[permission]).await?;
                Ok(record.is_some())
            })
        };
        self.0.insert(T::NAME, (Arc::new(loader), check));
    }

    pub(crate) fn get<T: Entity>(&self) -> Option<&dyn Load<T>> {
        let (loader, _) = self.0.get(T::NAME)?;
        loader.downcast_ref::<Box<dyn Load<T>>>().map(Box::as_ref)
    }

    pub(crate) fn checker(&self, entity: &str) -> Option<CheckFn> {
        self.0.get(entity).map(|(_, check)| *check)
    }
}

pub(crate) async fn load_checked<T: Entity>(
    loader: &dyn Load<T>,
    caller: &Caller,
    key: &RecordKey,
    request: &HttpRequest,
    permissions: &[Permission],
) -> Result<Option<T>, Problem> {
    let Some(record) = loader.load(key, request).await? else {
        return Ok(None);
    };
    for permission in permissions {
        caller.require_on(*permission, &record).await?;
    }
    Ok(Some(record))
}

/// Turns the engine's `NotFound` into `None`, as a loader reports it.
pub(crate) fn unless_missing<T>(loaded: acl_engine::Result<T>) -> Result<Option<T>, Problem> {
    match loaded {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        loaded => Ok(Some(loaded?)),
    }
}
