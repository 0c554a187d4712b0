//! A session only names a user and an organization. It gets a viewer only if the snapshot shows
//! that user as enabled and a member there, or if the app vouches for the membership.

use super::{Profile, Viewer};
use crate::error::{Error, ErrorKind, Result};
use crate::model::directory::{
    DirectoryKind, Memberships, Organization, OrganizationSlot, UserSlot, UserView,
};
use crate::model::{GUEST, Id};
use crate::policy::snapshot::Snapshot;

impl Snapshot {
    /// The user working in this organization. Fails with [`ErrorKind::NoViewer`] unless they are
    /// enabled and a member of it, and it is not suspended.
    pub fn viewer(&self, user: impl Into<Id>, organization: impl Into<Id>) -> Result<Viewer> {
        let (user, organization) = (self.enabled_user(&user.into())?, organization.into());
        let viewer = self.viewer_in(user, &organization).or_else(|_| {
            self.viewer_in(
                user,
                &self
                    .id_normalizer()
                    .id(DirectoryKind::Organization, organization),
            )
        })?;
        admitted(viewer)
    }

    /// The user as a member of `organization` with `roles`, on the app's word: from its own tables,
    /// say, or a token's claims. Neither needs a row in the directory, and no stored role counts.
    ///
    /// Being disabled, units and a `system` level that crosses organizations count only if the
    /// directory has the user as a member there. It fails as [`ErrorKind::NoViewer`] for an unknown
    /// role, another organization's own role, and a suspended organization.
    ///
    /// ```
    /// use acl_engine::Catalog;
    /// use acl_engine::directory::{Role, World};
    ///
    /// let snapshot = World::builder(Catalog::builder().build()?).role(Role::new("ROLE_EDITOR")).build()?;
    /// assert!(snapshot.vouched_viewer("ann", 42, ["ROLE_EDITOR"])?.is_granted("ROLE_EDITOR", ())?);
    /// assert!(snapshot.vouched_viewer("ann", 42, ["ROLE_UNKNOWN"]).is_err());
    /// # Ok::<(), acl_engine::Error>(())
    /// ```
    pub fn vouched_viewer(
        &self,
        user: impl Into<Id>,
        organization: impl Into<Id>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Viewer> {
        let user = self.id_normalizer().id(DirectoryKind::User, user);
        user.check("a user's id").map_err(as_no_viewer)?;
        self.vouch(user, organization.into(), roles)
    }

    /// A viewer with no user, who holds `roles` in `organization`. It fails as
    /// [`vouched_viewer`](Self::vouched_viewer) does.
    ///
    /// A guest owns nothing, is in no unit, and reaches no other organization. No `or` rule applies
    /// to them. An entry for one of their roles publishes its record, and so does a share if they
    /// have a level for it.
    pub fn guest_viewer(
        &self,
        organization: impl Into<Id>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Viewer> {
        self.vouch(GUEST.into(), organization.into(), roles)
    }

    pub(super) fn vouch(
        &self,
        user: Id,
        organization: Id,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Viewer> {
        let directory = &self.0.directory;
        let organization = self
            .id_normalizer()
            .id(DirectoryKind::Organization, organization);
        (organization.check("an organization's id")).map_err(as_no_viewer)?;
        (self.catalog().allow_organization(&organization)).map_err(as_no_viewer)?;
        let member = (directory.users.view(user.borrowed()))
            .filter(|member| member.memberships.is_member_of(&organization));
        let mut viewer = match member {
            Some(member) if member.memberships.enabled => self.viewer_in(member, &organization)?,
            Some(_) => return Err(no_viewer(&user, "is disabled")),
            None => Viewer {
                snapshot: self.clone(),
                user: UserSlot::NONE,
                organization: (directory.organizations.slot(organization.borrowed()))
                    .unwrap_or(OrganizationSlot::NONE),
                profile: Profile::EMPTY,
            },
        };
        viewer
            .profile
            .change(|own| own.vouched = Some((user, organization)));
        admitted(viewer.with_roles(roles).map_err(as_no_viewer)?)
    }

    /// The user working in their preferred organization, else in the first by id. One that is
    /// suspended is passed over.
    pub fn preferred_viewer(&self, user: impl Into<Id>) -> Result<Viewer> {
        let id = user.into();
        let user = self.enabled_user(&id)?;
        let preferred = user.memberships.preferred_organization.as_ref();
        let mut candidates = (preferred.filter(|id| user.memberships.is_member_of(id)))
            .into_iter()
            .chain(&user.memberships.organizations);
        let is_open = |id: &&Id| {
            let organization = self.0.directory.organizations.get(id.borrowed());
            organization.is_none_or(Organization::is_enabled)
        };
        let organization = (candidates
            .clone()
            .find(is_open)
            .or_else(|| candidates.next()))
        .ok_or_else(|| no_viewer(&id, "is a member of no organization"))?;
        admitted(self.viewer_in(user, organization)?)
    }

    #[inline]
    fn enabled_user(&self, id: &Id) -> Result<UserView<'_>> {
        let users = &self.0.directory.users;
        let normalized = || users.view(self.id_normalizer().id(DirectoryKind::User, id).borrowed());
        match users.view(id.borrowed()).or_else(normalized) {
            Some(user) if user.memberships.enabled => Ok(user),
            Some(_) => Err(no_viewer(id, "is disabled")),
            None => Err(no_viewer(id, "does not exist")),
        }
    }

    /// The viewer that the user is, or would be once they and the organization are enabled. Only
    /// for asking what they could do, never for acting as them.
    pub(crate) fn would_be_viewer(&self, user: &Id, organization: &Id) -> Option<Viewer> {
        let user = self.0.directory.users.view(user.borrowed())?;
        self.viewer_in(user, organization).ok()
    }

    fn viewer_in(&self, user: UserView<'_>, organization: &Id) -> Result<Viewer> {
        let directory = &self.0.directory;
        let organization_slot = (directory.organizations.slot(organization.borrowed()))
            .filter(|_| user.memberships.is_member_of(organization))
            .ok_or_else(|| {
                let why = format!("is no member of the organization {organization:?}");
                let id = directory.users.in_slot(user.slot).map(|user| &user.id);
                no_viewer(id.unwrap_or(organization), &why)
            })?;
        let mut profile = Profile::EMPTY;
        for slot in user.units {
            if let Some(span) = directory.units.span_in(*slot, organization) {
                profile.add_unit(span);
            }
        }
        self.add_roles(&mut profile, user.memberships, organization);
        Ok(Viewer {
            snapshot: self.clone(),
            user: user.slot,
            organization: organization_slot,
            profile,
        })
    }

    /// The usual user's roles include no others and are in order already, so need no allocation.
    #[inline]
    fn add_roles(&self, profile: &mut Profile, memberships: &Memberships, organization: &Id) {
        let (roles, given) = (&self.0.roles, memberships.given_roles(organization));
        let (without_roles, mut previous) = (profile.clone(), None);
        for name in given.clone() {
            let is_plain = |place: &u32| {
                let role = roles.at(*place).map(|compiled| &compiled.role);
                role.is_some_and(|role| {
                    role.includes.is_empty() && role.is_available_in(organization)
                })
            };
            let is_in_order = previous.replace(name) < Some(name);
            let Some(place) = roles.place(name).filter(|at| is_in_order && is_plain(at)) else {
                *profile = without_roles;
                let held = roles.held(given, organization).into_iter();
                return held.for_each(|place| profile.add_role(place));
            };
            profile.add_role(place);
        }
    }
}

#[inline]
fn admitted(viewer: Viewer) -> Result<Viewer> {
    if viewer.is_suspended() {
        let message = format!("the organization {:?} is suspended", viewer.organization());
        return Err(Error::new(ErrorKind::NoViewer, message));
    }
    viewer.require_current().map(|()| viewer)
}

#[cold]
fn as_no_viewer(error: Error) -> Error {
    Error::new(ErrorKind::NoViewer, error.to_string())
}

#[cold]
fn no_viewer(user: &Id, why: &str) -> Error {
    Error::new(ErrorKind::NoViewer, format!("the user {user:?} {why}"))
}
