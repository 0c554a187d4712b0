//! A viewer's units, roles, group and kind, held so that the usual viewer allocates nothing and
//! fits in one cache line.

use std::sync::Arc;

use crate::directory::Span;

/// The place of no role.
const NO_ROLE: u32 = u32::MAX;

/// Its units and roles may be padded, with spans that hold nothing and places that hold no role.
#[derive(Clone)]
pub(super) enum Profile {
    Small { units: [Span; 2], roles: [u32; 3] },
    Large(Arc<Large>),
}

#[derive(Clone, Default)]
pub(super) struct Large {
    pub(super) units: Vec<Span>,
    pub(super) roles: Vec<u32>,
    pub(super) group: Arc<str>,
    pub(super) kind: Arc<str>,
}

fn padded<T: Copy, const N: usize>(items: &[T], padding: T) -> Option<[T; N]> {
    (items.len() <= N).then(|| std::array::from_fn(|at| items.get(at).copied().unwrap_or(padding)))
}

impl Profile {
    #[inline]
    pub(super) fn new(units: &[Span], roles: &[u32]) -> Self {
        match (padded(units, Span::NOWHERE), padded(roles, NO_ROLE)) {
            (Some(units), Some(roles)) => Self::Small { units, roles },
            _ => Self::Large(Arc::new(Large::new(units, roles))),
        }
    }

    /// The viewer's units in their organization, by id.
    #[inline]
    pub(super) fn units(&self) -> &[Span] {
        match self {
            Self::Small { units, .. } => units,
            Self::Large(large) => &large.units,
        }
    }

    /// Places in the snapshot's roles, which sort as their names do.
    #[inline]
    pub(super) fn roles(&self) -> &[u32] {
        match self {
            Self::Small { roles, .. } => roles,
            Self::Large(large) => &large.roles,
        }
    }

    /// None stands for no group and no kind.
    #[inline]
    pub(super) fn large(&self) -> Option<&Large> {
        match self {
            Self::Small { .. } => None,
            Self::Large(large) => Some(large),
        }
    }

    pub(super) fn change(&mut self, change: impl FnOnce(&mut Large)) {
        match self {
            Self::Small { units, roles } => {
                let mut large = Large::new(units, roles);
                change(&mut large);
                *self = Self::Large(Arc::new(large));
            }
            Self::Large(large) => change(Arc::make_mut(large)),
        }
    }
}

impl Large {
    fn new(units: &[Span], roles: &[u32]) -> Self {
        Self {
            units: units.to_vec(),
            roles: roles.to_vec(),
            ..Self::default()
        }
    }
}
