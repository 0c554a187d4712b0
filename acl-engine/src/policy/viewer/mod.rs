//! Every check needs the user's organization, units and roles. A viewer looks them up once, and
//! refuses to decide once they may be out of date.

mod limit;
mod profile;
mod reach;
#[cfg(feature = "postgres")]
mod renewal;
mod resolve;

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, LazyLock};

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::directory::{
    CompactUser, Directory, DirectoryKind, Organization, OrganizationSlot, UnitSpan, UserSlot,
};
use crate::model::entries::Recipient;
use crate::model::{GUEST, Id, IdRef, IdType, Level, Permission, SystemLevel};
use crate::policy::catalog::{Catalog, CompiledEntity, EntityPermission};
use crate::policy::roles::{CompiledRole, check_given};
use crate::policy::snapshot::Snapshot;
use profile::{Limit, Profile};

#[cfg(feature = "postgres")]
pub(crate) use renewal::{UnchangedViewers, gains_in, same_viewer_in};

/// A user, or a guest, working in one organization: the one who asks in every check.
///
/// A viewer decides on the snapshot that it came from, and is cheap to clone. A stream or a job may
/// keep one. Past the store's staleness limit its checks then fail as [`ErrorKind::NoViewer`] if
/// its rights have changed, and as [`ErrorKind::Unavailable`] while the store cannot tell.
// It holds indexes into the snapshot, not ids, so it is small and quick to read.
#[derive(Clone)]
pub struct Viewer {
    snapshot: Snapshot,
    pub(crate) user: UserSlot,
    organization: OrganizationSlot,
    profile: Profile,
}

impl Viewer {
    /// Works in this scope of the app, and so holds no level or action in any other.
    #[must_use]
    pub fn in_group(mut self, group_name: impl Into<Arc<str>>) -> Self {
        self.profile.change(|own| own.group = group_name.into());
        self
    }

    /// Says what kind of user this is, for [rules to match](crate::Rule::for_user_kind).
    #[must_use]
    pub fn of_kind(mut self, kind: impl Into<Arc<str>>) -> Self {
        self.profile.change(|own| own.kind = kind.into());
        self
    }

    /// Holds these roles, and those that they include, in place of the user's own. It is for trying
    /// out what they would give.
    pub fn with_roles(mut self, roles: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let (all, organization) = (&self.snapshot.0.roles, self.organization());
        let (mut named, mut names) = (Vec::new(), Vec::new());
        for name in roles {
            let name = name.as_ref();
            let compiled = all.named(name).ok_or_else(|| {
                let message = format!("no role is named {}", Quoted(name));
                Error::new(ErrorKind::NotFound, message)
            })?;
            check_given(&compiled.role, Some(organization))?;
            named.extend(all.place(name));
            names.push(compiled.role.name());
        }
        let held = all.held(names, organization);
        self.profile.change(|own| {
            own.roles = held;
            own.named_roles = Some(named);
        });
        Ok(self)
    }

    /// Is granted nothing but what `allowed` lists, as an API token should be. A limit gives nothing,
    /// and a second one narrows the first.
    ///
    /// Each item is an ACL's id or a descriptor: `"VIEW;entity:Task"`, `"EXECUTE;action:export"`. Any
    /// other question is denied, and a query finds no rows of such an entity. Asking for a role or
    /// a voter's attribute is an error. The checks that rules make inside an allowed question, such
    /// as that of an association, are not limited.
    pub fn limited_to(mut self, allowed: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let limit = Limit::parse(self.catalog(), allowed)?.within(self.limit());
        self.profile.change(|own| own.limit = Some(limit));
        Ok(self)
    }

    /// The user's id. A guest's is a reserved one, which equals no other and cannot be stored.
    #[inline]
    pub fn user(&self) -> &Id {
        match self.member() {
            Some(member) => &member.id,
            None => &self.vouched_ids().0,
        }
    }

    /// The id of the organization that the user works in.
    #[inline]
    pub fn organization(&self) -> &Id {
        match self.directory().organizations.in_slot(self.organization) {
            Some(organization) => organization.id(),
            None => &self.vouched_ids().1,
        }
    }

    /// The user's id as the app's own type, to bind in a query. It is denied to a guest.
    pub fn user_as<T: IdType>(&self) -> Result<T> {
        match self.is_guest() {
            true => Err(Error::denied("a guest has no user id")),
            false => typed_id(self.user()),
        }
    }

    /// The organization's id as the app's own type, to bind in a query.
    pub fn organization_as<T: IdType>(&self) -> Result<T> {
        typed_id(self.organization())
    }

    /// Whether `id` names the viewer's organization, in whatever way it spells a UUID.
    #[doc(hidden)]
    pub fn works_in_organization(&self, id: &Id) -> bool {
        let normalized = || {
            self.snapshot
                .id_normalizer()
                .id(DirectoryKind::Organization, id)
        };
        id == self.organization() || normalized() == *self.organization()
    }

    /// Whether the viewer has [no user](Snapshot::guest_viewer).
    #[inline]
    pub fn is_guest(&self) -> bool {
        self.user == UserSlot::NONE && self.user().borrowed() == IdRef::Text(GUEST)
    }

    /// Whether the viewer is [limited](Self::limited_to).
    #[inline]
    pub fn is_limited(&self) -> bool {
        self.limit().is_some()
    }

    /// The user who really asks, if they [act as](crate::delegation) this viewer's.
    pub fn actor(&self) -> Option<Self> {
        let actor = self.profile.large()?.actor.as_ref()?;
        Some(Self {
            snapshot: self.snapshot.clone(),
            user: actor.user,
            organization: actor.organization,
            profile: actor.profile.clone(),
        })
    }

    /// The scope of the app that the user works in; by default `""`.
    #[inline]
    pub fn group(&self) -> &str {
        self.profile.large().map_or("", |own| &own.group)
    }

    /// The kind of user; by default `""`.
    pub fn kind(&self) -> &str {
        self.profile.large().map_or("", |own| &own.kind)
    }

    /// The names of the roles held, with those that they include, in order.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.compiled_roles().map(|compiled| compiled.role.name())
    }

    /// The snapshot that every check of this viewer decides on.
    #[inline]
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The widest level that the viewer's roles give, or `none` outside its limit.
    pub fn level(&self, entity: &str, permission: Permission) -> Result<Level> {
        self.require_current()?;
        let class = self.catalog().class(entity)?;
        let offer = class.offer(&permission)?;
        Ok(match self.limit_allows(offer) {
            true => self.held_level(class, offer),
            false => Level::None,
        })
    }

    /// Waits until the viewer's rights change, and returns a viewer that has the new ones. Those
    /// are its roles, units, levels, actions and class entries, and the owners that its levels
    /// reach. Entries and shares on records are not among them, since every check reads those anew.
    ///
    /// It fails as [`ErrorKind::NoViewer`] once the user can no longer work in the organization,
    /// and as [`ErrorKind::Unavailable`] once the store is stale or dropped. In a world built in
    /// code it never returns. Dropping the future loses nothing.
    ///
    /// ```
    /// # use acl_engine::{Result, Viewer};
    /// # use tokio::sync::mpsc::{Receiver, Sender};
    /// async fn relay(mut viewer: Viewer, mut news: Receiver<String>, out: Sender<String>) -> Result<()> {
    ///     loop {
    ///         viewer.require("read_news", ())?;
    ///         tokio::select! {
    ///             changed = viewer.changed() => viewer = changed?,
    ///             Some(item) = news.recv() => if out.send(item).await.is_err() { return Ok(()) },
    ///         }
    ///     }
    /// }
    /// ```
    #[cfg(feature = "postgres")]
    pub async fn changed(&self) -> Result<Self> {
        renewal::next_change(self).await
    }

    /// Fails if the viewer may no longer decide. Every decision must check this.
    #[inline]
    pub(crate) fn require_current(&self) -> Result<()> {
        self.current().map(drop)
    }

    /// The viewer itself or, once its snapshot has expired, the same viewer on the latest one. Use
    /// it to read more of a snapshot than the viewer's own rights, such as who else is a member.
    #[inline]
    pub(crate) fn current(&self) -> Result<Cow<'_, Self>> {
        #[cfg(feature = "postgres")]
        if self.snapshot.has_expired() {
            return renewal::renew(self).map(Cow::Owned);
        }
        Ok(Cow::Borrowed(self))
    }

    #[inline]
    pub(crate) fn catalog(&self) -> &Catalog {
        self.snapshot.catalog()
    }

    #[inline]
    pub(crate) fn directory(&self) -> &Directory {
        &self.snapshot.0.directory
    }

    /// The user's row, if the directory has them as a member of the viewer's organization.
    #[inline]
    pub(crate) fn member(&self) -> Option<&CompactUser> {
        self.directory().users.in_slot(self.user)
    }

    /// Only a vouched viewer can lack a slot, so this is never asked of another.
    #[cold]
    fn vouched_ids(&self) -> &(Id, Id) {
        static NOBODY: LazyLock<(Id, Id)> = LazyLock::new(|| (GUEST.into(), GUEST.into()));
        let vouched = self.profile.large().and_then(|own| own.vouched.as_ref());
        vouched.unwrap_or(&NOBODY)
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn is_vouched(&self) -> bool {
        self.profile
            .large()
            .is_some_and(|own| own.vouched.is_some())
    }

    #[inline]
    pub(crate) fn is_suspended(&self) -> bool {
        let organization = self.directory().organizations.in_slot(self.organization);
        organization.is_some_and(|own| !own.is_enabled())
    }

    /// This viewer, with `actor` as the one who really asks. Both are of one snapshot.
    #[cfg(feature = "postgres")]
    pub(crate) fn acted_by(mut self, actor: Self) -> Self {
        let Self {
            user,
            organization,
            profile,
            ..
        } = actor;
        self.profile.change(|own| {
            own.actor = Some(profile::Actor {
                user,
                organization,
                profile,
            })
        });
        self
    }

    /// This viewer, and its user in each organization that the directory has them as a member of.
    pub(crate) fn everywhere(&self) -> Vec<Self> {
        let stored = self.directory().users.get(self.user().borrowed());
        let organizations = stored
            .into_iter()
            .flat_map(|user| &user.memberships.organizations);
        let others = organizations.filter_map(|id| self.snapshot.would_be_viewer(self.user(), id));
        [self.clone()].into_iter().chain(others).collect()
    }

    /// The same user with no role and no unit.
    #[cfg(feature = "postgres")]
    pub(crate) fn bare(&self) -> Self {
        let mut bare = self.clone();
        bare.profile
            .change(|own| (own.roles, own.units) = Default::default());
        bare
    }

    /// The user's units in this organization, possibly padded with empty spans.
    #[inline]
    pub(crate) fn units(&self) -> &[UnitSpan] {
        self.profile.units()
    }

    #[inline]
    pub(crate) fn compiled_roles(&self) -> impl Iterator<Item = &CompiledRole> {
        self.profile
            .roles()
            .iter()
            .filter_map(|place| self.snapshot.0.roles.at(*place))
    }

    #[inline]
    pub(crate) fn works_in(&self, group: &str) -> bool {
        // Most viewers have no group, and `is_empty` is cheaper than comparing strings.
        match self.profile.large() {
            None => group.is_empty(),
            Some(own) => *own.group == *group,
        }
    }

    #[inline]
    fn limit(&self) -> Option<&Limit> {
        self.profile.large()?.limit.as_ref()
    }

    #[inline(always)]
    pub(crate) fn limit_allows(&self, offer: &EntityPermission) -> bool {
        (self.limit()).is_none_or(|limit| limit.permissions.contains(&offer.slot))
    }

    pub(crate) fn limit_allows_action(&self, action: &str) -> bool {
        (self.limit()).is_none_or(|limit| limit.actions.contains(action))
    }

    /// The viewer without its limit. A check that narrows access must use this one: with the limit
    /// it could come out as "no", and so the limit would give something.
    pub(crate) fn unlimited(viewer: Cow<'_, Self>) -> Cow<'_, Self> {
        if !viewer.is_limited() {
            return viewer;
        }
        let mut viewer = viewer.into_owned();
        viewer.profile.change(|own| own.limit = None);
        Cow::Owned(viewer)
    }

    /// The widest level among the viewer's roles, or `none` if the entity is in another group.
    #[inline(always)]
    pub(crate) fn held_level(&self, class: &CompiledEntity, offer: &EntityPermission) -> Level {
        if !self.works_in(class.definition.group()) {
            return Level::None;
        }
        // Not a fold over `compiled_roles`, which the compiler leaves as a call.
        let (roles, mut widest) = (&self.snapshot.0.roles, Level::None);
        for place in self.profile.roles() {
            let role = roles.at(*place);
            widest = widest.max(role.map_or(Level::None, |role| role.level(offer)));
        }
        widest
    }

    /// `held`, with `system` lowered to `organization` where it may not cross organizations.
    #[inline(always)]
    pub(crate) fn acting_level(&self, class: &CompiledEntity, held: Level) -> Level {
        match held {
            Level::System
                if class.definition.ownership().has_organization() && !self.system_crosses() =>
            {
                Level::Organization
            }
            _ => held,
        }
    }

    /// Whether the `system` level crosses organizations from here. The app's word alone never makes
    /// it cross: only a member in the directory can.
    pub(crate) fn system_crosses(&self) -> bool {
        self.works_globally()
            || (self.user != UserSlot::NONE
                && self.catalog().system_level() == SystemLevel::AnyOrganization)
    }

    /// Whether the directory has the user as a member of a global organization, and they work there.
    pub(crate) fn works_globally(&self) -> bool {
        let organization = self.directory().organizations.in_slot(self.organization);
        self.user != UserSlot::NONE && organization.is_some_and(Organization::is_global)
    }

    /// The units that the user is assigned to in this organization.
    pub(crate) fn unit_ids(&self) -> Vec<&Id> {
        let all = &self.directory().units;
        let slots = self.units().iter().flat_map(|span| all.within(span.top()));
        slots.filter_map(|slot| Some(all.at(*slot)?.id())).collect()
    }

    /// The user, their units here by id, then their roles by name. Entries match in this order.
    pub(crate) fn identities(&self) -> Vec<Recipient> {
        let mut units = self.unit_ids();
        if self.catalog().0.settings.text_ids {
            units.sort_by_cached_key(ToString::to_string);
        }
        let user = (!self.is_guest()).then(|| Recipient::user(self.user()));
        user.into_iter()
            .chain(units.into_iter().map(Recipient::unit))
            .chain(self.roles().map(Recipient::role))
            .collect()
    }
}

fn typed_id<T: IdType>(id: &Id) -> Result<T> {
    id.to().ok_or_else(|| {
        Error::configuration(format!(
            "the viewer's id {id:?} is no `{}`: ask for the type that the app's identities have",
            std::any::type_name::<T>()
        ))
    })
}

impl fmt::Debug for Viewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viewer")
            .field("user", self.user())
            .field("organization", self.organization())
            .finish_non_exhaustive()
    }
}
