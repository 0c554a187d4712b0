//! A viewer is made for every request, so the usual one (two units and three roles at most, no
//! group or kind) must allocate nothing and fit in one cache line.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::model::Id;
use crate::model::directory::{OrganizationSlot, UnitSpan, UserSlot};

/// A role index that no snapshot has.
const NO_ROLE: u32 = u32::MAX;

/// A viewer's units, roles, group and kind. The lists may be padded with empty spans and `NO_ROLE`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Profile {
    Small {
        units: [UnitSpan; 2],
        roles: [u32; 3],
    },
    Large(Arc<LargeProfile>),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct LargeProfile {
    pub(super) units: Vec<UnitSpan>,
    pub(super) roles: Vec<u32>,
    /// The roles that the app named in place of the user's own, without those that they include.
    pub(super) named_roles: Option<Vec<u32>>,
    /// The user and the organization, if the app vouched for them. The directory may lack both.
    pub(super) vouched: Option<(Id, Id)>,
    pub(super) limit: Option<Limit>,
    pub(super) actor: Option<Actor>,
    pub(super) group: Arc<str>,
    pub(super) kind: Arc<str>,
}

/// All that a limited viewer may be granted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Limit {
    /// The slots of permissions on entities.
    pub(super) permissions: BTreeSet<usize>,
    pub(super) actions: BTreeSet<String>,
}

/// The viewer who acts as another, without the snapshot that the two share. A snapshot caches
/// profiles, so one that held the snapshot would keep it alive for ever.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Actor {
    pub(super) user: UserSlot,
    pub(super) organization: OrganizationSlot,
    pub(super) profile: Profile,
}

impl Profile {
    pub(super) const EMPTY: Self = Self::Small {
        units: [UnitSpan::NOWHERE; 2],
        roles: [NO_ROLE; 3],
    };

    /// A `UserView` may list a user's only unit twice, so a small profile skips a repeated span.
    #[inline]
    pub(super) fn add_unit(&mut self, span: UnitSpan) {
        if let Self::Small { units, .. } = self
            && let Some(free) = units
                .iter_mut()
                .find(|own| [UnitSpan::NOWHERE, span].contains(own))
        {
            *free = span;
        } else {
            self.change(|own| own.units.push(span));
        }
    }

    #[inline]
    pub(super) fn add_role(&mut self, place: u32) {
        if let Self::Small { roles, .. } = self
            && let Some(free) = roles.iter_mut().find(|own| **own == NO_ROLE)
        {
            *free = place;
        } else {
            self.change(|own| own.roles.push(place));
        }
    }

    /// The viewer's units in their organization, by id.
    #[inline]
    pub(super) fn units(&self) -> &[UnitSpan] {
        match self {
            Self::Small { units, .. } => units,
            Self::Large(large) => &large.units,
        }
    }

    /// Indexes into the snapshot's roles, in the order of their names.
    #[inline]
    pub(super) fn roles(&self) -> &[u32] {
        match self {
            Self::Small { roles, .. } => roles,
            Self::Large(large) => &large.roles,
        }
    }

    /// `None` for a small profile, which has no group and no kind.
    #[inline]
    pub(super) fn large(&self) -> Option<&LargeProfile> {
        match self {
            Self::Small { .. } => None,
            Self::Large(large) => Some(large),
        }
    }

    #[inline(never)]
    pub(super) fn change(&mut self, change: impl FnOnce(&mut LargeProfile)) {
        match self {
            Self::Small { units, roles } => {
                let mut large = LargeProfile {
                    units: units.to_vec(),
                    roles: roles.to_vec(),
                    ..LargeProfile::default()
                };
                change(&mut large);
                *self = Self::Large(Arc::new(large));
            }
            Self::Large(large) => change(Arc::make_mut(large)),
        }
    }
}
