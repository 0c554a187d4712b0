//! Every check reads organizations, units and users, and every change needs a new copy of them. So
//! they are laid out for quick lookups and cheap copies.

mod chunked;
mod dense_users;
mod members;
mod organizations;
#[cfg(feature = "postgres")]
mod owner_set_size;
mod spelling;
mod tree;
mod units;
mod users;

use std::sync::Arc;

pub(crate) use dense_users::UserView;
pub use members::{Organization, Unit, User};
pub(crate) use organizations::{OrganizationSlot, Organizations};
#[cfg(feature = "postgres")]
pub(crate) use owner_set_size::{Bitmap, OwnerSetSize};
pub(crate) use spelling::{DirectoryKind, IdNormalizer, UuidIds};
pub(crate) use tree::UnitSpan;
pub(crate) use units::{UnitSlot, Units};
pub(crate) use users::{CompactUser, Memberships, SharedMemberships, UserSlot, Users};

/// A clone shares all memory with its original until one of them changes, and then copies only
/// the part around the change.
#[derive(Clone, Default)]
pub(crate) struct Directory {
    pub(crate) organizations: Arc<Organizations>,
    pub(crate) units: Units,
    pub(crate) users: Users,
    #[cfg(feature = "postgres")]
    pub(crate) owner_set_sizes: owner_set_size::OwnerSetSizes,
}

impl Directory {
    pub(crate) fn set_organization(&mut self, organization: Organization) {
        Arc::make_mut(&mut self.organizations).set(organization);
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn remove_organization(&mut self, id: &crate::model::Id) {
        Arc::make_mut(&mut self.organizations).remove(id);
    }

    /// The user's units must be in place already; unknown ones are left out.
    pub(crate) fn set_user(&mut self, user: User, shared_memberships: &mut SharedMemberships) {
        self.users.set(user, &self.units, shared_memberships);
    }
}
