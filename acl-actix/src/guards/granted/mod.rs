//! A handler that loads its own record can forget to check it. These arguments arrive checked.

mod arguments;
pub(crate) mod bound;
mod lookup;
mod marker;
mod nesting;
mod parameter;

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use acl_engine::Entity;
use acl_engine::decision::Subject;
use acl_engine::entities::{RecordRef, StoredEntity};
use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;
use arguments::Missing;
use lookup::lookup;

pub use marker::{AnyParent, PathParameter, Within};

/// The record that the path names, loaded and checked in one round trip.
///
/// The permissions are those that the handler's attributes name for `T`, or else VIEW. For a
/// `Product` the parameter is the first that the route has of `{product_id}` or `{product}`,
/// `{product_COLUMN}`, `{id}` and `{COLUMN}`; `P` can name another.
///
/// A missing record answers 404, and a denied one 403. A record that belongs to a parent is looked
/// for within the parent that the path names; see [`Within`] and [`AnyParent`].
///
/// ```
/// # use acl_actix::*;
/// # use actix_web::get;
/// # #[derive(Entity)]
/// # #[entity(table = "deal", owner_type = "USER", owner = "owner_id", organization = "organization_id")]
/// # struct Deal { id: i64, title: String, owner_id: i64, organization_id: i64 }
/// #[get("/deals/{id}")]
/// #[acl(id = "deal_view", type = "entity", class = "Deal", permission = "VIEW")]
/// async fn show(deal: Granted<Deal>, caller: Caller) -> Result<String, Problem> {
///     let editable = caller.is_granted(Permission::EDIT, &deal)?;
///     Ok(format!("{} (editable: {editable})", deal.title))
/// }
/// ```
///
/// An entity with no key does not build:
///
/// ```compile_fail,E0080
/// # use acl_actix::*;
/// # use actix_web::web;
/// #[derive(Entity)]
/// #[entity(table = "visit", owner_type = "ORGANIZATION", organization = "organization_id", no_key)]
/// struct Visit { page: String, organization_id: i64 }
///
/// web::to(async |visit: Granted<Visit>| visit.into_inner().page);
/// ```
pub struct Granted<T, P = ()>(T, PhantomData<fn() -> P>);

/// A [`Granted`] that lets the handler run without a record when there is none.
///
/// A denied record still answers 403, and the child of another parent 404. With no record, the
/// permissions are checked on the class.
pub struct MaybeGranted<T, P = ()>(Option<T>, PhantomData<fn() -> P>);

impl<T, P> Granted<T, P> {
    /// The record.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T, P> MaybeGranted<T, P> {
    /// The record, if there is one.
    pub fn into_inner(self) -> Option<T> {
        self.0
    }
}

impl<T, P> Deref for Granted<T, P> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T, P> Deref for MaybeGranted<T, P> {
    type Target = Option<T>;

    fn deref(&self) -> &Option<T> {
        &self.0
    }
}

impl<'a, T: Entity, P> From<&'a Granted<T, P>> for Subject<'a> {
    fn from(record: &'a Granted<T, P>) -> Self {
        Self::from(&record.0)
    }
}

impl<T: Entity, P> From<&Granted<T, P>> for RecordRef {
    fn from(record: &Granted<T, P>) -> Self {
        Self::from(&record.0)
    }
}

impl<T: fmt::Debug, P> fmt::Debug for Granted<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Granted").field(&self.0).finish()
    }
}

impl<T: fmt::Debug, P> fmt::Debug for MaybeGranted<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MaybeGranted").field(&self.0).finish()
    }
}

/// An argument that an attribute loads before the others.
///
/// Invariant: on success, the request's ACLs on `ENTITY` have all been checked.
pub trait FromPath: Sized + 'static {
    const ENTITY: &'static str;

    /// Call it for every argument before awaiting any, so that a child finds its parent.
    fn from_path(request: &HttpRequest) -> impl Future<Output = Result<Self, Problem>> + use<Self>;
}

impl<T: StoredEntity, P: PathParameter> FromPath for Granted<T, P> {
    const ENTITY: &'static str = T::NAME;

    fn from_path(request: &HttpRequest) -> impl Future<Output = Result<Self, Problem>> + use<T, P> {
        let record = lookup::<T, P>(request, Missing::Stop);
        async {
            Ok(Self(
                record.await?.ok_or_else(Problem::not_found)?,
                PhantomData,
            ))
        }
    }
}

impl<T: StoredEntity, P: PathParameter> FromPath for MaybeGranted<T, P> {
    const ENTITY: &'static str = T::NAME;

    fn from_path(request: &HttpRequest) -> impl Future<Output = Result<Self, Problem>> + use<T, P> {
        let record = lookup::<T, P>(request, Missing::Proceed);
        async { Ok(Self(record.await?, PhantomData)) }
    }
}

/// actix's own `Option` would turn a denial into `None`, and run the handler.
impl<T: StoredEntity, P: PathParameter> FromPath for Option<Granted<T, P>> {
    const ENTITY: &'static str = T::NAME;

    fn from_path(request: &HttpRequest) -> impl Future<Output = Result<Self, Problem>> + use<T, P> {
        let record = lookup::<T, P>(request, Missing::Proceed);
        async { Ok(record.await?.map(|record| Granted(record, PhantomData))) }
    }
}

impl<T: StoredEntity, P: PathParameter> FromRequest for Granted<T, P> {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        Box::pin(Self::from_path(request))
    }
}

impl<T: StoredEntity, P: PathParameter> FromRequest for MaybeGranted<T, P> {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        Box::pin(Self::from_path(request))
    }
}
