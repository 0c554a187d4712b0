//! With the level `user`, no two users have the same condition, yet a query for each would take
//! minutes. So a condition is split by how a record's owner stands to the viewer. What is left of it
//! for each kind of owner is the same for most users, and is counted once for all owners.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::holders::Sides;
use super::tally::{Among, Tallies};
use crate::delegation::access::{EffectiveAccess, Right};
use crate::error::Result;
use crate::model::directory::UnitSpan;
use crate::model::entries::Recipient;
use crate::model::hashed::HashMap;
use crate::model::{Id, Level, Ownership};
use crate::policy::condition::Condition;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::filter::Placement;
use crate::postgres::layout::Table;

/// How an owner can stand to a viewer: the lowest level that reaches them. A *rank* is an index here.
const RANKS: [Level; 4] = [
    Level::User,
    Level::BusinessUnit,
    Level::Division,
    Level::Organization,
];
const OWN: usize = 0;
const IN_UNIT: usize = 1;
const IN_DIVISION: usize = 2;
const OTHER: usize = 3;

/// One condition, split. Each part is SQL with no parameters.
#[derive(Clone, PartialEq, Eq)]
struct Split {
    /// For the viewer's organization, by the owner's rank.
    inside: [Arc<str>; 4],
    outside: Arc<str>,
    /// The viewer's units, if the parts differ by them.
    units: Vec<UnitSpan>,
}

/// The conditions of one right before and after a change.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Difference([Split; 2]);

/// The owners that a viewer's units reach, by their ranks before and after.
pub(super) type RankedOwners = BTreeMap<[usize; 2], Vec<String>>;

/// Finding the owners is slow for a large division, and many users share one.
#[derive(Default)]
pub(super) struct OwnerCache(HashMap<OwnerKey, Arc<RankedOwners>>);

type OwnerKey = (Ownership, [(Vec<UnitSpan>, [bool; 2]); 2]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Gained,
    Lost,
}

impl Direction {
    pub(super) const BOTH: [Self; 2] = [Self::Gained, Self::Lost];

    /// True for the records that move this way. None if the two texts show that none does.
    pub(super) fn test(self, [before, after]: [&str; 2]) -> Option<String> {
        let (held, lacked) = match self {
            Self::Gained => (after, before),
            Self::Lost => (before, after),
        };
        match (held, lacked) {
            _ if held == lacked => None,
            ("FALSE", _) | (_, "TRUE") => None,
            (_, "FALSE") => Some(held.to_owned()),
            _ => Some(format!("{held} AND ({lacked}) IS NOT TRUE")),
        }
    }
}

/// The condition of a check, without the viewer's identities for which nothing is stored.
pub(super) fn condition<'v>(
    viewer: &'v Viewer,
    right: Right<'_>,
    is_stored: &impl Fn(&Recipient) -> bool,
) -> Result<Condition<'v>> {
    let class = viewer.catalog().class(right.class.name())?;
    let mut condition = Condition::for_check(viewer, class, class.offer(&right.offer.permission)?)?;
    if let Some(evaluator) = condition
        .extras
        .as_mut()
        .and_then(|it| it.evaluator.as_mut())
    {
        evaluator.identities.retain(is_stored);
    }
    right
        .field
        .map_or(Ok(condition.clone()), |name| condition.on_field(name))
}

impl Split {
    fn new(
        access: Option<&EffectiveAccess>,
        right: Right<'_>,
        is_stored: &impl Fn(&Recipient) -> bool,
    ) -> Result<Self> {
        let nothing = Arc::<str>::from("FALSE");
        let mut split = Self {
            inside: [(); 4].map(|()| nothing.clone()),
            outside: nothing,
            units: Vec::new(),
        };
        let Some(viewer) = access.map(|access| access.viewer_for(right)) else {
            return Ok(split);
        };
        let condition = condition(&viewer, right, is_stored)?;
        let part = |in_organization, reached_at| -> Result<Arc<str>> {
            let placement = Placement {
                in_organization,
                reached_at,
            };
            let sql = condition.sql_assuming(Table::ALIAS, placement)?;
            Ok(sql.render(&mut Params::as_literals()).into())
        };
        for (text, level) in split.inside.iter_mut().zip(RANKS) {
            *text = part(true, level)?;
        }
        if right.class.definition.organization_column().is_some() {
            split.outside = part(false, RANKS[OTHER])?;
        }
        if split.tells_apart() != [false; 2] {
            split.units = viewer.units().to_vec();
        }
        Ok(split)
    }

    /// Whether it treats owners in the viewer's units, and those in their division, unlike the next.
    fn tells_apart(&self) -> [bool; 2] {
        [IN_UNIT, IN_DIVISION].map(|rank| self.inside[rank] != self.inside[rank + 1])
    }
}

impl Difference {
    pub(super) fn new(
        [before, after]: &Sides,
        right: Right<'_>,
        is_stored: &impl Fn(&Recipient) -> bool,
    ) -> Result<Self> {
        let split = |side: &Option<_>| Split::new(side.as_ref(), right, is_stored);
        Ok(Self([split(before)?, split(after)?]))
    }

    /// The owners whose ranks matter, but for the viewer's own rank as the viewer.
    pub(super) fn owners(
        &self,
        sides: &Sides,
        ownership: Ownership,
        cache: &mut OwnerCache,
    ) -> Arc<RankedOwners> {
        let key = self
            .0
            .each_ref()
            .map(|split| (split.units.clone(), split.tells_apart()));
        let rank_all = || {
            let mut ranks = HashMap::<&Id, [usize; 2]>::default();
            for (side, split) in self.0.iter().enumerate() {
                let Some(access) = sides[side].as_ref().filter(|it| has_units(&it.viewer)) else {
                    continue;
                };
                let [by_unit, by_division] = split.tells_apart();
                let wanted = [(IN_DIVISION, by_division), (IN_UNIT, by_unit)];
                for (rank, _) in wanted.into_iter().filter(|(_, is_wanted)| *is_wanted) {
                    for id in access.viewer.reached_owners(ownership, RANKS[rank]) {
                        ranks.entry(id).or_insert([OTHER; 2])[side] = rank;
                    }
                }
            }
            let mut owners = RankedOwners::new();
            for (id, ranks) in ranks {
                owners.entry(ranks).or_default().push(id.to_string());
            }
            Arc::new(owners)
        };
        cache
            .0
            .entry((ownership, key))
            .or_insert_with(rank_all)
            .clone()
    }

    /// The ranks that the viewer has among [`owners`](Self::owners), if their own records fare
    /// otherwise than those ranks say.
    pub(super) fn own_ranks(&self, sides: &Sides, ownership: Ownership) -> Option<[usize; 2]> {
        let ranks = [0, 1].map(|side| {
            let is_placed = sides[side].as_ref().is_some_and(|it| has_units(&it.viewer));
            if is_placed { IN_UNIT } else { OTHER }
        });
        (ownership == Ownership::User && self.inside(ranks) != self.inside([OWN; 2]))
            .then_some(ranks)
    }

    fn inside(&self, [before, after]: [usize; 2]) -> [&str; 2] {
        [&self.0[0].inside[before], &self.0[1].inside[after]]
    }

    fn outside(&self) -> [&str; 2] {
        self.0.each_ref().map(|split| &*split.outside)
    }

    /// Whether the texts alone show that no record is gained or lost.
    pub(super) fn is_empty(&self, owners: &RankedOwners) -> bool {
        let ranks = owners.keys().copied().chain([[OWN; 2], [OTHER; 2]]);
        let mut parts = ranks
            .map(|ranks| self.inside(ranks))
            .chain([self.outside()]);
        parts.all(|[before, after]| before == after)
    }

    /// The records that move this way, with the viewer as just one of `owners`. None if the time
    /// ran out.
    pub(super) async fn count(
        &self,
        direction: Direction,
        owners: &RankedOwners,
        tallies: &mut Tallies<'_, '_>,
    ) -> Result<Option<i64>> {
        let of_others = direction.test(self.inside([OTHER; 2]));
        let mut terms = vec![
            (1, of_others.clone(), Among::Organization),
            (1, direction.test(self.outside()), Among::OtherOrganizations),
        ];
        for (ranks, ids) in owners {
            let test = direction.test(self.inside(*ranks));
            if test != of_others {
                terms.push((1, test, Among::Owners(ids)));
                terms.push((-1, of_others.clone(), Among::Owners(ids)));
            }
        }
        tallies.sum(terms).await
    }

    /// What to add to [`count`](Self::count) for `user`, who has these [ranks](Self::own_ranks).
    pub(super) async fn correction(
        &self,
        direction: Direction,
        (user, ranks): (&Id, [usize; 2]),
        tallies: &mut Tallies<'_, '_>,
    ) -> Result<Option<i64>> {
        let (user, test) = ([user.to_string()], |ranks| {
            direction.test(self.inside(ranks))
        });
        let terms = [(1, [OWN; 2]), (-1, ranks)];
        let terms = terms.map(|(sign, ranks)| (sign, test(ranks), Among::Owners(&user)));
        tallies.sum(terms.into()).await
    }
}

fn has_units(viewer: &Viewer) -> bool {
    !viewer.unit_ids().is_empty()
}
