//! A session only names a user and an organization. It gets a viewer only if the snapshot shows
//! that user as enabled and a member there.

use super::{Profile, Viewer};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::model::directory::{DirectoryKind, UserView};
use crate::policy::snapshot::Snapshot;

impl Snapshot {
    /// The user working in this organization. Fails with [`ErrorKind::NoViewer`] unless they are
    /// enabled and a member of it.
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
        viewer.require_current().map(|()| viewer)
    }

    /// The user working in their preferred organization, else in the first by id.
    pub fn preferred_viewer(&self, user: impl Into<Id>) -> Result<Viewer> {
        let id = user.into();
        let user = self.enabled_user(&id)?;
        let preferred = user.memberships.preferred_organization.as_ref();
        let organization = (preferred.filter(|id| user.memberships.is_member_of(id)))
            .or(user.memberships.organizations.first())
            .ok_or_else(|| no_viewer(&id, "is a member of no organization"))?;
        let viewer = self.viewer_in(user, organization)?;
        viewer.require_current().map(|()| viewer)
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

    /// The viewer that the user is, or would be once enabled. Only for asking what they could
    /// do, never for acting as them.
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
                no_viewer(&directory.users[user.slot].id, &why)
            })?;
        let mut profile = Profile::EMPTY;
        for slot in user.units {
            if let Some(span) = directory.units.span_in(*slot, organization) {
                profile.add_unit(span);
            }
        }
        for name in &user.memberships.roles {
            if let Some(place) = self.0.roles.place(name) {
                profile.add_role(place);
            }
        }
        Ok(Viewer {
            snapshot: self.clone(),
            user: user.slot,
            organization: organization_slot,
            profile,
        })
    }
}

#[cold]
fn no_viewer(user: &Id, why: &str) -> Error {
    Error::new(ErrorKind::NoViewer, format!("the user {user:?} {why}"))
}
