//! A record that is not in a table of ours must be loaded by the app's code, and still be checked.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use acl_engine::__private::RecordPath;
use acl_engine::decision::Subject;
use acl_engine::entities::RecordRef;
use acl_engine::{Entity, ErrorKind, Permission};
use actix_web::HttpRequest;
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;
use crate::request::Caller;
use crate::request::rehearsal::{Access, Rehearsal};

/// Which record a request's path names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordKey {
    column: Option<String>,
    value: String,
    /// Each record that it must be in, by entity, the nearest first.
    within: Vec<(String, RecordKey)>,
}

impl RecordKey {
    /// The unique column to look in, as the path or its marker names it, or `None` for the id.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// The decoded text of the path parameter. The parts of a longer id are joined, as in `3,7`.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// The record of `entity` that this one is tied to, such as the parent to look a slug up in.
    /// A loaded record that is not within it answers 404.
    pub fn within(&self, entity: &str) -> Option<&Self> {
        let mut enclosing = self.within.iter();
        enclosing.find_map(|(name, key)| (name == entity).then_some(key))
    }

    fn of(path: &RecordPath<'_>) -> Option<Self> {
        let (column, value) = path.single_key()?;
        Some(Self {
            column: column.map(str::to_owned),
            value,
            within: Self::enclosing(path),
        })
    }

    fn enclosing(path: &RecordPath<'_>) -> Vec<(String, Self)> {
        let mut found = Vec::new();
        for other in path.enclosing() {
            found.extend(Self::of(other).map(|key| (other.entity().name().to_owned(), key)));
            found.extend(Self::enclosing(other));
        }
        found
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

/// [`load_checked`] for a record whose type is known only by name.
type CheckFn = for<'a> fn(
    &'a Caller,
    &'a RecordPath<'a>,
    &'a HttpRequest,
    &'a [Permission],
) -> Loading<'a, RecordRef>;

/// By the name of each entity `T`, a `Box<dyn Load<T>>` and its [`CheckFn`].
#[derive(Clone, Default)]
pub(crate) struct Loaders(HashMap<&'static str, (Arc<dyn Any + Send + Sync>, CheckFn)>);

impl Loaders {
    pub(crate) fn insert<T: Entity>(&mut self, loader: impl Load<T> + 'static) {
        let loader: Box<dyn Load<T>> = Box::new(loader);
        let check: CheckFn = |caller, path, request, permissions| {
            Box::pin(async move {
                let Some(loader) = caller.acl().loaders.get::<T>() else {
                    return Ok(None);
                };
                let record = load_checked(loader, caller, path, request, permissions).await?;
                Ok(record.as_ref().map(RecordRef::from))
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
    path: &RecordPath<'_>,
    request: &HttpRequest,
    permissions: &[Permission],
) -> Result<Option<T>, Problem> {
    let key = RecordKey::of(path).ok_or_else(|| {
        Problem::misconfigured(format!(
            "The loader of {} takes an id or one column. Name its parent by id in the path, \
             or take the parent as a `Granted` argument.",
            T::NAME
        ))
    })?;
    // A loader may need the data of the real request, or use up a token.
    Rehearsal::stop(request, Access::Unknown)?;
    let Some(record) = loader.load(&key, request).await? else {
        return Ok(None);
    };
    let is_within = match path.encloses(caller, &record) {
        Ok(known) => known,
        Err(stored) => Box::pin(is_stored(caller, &stored)).await?,
    };
    if !is_within {
        return Err(Problem::not_found());
    }
    require_visible_id(caller, &key, &record).await?;
    for permission in permissions {
        caller.require_on(*permission, (&record).into()).await?;
    }
    Ok(Some(record))
}

/// As in the engine's own loads, a hidden id must not find its record. Any other protected column is
/// the loader's to decide on, since it may be a secret that is meant to find one, such as a token.
async fn require_visible_id<T: Entity>(
    caller: &Caller,
    key: &RecordKey,
    record: &T,
) -> Result<(), Problem> {
    let entity = caller.snapshot().catalog().entity(T::NAME)?;
    let named = key.column().and_then(|name| entity.column(name));
    for column in entity.protected_id_columns() {
        if named.is_none_or(|named| named.name() == column) {
            let id = Subject::field(record, column);
            caller.require_on(Permission::VIEW, id).await?;
        }
    }
    Ok(())
}

pub(crate) async fn is_stored(caller: &Caller, path: &RecordPath<'_>) -> Result<bool, Problem> {
    Ok(path
        .exists(caller, &caller.client_for_library().await?)
        .await?)
}

/// Turns the engine's `NotFound` into `None`, as a loader reports it.
pub(crate) fn unless_missing<T>(loaded: acl_engine::Result<T>) -> Result<Option<T>, Problem> {
    match loaded {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        loaded => Ok(Some(loaded?)),
    }
}
