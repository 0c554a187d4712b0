//! All checks of a request must be made for one viewer, on one snapshot. [`Caller`] is that viewer.

use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use acl_engine::decision::{Attribute, Subject};
use acl_engine::{ErrorKind, Id, Permission, Store, Viewer};
use actix_web::dev::{Payload, ServiceRequest};
use actix_web::{FromRequest, HttpRequest};
use deadpool_postgres::Client;
use futures_util::future::{Either, LocalBoxFuture, Ready, ready};

use crate::problem::Problem;
use crate::request::Acl;
use crate::request::identity::consistency::{self, Resolution};
use crate::request::identity::requested_organization;
use crate::request::state::RequestState;

/// The [`Viewer`] of a request, which it dereferences to, and the way to the database.
///
/// As an argument of a handler it answers 401 for an anonymous caller, and 403 for one who cannot
/// work in the organization. A handler with no ACL also refuses guests and limited identities. A stream may keep it: see [`Viewer`] for what then holds, and
/// [`Viewer::changed`].
///
/// ```
/// # use acl_actix::*;
/// # use actix_web::{get, web};
/// # #[derive(Entity, serde::Serialize)]
/// # #[entity(table = "deal", owner_type = "USER", owner = "owner_id", organization = "organization_id")]
/// # struct Deal { id: i64, title: String, owner_id: i64, organization_id: i64 }
/// #[get("/deals")]
/// #[acl(id = "deal_view", type = "entity", class = "Deal", permission = "VIEW")]
/// async fn list(caller: Caller, paging: web::Query<Paging>) -> Result<web::Json<Page<Deal>>, Problem> {
///     Ok(web::Json(caller.list(&caller.client().await?, *paging).await?))
/// }
/// ```
#[derive(Clone)]
pub struct Caller(Rc<Resolved>);

struct Resolved {
    viewer: Viewer,
    pinned: bool,
    acl: Rc<Acl>,
}

impl Caller {
    /// The caller of `request`, for a middleware or an extractor of the app's own.
    ///
    /// The identity function sees only the path parameters that actix has found so far. If a later
    /// one changes its answer, the request fails: use [`Caller::before_routing`] there.
    ///
    /// It refuses a guest and a limited identity, unless the request has passed an ACL.
    pub async fn of(request: &HttpRequest) -> Result<Self, Problem> {
        Self::for_check(request).await?.admitted(request)
    }

    /// A handler with no ACL was written for users with all their rights, so it gets no others.
    #[inline]
    fn admitted(self, request: &HttpRequest) -> Result<Self, Problem> {
        if !self.is_guest() && !self.is_limited() {
            return Ok(self);
        }
        let has_passed_acl = {
            let state = RequestState::of(request);
            !state.attribute_acls.is_empty() || !state.gate_acls.is_empty()
        };
        match (has_passed_acl, self.is_guest()) {
            (true, _) => Ok(self),
            // A middleware's error comes without its request, so it could not be made a 401 later.
            (false, true) => Err(Problem::unauthenticated(request)),
            (false, false) => Err(Problem::forbidden("You are not allowed to do this.")),
        }
    }

    /// As [`Caller::of`], for code that goes on to check a permission.
    pub(crate) async fn for_check(request: &HttpRequest) -> Result<Self, Problem> {
        if let Some(known) = Self::known(request) {
            return known;
        }
        let lock = Rc::clone(RequestState::of(request).resolving.get_or_insert_default());
        let _guard = lock.lock().await;
        Self::resolve(request).await
    }

    /// The caller of `request`, for a middleware in an app whose identity function reads the path.
    /// The function also sees the parameters of the routes that the request might still reach.
    pub async fn before_routing(request: &mut ServiceRequest) -> Result<Self, Problem> {
        (consistency::before_routing(request).await?).admitted(request.request())
    }

    fn known(request: &HttpRequest) -> Option<Result<Self, Problem>> {
        RequestState::of(request).caller_for(Acl::of(request).ok()?, request)
    }

    /// [`Caller::of`] without its lock, for use where no extractor can be running concurrently.
    pub(crate) async fn resolve(request: &HttpRequest) -> Result<Self, Problem> {
        let acl = Acl::of(request)?;
        let identity = match consistency::identify(request, acl).await {
            Resolution::Known(caller) => return caller,
            Resolution::New(identity) => identity,
        };
        let caller = async {
            let identity = identity?;
            let requested = requested_organization(request, &acl.organization_header)?;
            let viewer = match identity.acts_as_another() {
                // Boxed, so that the usual request does not carry the size of this future.
                true => Box::pin(identity.other_viewer(acl, requested.as_ref())).await?,
                false => {
                    acl.with_snapshot(|snapshot| identity.viewer(snapshot, requested.as_ref()))?
                }
            };
            Ok(Self(Rc::new(Resolved {
                viewer,
                pinned: identity.is_pinned(),
                acl: Rc::clone(acl),
            })))
        }
        .await;
        RequestState::of(request).caller = Some((Rc::clone(acl), caller.clone()));
        caller
    }

    /// The viewer, which unlike the caller can be sent to another thread.
    #[inline]
    pub fn viewer(&self) -> &Viewer {
        &self.0.viewer
    }

    pub(crate) fn acl(&self) -> &Acl {
        &self.0.acl
    }

    /// Checks an ACL with no record. Its id is never read as a role or a permission.
    pub(crate) fn require_acl(&self, id: &str) -> Result<(), Problem> {
        self.require(self.snapshot().catalog().acl(id)?, ())
    }

    /// Checks a record in memory, and takes a connection only if that cannot tell.
    pub(crate) async fn require_on(
        &self,
        permission: Permission,
        record: Subject<'_>,
    ) -> Result<(), Problem> {
        match self.viewer().require(permission, record) {
            Err(error) if error.kind() == ErrorKind::NeedsDatabase => {
                let db = self.client_for_library().await?;
                Ok(self.require_in(&db, permission, record).await?)
            }
            decided => Ok(decided?),
        }
    }

    /// [`Viewer::require`] with an error that `?` also accepts in an `actix_web::Result`.
    pub fn require<'a>(
        &self,
        attribute: impl Into<Attribute<'a>>,
        subject: impl Into<Subject<'a>>,
    ) -> Result<(), Problem> {
        Ok(self.viewer().require(attribute, subject)?)
    }

    /// The store that the middleware was given.
    pub fn store(&self) -> Result<&Store, Problem> {
        self.acl().store().ok_or_else(|| {
            Problem::misconfigured("This needs a database. Use `Acl::new` with a store, or load records with `Acl::with_loader`.")
        })
    }

    /// A connection from the store's pool, to which it returns when dropped.
    pub async fn client(&self) -> Result<Client, Problem> {
        Ok(self.store()?.client().await?)
    }

    /// See [`Store::client_for_library`].
    pub(crate) async fn client_for_library(&self) -> Result<Client, Problem> {
        Ok(self.store()?.client_for_library().await?)
    }

    /// `None` if the `Acl` has no database.
    pub(crate) async fn client_if_stored(&self) -> Result<Option<Client>, Problem> {
        match self.acl().store() {
            Some(store) => Ok(Some(store.client_for_library().await?)),
            None => Ok(None),
        }
    }

    /// Stores `organization` as the one that the user works in when a request names none.
    ///
    /// # Errors
    /// 403 if the user is no member of it, or this identity is pinned, vouched for, limited or
    /// acts as another.
    pub async fn switch_organization(&self, organization: impl Into<Id>) -> Result<(), Problem> {
        if self.0.pinned {
            return Err(Problem::no_viewer());
        }
        let organization = organization.into();
        self.snapshot().viewer(self.user(), &organization)?;
        let store = self.store()?;
        Ok(store.store_preference(self.user(), &organization).await?)
    }
}

impl Deref for Caller {
    type Target = Viewer;

    fn deref(&self) -> &Viewer {
        self.viewer()
    }
}

impl fmt::Debug for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Caller").field(self.viewer()).finish()
    }
}

impl FromRequest for Caller {
    type Error = Problem;
    type Future =
        Either<Ready<Result<Self, Problem>>, LocalBoxFuture<'static, Result<Self, Problem>>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        match Self::known(request) {
            Some(known) => Either::Left(ready(known.and_then(|caller| caller.admitted(request)))),
            None => {
                let request = request.clone();
                Either::Right(Box::pin(async move { Self::of(&request).await }))
            }
        }
    }
}
