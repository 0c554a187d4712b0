//! A viewer is made for every request, so the usual one (two units and three roles at most, no
//! group or kind) must allocate nothing and fit in one cache line.

use std::sync::Arc;

use crate::model::directory::UnitSpan;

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
    /// Whether the app named the roles, in place of the user's own.
    pub(super) roles_replaced: bool,
    pub(super) group: Arc<str>,
    pub(super) kind: Arc<str>,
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

    /// Indexes into the snapshot's roles, which sort as their names do.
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
