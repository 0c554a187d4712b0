//! Random worlds, small and dense enough for the mechanisms to meet.

use acl_engine::{Level, MatchStrategy, Operator, Ownership, Permission};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::plain::*;

const SOURCES: [Option<&str>; 6] = [
    None,
    Some("a"),
    Some("B"),
    Some("é"),
    Some("o'neil"),
    Some(""),
];
const AMOUNTS: [Option<i64>; 4] = [None, Some(-1), Some(5), Some(10)];
const LEVELS: [Level; 6] = [
    Level::None,
    Level::User,
    Level::BusinessUnit,
    Level::Division,
    Level::Organization,
    Level::System,
];
const UNITS: usize = 12;
const USERS: usize = 5;
const ROLES: usize = 3;
const RECORDS: usize = 24;

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    fn some<T>(&mut self, all: impl IntoIterator<Item = T>, odds: usize) -> Vec<T> {
        all.into_iter().filter(|_| self.one_in(odds)).collect()
    }

    fn id(&mut self, bound: usize) -> i64 {
        self.below(bound) as i64
    }

    fn who(&mut self) -> Who {
        match self.below(3) {
            0 => Who::User(self.id(USERS)),
            1 => Who::Unit(self.id(UNITS)),
            _ => Who::Role(self.below(ROLES)),
        }
    }

    fn expired(&mut self) -> Option<bool> {
        self.one_in(4).then(|| self.one_in(2))
    }

    fn role(&mut self) -> Vec<Setting> {
        let targets = [(None, false), (Some(0), true)]
            .into_iter()
            .chain((0..ENTITIES.len()).map(|entity| (Some(entity), false)));
        let all = targets.flat_map(|(entity, on_field)| {
            let permissions = if on_field {
                &PERMISSIONS[..2]
            } else {
                &PERMISSIONS[..]
            };
            permissions
                .iter()
                .map(move |permission| (entity, on_field, *permission))
        });
        let setting =
            |dice: &mut Self, (entity, on_field, permission): (Option<usize>, bool, Permission)| {
                let lowest = entity.map_or(Level::User, |entity| lowest_level(ENTITIES[entity].1));
                let allowed: Vec<_> = LEVELS
                    .into_iter()
                    .filter(|level| *level == Level::None || *level >= lowest)
                    .collect();
                Setting {
                    entity,
                    on_field,
                    permission,
                    level: dice.pick(&allowed),
                }
            };
        self.some(all, 2)
            .into_iter()
            .map(|target| setting(self, target))
            .collect()
    }

    fn record(&mut self, id: usize) -> Record {
        let entity = self.pick(&[0, 0, 0, 1, 2, 3]);
        let owners = [USERS, UNITS].get(entity);
        Record {
            id,
            entity,
            owner: owners
                .filter(|_| !self.one_in(8))
                .map(|count| self.id(*count)),
            organization: (ENTITIES[entity].1 != Ownership::None && !self.one_in(12))
                .then(|| self.pick(&[0, 1, 1])),
            amount: self.pick(&AMOUNTS),
            source: self.pick(&SOURCES),
            link: (!self.one_in(5)).then(|| self.below(RECORDS)),
            parent: (id > 0 && !self.one_in(3)).then(|| (self.below(id), !self.one_in(6))),
        }
    }

    fn entry(&mut self, records: &[Record]) -> Entry {
        use Permission as P;
        let record = &records[self.below(RECORDS)];
        let bits = [
            P::VIEW,
            P::VIEW,
            P::EDIT,
            P::EDIT,
            P::SHARE,
            PUBLISH,
            P::OPERATOR,
            P::MASTER,
            P::OWNER,
            P::UNDELETE,
        ];
        let mut mask: Vec<_> = (0..=self.below(2)).map(|_| self.pick(&bits)).collect();
        mask.dedup();
        Entry {
            entity: record.entity,
            record: (!self.one_in(14)).then_some(record.id),
            on_field: self.one_in(4),
            who: self.who(),
            mask,
            grants: !self.one_in(3),
            strategy: self.pick(&[MatchStrategy::All, MatchStrategy::Any, MatchStrategy::Equal]),
            expired: self.expired(),
        }
    }

    fn test(&mut self, entity: usize, depth: usize) -> Test {
        use Operator::*;
        let operator = self.pick(&[
            Equal,
            NotEqual,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            In,
            NotIn,
        ]);
        let count = if matches!(operator, In | NotIn) {
            self.below(3)
        } else {
            1
        };
        let parts = |dice: &mut Self| {
            (0..dice.below(3))
                .map(|_| dice.test(entity, depth + 1))
                .collect()
        };
        match self.below(9) {
            0 if depth < 2 => Test::All(parts(self)),
            1 if depth < 2 => Test::Any(parts(self)),
            // Only towards earlier entities, so that there is no cycle.
            2 | 3 if entity > 0 => Test::Association(self.below(entity)),
            4 => Test::Exceeded(self.below(ENTITIES.len())),
            5 => Test::SourceIsNull(self.one_in(2)),
            6 => Test::Amount(operator, (0..count).map(|_| self.pick(&AMOUNTS)).collect()),
            _ => Test::Source(operator, (0..count).map(|_| self.pick(&SOURCES)).collect()),
        }
    }

    fn rule(&mut self) -> Rule {
        let (entity, widens) = (self.below(ENTITIES.len()), self.one_in(2));
        Rule {
            entity,
            permission: (widens || !self.one_in(4)).then(|| self.pick(&PERMISSIONS[..2])),
            widens,
            test: self.test(entity, 0),
        }
    }
}

impl PlainWorld {
    pub fn random(seed: u64) -> Self {
        let dice = &mut Dice(TestRng::from_seed(
            RngAlgorithm::ChaCha,
            &seed.to_le_bytes().repeat(4),
        ));
        let mut world = Self {
            system_crosses_anywhere: dice.one_in(4),
            organizations: 2,
            roles: (0..ROLES).map(|_| dice.role()).collect(),
            records: (0..RECORDS).map(|id| dice.record(id)).collect(),
            rules: (0..dice.below(8)).map(|_| dice.rule()).collect(),
            ..Self::default()
        };
        for id in 0..UNITS {
            let parent = (id > 0 && !dice.one_in(4)).then(|| dice.id(id));
            let organization = parent.map_or_else(
                || dice.id(2),
                |parent| world.units[parent as usize].organization,
            );
            world.units.push(Unit {
                organization,
                parent,
            });
        }
        for _ in 0..USERS {
            world.users.push(User {
                enabled: !dice.one_in(8),
                organizations: dice.pick(&[&[0, 1][..], &[0], &[1], &[1]]).to_vec(),
                units: dice.some(0..UNITS as i64, 4),
                roles: dice.some(0..ROLES, 2),
            });
        }
        world.entries = (0..50).map(|_| dice.entry(&world.records)).collect();
        for _ in 0..14 {
            let (record, who) = (dice.below(RECORDS), dice.who());
            world
                .shares
                .retain(|share| (share.record, share.who) != (record, who));
            let permissions = vec![dice.pick(&PERMISSIONS), dice.pick(&PERMISSIONS)];
            world.shares.push(Share {
                record,
                who,
                permissions,
                expired: dice.expired(),
            });
        }
        world
    }
}
