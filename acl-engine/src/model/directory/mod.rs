//! Organizations, business units and users, laid out for quick checks and cheap copies.

#[cfg(feature = "postgres")]
mod breadth;
mod briefs;
mod chunked;
mod members;
mod organizations;
mod spelling;
mod tree;
mod units;
mod users;

use std::sync::Arc;

#[cfg(feature = "postgres")]
pub(crate) use breadth::{Bitmap, Breadth};
pub(crate) use briefs::Glance;
pub use members::{Organization, Unit, User};
pub(crate) use organizations::{OrganizationSlot, Organizations};
pub(crate) use spelling::{IdOf, Spelling, UuidIds};
pub(crate) use tree::Span;
pub(crate) use units::{UnitSlot, Units};
pub(crate) use users::{Member, Standings, UserSlot, Users};

/// A clone shares all memory with its original until one of them changes, and then copies only
/// the part around the change.
#[derive(Clone, Default)]
pub(crate) struct Directory {
    pub(crate) organizations: Arc<Organizations>,
    pub(crate) units: Units,
    pub(crate) users: Users,
    #[cfg(feature = "postgres")]
    pub(crate) breadths: breadth::Breadths,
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
    pub(crate) fn set_user(&mut self, user: User, standings: &mut Standings) {
        self.users.set(user, &self.units, standings);
    }
}
