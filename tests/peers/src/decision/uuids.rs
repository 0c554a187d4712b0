//! Ours again, for an app whose ids are UUIDs. Those are found by hash, not in an array.

use acl_actix::{Catalog, Entity, Permission, Viewer};
use anyhow::Result;
use uuid::Uuid;

use super::{Contender, Pair};
use crate::app::ORGANIZATION;
use crate::company::{Company, USERS};

#[derive(Entity)]
#[entity(
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Deal {
    id: Uuid,
    owner_id: Uuid,
    organization_id: i64,
}

pub struct WithUuids {
    viewers: Vec<Viewer>,
    /// By pair.
    deals: Vec<Deal>,
}

fn uuid(number: usize) -> Uuid {
    Uuid::from_u128(fastrand::Rng::with_seed(number as u64).u128(..))
}

impl WithUuids {
    pub fn new(company: &Company, pairs: &[Pair]) -> Result<Self> {
        let snapshot = company.snapshot_with(Catalog::builder().entity::<Deal>(), |user| {
            uuid(user).into()
        })?;
        let viewers = (0..USERS).map(|user| snapshot.viewer(uuid(user), ORGANIZATION));
        let deal = |Pair { deal, .. }: &Pair| Deal {
            id: uuid(deal.id as usize),
            owner_id: uuid(deal.owner_id as usize),
            organization_id: deal.organization_id,
        };
        Ok(Self {
            viewers: viewers.collect::<Result<_, _>>()?,
            deals: pairs.iter().map(deal).collect(),
        })
    }
}

impl Contender for WithUuids {
    fn grants(&self, at: usize, pair: &Pair) -> bool {
        let granted = self.viewers[pair.viewer].is_granted(Permission::VIEW, &self.deals[at]);
        matches!(granted, Ok(true))
    }
}
