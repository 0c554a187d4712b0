//! The library authenticates nobody. The app says who is calling, as an [`Identity`].

mod adapters;
pub(crate) mod consistency;

use acl_engine::directory::Snapshot;
use acl_engine::{Id, Viewer};
use actix_web::HttpRequest;
use actix_web::http::header::HeaderName;
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;

pub use adapters::bearer;
#[cfg(feature = "identity")]
pub use adapters::session_identity;

/// A user whom the app has authenticated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    user: Id,
    organization: Option<Id>,
    pinned: bool,
    group: Option<Box<str>>,
    kind: Option<Box<str>>,
}

impl Identity {
    /// A user who works in the organization that the request names, else in their preferred one.
    pub fn new(user: impl Into<Id>) -> Self {
        Self {
            user: user.into(),
            organization: None,
            pinned: false,
            group: None,
            kind: None,
        }
    }

    /// The organization to work in unless the request names another, such as one kept in a session.
    #[must_use]
    pub fn in_organization(self, organization: impl Into<Id>) -> Self {
        Self {
            organization: Some(organization.into()),
            pinned: false,
            ..self
        }
    }

    /// The only organization that this identity can work in, as for an API token.
    #[must_use]
    pub fn pinned_to(self, organization: impl Into<Id>) -> Self {
        Self {
            organization: Some(organization.into()),
            pinned: true,
            ..self
        }
    }

    /// The scope of the app that the user works in; by default `""`.
    #[must_use]
    pub fn in_group(self, group_name: &str) -> Self {
        Self {
            group: Some(group_name.into()),
            ..self
        }
    }

    /// The kind of user, for access rules to match on.
    #[must_use]
    pub fn of_kind(self, kind: &str) -> Self {
        Self {
            kind: Some(kind.into()),
            ..self
        }
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.pinned
    }

    #[inline]
    pub(crate) fn viewer(
        &self,
        snapshot: &Snapshot,
        requested: Option<&Id>,
    ) -> Result<Viewer, Problem> {
        // Compares organizations rather than ids, since one UUID can be written in several ways.
        let found = |id: Option<&Id>| snapshot.organization(id?);
        if self.pinned
            && requested.is_some()
            && found(requested) != found(self.organization.as_ref())
        {
            return Err(Problem::no_viewer());
        }
        let mut viewer = match requested.or(self.organization.as_ref()) {
            Some(organization) => snapshot.viewer(&self.user, organization)?,
            None => snapshot.preferred_viewer(&self.user)?,
        };
        if let Some(group) = &self.group {
            viewer = viewer.in_group(&**group);
        }
        if let Some(kind) = &self.kind {
            viewer = viewer.of_kind(&**kind);
        }
        Ok(viewer)
    }
}

/// The organization that `header` names. A repeated or unreadable header is refused, not ignored.
#[inline]
pub(crate) fn requested_organization(
    request: &HttpRequest,
    header: &HeaderName,
) -> Result<Option<Id>, Problem> {
    let mut values = request.headers().get_all(header);
    match (values.next(), values.next()) {
        (None, _) => Ok(None),
        (Some(value), None) => match str::from_utf8(value.as_bytes()) {
            Ok(text) => Ok(Some(text.into())),
            Err(_) => Err(Problem::no_viewer()),
        },
        (Some(_), Some(_)) => Err(Problem::no_viewer()),
    }
}

/// What the function that identifies a caller may return: `Option<Identity>`, or that in a
/// `Result`.
pub trait IntoIdentity {
    /// `None` is an anonymous caller.
    fn into_identity(self) -> Result<Option<Identity>, Problem>;
}

impl IntoIdentity for Option<Identity> {
    fn into_identity(self) -> Result<Option<Identity>, Problem> {
        Ok(self)
    }
}

impl<E: Into<Problem>> IntoIdentity for Result<Option<Identity>, E> {
    fn into_identity(self) -> Result<Option<Identity>, Problem> {
        self.map_err(Into::into)
    }
}

/// The app's function, with its type erased.
pub(crate) trait Identify: Send + Sync {
    fn identify<'a>(
        &'a self,
        request: &'a HttpRequest,
    ) -> LocalBoxFuture<'a, Result<Option<Identity>, Problem>>;
}

impl<F: AsyncFn(&HttpRequest) -> R + Send + Sync, R: IntoIdentity> Identify for F {
    fn identify<'a>(
        &'a self,
        request: &'a HttpRequest,
    ) -> LocalBoxFuture<'a, Result<Option<Identity>, Problem>> {
        Box::pin(async { self(request).await.into_identity() })
    }
}
