//! The directory of the rows that need no database. Units and users are numbered from 0.

use acl_actix::{
    CatalogBuilder, Id, Level, Organization, Permission, Role, Snapshot, Unit, User, World,
};
use anyhow::Result;

use crate::app::{self, ORGANIZATION};

pub const UNITS: usize = 1_000;
pub const USERS: usize = 10_000;
pub const ROLE: &str = "ROLE_MANAGER";
const CHILDREN: usize = 4;

pub struct Company {
    /// By user: one unit, or for one user in five two.
    pub units_of: Vec<Vec<usize>>,
}

impl Company {
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(8);
        let assign = |_| {
            let count = if random.usize(..5) == 0 { 2 } else { 1 };
            let mut units: Vec<_> = (0..count).map(|_| random.usize(..UNITS)).collect();
            units.dedup();
            units
        };
        Self {
            units_of: (0..USERS).map(assign).collect(),
        }
    }

    pub fn parent(unit: usize) -> Option<usize> {
        Some(unit.checked_sub(1)? / CHILDREN)
    }

    pub fn children(unit: usize) -> impl Iterator<Item = usize> {
        unit * CHILDREN + 1..UNITS.min((unit + 1) * CHILDREN + 1)
    }

    /// One user in a hundred has no role, so that every contender has to look.
    pub fn has_role(user: usize) -> bool {
        !user.is_multiple_of(100)
    }

    /// The answer that every contender must give, found the slow way.
    pub fn grants(&self, viewer: usize, owner: usize) -> bool {
        let upwards = |unit: &usize| std::iter::successors(Some(*unit), |unit| Self::parent(*unit));
        let mut above = self.units_of[owner].iter().flat_map(upwards);
        Self::has_role(viewer) && above.any(|unit| self.units_of[viewer].contains(&unit))
    }

    pub fn snapshot(&self) -> Result<Snapshot> {
        self.snapshot_with(app::catalog(), |user| (user as i64).into())
    }

    pub fn snapshot_with(
        &self,
        catalog: CatalogBuilder,
        user_id: fn(usize) -> Id,
    ) -> Result<Snapshot> {
        let mut world = World::builder(catalog.build()?)
            .organization(Organization::new(ORGANIZATION))
            .role(Role::new(ROLE).with_level("Deal", Permission::VIEW, Level::Division));
        for id in 0..UNITS {
            let parent = Self::parent(id).map(|parent| parent as i64);
            let unit = Unit::new(id as i64, ORGANIZATION);
            world = world.unit(parent.into_iter().fold(unit, Unit::with_parent));
        }
        for (id, units) in self.units_of.iter().enumerate() {
            let user = User::new(user_id(id)).with_organization(ORGANIZATION);
            let user = units
                .iter()
                .map(|unit| *unit as i64)
                .fold(user, User::with_unit);
            let role = Self::has_role(id).then_some(ROLE);
            world = world.user(role.into_iter().fold(user, User::with_role));
        }
        Ok(world.build()?)
    }
}
