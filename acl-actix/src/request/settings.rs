//! Every check needs the app's data backend and its way of identifying callers. [`Acl`] holds them.

use std::fmt;
use std::sync::Arc;

use acl_engine::directory::Snapshot;
use acl_engine::{Catalog, Entity, Store};
use actix_web::http::header::{HeaderName, HeaderValue};
use actix_web::{HttpRequest, HttpResponse};

use crate::problem::Problem;
use crate::request::identity::{Identify, IntoIdentity};
use crate::request::loader::{Loaders, RecordKey};

type Render = dyn Fn(&Problem, &HttpRequest) -> HttpResponse + Send + Sync;

/// The middleware, and its settings: `App::new().wrap(acl.clone())`.
///
/// It asks who is calling only when a handler needs to know, and keeps the answer for the request.
#[derive(Clone)]
#[must_use]
pub struct Acl {
    backend: Backend,
    catalog: Catalog,
    pub(crate) identify: Arc<dyn Identify>,
    pub(crate) organization_header: HeaderName,
    pub(crate) challenge: HeaderValue,
    pub(crate) conceal_records: bool,
    pub(crate) render: Option<Arc<Render>>,
    pub(crate) loaders: Loaders,
    /// Whether a router enforces the catalog's bindings.
    pub(crate) routed: bool,
}

#[derive(Clone)]
enum Backend {
    Store(Store),
    Memory(Snapshot),
}

impl Acl {
    /// Decides on the data in `store`. `identify` says who is calling.
    pub fn new<R: IntoIdentity + 'static>(
        store: Store,
        identify: impl AsyncFn(&HttpRequest) -> R + Send + Sync + 'static,
    ) -> Self {
        Self::with_backend(Backend::Store(store), Arc::new(identify))
    }

    /// Decides on a [`World`](acl_engine::World) built in code, with no database.
    pub fn in_memory<R: IntoIdentity + 'static>(
        snapshot: Snapshot,
        identify: impl AsyncFn(&HttpRequest) -> R + Send + Sync + 'static,
    ) -> Self {
        Self::with_backend(Backend::Memory(snapshot), Arc::new(identify))
    }

    fn with_backend(backend: Backend, identify: Arc<dyn Identify>) -> Self {
        Self {
            catalog: match &backend {
                Backend::Store(store) => store.catalog().clone(),
                Backend::Memory(snapshot) => snapshot.catalog().clone(),
            },
            backend,
            identify,
            organization_header: HeaderName::from_static("x-organization"),
            challenge: HeaderValue::from_static("Bearer"),
            conceal_records: false,
            render: None,
            loaders: Loaders::default(),
            routed: false,
        }
    }

    /// The header in which a request names its organization; by default `X-Organization`.
    pub fn with_organization_header(mut self, organization_header: HeaderName) -> Self {
        self.organization_header = organization_header;
        self
    }

    /// The `WWW-Authenticate` header of a 401; by default `Bearer`. A `Bearer` challenge gains
    /// `error="invalid_token"` where a token was sent and rejected.
    pub fn with_challenge(self, challenge: HeaderValue) -> Self {
        Self { challenge, ..self }
    }

    /// Answers 404 rather than 403 for a record that the viewer may not view, so that nobody learns
    /// which ids exist.
    pub fn with_concealed_records(mut self, conceal_records: bool) -> Self {
        self.conceal_records = conceal_records;
        self
    }

    /// Replaces the problem documents, such as with a page or a redirect to the sign-in form.
    pub fn with_responses(
        mut self,
        render: impl Fn(&Problem, &HttpRequest) -> HttpResponse + Send + Sync + 'static,
    ) -> Self {
        self.render = Some(Arc::new(render));
        self
    }

    /// Loads the records of [`Granted<T>`](crate::Granted) with the app's own code. What `load`
    /// returns is still checked.
    pub fn with_loader<T: Entity>(
        mut self,
        load: impl AsyncFn(&RecordKey, &HttpRequest) -> Result<Option<T>, Problem>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.loaders.insert(load);
        self
    }

    pub(crate) fn behind_router(mut self) -> Self {
        self.routed = true;
        self
    }

    #[inline]
    pub(crate) fn of(request: &HttpRequest) -> Result<&std::rc::Rc<Self>, Problem> {
        request.app_data().ok_or_else(|| {
            Problem::misconfigured(
                "The authorization middleware is missing. Add `.wrap(acl.clone())` to the `App`.",
            )
        })
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    #[inline]
    pub(crate) fn with_snapshot<T>(
        &self,
        read: impl FnOnce(&Snapshot) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        match &self.backend {
            Backend::Store(store) => read(&store.snapshot()?),
            Backend::Memory(snapshot) => read(snapshot),
        }
    }

    pub(crate) fn store(&self) -> Option<&Store> {
        match &self.backend {
            Backend::Store(store) => Some(store),
            Backend::Memory(_) => None,
        }
    }
}

impl fmt::Debug for Acl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Acl")
            .field("catalog", self.catalog())
            .finish_non_exhaustive()
    }
}
