//! An administrator confirms an offboarding by its plan, so that must say all that will happen, and
//! all that will not.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::Serialize;

use crate::model::Id;

/// What an offboarding does. It counts nothing of another organization.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Plan {
    departure: Departure,
    entities: Vec<EntityPlan>,
    uncounted: Vec<String>,
    fingerprint: String,
}

/// How the user loses their access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Departure {
    /// They belong to no other organization, and are disabled.
    Disabled,
    /// They also belong elsewhere, so they only lose this membership with its roles and units.
    MembershipEnded,
}

/// What happens to the records of one entity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct EntityPlan {
    entity: String,
    pub(super) handed_over: u64,
    pub(super) left: BTreeMap<String, u64>,
    pub(super) shares_ended: u64,
    pub(super) shares_left: u64,
    pub(super) gains: Vec<(String, u64)>,
}

impl Plan {
    pub(super) fn new(departure: Departure) -> Self {
        Self {
            departure,
            entities: Vec::new(),
            uncounted: Vec::new(),
            fingerprint: String::new(),
        }
    }

    /// How the user loses their access.
    pub fn departure(&self) -> Departure {
        self.departure
    }

    /// The entities that it concerns, by name.
    pub fn entities(&self) -> &[EntityPlan] {
        &self.entities
    }

    /// The entities that users own and that have no table. The app has to hand those records over.
    pub fn uncounted(&self) -> &[String] {
        &self.uncounted
    }

    /// Stands for this plan in [`commit`](super::commit). It is no secret, and allows nothing.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    pub(super) fn add_uncounted(&mut self, entity: &str) {
        self.uncounted.push(entity.to_owned());
    }

    pub(super) fn entity(&mut self, name: &str) -> &mut EntityPlan {
        let found = (self.entities).binary_search_by(|one| one.entity.as_str().cmp(name));
        let at = found.unwrap_or_else(|at| {
            let blank = EntityPlan {
                entity: name.to_owned(),
                ..EntityPlan::default()
            };
            self.entities.insert(at, blank);
            at
        });
        &mut self.entities[at]
    }

    /// With the `keys` of the records that go over, one that takes another's place is noticed too.
    pub(super) fn seal(&mut self, (user, successor): (&Id, &Id), keys: Vec<&[String]>) {
        let mut hasher = DefaultHasher::new();
        (user.to_string(), successor.to_string(), keys).hash(&mut hasher);
        (self.departure, &self.entities, &self.uncounted).hash(&mut hasher);
        self.fingerprint = format!("{:016x}", hasher.finish());
    }
}

impl EntityPlan {
    /// The entity's name.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// How many records go to the successor.
    pub fn handed_over(&self) -> u64 {
        self.handed_over
    }

    /// Each reason for which records stay the user's, in words, with how many. Those that are hidden
    /// from the administrator are counted too.
    pub fn left(&self) -> impl Iterator<Item = (&str, u64)> {
        self.left
            .iter()
            .map(|(reason, count)| (reason.as_str(), *count))
    }

    /// How many shares with the user end.
    pub fn shares_ended(&self) -> u64 {
        self.shares_ended
    }

    /// How many stay, because they give OWNER and the administrator does not hold it on the record.
    pub fn shares_left(&self) -> u64 {
        self.shares_left
    }

    /// Each permission that the successor gains, such as `EDIT` or `VIEW of cost`, with the number of
    /// records. Of those that do not change owner, only what the administrator may view is counted.
    pub fn gains(&self) -> impl Iterator<Item = (&str, u64)> {
        self.gains
            .iter()
            .map(|(right, count)| (right.as_str(), *count))
    }
}
