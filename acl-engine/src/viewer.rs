//! A user at work in one organization.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::catalog::{Catalog, Class, Offer};
use crate::directory::{Directory, Member, Span, UnitSlot};
use crate::entries::Recipient;
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::{Id, Level, Permission, SystemLevel};
use crate::roles::CompiledRole;
use crate::snapshot::Snapshot;

/// An enabled user working in one of their organizations: the one who asks in every check.
///
/// A viewer keeps the snapshot that it came from, so make one for each request. Cheap to clone.
#[derive(Clone)]
pub struct Viewer {
    snapshot: Snapshot,
    user: Id,
    organization: Id,
    /// Whether the `system` level crosses organizations from here.
    pub(crate) system_crosses: bool,
    /// The user's units in this organization.
    pub(crate) units: SmallVec<[(UnitSlot, Span); 2]>,
    /// Places in the snapshot's roles, which sort as their names do.
    roles: SmallVec<[u32; 4]>,
    group: Option<Arc<str>>,
    kind: Option<Arc<str>>,
}

impl Snapshot {
    /// The user working in this organization. Fails with [`ErrorKind::NoViewer`] unless they are
    /// enabled and a member of it.
    pub fn viewer(&self, user: impl Into<Id>, organization: impl Into<Id>) -> Result<Viewer> {
        self.viewer_in(self.enabled_member(&user.into())?, organization.into())
    }

    /// The user working in their preferred organization, else in the first by id.
    pub fn preferred_viewer(&self, user: impl Into<Id>) -> Result<Viewer> {
        let member = self.enabled_member(&user.into())?;
        let preferred = member.standing.preferred_organization.as_ref();
        let organization = (preferred.filter(|id| member.is_member_of(id)))
            .or(member.standing.organizations.first())
            .ok_or_else(|| no_viewer(&member.id, "is a member of no organization"))?;
        self.viewer_in(member, organization.clone())
    }

    fn enabled_member(&self, user: &Id) -> Result<&Member> {
        match self.0.directory.users.get(user.borrowed()) {
            Some(member) if member.standing.enabled => Ok(member),
            Some(_) => Err(no_viewer(user, "is disabled")),
            None => Err(no_viewer(user, "does not exist")),
        }
    }

    /// `member` is enabled.
    pub(crate) fn viewer_in(&self, member: &Member, organization: Id) -> Result<Viewer> {
        let Directory {
            organizations,
            units,
            ..
        } = &self.0.directory;
        let entered = (organizations.get(&organization))
            .filter(|_| member.is_member_of(&organization))
            .ok_or_else(|| {
                no_viewer(
                    &member.id,
                    &format!("is no member of the organization {organization:?}"),
                )
            })?;
        let is_here = |slot: &&UnitSlot| {
            units
                .at(**slot)
                .is_some_and(|unit| *unit.organization() == organization)
        };
        Ok(Viewer {
            snapshot: self.clone(),
            user: member.id.clone(),
            system_crosses: entered.is_global()
                || self.catalog().system_level() == SystemLevel::AnyOrganization,
            units: member
                .units
                .iter()
                .filter(is_here)
                .map(|slot| (*slot, units.span(*slot)))
                .collect(),
            roles: member
                .standing
                .roles
                .iter()
                .filter_map(|name| self.0.roles.place(name))
                .collect(),
            organization,
            group: None,
            kind: None,
        })
    }
}

fn no_viewer(user: &Id, why: &str) -> Error {
    Error::new(ErrorKind::NoViewer, format!("the user {user:?} {why}"))
}

impl Viewer {
    /// Works in this scope of the app, and so holds no level or action in any other.
    #[must_use]
    pub fn in_group(mut self, group_name: impl Into<Arc<str>>) -> Self {
        self.group = Some(group_name.into());
        self
    }

    /// Says what kind of user this is, for [rules to match](crate::Rule::for_user_kind).
    #[must_use]
    pub fn of_kind(mut self, kind: impl Into<Arc<str>>) -> Self {
        self.kind = Some(kind.into());
        self
    }

    /// Holds these roles in place of the user's own, to try out what they would give.
    pub fn with_roles(mut self, roles: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let place = |name: &str| {
            let unknown = || {
                Error::new(
                    ErrorKind::NotFound,
                    format!("no role is named {}", Quoted(name)),
                )
            };
            self.snapshot.0.roles.place(name).ok_or_else(unknown)
        };
        self.roles = roles
            .into_iter()
            .map(|name| place(name.as_ref()))
            .collect::<Result<_>>()?;
        self.roles.sort_unstable();
        self.roles.dedup();
        Ok(self)
    }

    /// The user's id.
    #[inline]
    pub fn user(&self) -> &Id {
        &self.user
    }

    /// The id of the organization that the user works in.
    #[inline]
    pub fn organization(&self) -> &Id {
        &self.organization
    }

    /// The scope of the app that the user works in; by default `""`.
    #[inline]
    pub fn group(&self) -> &str {
        self.group.as_deref().unwrap_or_default()
    }

    /// The kind of user; by default `""`.
    pub fn kind(&self) -> &str {
        self.kind.as_deref().unwrap_or_default()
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
        let class = self.catalog().class(entity)?;
        Ok(self.held_level(class, class.offer(&permission)?))
    }

    #[inline]
    pub(crate) fn catalog(&self) -> &Catalog {
        self.snapshot.catalog()
    }

    #[inline]
    pub(crate) fn directory(&self) -> &Directory {
        &self.snapshot.0.directory
    }

    #[inline]
    pub(crate) fn compiled_roles(&self) -> impl Iterator<Item = &CompiledRole> {
        self.roles
            .iter()
            .filter_map(|place| self.snapshot.0.roles.at(*place))
    }

    #[inline]
    pub(crate) fn works_in(&self, group: &str) -> bool {
        // Spares the usual case a call to compare no bytes.
        match &self.group {
            None => group.is_empty(),
            Some(own) => **own == *group,
        }
    }

    #[inline]
    pub(crate) fn held_level(&self, class: &Class, offer: &Offer) -> Level {
        if !self.works_in(class.definition.group()) {
            return Level::None;
        }
        self.compiled_roles()
            .fold(Level::None, |widest, role| widest.max(role.level(offer)))
    }

    /// What `held` covers from here: `system` stays so only where it covers every record.
    #[inline]
    pub(crate) fn acting_level(&self, class: &Class, held: Level) -> Level {
        if self.system_crosses || !class.definition.ownership().has_organization() {
            held
        } else {
            held.min(Level::Organization)
        }
    }

    /// The user, their units here by id, and their roles by name: the order that entries are read in.
    pub(crate) fn identities(&self) -> Vec<Recipient> {
        let units = self
            .units
            .iter()
            .filter_map(|(slot, _)| self.directory().units.at(*slot));
        let mut units: Vec<&Id> = units.map(|unit| unit.id()).collect();
        if self.catalog().0.settings.text_ids {
            units.sort_by_cached_key(ToString::to_string);
        }
        let user = [Recipient::user(&self.user)].into_iter();
        user.chain(units.into_iter().map(Recipient::unit))
            .chain(self.roles().map(Recipient::role))
            .collect()
    }
}

impl fmt::Debug for Viewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viewer")
            .field("user", &self.user)
            .field("organization", &self.organization)
            .finish_non_exhaustive()
    }
}
