//! The library authenticates nobody. The app says who is calling, as an [`Identity`].

mod adapters;
pub(crate) mod consistency;

use acl_engine::directory::Snapshot;
use acl_engine::{Error, ErrorKind, Id, Viewer, delegation};
use actix_web::HttpRequest;
use actix_web::http::header::HeaderName;
use futures_util::future::LocalBoxFuture;

use crate::problem::Problem;
use crate::request::Acl;

pub use adapters::bearer;
#[cfg(feature = "identity")]
pub use adapters::session_identity;

/// A user whom the app has authenticated, or a guest.
///
/// ```
/// # use acl_actix::Identity;
/// # let (ann, support, tenant) = (7, 1, 42);
/// let stored = Identity::new(ann);
/// let vouched = Identity::new(ann).member_of(tenant, ["ROLE_EDITOR"]);
/// let guest = Identity::guest(tenant, ["ROLE_PUBLIC"]);
/// let token = Identity::new(ann).pinned_to(tenant).limited_to(["VIEW;entity:Task"]);
/// let helping = Identity::new(support).acting_as(Identity::new(ann).pinned_to(tenant));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// None for a guest.
    user: Option<Id>,
    organization: Option<Id>,
    pinned: bool,
    group: Option<Box<str>>,
    kind: Option<Box<str>>,
    /// Boxed, since the usual identity has none and is copied for every request.
    extras: Option<Box<Extras>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Extras {
    /// The organization and the roles that the app vouches for. Naming another organization later
    /// does not carry the roles there. With no organization, it is the app's single one.
    vouched: Option<(Option<Id>, Vec<String>)>,
    limits: Vec<Vec<String>>,
    /// Whom this identity acts as. More than one is a chain, and is refused.
    others: Vec<Identity>,
}

impl Identity {
    /// A user who works in the organization that the request names, else in their preferred one.
    pub fn new(user: impl Into<Id>) -> Self {
        Self {
            user: Some(user.into()),
            organization: None,
            pinned: false,
            group: None,
            kind: None,
            extras: None,
        }
    }

    /// A visitor who has not signed in, and holds `roles` in `organization`. See
    /// [`Snapshot::guest_viewer`].
    ///
    /// A guest who is refused gets 401. So does one at a handler that takes a
    /// [`Caller`](crate::Caller) and has no ACL.
    pub fn guest(organization: impl Into<Id>, roles: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::guest_with_roles([""; 0]).member_of(organization, roles)
    }

    /// As [`guest`](Self::guest), in an app with a single organization.
    pub fn guest_with_roles(roles: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let nobody = Self {
            user: None,
            ..Self::new(0)
        };
        nobody.with_roles(roles)
    }

    /// As [`member_of`](Self::member_of), in an app with a
    /// [single organization](acl_engine::CatalogBuilder::single_organization). In any other app, each
    /// request fails as misconfigured.
    #[must_use]
    pub fn with_roles(mut self, roles: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.extras.get_or_insert_default().vouched = Some((None, owned(roles)));
        self
    }

    /// Vouches that the user is a member of `organization` and holds `roles` there, so the directory
    /// need hold neither. It pins them to that organization. See [`Snapshot::vouched_viewer`].
    #[must_use]
    pub fn member_of(
        mut self,
        organization: impl Into<Id>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        let organization = organization.into();
        self.extras.get_or_insert_default().vouched =
            Some((Some(organization.clone()), owned(roles)));
        self.pinned_to(organization)
    }

    /// Is granted only what `allowed` lists, as for an API token. See [`Viewer::limited_to`].
    ///
    /// A handler that takes a [`Caller`](crate::Caller) and has no ACL refuses such an identity, which
    /// can neither switch its organization nor act as another.
    #[must_use]
    pub fn limited_to(mut self, allowed: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.extras
            .get_or_insert_default()
            .limits
            .push(owned(allowed));
        self
    }

    /// Acts as `other`, pinned to the organization that they work in. Each request checks anew that
    /// this user [may](acl_engine::delegation::act_as), and answers 403 if not.
    #[must_use]
    pub fn acting_as(mut self, other: Self) -> Self {
        self.extras.get_or_insert_default().others.push(other);
        self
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
        self.pinned || self.extras.is_some()
    }

    pub(crate) fn is_guest(&self) -> bool {
        self.user.is_none()
    }

    fn others(&self) -> &[Self] {
        self.extras.as_ref().map_or(&[], |extras| &extras.others)
    }

    pub(crate) fn acts_as_another(&self) -> bool {
        !self.others().is_empty()
    }

    /// The viewer of this identity itself, whoever it acts as.
    #[inline]
    pub(crate) fn viewer(
        &self,
        snapshot: &Snapshot,
        requested: Option<&Id>,
    ) -> Result<Viewer, Problem> {
        let extras = self.extras.as_deref();
        let vouched = extras.and_then(|extras| extras.vouched.as_ref());
        let is_pinned = self.pinned || vouched.is_some();
        let own = self.organization.as_ref();
        let mut viewer = match (
            &self.user,
            vouched,
            if is_pinned { own } else { requested.or(own) },
        ) {
            (Some(user), None, Some(organization)) => snapshot.viewer(user, organization)?,
            (Some(user), None, None) => snapshot.preferred_viewer(user)?,
            (user, Some((id, roles)), _) => {
                let id = (id.as_ref().or(snapshot.catalog().single_organization())).ok_or_else(|| {
                    Problem::misconfigured(
                        "an identity has roles and no organization: use `member_of` or `guest`, \
                         or call `CatalogBuilder::single_organization`",
                    )
                })?;
                match user {
                    Some(user) => snapshot.vouched_viewer(user, id, roles)?,
                    None => snapshot.guest_viewer(id, roles)?,
                }
            }
            (None, None, _) => return Err(Problem::no_viewer()),
        };
        if is_pinned {
            require_working_in(&viewer, requested)?;
            require_working_in(&viewer, own.filter(|_| vouched.is_some()))?;
        }
        if let Some(group) = &self.group {
            viewer = viewer.in_group(&**group);
        }
        if let Some(kind) = &self.kind {
            viewer = viewer.of_kind(&**kind);
        }
        for allowed in extras.into_iter().flat_map(|extras| &extras.limits) {
            // The list comes from the app, not from the request.
            viewer = (viewer.limited_to(allowed))
                .map_err(|error| Problem::misconfigured(error.to_string()))?;
        }
        Ok(viewer)
    }

    /// The viewer of the user whom this identity acts as.
    pub(crate) async fn other_viewer(
        &self,
        acl: &Acl,
        requested: Option<&Id>,
    ) -> Result<Viewer, Problem> {
        let [other] = self.others() else {
            return Err(Problem::no_viewer());
        };
        let (actor, viewer) = acl.with_snapshot(|snapshot| {
            let viewer = other.viewer(snapshot, None)?;
            require_working_in(&viewer, requested)?;
            Ok((self.actor(snapshot, viewer.organization())?, viewer))
        })?;
        if other.acts_as_another() {
            return Err(Problem::no_viewer());
        }
        let acting = match (delegation::act_as(&actor, viewer.clone()), acl.store()) {
            (Err(error), Some(store)) if error.kind() == ErrorKind::NeedsDatabase => {
                delegation::act_as_in(&actor, &store.client_for_library().await?, viewer).await
            }
            (decided, _) => decided,
        };
        // The same answer as for someone who is no member, so that memberships cannot be probed.
        acting.map_err(|error| match error.kind() {
            ErrorKind::Denied => Error::new(ErrorKind::NoViewer, error.to_string()).into(),
            _ => error.into(),
        })
    }

    /// Where the identity names no organization, it acts from one in which it holds the action: the
    /// other's, else a global one.
    fn actor(&self, snapshot: &Snapshot, there: &Id) -> Result<Viewer, Problem> {
        let user = (self.user.as_ref().filter(|_| self.organization.is_none()))
            .and_then(|id| snapshot.user(id));
        let is_global = |id: &&Id| {
            snapshot
                .organization(*id)
                .is_some_and(|one| one.is_global())
        };
        let global = user
            .iter()
            .flat_map(|user| user.organizations())
            .filter(is_global);
        let may_act = |viewer: &Viewer| {
            (viewer.explain(delegation::IMPERSONATE, ())).is_ok_and(|why| why.is_granted())
        };
        let found = (user.iter().map(|_| there).chain(global))
            .filter_map(|id| self.viewer(snapshot, Some(id)).ok())
            .find(may_act);
        found.map_or_else(|| self.viewer(snapshot, None), Ok)
    }
}

fn owned(texts: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    texts
        .into_iter()
        .map(|text| text.as_ref().to_owned())
        .collect()
}

#[inline]
fn require_working_in(viewer: &Viewer, organization: Option<&Id>) -> Result<(), Problem> {
    match organization {
        Some(id) if !viewer.works_in_organization(id) => Err(Problem::no_viewer()),
        _ => Ok(()),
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
