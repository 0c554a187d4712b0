//! Every check needs the user's organization, units and roles. A viewer looks them up once, and
//! refuses to decide once they may be out of date.

mod profile;
mod reach;
#[cfg(feature = "postgres")]
mod renewal;
mod resolve;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::directory::{Directory, OrganizationSlot, UnitSpan, UserSlot};
use crate::model::entries::Recipient;
use crate::model::{Id, Level, Permission, SystemLevel};
use crate::policy::catalog::{Catalog, CompiledEntity, EntityPermission};
use crate::policy::roles::CompiledRole;
use crate::policy::snapshot::Snapshot;
use profile::Profile;

#[cfg(feature = "postgres")]
pub(crate) use renewal::UnchangedViewers;

/// An enabled user working in one of their organizations: the one who asks in every check.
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

    /// Holds these roles in place of the user's own, to try out what they would give.
    pub fn with_roles(mut self, roles: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let mut places = Vec::new();
        for name in roles {
            let name = name.as_ref();
            places.push(self.snapshot.0.roles.place(name).ok_or_else(|| {
                let message = format!("no role is named {}", Quoted(name));
                Error::new(ErrorKind::NotFound, message)
            })?);
        }
        places.sort_unstable();
        places.dedup();
        self.profile.change(|own| {
            own.roles = places;
            own.roles_replaced = true;
        });
        Ok(self)
    }

    /// The user's id.
    #[inline]
    pub fn user(&self) -> &Id {
        &self.directory().users[self.user].id
    }

    /// The id of the organization that the user works in.
    #[inline]
    pub fn organization(&self) -> &Id {
        self.directory().organizations[self.organization].id()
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

    /// The names of the roles held, in order.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.compiled_roles().map(|compiled| compiled.role.name())
    }

    /// The snapshot that every check of this viewer decides on.
    #[inline]
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The widest level that the viewer's roles give.
    pub fn level(&self, entity: &str, permission: Permission) -> Result<Level> {
        self.require_current()?;
        let class = self.catalog().class(entity)?;
        Ok(self.held_level(class, class.offer(&permission)?))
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

    /// Whether the `system` level crosses organizations from here.
    pub(crate) fn system_crosses(&self) -> bool {
        self.directory().organizations[self.organization].is_global()
            || self.catalog().system_level() == SystemLevel::AnyOrganization
    }

    /// The user, their units here by id, then their roles by name. Entries match in this order.
    pub(crate) fn identities(&self) -> Vec<Recipient> {
        let all = &self.directory().units;
        let slots = self.units().iter().flat_map(|span| all.within(span.top()));
        let mut units: Vec<&Id> = slots.filter_map(|slot| Some(all.at(*slot)?.id())).collect();
        if self.catalog().0.settings.text_ids {
            units.sort_by_cached_key(ToString::to_string);
        }
        let user = [Recipient::user(self.user())].into_iter();
        user.chain(units.into_iter().map(Recipient::unit))
            .chain(self.roles().map(Recipient::role))
            .collect()
    }
}

impl fmt::Debug for Viewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viewer")
            .field("user", self.user())
            .field("organization", self.organization())
            .finish_non_exhaustive()
    }
}
